// The swept points of several runs on one plot.
import { h } from "./dom.js";
import { legend, lookOf, plot } from "./plot.js";

export const pointsOf = (result) => result.points ?? result.frontiers?.free ?? [];
export const figure = (
  x,
) => (typeof x === "number" ? x.toLocaleString("en", { maximumSignificantDigits: 6 }) : "infinite");

/** Runs can share a plot only if their axes mean the same. */
export function axesOf(result) {
  const { along, measure, time_unit: time } = result;
  const unit = (along === "cost" && result.currency) || result.units?.[along];
  const at = measure === "reliability" && result.mission_time ? ` at ${figure(result.mission_time)} ${time ?? ""}` : "";
  const lost = { reliability: "unreliability", availability: "unavailability" }[measure];
  const up = lost ? `${lost}${at}, lower is better` : `${measure.toUpperCase()}${time ? ` (${time})` : ""}`;
  return { across: along + (unit ? ` (${unit})` : ""), up, lost };
}

function axis(title, values, isLog = false) {
  const scaled = isLog ? Math.log10 : (x) => x;
  const [least, most] = [Math.min(...values), Math.max(...values)].map(scaled);
  const pad = (most - least) * 0.05 || Math.abs(least) * 0.1 || 1, low = least - pad, span = most - least + 2 * pad;
  const size = 10 ** Math.floor(Math.log10(span / 4));
  const step = Math.max([1, 2, 5].map((k) => k * size).find((one) => span / one <= 6) ?? 10 * size, Number(isLog));
  /** @type {[number, string][]} */
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= low + span; k++) {
    ticks.push([(k * step - low) / span, isLog ? `1e${k * step}` : figure(k * step + 0)]);
  }
  return { title, ticks, share: (x) => (scaled(x) - low) / span };
}

/** @param {{label: string, result: any}[]} runs */
export function overlay(runs, width) {
  const { across, up, lost } = axesOf(runs[0].result);
  const pairs = ({ result }) =>
    pointsOf(result).filter((point) => point.design)
      .map((point) => [point.used[result.along], lost ? point[lost] : point.measures[result.measure]])
      .filter(([, y]) => typeof y === "number" && y > 0);
  const lines = runs.map(pairs), ys = lines.flat().map(([, y]) => y);
  if (!ys.length) return h("p", {}, "These runs have no designs to plot.");
  const isLog = Boolean(lost) && Math.max(...ys) > 30 * Math.min(...ys);
  const axes = { across: axis(across, lines.flat().map(([x]) => x)), up: axis(up, ys, isLog) };
  const mark = (i, [cx, cy]) =>
    h("circle", { cx, cy, r: 3 + 2 * (i % 3), fill: "none", stroke: lookOf(i).stroke, "stroke-width": 2 });
  const marks = (at) =>
    lines.map((line, i) => line.map(([x, y]) => mark(i, at([axes.across.share(x), axes.up.share(y)]))));
  return [plot(axes, width, marks), legend(runs.map(({ label }, i) => [mark(i, [12, 8]), label]))];
}
