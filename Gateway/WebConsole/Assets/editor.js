// @ts-check
// A text area that colours SQL.
import { h } from "./dom.js";

const KEYWORDS = `all alter analyze and as asc begin between by case commit create cross default delete desc distinct distributed drop else
  end every except exists explain false filter from full grant group having in index inner insert intersect interval into is join key
  lateral left like limit not null offset on or order over partition primary range returning right rollback select set show start table
  then true union update using vacuum values view when where with`.split(/\s+/).join("|");

const TOKEN = new RegExp(String.raw`(--.*|/\*[^]*?\*/)|('[^']*'?)|\b(\d+\.?\d*)\b|\b(${KEYWORDS})\b|"[^"]*"|\w+|[^]`, "gi");
const TONES = ["plain", "good", "cold", "violet"];

/** Longer texts stay plain, so that typing stays quick. */
const MOST_COLOURED = 20_000;

/** @param {string} text */
const coloured = text => text.length > MOST_COLOURED ? [text] : [...text.matchAll(TOKEN)].map(([token, ...kinds]) => {
  const tone = TONES[kinds.findIndex(Boolean)];
  return tone ? h("span", tone, token) : token;
});

/** @param {string} text @param {() => void} submit */
export function editor(text, submit) {
  const copy = h("pre", { ariaHidden: "true" });
  const input = h("textarea", { value: text, spellcheck: false, ariaLabel: "SQL" });
  const paint = () => copy.replaceChildren(...coloured(input.value), "\n");
  input.oninput = paint;
  input.onkeydown = event => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      submit();
    }
  };
  paint();
  return { element: h("div", "editor", copy, input), input };
}
