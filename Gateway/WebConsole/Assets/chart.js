// @ts-check
// Lines over time. Pointing at the chart puts that moment's values in its legend.
import { h, svg } from "./dom.js";
import { key } from "./widgets.js";

/** @typedef {{ name: string, tone: import("./widgets.js").Tone, points: [time: number, value: number][] }} Series */
/** @typedef {{ height: number, spell: (value: number) => string, spellTime: (time: number) => string, span?: [number, number] }} Look */

const [LEFT, RIGHT, TOP, BOTTOM] = [54, 6, 8, 22];

/** Round values, evenly apart, that cover a range. @param {number} least @param {number} most @param {number} wanted */
function ticks(least, most, wanted) {
  const rough = (most - least || Math.abs(most) || 1) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find(factor => factor * power >= rough) ?? 10);
  const first = Math.floor(least / step);
  return Array.from({ length: Math.max(1, Math.ceil(most / step) - first) + 1 }, (_, i) => (first + i) * step);
}

/** Round moments within a range. @param {number} from @param {number} to @param {number} most */
function moments(from, to, most) {
  const [rough, day] = [(to - from) / most, 86_400_000];
  const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].map(seconds => 1000 * seconds);
  const step = steps.find(size => size >= rough) ?? day * Math.ceil(rough / day);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** @param {Series[]} series Points are in the order of time. @param {Look} look */
export function chart(series, look) {
  const [place, legend] = [h("div", ""), h("div", "row")];
  place.style.height = `${look.height}px`;
  const observer = new ResizeObserver(() => place.isConnected
    ? place.replaceChildren(draw(series, look, place.clientWidth, legend))
    : observer.disconnect());
  observer.observe(place);
  return h("div", "chart", place, legend);
}

/** @param {Series[]} series @param {Look} look @param {number} width @param {HTMLElement} legend */
function draw(series, { height, spell, spellTime, span }, width, legend) {
  const all = series.flatMap(each => each.points);
  /** @param {0 | 1} axis @param {number[]} start */
  const range = (axis, start) => all.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], start);
  const [from, to] = span ?? range(0, [Infinity, -Infinity]);
  const [least, most] = range(1, [0, 0]);
  const levels = ticks(least, least === most ? 1 : most, height / 40);
  /** @param {number} time */
  const x = time => LEFT + (width - LEFT - RIGHT) * (time - from) / (to - from || 1);
  /** @param {number} value */
  const y = value => height - BOTTOM - (height - TOP - BOTTOM) * (value - levels[0]) / (levels[levels.length - 1] - levels[0]);

  const labelWidth = 7 * spellTime(to).length;
  const cursor = svg("line", { class: "cursor", y1: TOP, y2: height - BOTTOM, visibility: "hidden" });
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": series.map(each => each.name).join(", ") },
    ...levels.flatMap(level => [
      svg("line", { x1: LEFT, x2: width - RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 8, y: y(level) + 4, "text-anchor": "end" }, spell(level))]),
    ...moments(from, to, Math.min(9, Math.max(1, (width - LEFT) / (1.6 * labelWidth)))).filter(time => x(time) + labelWidth / 2 < width)
      .map(time => svg("text", { x: x(time), y: height - 5, "text-anchor": "middle" }, spellTime(time))),
    ...series.filter(each => each.points.length > 0).flatMap(({ tone, points }, i) => {
      const path = points.map(([time, value]) => `${x(time).toFixed(1)} ${y(value).toFixed(1)}`).join("L");
      const area = `M${x(points[0][0])} ${y(0)}L${path}V${y(0)}z`;
      const line = svg("path", { class: `line ${tone}`, d: `M${path}h0` });
      return i === 0 && series.length <= 2 ? [svg("path", { class: `area ${tone}`, d: area }), line] : [line];
    }),
    cursor);

  picture.onpointerleave = () => {
    cursor.setAttribute("visibility", "hidden");
    legend.replaceChildren(...series.map(each => key(each.name, each.tone)));
  };
  picture.onpointermove = event => {
    const pointed = event.clientX - picture.getBoundingClientRect().left;
    const [time] = all.reduce((best, point) => Math.abs(x(point[0]) - pointed) < Math.abs(x(best[0]) - pointed) ? point : best, [from, 0]);
    Object.entries({ x1: x(time), x2: x(time), visibility: "visible" }).forEach(([name, value]) => cursor.setAttribute(name, `${value}`));
    legend.replaceChildren(...series.map(({ name, tone, points }) => {
      const point = points.find(each => each[0] === time);
      return key(point ? `${name} ${spell(point[1])}` : name, tone);
    }), h("small", "quiet push", spellTime(time)));
  };
  picture.dispatchEvent(new PointerEvent("pointerleave"));
  return picture;
}
