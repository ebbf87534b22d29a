// @ts-check
// node-postgres: a pool, parameters, named statements, errors and information_schema.
const assert = require("node:assert/strict");
const { Pool } = require("pg");

/** @returns {Promise<void>} */
async function main() {
  const pool = new Pool();
  await pool.query("CREATE TABLE t (id serial PRIMARY KEY, name varchar(9) UNIQUE, at timestamptz, tags int[], doc jsonb, raw bytea)");
  const row = { name: "Zoë", at: new Date(1e12), tags: [1, null], doc: { a: [true] }, raw: Buffer.from([0, 255]) };
  const insert = { name: "add", text: "INSERT INTO t (name, at, tags, doc, raw) VALUES ($1, $2, $3, $4, $5) RETURNING *" };
  assert.deepEqual((await pool.query(insert, Object.values(row))).rows, [{ id: 1, ...row }]);
  await assert.rejects(pool.query(insert, Object.values(row)), { code: "23505", constraint: "t_name_key" });

  const client = await pool.connect();
  await client.query("BEGIN; DELETE FROM t; ROLLBACK");
  client.release();
  assert.equal((await pool.query("SELECT * FROM t WHERE id = ANY ($1)", [[1, 2]])).rowCount, 1);

  const columns = await pool.query(
    "SELECT data_type, character_maximum_length AS n FROM information_schema.columns WHERE table_name = $1 AND column_name = $2",
    ["t", "name"]);
  assert.deepEqual(columns.rows, [{ data_type: "character varying", n: 9 }]);
  await pool.end();
}

main();
