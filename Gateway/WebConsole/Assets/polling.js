// @ts-check
// Keeps a page fresh, and says when that fails.

const banner = /** @type {HTMLElement} */ (document.getElementById("trouble"));

/** @param {unknown} fault Null clears the banner. */
export function report(fault) {
  banner.hidden = !fault;
  banner.textContent = fault instanceof Error ? fault.message : "";
}

/** Calls `refresh` until the page is left, except while the tab is hidden. A slow server is asked less often.
 * @param {number} period @param {AbortSignal} left @param {() => Promise<void>} refresh */
export async function poll(period, left, refresh) {
  while (!left.aborted) {
    const start = performance.now();
    if (!document.hidden) {
      const fault = await refresh().then(() => null, fault => fault);
      if (!left.aborted) {
        report(fault);
      }
    }

    await new Promise(resolve => setTimeout(resolve, Math.max(period, Math.min(5 * period, 2 * (performance.now() - start)))));
  }
}
