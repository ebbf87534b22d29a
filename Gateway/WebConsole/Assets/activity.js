// @ts-check
// The Activity page: what runs, what waits, what works in the background, and what has taken the most time.
import { read } from "./api.js";
import { h } from "./dom.js";
import { count, counted, duration } from "./format.js";
import { poll, report } from "./polling.js";
import { badge, card, empty, grid, refill } from "./widgets.js";

/** @typedef {import("./api.js").Row} Row */

/** An idle session has no statement to cancel, so only ending it frees its locks. @param {Row} session */
function stopButton({ pid, state }) {
  const [label, signal] = state === "active" ? ["Cancel", "pg_cancel_backend"] : ["End", "pg_terminate_backend"];
  const onclick = () => (state === "active" || confirm(`End session ${pid}, and roll its transaction back?`))
    && read({ sql: `SELECT ${signal}($1)`, params: [pid] }).catch(report);
  return h("button", { onclick }, label);
}

/** @param {Row[]} sessions */
function running(sessions) {
  const busy = sessions.filter(session => session.state !== null && session.state !== "idle");
  const idle = sessions.filter(session => session.state === "idle").length;
  const hidden = sessions.length - busy.length - idle;
  const others = counted(idle, "idle session") + (hidden > 0 ? ` · ${count(hidden)} of other roles` : "");
  return card("Running statements", [h("span", "quiet push", others)], busy.length === 0 ? empty("Nothing is running.") : grid(busy, [
    ["Session", row => `${row.pid}`],
    ["User", row => `${row.usename} @ ${row.datname}`],
    ["State", row => row.wait_event_type === "Lock" ? badge("waiting", "bad") : badge(row.state, row.state === "active" ? "good" : "hot")],
    ["For", row => duration(row.age), "number"],
    ["Statement", row => row.query, "statement"],
    ["", stopButton, "number"],
  ]));
}

/** @param {Row[]} waits */
const waiting = waits => card("Lock waits", [], waits.length === 0 ? empty("No session waits for a lock.") : grid(waits, [
  ["Session", row => `${row.pid}`],
  ["Blocked by", row => row.blockers],
  ["Wants", row => row.locktype === "transactionid" ? "a row" : `${row.mode} on ${row.relname ?? row.locktype}`],
  ["For", row => duration(row.age), "number"],
  ["Statement", row => row.query, "statement"],
]));

/** @param {Row[]} jobs */
const background = jobs => card(
  "Background jobs",
  [h("a", { className: "push", href: "dashboard" }, "Orleans dashboard")],
  jobs.length === 0 ? empty("No job is under way.") : grid(jobs, [
    ["Job", row => row.kind],
    ["State", row => badge(row.state, row.last_error ? "bad" : "good")],
    ["Where", row => [row.shard && `shard ${row.shard}`, row.database, row.tables].filter(Boolean).join(" · ")],
    ["Rows", row => row.rows_copied !== null && count(row.rows_copied), "number"],
    ["Last error", row => row.last_error, "statement"],
  ]));

/** @param {Row[]} shapes */
const costliest = shapes => card("Most time taken", [], shapes.length === 0 ? empty("No statement has run yet.") : grid(shapes, [
  ["Statement", row => row.query, "statement"],
  ["Calls", row => count(row.calls), "number"],
  ["Rows", row => count(row.rows), "number"],
  ["Mean", row => duration(row.mean_exec_time), "number"],
  ["Total", row => duration(row.total_exec_time), "number"],
]));

/** @param {HTMLElement} page @param {AbortSignal} left */
export function showActivity(page, left) {
  poll(1500, left, async () => {
    const [sessions, waits, jobs, shapes] = await read(
      `SELECT pid, usename, datname, state, wait_event_type, left(query, 2000) AS query,
         1000 * extract(epoch FROM clock_timestamp() - state_change) AS age
       FROM pg_stat_activity WHERE pid <> pg_backend_pid() ORDER BY state_change`,
      `SELECT pid, locktype, mode, relname, left(query, 2000) AS query, array_to_string(pg_blocking_pids(pid), ', ') AS blockers,
         1000 * extract(epoch FROM clock_timestamp() - waitstart) AS age
       FROM pg_locks JOIN pg_stat_activity USING (pid) LEFT JOIN pg_class c ON c.oid = relation AND datname = current_database()
       WHERE NOT granted ORDER BY waitstart`,
      "SELECT * FROM granary.jobs",
      `SELECT query, calls, rows, mean_exec_time, total_exec_time FROM pg_stat_statements JOIN pg_database d ON d.oid = dbid
       WHERE datname = current_database() AND queryid IS NOT NULL AND query !~ 'granary[.]|pg_stat_|pg_database'
       ORDER BY total_exec_time DESC LIMIT 8`);
    refill(page, running(sessions), waiting(waits), background(jobs), costliest(shapes));
  });
}
