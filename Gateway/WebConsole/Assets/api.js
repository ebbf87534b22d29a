// @ts-check
// The console's only way to the server: SQL over REST, as the user whom the browser has logged in.

/** @typedef {{ columns: { name: string, type: string }[], rows: any[][], tag: string }} Result */
/** @typedef {Record<string, any>} Row */

export const connection = { database: new URLSearchParams(location.search).get("database") ?? "postgres" };

export class SqlError extends Error {
  /** @param {{ detail?: string, sqlstate?: string, explanation?: string, hint?: string, position?: number }} problem */
  constructor(problem) {
    super([`${problem.detail} (${problem.sqlstate})`, problem.explanation, problem.hint].filter(Boolean).join("\n"));
    this.position = problem.position;
  }
}

/** More than this would stall the page. */
const MOST_BYTES = 32 << 20;

/** @param {object} request @param {AbortSignal} [signal] Aborting cancels the statement. @returns {Promise<string>} */
async function post(request, signal) {
  const response = await fetch(new URL("v1/sql", location.origin + location.pathname), {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "application/json" },
    body: JSON.stringify({ ...request, database: connection.database }),
    signal,
  }).catch(fault => Promise.reject(signal?.aborted ? fault : new Error("The server does not answer.")));
  if (!response.ok) {
    throw new SqlError(await response.json());
  }

  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part; !(part = await reader.read()).done;) {
    if ((text += part.value).length > MOST_BYTES) {
      await reader.cancel();
      throw new Error("The result is too large to show, so the statement was stopped. Add a LIMIT.");
    }
  }

  return text;
}

/** Runs a user's text, and gives its last result. A number that JavaScript would round stays text.
 * @param {string} sql @param {AbortSignal} signal @param {boolean} alone Whether to refuse several statements.
 * @returns {Promise<Result>} */
export async function run(sql, signal, alone) {
  /** @type {(key: string, value: any, context?: { source: string }) => any} */
  const exactly = (_, value, context) => typeof value === "number" && context && String(value) !== context.source ? context.source : value;
  const answer = JSON.parse(await post(alone ? { statements: [{ sql }] } : { sql }, signal), exactly);
  return alone ? answer.results[0] : answer;
}

/** Runs queries as one transaction, and gives the rows of each by their columns' names.
 * @param {...(string | { sql: string, params: unknown[] })} queries @returns {Promise<Row[][]>} */
export async function read(...queries) {
  /** @type {{ results: Result[] }} */
  const { results } = JSON.parse(await post({ statements: queries.map(sql => typeof sql === "string" ? { sql } : sql) }));
  return results.map(({ columns, rows }) => rows.map(row => Object.fromEntries(columns.map(({ name, type }, i) =>
    [name, row[i] !== null && isNumeric(type) ? Number(row[i]) : row[i]]))));
}

/** @param {string} type */
export const isNumeric = type => /^(smallint|integer|bigint|real|double precision|numeric(\(.*\))?)$/.test(type);
