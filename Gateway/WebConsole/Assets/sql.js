// @ts-check
// The SQL page. It is built once, so that its text and result outlast a look at another page.
import { run, SqlError } from "./api.js";
import { h } from "./dom.js";
import { editor } from "./editor.js";
import { counted, duration } from "./format.js";
import { planView } from "./plan.js";
import { resultView } from "./result.js";
import { empty } from "./widgets.js";

const EXAMPLE = `-- Rows with a time and numbers are also drawn as a chart.
SELECT now() - n * interval '1 hour' AS hour, round(50 + 30 * sin(n / 4.0)) AS load
FROM generate_series(0, 72) n`;

/** @type {AbortController | undefined} */
let running;

const { element, input } = editor(EXAMPLE, () => start(""));
const status = h("span", { className: "quiet push", role: "status" });
const output = h("section", "card", empty("Ctrl+Enter runs the text, or the part of it that is selected."));
const cancel = h("button", { hidden: true, onclick: () => running?.abort() }, "Cancel");
const starters = [
  h("button", { className: "primary", onclick: () => start("") }, "Run"),
  h("button", { title: "Shows a statement's plan without running it", onclick: () => start("EXPLAIN (FORMAT JSON) ") }, "Explain"),
  h("button", { title: "Runs it, and times each step", onclick: () => start("EXPLAIN (ANALYZE, FORMAT JSON) ") }, "Run with plan"),
];

/** @param {AbortController | undefined} controller */
function setRunning(controller) {
  running = controller;
  cancel.hidden = !running;
  starters.forEach(button => button.disabled = !!running);
  status.textContent = running ? "Running…" : "";
}

/** @param {string} prefix */
async function start(prefix) {
  if (running) {
    return;
  }

  const [from, to] = input.selectionStart < input.selectionEnd ? [input.selectionStart, input.selectionEnd] : [0, input.value.length];
  const [text, controller, began] = [input.value.slice(from, to), new AbortController(), performance.now()];
  setRunning(controller);
  try {
    const result = await run(prefix + text, controller.signal, prefix !== "");
    const plan = planView(result);
    setRunning(undefined);
    status.textContent = (plan || result.columns.length === 0 ? "" : `${counted(result.rows.length, "row")} in `)
      + duration(performance.now() - began);
    output.replaceChildren(plan ?? resultView(result));
  } catch (fault) {
    setRunning(undefined);
    output.replaceChildren(controller.signal.aborted
      ? empty("Cancelled.")
      : h("p", { className: "problem", role: "alert" }, /** @type {Error} */ (fault).message));
    if (fault instanceof SqlError && fault.position) {
      const caret = from + [...text].slice(0, Math.max(0, fault.position - 1 - prefix.length)).join("").length;
      input.focus();
      input.setSelectionRange(caret, caret);
    }
  }
}

/** @param {HTMLElement} page */
export function showSql(page) {
  page.append(h("section", "card", element, h("div", "row", ...starters, cancel, status)), output);
  input.focus();
}
