// @ts-check
// The small parts that pages share.
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"hot" | "cold" | "good" | "bad" | "violet" | "plain"} Tone */

/** @param {string} text @param {Tone} tone */
export const badge = (text, tone = "plain") => h("span", `badge ${tone}`, text);

/** @param {string} text @param {Tone} tone */
export const key = (text, tone) => h("span", `key ${tone}`, text);

/** @param {...Child} children */
export const empty = (...children) => h("p", "empty", ...children);

/** @param {string} title @param {Child[]} aside @param {...Child} body */
export const card = (title, aside, ...body) => h("section", "card", h("div", "row", h("h2", "", title), ...aside), ...body);

/** @param {[label: string, value: string, explanation?: string][]} list */
export const figures = list => h("div", "figures", ...list.map(([label, value, title = ""]) =>
  h("div", { className: "figure", title }, h("span", "", label), h("b", "", value))));

/** @param {Tone} tone @param {"width" | "height"} side @param {number} share */
export function bar(tone, side, share) {
  const part = h("i", tone);
  part.style[side] = `${100 * (share || 0)}%`;
  return part;
}

/** @param {...[Tone, number]} shares */
export const meter = (...shares) => h("div", "meter", ...shares.map(([tone, share]) => bar(tone, "width", share)));

/**
 * @template Row
 * @param {Row[]} rows
 * @param {[heading: Child, cell: (row: Row) => Child, kind?: "number" | "statement"][]} columns
 */
export function grid(rows, columns) {
  /** @param {Child} content @param {string} className */
  const cell = (content, className) => h("td", { className, title: typeof content === "string" ? content.slice(0, 2000) : "" }, content);
  return h("div", "grid", h("table", "",
    h("thead", "", h("tr", "", ...columns.map(([heading, , kind]) => h("th", kind === "number" ? kind : "", heading)))),
    h("tbody", "", ...rows.map(row => h("tr", "", ...columns.map(([, read, kind = ""]) => cell(read(row), kind)))))));
}

/** Replaces what an element shows, unless that would take away a selection or a button that is being pressed.
 * @param {HTMLElement} place @param {...Node} content */
export function refill(place, ...content) {
  const selection = getSelection();
  if (place.querySelector(":active") || (selection?.type === "Range" && place.contains(selection.anchorNode))) {
    return;
  }

  const scrolled = [...place.querySelectorAll(".grid, .timeline")].map(each => [each.scrollLeft, each.scrollTop]);
  place.replaceChildren(...content);
  place.querySelectorAll(".grid, .timeline").forEach((each, i) => each.scrollTo(scrolled[i]?.[0] ?? 0, scrolled[i]?.[1] ?? 0));
}
