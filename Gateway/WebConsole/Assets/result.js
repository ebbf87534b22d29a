// @ts-check
// A statement's rows: as a grid and, if they are a time series, as a chart.
import { isNumeric } from "./api.js";
import { chart } from "./chart.js";
import { h } from "./dom.js";
import { count, short } from "./format.js";
import { empty, grid } from "./widgets.js";

/** @typedef {import("./api.js").Result} Result */

const MOST_ROWS = 1000;
const DAY = 86_400_000;

/** @type {import("./widgets.js").Tone[]} */
const TONES = ["hot", "cold", "good", "violet", "bad", "plain"];

/** A time without a zone is drawn as UTC. @param {unknown} text */
function timeOf(text) {
  const [, day, clock = "00:00", zone = "Z"] = /^(\d{4}-\d\d-\d\d)(?:[ T]([\d:.]+))?(Z|[+-][\d:]+)?$/.exec(String(text)) ?? [];
  return Date.parse(`${day}T${clock}${zone.length === 3 ? `${zone}:00` : zone}`);
}

/** A line for each column of numbers or, if there is a column of text, for each of its values. @param {Result} result */
function timeChart({ columns, rows }) {
  const time = columns.findIndex(column => /^(date|timestamp[^[]*)$/.test(column.type));
  const label = columns.findIndex(column => /^(text|name|character[^[]*)$/.test(column.type));
  const values = [...columns.keys()].filter(i => isNumeric(columns[i].type));
  const timed = (time < 0 ? [] : rows).map(row => ({ row, at: timeOf(row[time]) }))
    .filter(({ at }) => Number.isFinite(at)).sort((a, b) => a.at - b.at);
  const span = timed.length === 0 ? 0 : timed[timed.length - 1].at - timed[0].at;
  if (span === 0 || values.length === 0) {
    return null;
  }

  const lines = label < 0
    ? values.map(value => ({ name: columns[value].name, value, owner: undefined }))
    : [...new Set(rows.map(row => row[label]))].map(owner => ({ name: String(owner), value: values[0], owner }));
  const areDays = span > 10 * DAY && timed.every(({ at }) => at % DAY === 0);
  const [start, end] = span < DAY / 24 ? [11, 19] : [0, areDays ? 10 : 16];
  return h("div", "", chart(
    lines.slice(0, TONES.length).map(({ name, value, owner }, i) => ({
      name,
      tone: TONES[i],
      points: timed.filter(({ row }) => row[label] === owner && row[value] !== null && Number.isFinite(Number(row[value])))
        .map(({ row, at }) => [at, Number(row[value])]),
    })),
    { height: 240, spell: short, spellTime: at => new Date(at).toISOString().slice(start, end).replace("T", " ") }),
  lines.length > TONES.length && h("p", "quiet", `The first ${TONES.length} of ${count(lines.length)} lines are drawn.`));
}

/** @param {unknown} value */
const cell = value => value === null ? h("i", "quiet", "null") : typeof value === "object" ? JSON.stringify(value) : String(value);

/** @param {Result} result */
export function resultView(result) {
  const { columns, rows, tag } = result;
  return columns.length === 0 ? empty(tag || "There was no statement.") : h("div", "stack result",
    timeChart(result),
    grid(rows.slice(0, MOST_ROWS), columns.map(({ name, type }, i) =>
      [h("span", "", name, h("small", "", type)), row => cell(row[i]), isNumeric(type) ? "number" : undefined])),
    rows.length === 0 && empty("No rows."),
    rows.length > MOST_ROWS && h("p", "quiet", `The first ${count(MOST_ROWS)} of ${count(rows.length)} rows are listed.`));
}
