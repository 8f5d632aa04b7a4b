// Axes for a plot whose places are shares of its width and height.
import { h } from "./dom.js";

const COLOURS = ["#0072b2", "#d98200", "#009e73", "#cc79a7", "#222222", "#56b4e9"];
const DASHES = ["", "7 4", "2 3", "10 3 2 3"];
const [LETTER, RIGHT, TOP, BOTTOM] = [8, 18, 26, 42]; // px

const MODES = { cold: 0, warm: 1, free: 4 }; // as in the report and on the slides

/** @param {number} place @param {keyof typeof MODES} [mode] */
export function lookOf(place, mode) {
  const i = mode ? MODES[mode] : place;
  return { stroke: COLOURS[i % COLOURS.length], "stroke-dasharray": DASHES[i % DASHES.length] };
}

/** @typedef {{title: string, ticks: [number, string][]}} Axis */

/**
 * @param {{across: Axis, up: Axis}} axes
 * @param {(at: (place: number[]) => number[]) => any} content given the pixels of a place
 */
export function plot({ across, up }, width, content) {
  const left = LETTER * (1 + Math.max(4, ...up.ticks.map(([, text]) => text.length)));
  const height = Math.min(340, Math.max(240, 0.56 * width));
  /** @type {(place: number[]) => number[]} */
  const at = ([x, y]) => [left + x * (width - left - RIGHT), height - BOTTOM - y * (height - TOP - BOTTOM)];
  const rule = (from, to) => h("polyline", { points: `${at(from)} ${at(to)}`, class: "grid" });
  const inView = (x, text) => Math.min(x, width - LETTER * text.length / 2);
  const isCrowded = across.ticks.reduce((sum, [, text]) => sum + LETTER * (text.length + 1), 0) > width - left;
  return h(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": `${up.title} against ${across.title}` },
    across.ticks.map((
      [x, text],
      i,
    ) => [
      rule([x, 0], [x, 1]),
      !(isCrowded && i % 2) && h("text", { x: inView(at([x, 0])[0], text), y: height - BOTTOM + 16 }, text),
    ]),
    up.ticks.map((
      [y, text],
    ) => [rule([0, y], [1, y]), h("text", { x: left - 6, y: at([0, y])[1] + 4, class: "end" }, text)]),
    h("text", { x: at([0.5, 0])[0], y: height - 6, class: "title" }, across.title),
    h("text", { x: 2, y: 13, class: "title start" }, up.title),
    content(at),
  );
}

/** @param {[any, string][]} entries each a mark within 24 by 14 pixels, and its name */
export const legend = (entries) =>
  h(
    "ul",
    { class: "legend" },
    entries.map(([mark, name]) => h("li", {}, h("svg", { width: 24, height: 16, "aria-hidden": true }, mark), name)),
  );
