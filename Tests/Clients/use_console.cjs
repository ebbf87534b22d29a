// Walks through the console in a browser, with markup in every name and value.
const assert = require("node:assert/strict");
const [playwright, executablePath, address] = process.argv.slice(2);
const database = process.env.PGDATABASE;
const markup = "<img src=x onerror=alert(1)>";

const post = sql => fetch(`${address}/v1/sql`, {
  method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ sql, database }),
}).then(response => response.json());

async function walk(page) {
  const open = name => page.getByRole("link", { name, exact: true }).click();
  const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  async function submit(sql, button = "Run") {
    await page.getByLabel("SQL").fill(sql);
    await page.getByRole("button", { name: button, exact: true }).click();
  }

  const front = await page.goto(`${address}/?database=${database}#tables`);
  assert.match(front.headers()["content-security-policy"], /default-src 'none'/);
  await shows(".empty", "no tables");

  await open("SQL");
  await submit(`
    CREATE TABLE "${markup}" (day date, "<b>site</b>" text, n bigint) DISTRIBUTED BY (n)
      PARTITION BY RANGE (day) (START ('2024-01-01') END ('2024-01-04') EVERY (INTERVAL '1 day'));
    INSERT INTO "${markup}" SELECT date '2024-01-01' + n % 3, '${markup}', n FROM generate_series(1, 30) n`);
  await shows(".empty", "INSERT 0 30");
  await submit(`SELECT * FROM "${markup}"`);
  await shows("td", markup);
  await shows("th", "<b>site</b>");
  await shows(".chart .key", markup);
  await submit("SELECT 9007199254740993, 0.10");
  await shows("tr", "90071992547409930.10");
  await submit(`SELECT count(*) FROM "${markup}"`, "Run with plan");
  await shows(".plan ul .step", /<img src=x.* ms/s);
  await submit(`SELECT 1; DELETE FROM "${markup}"`, "Explain");
  await shows(".problem", "42601");
  await submit(`SELECT '${markup}'::int`);
  await shows(".problem", markup);

  await open("Tables");
  await shows(".card h2", markup);
  await shows(".figure", "Rows30");
  assert.equal(await page.locator(".timeline > div").count(), 3);

  await open("Cluster");
  await shows(".shard", "Shard 4");
  await page.locator(".chart .line").first().waitFor({ state: "attached" });

  await open("Activity");
  const holder = post(`LOCK "${markup}"; SELECT pg_sleep(600) AS holder_${database}`);
  const holderRow = page.locator("tr", { hasText: `holder_${database}` });
  await holderRow.waitFor();
  const waiter = post(`SELECT count(*) FROM "${markup}"`);
  await shows("td", `AccessShareLock on ${markup}`);
  await holderRow.getByRole("button", { name: "Cancel" }).click();
  assert.equal((await holder).sqlstate, "57014");
  assert.equal(Number((await waiter).rows[0][0]), 30);

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.getByLabel("Switch between light and dark").click();
  assert.notEqual(await background(), light);
}

(async () => {
  const browser = await require(playwright).chromium.launch({ executablePath });
  try {
    const [page, faults] = [await browser.newPage(), []];
    page.setDefaultTimeout(60_000);
    page.on("pageerror", error => faults.push(error.message));
    page.on("console", message => message.text().includes("status of 400") || faults.push(message.text()));
    page.on("request", request => request.url().startsWith(address) && !request.url().endsWith("/x") || faults.push(request.url()));
    await walk(page);
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
})();
