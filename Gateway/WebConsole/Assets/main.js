// @ts-check
// The frame: which page shows, for which database, in which colours.
import { showActivity } from "./activity.js";
import { connection, read } from "./api.js";
import { showCluster } from "./cluster.js";
import { h } from "./dom.js";
import { report } from "./polling.js";
import { showSql } from "./sql.js";
import { showTables } from "./tables.js";

/** @type {Map<string, (page: HTMLElement, left: AbortSignal) => void>} */
const pages = new Map([["#cluster", showCluster], ["#tables", showTables], ["#sql", showSql], ["#activity", showActivity]]);

/** @param {string} selector */
const find = selector => /** @type {HTMLElement} */ (document.querySelector(selector));

let leaving = new AbortController();

function navigate() {
  leaving.abort();
  leaving = new AbortController();
  report(null);
  const [hash, page] = [pages.has(location.hash) ? location.hash : "#cluster", h("div", "stack")];
  document.querySelectorAll("nav a").forEach(link => link.ariaCurrent = link.getAttribute("href") === hash ? "page" : null);
  document.title = `${find("nav [aria-current]").textContent} · Granary`;
  find("main").replaceChildren(page);
  pages.get(hash)?.(page, leaving.signal);
}

async function listDatabases() {
  const [databases] = await read(
    "SELECT datname, current_user FROM pg_database WHERE NOT datistemplate AND has_database_privilege(oid, 'CONNECT') ORDER BY 1");
  const choice = /** @type {HTMLSelectElement} */ (find("#database"));
  find("#user").textContent = `${databases[0]?.current_user} @`;
  choice.append(...databases.map(({ datname }) => h("option", { value: datname, selected: datname === connection.database }, datname)));
  choice.onchange = () => location.search = new URLSearchParams({ database: choice.value }).toString();
}

const colours = document.documentElement.dataset;
colours.theme = localStorage.getItem("theme") ?? "";
find("#theme").onclick = () => {
  const isDark = colours.theme ? colours.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("theme", colours.theme = isDark ? "light" : "dark");
};
addEventListener("hashchange", navigate);
navigate();
listDatabases().catch(report);
