// @ts-check
// Numbers as people read them.

const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} value */
export const count = value => Math.round(value).toLocaleString("en");

/** @param {number} value */
export const short = value => compact.format(value);

/** @param {number} value @param {string} noun */
export const counted = (value, noun) => `${count(value)} ${noun}${Math.round(value) === 1 ? "" : "s"}`;

/** @param {number} value */
export function bytes(value) {
  const power = Math.min(5, Math.floor(Math.log2(Math.max(value, 1)) / 10));
  return `${digits.format(value / 1024 ** power)} ${["B", "kB", "MB", "GB", "TB", "PB"][power]}`;
}

/** @param {number} milliseconds */
export function duration(milliseconds) {
  /** @type {[number, string][]} */
  const units = [[86_400_000, "d"], [3_600_000, "h"], [60_000, "min"], [1000, "s"]];
  const [size, unit] = units.find(([size]) => milliseconds >= size) ?? [1, "ms"];
  return `${digits.format(Math.max(0, milliseconds) / size)} ${unit}`;
}

/** @template Item @param {Item[]} items @param {(item: Item) => number} read */
export const sum = (items, read) => items.reduce((total, item) => total + read(item), 0);
