// @ts-check
// EXPLAIN's JSON as a tree. A bar shows a step's time or cost with its inputs', and the strong part of it is the step's own.
import { h } from "./dom.js";
import { count, counted, duration } from "./format.js";
import { meter } from "./widgets.js";

/** @typedef {Record<string, any> & { Plans?: Step[] }} Step */

const SHOWN_APART = /^(Node Type|Plans|Relation Name|Alias|Actual .*|Plan (Rows|Width)|(Startup|Total) Cost)$/;

/** @param {Step} step */
const weight = step => Number(step["Actual Total Time"] ?? step["Total Cost"] ?? 0);

/** @param {Step} step @param {number} whole @returns {HTMLElement} */
function branch(step, whole) {
  const inputs = step.Plans ?? [];
  const below = Math.min(weight(step), Math.max(0, ...inputs.map(weight)));
  const details = Object.entries(step).filter(([name, value]) => !SHOWN_APART.test(name) && value !== 0 && value !== false);
  const hasRun = "Actual Total Time" in step;
  const loops = step["Actual Loops"] > 1 ? ` × ${count(step["Actual Loops"])}` : "";
  return h("li", "",
    h("div", "step",
      h("div", "",
        h("h3", "", step["Node Type"], "Relation Name" in step && h("span", "quiet", ` on ${step["Relation Name"]}`)),
        h("p", "", ...details.flatMap(([name, value], i) => [i > 0 && " · ", `${name} `, h("code", "", [value].flat().join(", "))]))),
      h("div", "",
        h("div", "row",
          h("b", "", hasRun ? duration(weight(step)) : `cost ${count(weight(step))}`),
          h("span", "quiet push", hasRun ? counted(step["Actual Rows"], "row") + loops : `about ${counted(step["Plan Rows"], "row")}`)),
        meter(["plain", below / whole], ["hot", (weight(step) - below) / whole]))),
    inputs.length > 0 && h("ul", "", ...inputs.map(input => branch(input, whole))));
}

/** @param {Step} step @returns {number} */
const heaviest = step => Math.max(weight(step), ...(step.Plans ?? []).map(heaviest));

/** The tree, if the result is a plan. @param {import("./api.js").Result} result */
export function planView({ columns, rows }) {
  const [value] = columns[0]?.name === "QUERY PLAN" && rows.length === 1 ? rows[0] : [];
  const plan = (typeof value === "string" && value.startsWith("[") ? JSON.parse(value) : value)?.[0]?.Plan;
  return plan ? h("ul", "plan", branch(plan, heaviest(plan))) : null;
}
