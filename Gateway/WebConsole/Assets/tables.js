// @ts-check
// The Tables page: for each table its sizes, and its partitions in the order of their bounds.
import { read } from "./api.js";
import { h } from "./dom.js";
import { bytes, count, counted, sum } from "./format.js";
import { poll } from "./polling.js";
import { badge, bar, card, empty, figures, key, refill } from "./widgets.js";

/** @typedef {import("./api.js").Row} Row */

const MOST_TABLES = 100;

/** @param {Row[]} rows @param {(row: Row) => unknown} keyOf */
function groups(rows, keyOf) {
  /** @type {Map<unknown, Row[]>} */
  const found = new Map();
  rows.forEach(row => found.get(keyOf(row))?.push(row) ?? found.set(keyOf(row), [row]));
  return [...found.values()];
}

/** @param {Row[]} parts */
const stored = parts => sum(parts, part => part.hot_bytes + part.cold_bytes);

/** A replicated table has all its rows on each shard. @param {Row[]} parts */
const rowsIn = parts => sum(parts, part => part.rows) / (parts[0].distribution === "replicated" ? groups(parts, p => p.shard).length : 1);

/** An open start comes first, and what has no range last. @param {Row} a @param {Row} b */
function byBound(a, b) {
  /** @param {Row} row */
  const rank = row => row.range_from !== null ? 1 : row.range_to !== null ? 0 : 2;
  return rank(a) - rank(b) || a.range_from - b.range_from
    || String(a.range_from ?? a.partition_name).localeCompare(b.range_from ?? b.partition_name, "en", { numeric: true });
}

/** @param {string} bound */
const spellBound = bound => bound.replace(/ 00:00:00(\+00)?$/, "");

/** @param {Row[][]} partitions */
function timeline(partitions) {
  const largest = Math.max(...partitions.map(stored));
  const columns = partitions.map(parts => {
    const [{ partition_name, range_from, range_to }] = parts;
    const [hot, cold] = [sum(parts, part => part.hot_bytes), sum(parts, part => part.cold_bytes)];
    const range = (range_from ?? range_to) === null ? "" : `\n${spellBound(range_from ?? "…")} to ${spellBound(range_to ?? "…")}`;
    return h("div", { title: `${partition_name}${range}\n${counted(rowsIn(parts), "row")}, ${bytes(hot)} hot, ${bytes(cold)} cold` },
      hot > 0 && bar("hot", "height", hot / largest),
      cold > 0 && bar("cold", "height", cold / largest),
      hot + cold === 0 && bar("plain", "height", 0));
  });
  const [[first], [last]] = [partitions[0], partitions[partitions.length - 1]];
  return h("div", "", h("div", "timeline", ...columns), h("div", "axis",
    h("span", "", first.range_from === null ? first.partition_name : spellBound(first.range_from)),
    h("span", "", counted(partitions.length, "partition")),
    h("span", "", last.range_to === null ? last.partition_name : spellBound(last.range_to))));
}

/** @param {Row[]} parts One for each partition and shard. */
function tableCard(parts) {
  const [table] = parts;
  const byShard = groups(parts, part => part.shard).map(share => sum(share, part => part.rows));
  const [all, plain] = [sum(byShard, rows => rows), sum(parts, part => part.plain_bytes)];
  const isSpread = byShard.length > 1 && table.distribution !== "replicated";
  const partitions = groups(parts, part => part.partition_oid).sort((a, b) => byBound(a[0], b[0]));
  return card(
    table.table_schema === "public" ? table.table_name : `${table.table_schema}.${table.table_name}`,
    [
      badge(table.engine),
      badge(table.distribution === "single" ? `on shard ${table.shard}` : `${table.distribution}, ${counted(byShard.length, "shard")}`),
      table.tablegroup !== null && badge(`tablegroup ${table.tablegroup}`, "violet"),
    ],
    figures([
      ["Rows", count(rowsIn(parts))],
      ["Hot", bytes(sum(parts, part => part.hot_bytes))],
      ["Cold", bytes(sum(parts, part => part.cold_bytes))],
      ["Compression", plain > 0 ? `${(plain / stored(parts)).toFixed(1)}×` : "–", "Plain values over stored bytes. It needs ANALYZE."],
      ["Skew", isSpread && all > 0 ? `${(Math.max(...byShard) * byShard.length / all).toFixed(2)}×` : "–",
        `The fullest shard over the mean. Rows by shard: ${byShard.map(count).join(" · ")}`],
    ]),
    table.partition_name !== table.table_name && timeline(partitions));
}

/** @param {HTMLElement} page @param {AbortSignal} left */
export function showTables(page, left) {
  /** @type {Row[][]} */
  let tables = [];
  const [summary, list] = [h("h2", ""), h("div", "stack")];
  const filter = h("input", { type: "search", placeholder: "Find a table", ariaLabel: "Find a table", oninput: draw });
  const heading = h("div", "row", summary, h("span", "push"), key("hot", "hot"), key("cold", "cold"), filter);

  function draw() {
    const found = tables.filter(([row]) => `${row.table_schema}.${row.table_name}`.toLowerCase().includes(filter.value.toLowerCase()));
    summary.textContent = counted(found.length, "table") + (found.length > MOST_TABLES ? `, the largest ${MOST_TABLES} shown` : "");
    heading.hidden = tables.length === 0;
    refill(list, ...tables.length > 0
      ? found.slice(0, MOST_TABLES).map(tableCard)
      : [card("Tables", [], empty("This database has no tables that you may read. ", h("a", { href: "#sql" }, "Create one in SQL.")))]);
  }

  poll(5000, left, async () => {
    const [sizes] = await read("SELECT * FROM granary.table_sizes ORDER BY table_schema, table_name, shard");
    tables = groups(sizes, row => JSON.stringify([row.table_schema, row.table_name])).sort((a, b) => stored(b) - stored(a));
    draw();
    if (!list.isConnected) {
      page.append(heading, list);
    }
  });
}
