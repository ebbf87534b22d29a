// @ts-check
// The Cluster page: the load, and each silo with the shards that it holds.
import { read } from "./api.js";
import { h } from "./dom.js";
import { bytes, count, counted, duration, sum } from "./format.js";
import { loadPanels, record } from "./load.js";
import { poll } from "./polling.js";
import { badge, card, figures, key, meter, refill } from "./widgets.js";

/** @typedef {import("./api.js").Row} Row */

/** @param {Row} shard @param {number} largest */
const shardTile = (shard, largest) => h("div", "shard",
  h("div", "row", h("h3", "", `Shard ${shard.shard}`), h("small", "quiet push", counted(shard.open_transactions, "transaction"))),
  meter(["hot", shard.hot_bytes / largest], ["cold", shard.cold_bytes / largest]),
  h("div", "row", key(`${bytes(shard.hot_bytes)} hot`, "hot"), key(`${bytes(shard.cold_bytes)} cold`, "cold")));

/** @param {Row} silo @param {Row | undefined} gateway @param {Row[]} shards @param {number} largest */
const siloCard = (silo, gateway, shards, largest) => card(
  `Silo ${silo.hostaddr}:${silo.port}`,
  [
    badge(silo.status, silo.status === "active" ? "good" : "bad"),
    badge(["storage", "gateway"].includes(silo.role) ? silo.role : "gateway and storage"),
    gateway && h("span", "quiet push", `${counted(gateway.sessions, "session")} · up ${duration(gateway.uptime)}`),
  ],
  shards.length > 0 ? h("div", "shards", ...shards.map(shard => shardTile(shard, largest))) : h("p", "quiet", "It holds no shards."));

/** @param {HTMLElement} page @param {AbortSignal} left */
export function showCluster(page, left) {
  poll(1000, left, async () => {
    const [silos, shards, gateways, [transactions]] = await read(
      "SELECT * FROM granary.silos",
      "SELECT * FROM granary.shards ORDER BY shard",
      `SELECT silo, sessions, errors, to_json(durations)::text AS durations, 1000 * extract(epoch FROM now() - started) AS uptime
       FROM granary.gateways`,
      "SELECT * FROM granary.transaction_stats");
    record(gateways, transactions);
    const largest = Math.max(...shards.map(shard => shard.hot_bytes + shard.cold_bytes));
    refill(page,
      h("section", "card", figures([
        ["Silos", count(silos.length)],
        ["Shards", count(shards.length)],
        ["Sessions", count(sum(gateways, gateway => gateway.sessions))],
        ["Hot storage", bytes(sum(shards, shard => shard.hot_bytes))],
        ["Cold storage", bytes(sum(shards, shard => shard.cold_bytes))],
        ["Deadlocks", count(transactions.deadlocks)],
      ])),
      loadPanels(),
      ...silos.map(silo => siloCard(
        silo, gateways.find(gateway => gateway.silo === silo.silo), shards.filter(shard => shard.silo === silo.silo), largest)));
  });
}
