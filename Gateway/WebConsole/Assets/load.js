// @ts-check
// Turns the cluster's running totals into rates and percentiles, and charts the last minutes of them.
import { chart } from "./chart.js";
import { h } from "./dom.js";
import { duration, short, sum } from "./format.js";
import { card } from "./widgets.js";

/** @typedef {{ time: number, errors: number, commits: number, rollbacks: number, durations: number[] }} Totals */
/** @typedef {Record<"time" | "statements" | "errors" | "commits" | "rollbacks" | "median" | "p99", number>} Sample */

const [LEAST_SPAN, MOST_SPAN] = [30_000, 300_000];

/** @type {Sample[]} */
let samples = [];
/** @type {Totals | undefined} */
let previous;

/** In milliseconds. @param {number[]} counts Element i is for 2^i to 2^(i+1) microseconds. @param {number} share */
function percentile(counts, share) {
  let rank = share * sum(counts, count => count);
  for (const [i, count] of counts.entries()) {
    if (count > 0 && rank <= count) {
      return 2 ** (i + rank / count) / 1000;
    }

    rank -= count;
  }

  return 0;
}

/** @param {import("./api.js").Row[]} gateways @param {import("./api.js").Row} transactions */
export function record(gateways, { commits, rollbacks }) {
  /** @type {number[][]} */
  const lists = gateways.map(gateway => JSON.parse(gateway.durations));
  const durations = lists[0].map((_, i) => sum(lists, list => list[i]));
  const [before, now] = [previous, { time: Date.now(), errors: sum(gateways, gateway => gateway.errors), commits, rollbacks, durations }];
  previous = now;

  // Totals fall when a gateway leaves, and then tell nothing of this interval.
  const added = durations.map((count, i) => count - (before?.durations[i] ?? 0));
  if (before && added.every(count => count >= 0)) {
    /** @param {number} change */
    const rate = change => Math.max(0, 1000 * change / (now.time - before.time));
    samples = [...samples.filter(sample => sample.time > now.time - MOST_SPAN), {
      time: now.time,
      statements: rate(sum(added, count => count)),
      errors: rate(now.errors - before.errors),
      commits: rate(commits - before.commits),
      rollbacks: rate(rollbacks - before.rollbacks),
      median: percentile(added, 0.5),
      p99: percentile(added, 0.99),
    }];
  }
}

/** @param {string} title @param {(value: number) => string} spell @param {string} unit
 * @param {...[keyof Sample, import("./widgets.js").Tone]} lines The first gives the headline. */
function panel(title, spell, unit, ...lines) {
  const latest = samples.at(-1);
  const now = latest?.time ?? Date.now();
  return card(title, [h("span", "headline push", latest ? spell(latest[lines[0][0]]) : "–"), h("span", "quiet", unit)], chart(
    lines.map(([name, tone]) => ({ name, tone, points: samples.map(sample => [sample.time, sample[name]]) })),
    {
      height: 160,
      spell,
      spellTime: time => new Date(time).toLocaleTimeString("en-GB"),
      span: [Math.min(samples[0]?.time ?? now, now - LEAST_SPAN), now],
    }));
}

export const loadPanels = () => h("div", "columns",
  panel("Queries", short, "per second", ["statements", "hot"], ["errors", "bad"]),
  panel("Commits", short, "per second", ["commits", "good"], ["rollbacks", "bad"]),
  panel("Latency", duration, "median", ["median", "cold"], ["p99", "violet"]));
