// The live block diagram, and the frontiers of several runs on one plot.
import { $, element } from "./shared.js";

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#222222"];

function shape(tag, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...content);
  return made;
}

const wire = (points) => shape("polyline", { points: points.join(" "), class: "wire" });

function diagram({ title, labels, sizes, boxes, wires, arrows, votes, exit, width, top, bottom }) {
  const heads = arrows.map((route) => route.at(-1)).map(([x, y]) => shape("path", { d: `M${x} ${y}l-7 -3.5v7z` }));
  const blocks = boxes.flatMap(([name, [x, y]]) => [
    shape("rect", { x: x - sizes[name][0] / 2, y: y - 18, width: sizes[name][0], height: 36, rx: 4 }),
    shape("text", { x, y: y - 3, class: "name" }, labels[name][0]),
    shape("text", { x, y: y + 12 }, labels[name][1]),
  ]);
  const marks = votes.flatMap(([text, [x, y]]) => [shape("rect", { x: x - 20, y: y - 9, width: 40, height: 18, rx: 9 }), shape("text", { x, y: y + 4 }, text)]);
  const ends = [[0, 0], exit].map(([cx, cy]) => shape("circle", { cx, cy, r: 3 }));
  const frame = { viewBox: `-8 ${top - 6} ${width + 16} ${bottom - top + 12}`, width: width + 16, role: "img", "aria-label": `Block diagram of ${Object.keys(labels).join(", ")}` };
  return element("figure", [element("figcaption", title), shape("svg", frame, ...[...wires, ...arrows].map(wire), ...heads, ...ends, ...blocks, ...marks)]);
}

export function showDiagrams(diagrams) {
  $("diagrams").replaceChildren(...(diagrams.length ? diagrams.map(diagram) : ["The system is too large to draw."]));
}

export const pointsOf = (result) => result.points ?? result.frontiers?.free ?? [];
export const figure = (x) => (typeof x === "number" ? x.toLocaleString("en", { maximumSignificantDigits: 6 }) : "infinite");

// Runs can share a plot only if their axes mean the same.
export function axesOf(result) {
  const { along, measure, time_unit: time } = result;
  const unit = (along === "cost" && result.currency) || result.units?.[along];
  const at = measure === "reliability" && result.mission_time ? ` at ${figure(result.mission_time)} ${time ?? ""}` : "";
  const lost = { reliability: "unreliability", availability: "unavailability" }[measure];
  const up = lost ? `${lost}${at}, lower is better` : `${measure.toUpperCase()}${time ? ` (${time})` : ""}`;
  return { across: along + (unit ? ` (${unit})` : ""), up, lost };
}

function scale(values, from, to, logarithmic) {
  const bent = logarithmic ? Math.log10 : (x) => x;
  let [low, high] = [Math.min(...values), Math.max(...values)].map(bent);
  const pad = (high - low) * 0.05 || Math.abs(low) * 0.1 || 1;
  [low, high] = [low - pad, high + pad];
  const size = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = [1, 2, 5, 10].map((k) => k * size).find((one) => (high - low) / one <= 6);
  const whole = logarithmic ? Math.max(step, 1) : step, ticks = [];
  for (let k = Math.ceil(low / whole); k * whole <= high; k++) ticks.push(logarithmic ? 10 ** (k * whole) : k * whole + 0);
  return { ticks, at: (x) => from + ((bent(x) - low) / (high - low)) * (to - from) };
}

export function showOverlay(runs) {
  const { across, up, lost } = axesOf(runs[0].result);
  const lines = runs.map(({ result }) => pointsOf(result).filter((point) => point.design)
    .map((point) => [point.used[result.along], lost ? point[lost] : point.measures[result.measure]])
    .filter(([, y]) => typeof y === "number" && y > 0));
  if (!lines.flat().length) return $("overlay").replaceChildren("These runs have no designs to plot.");
  const ys = lines.flat().map(([, y]) => y), logarithmic = Boolean(lost) && Math.max(...ys) > 30 * Math.min(...ys);
  const x = scale(lines.flat().map(([spent]) => spent), 84, 620), y = scale(ys, 270, 24, logarithmic);
  const grid = [
    ...x.ticks.flatMap((tick) => [shape("path", { d: `M${x.at(tick)} 24V270`, class: "grid" }), shape("text", { x: x.at(tick), y: 286 }, figure(tick))]),
    ...y.ticks.flatMap((tick) => [shape("path", { d: `M84 ${y.at(tick)}H620`, class: "grid" }), shape("text", { x: 78, y: y.at(tick) + 4, class: "end" }, logarithmic ? tick.toExponential(0) : figure(tick))]),
    shape("text", { x: 352, y: 306 }, across), shape("text", { x: 84, y: 13, class: "start" }, up),
  ];
  const mark = (i, cx, cy) => shape("circle", { cx, cy, r: 3 + 2 * (i % 3), fill: i ? "none" : COLOURS[0], stroke: COLOURS[i % 6], "stroke-width": 2 });
  const marks = lines.flatMap((line, i) => line.map(([spent, value]) => mark(i, x.at(spent), y.at(value))));
  const key = runs.map(({ label }, i) => element("li", [shape("svg", { width: 18, height: 18 }, mark(i, 9, 9)), label]));
  $("overlay").replaceChildren(shape("svg", { viewBox: "0 0 640 314", width: 640, role: "img", "aria-label": `${up} against ${across}` }, ...grid, ...marks), element("ul", key));
}
