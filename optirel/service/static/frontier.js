// The quick run: what it recommends, its frontier, and how far that can be trusted.
import { $, button, draw, h, prose } from "./dom.js";
import { select } from "./inputs.js";
import { legend, lookOf, plot } from "./plot.js";
import { runSoon } from "./quick.js";
import { set, state } from "./state.js";

const STANDINGS = {
  proved: "Proved",
  unproved: "Not proved: the best found in a quick run",
  estimated: "Estimated by simulation",
  computed: "Computed",
};
const BESIDE = 760; // px from which a design's figures stand beside the plot

function standing() {
  if (state.freshness === "fresh") return STANDINGS[state.sketch.standing];
  const why = state.isUnreachable
    ? "waiting for the server"
    : state.freshness === "running"
    ? "working"
    : state.mistakes.length
    ? "the study has mistakes"
    : "";
  return [state.sketch ? "Stale" : "No result yet", why].filter(Boolean).join(": ");
}

function show(spot) {
  const place = ["system", "options", spot.option];
  set({ spot, ...(spot.option && state.place[2] !== spot.option ? { place, chosen: [] } : {}) });
}

const ring = ([cx, cy]) => h("circle", { cx, cy, r: 7, class: "ring" });
const diamond = ([x, y]) => h("path", { d: `M${x} ${y - 6}l6 6l-6 6l-6 -6z` });
const wordsFor = (spot) => Object.entries(spot.facts).map((fact) => fact.join(" ")).join("; ");

function marks({ lines, targets, recommended, baseline }, at) {
  const steps = ({ spots, exact, mode }, i) => {
    const corners = spots.flatMap((spot, j) => [spot.at, [spots[j + 1]?.at[0] ?? 1, spot.at[1]]]);
    return h("polyline", {
      points: corners.map(at).join(" "),
      class: exact ? "steps" : "steps rough",
      ...lookOf(i, mode),
    });
  };
  const dot = (spot, fill) => {
    const [cx, cy] = at(spot.at);
    return h(
      "circle",
      { cx, cy, r: 3.5, fill, class: "spot", onclick: () => show(spot) },
      h("title", {}, wordsFor(spot)),
    );
  };
  const [cx, cy] = at(state.spot.at);
  return [
    targets.map((y) => h("polyline", { points: `${at([0, y])} ${at([1, y])}`, class: "target" })),
    lines.map(steps),
    h("circle", { cx, cy, r: 12, class: "shown" }),
    ring(at(recommended.at)),
    baseline && [diamond(at(baseline.at)), dot(baseline, "transparent")],
    lines.map(({ spots, mode }, i) => spots.map((spot) => dot(spot, lookOf(i, mode).stroke))),
  ];
}

function key({ lines, lines_left: left, targets, baseline, recommended, setting }) {
  const stroke = (more) => h("polyline", { points: "0,8 24,8", ...more });
  const nameOf = (
    { name, exact, spots },
  ) => (exact || !spots.length ? name || "Exact frontier" : `${name && `${name}: `}swept points only`);
  const entries = [
    ...lines.map((
      line,
      i,
    ) => [line.spots.length > 0 && stroke({ class: "steps", ...lookOf(i, line.mode) }), nameOf(line)]),
    left > 0 && [null, `${left} more options are in the report`],
    targets.length > 0 && [stroke({ class: "target" }), "Target"],
    baseline && [diamond([12, 8]), baseline.name],
    [ring([12, 8]), recommended.name],
    setting && [null, `At ${setting}`],
  ];
  return legend(entries.filter(Boolean));
}

function card({ lines, recommended, baseline }) {
  const named = lines.flatMap(({ name, spots }) =>
    spots.map((spot) => [spot, [name, Object.values(spot.facts)[0], spot.bought].filter(Boolean).join(" · ")])
  );
  const all = [
    [recommended, recommended.name === "Recommended" ? "★ Recommended" : recommended.name],
    ...(baseline ? [[baseline, baseline.name]] : []),
    ...named,
  ];
  const index = String(all.findIndex(([spot]) => spot === state.spot));
  const facts = Object.entries({ Option: state.spot.option, ...state.spot.facts }).filter(([, value]) => value);
  return h(
    "div",
    { class: "card" },
    h(
      "label",
      {},
      "On the diagram",
      select(index, all.map(([, title], i) => [String(i), title]), (i) => show(all[i][0]), { id: "design" }),
    ),
    h("dl", {}, facts.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)])),
  );
}

function table({ title, columns, rows, note }) {
  const cell = (tag) => (text, i) => h(tag, { class: columns[i].startsWith("★") && "starred" }, text);
  const head = columns[0] && h("thead", {}, h("tr", {}, columns.map(cell("th"))));
  const body = h("tbody", {}, rows.map((row) => h("tr", {}, row.map(cell("td")))));
  return [
    h("h3", {}, title),
    h("div", { class: "scroll", tabindex: 0 }, h("table", {}, head, body)),
    note && h("small", {}, note),
  ];
}

function result({ headline, grounds, plot: own, changes, tables }) {
  const room = $("frontier").clientWidth, width = room >= BESIDE ? room - 280 : room;
  return h(
    "div",
    { class: state.freshness !== "fresh" && "stale" },
    h("h2", { id: "headline" }, headline),
    own &&
      h(
        "div",
        { class: "both" },
        h("div", { style: `width: ${width}px` }, plot(own, width, (at) => marks(own, at)), key(own)),
        card(own),
      ),
    h("p", {}, prose(grounds)),
    changes.length > 0 &&
      [h("h3", {}, "What would change it"), h("ul", { class: "changes" }, changes.map((text) => h("li", {}, text)))],
    tables.map(table),
  );
}

function toggleComparing() {
  set({ comparing: !state.comparing });
  runSoon();
}

export function showFrontier() {
  const kind = state.freshness === "fresh" ? state.sketch.standing : "behind";
  draw(
    $("frontier"),
    h(
      "p",
      { class: "row" },
      h("span", { id: "standing", role: "status", class: kind }, standing()),
      button("Warm against cold", toggleComparing, { "aria-pressed": state.comparing }),
    ),
    state.freshness === "failed" && state.refusal && h("p", { class: "mistake" }, prose(state.refusal)),
    state.sketch && result(state.sketch),
  );
}
