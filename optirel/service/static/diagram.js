// The block diagram, which is the editor: its tabs, its buttons and its blocks.
import { keysOf, partsOf, same, valueAt } from "./data.js";
import { $, arrows, button, draw, h, tabList } from "./dom.js";
import { step } from "./edits.js";
import { wrongBlocks } from "./findings.js";
import { select } from "./inputs.js";
import { set, state } from "./state.js";

const MARGIN = [44, 12]; // px around the drawing
const SMALLEST = 0.6; // of its size; past that it scrolls

const inHand = () => state.diagrams.find(({ place }) => same(place, state.place)) ?? {};

function tabs() {
  const tab = ({ place, title: own }) => {
    const title = place[0] === "system" ? place[2] ?? "System" : own;
    return [
      title,
      same(place, state.place),
      () => set({ place, chosen: [], panel: state.panel === "Text" ? "Text" : "Block" }),
    ];
  };
  return tabList("Systems", /** @type {any} */ (state.diagrams.map(tab)));
}

async function add(how) {
  const existing = (how !== "group" && $("existing")?.value) || "";
  if (!await step(how, existing) || existing) return;
  if (state.panel !== "Text") await set({ panel: "Block" });
  $("fields").querySelector("[data-name]")?.focus();
  $("fields").querySelector("[data-name]")?.select();
}

async function removeChosen() {
  await step("remove");
  ($("canvas").querySelector("[tabindex='0']") ?? $("tools").querySelector("button")).focus();
}

function tools({ boxes, links = [] }) {
  const { chosen, place } = state, hasBlock = chosen.some((name) => name !== "in" && name !== "out");
  const tool = (title, act, isOn, hint) => button(title, act, { disabled: !isOn || state.unreadable, title: hint });
  // A phase's system is mostly of blocks that the study has already.
  const others = keysOf(state.data.blocks).filter((name) => !keysOf(inHand().labels).includes(name));
  const choices = /** @type {any} */ ([["", "a new block"], ...others.map((name) => [name, name])]);
  const existing = place[0] === "phases" &&
    select(others.includes($("existing")?.value) ? $("existing").value : "", choices, () => {}, {
      id: "existing",
      key: "existing",
      "aria-label": "The block to add",
    });
  if (!boxes) return [tool("Add a block", () => add("series"), true), existing];
  const piece = hasBlock ? "the chosen blocks" : "the whole system";
  const isLinked = links.some((one) => same(one, chosen));
  const count = h("input", {
    id: "vote",
    type: "number",
    min: 1,
    placeholder: "2",
    "aria-label": "How many must work",
  });
  return [
    tool("Add in series", () => add("series"), true, `A new block after ${piece}`),
    tool("Add in parallel", () => add("parallel"), true, `A new block beside ${piece}`),
    existing,
    h(
      "span",
      { class: "pair" },
      tool("Vote", () => step("vote", $("vote").value || "2"), !links.length, "So many of these branches must work"),
      count,
    ),
    tool(
      isLinked ? "Unlink" : "Link",
      () => step("link"),
      chosen.length === 2,
      "Choose where it starts, then with Shift where it leads",
    ),
    tool("Group", () => add("group"), true, `Make an assembly of ${piece}`),
    chosen.length === 1 && openAssembly(chosen[0]) &&
    tool("Ungroup", () => step("ungroup"), true, "Put its blocks back"),
    tool("Remove", removeChosen, hasBlock, "Remove the chosen blocks"),
    button("Choose several", () => set({ choosesSeveral: !state.choosesSeveral }), {
      id: "several",
      "aria-pressed": state.choosesSeveral,
    }),
    place[0] === "system" &&
    tool("Copy as a rival", () => step("copy_option"), true, "Another option, for the optimiser to weigh"),
    place[1] === "options" && tool("Remove this option", () => step("remove_option"), true),
  ];
}

function choose(name, event) {
  const isMore = state.choosesSeveral || event.shiftKey || event.ctrlKey || event.metaKey;
  const others = isMore ? state.chosen.filter((one) => one !== name) : [];
  const isOff = state.chosen.includes(name) && (isMore || state.chosen.length === 1);
  set({
    chosen: isOff && event.detail < 2 ? others : [...others, name],
    panel: state.panel === "Text" ? "Text" : "Block",
  });
}

function openAssembly(name) {
  const inside = state.diagrams.find(({ place }) =>
    place[0] === "parts" && partsOf(state.data, name).includes(place[1])
  );
  return inside && (() => set({ place: inside.place, chosen: [] }));
}

let dragged = "";

/** Dropped on another block's right half it goes after that, and on its left half, beside it. */
function dragging(name) {
  const how = ({ clientX, currentTarget }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return clientX > left + width / 2 ? "series" : "parallel";
  };
  return {
    draggable: "true",
    ondragstart: (event) => event.dataTransfer.setData("text/plain", dragged = name),
    ondragend: () => (dragged = ""),
    ondragover: (event) => (event.currentTarget.dataset.drop = dragged && dragged !== name ? how(event) : ""),
    ondragleave: ({ currentTarget }) => delete currentTarget.dataset.drop,
    ondrop: (event) => {
      delete event.currentTarget.dataset.drop;
      if (!dragged || dragged === name) return;
      event.preventDefault();
      step("move", how(event), [dragged, name]);
    },
  };
}

function wiring({ wires, arrows: links, votes }, frame) {
  const head = (route) => {
    const [[x0, y0], [x, y]] = route.slice(-2);
    return h("path", {
      d: "M0 0l-9 -4v8z",
      transform: `translate(${x} ${y}) rotate(${Math.atan2(y - y0, x - x0) * 180 / Math.PI})`,
    });
  };
  const vote = (
    [text, [x, y]],
  ) => [h("rect", { x: x - 24, y: y - 10, width: 48, height: 20, rx: 10 }), h("text", { x, y: y + 4 }, text)];
  const wire = (points) => h("polyline", { points: points.join(" "), class: "wire" });
  return h(
    "svg",
    { viewBox: frame.join(" "), "aria-hidden": true },
    [...wires, ...links].map(wire),
    links.map(head),
    votes.map(vote),
  );
}

function drawing(diagram) {
  const { boxes, labels, sizes, exit, width, top, bottom } = diagram;
  const frame = [-MARGIN[0], top - MARGIN[1], width + 2 * MARGIN[0], bottom - top + 2 * MARGIN[1]];
  const wrong = wrongBlocks(), entered = state.chosen.at(-1) ?? boxes[0][0];
  const isShown = state.freshness === "fresh" &&
    (state.place[1] !== "options" || state.spot?.option === state.place[2]);
  const place = (name, [x, y], [w, tall]) => ({
    key: name,
    style: `left: ${x - w / 2 - frame[0]}px; top: ${y - tall / 2 - frame[1]}px; width: ${w}px; height: ${tall}px`,
    tabindex: name === entered ? 0 : -1,
    "aria-pressed": state.chosen.includes(name),
    "data-block": name,
  });
  const block = ([name, at]) => {
    const design = isShown && valueAt(state.spot, ["blocks", name]), open = openAssembly(name);
    const lines = [
      h("b", {}, name),
      h("span", {}, labels[name][1]),
      wrong.has(name) ? h("em", {}, "Has a mistake") : design && h("output", {}, design),
    ];
    const kinds = ["block", wrong.has(name) && "wrong", open && "assembly"].filter(Boolean).join(" ");
    const more = { class: kinds, ondblclick: open, title: [name, labels[name][1], design].filter(Boolean).join("\n") };
    return button(lines, (event) => choose(name, event), {
      ...place(name, at, sizes[name]),
      ...more,
      ...dragging(name),
    });
  };
  const end = (name, at) =>
    button(name, (event) => choose(name, event), { ...place(name, at, [36, 24]), class: "end" });
  const onkeydown = (event) => {
    if (event.key === "Delete" || event.key === "Backspace") removeChosen();
    else if (event.key === "Escape") set({ chosen: [] });
    else arrows(event);
  };
  const zoom = Math.min(1, Math.max(SMALLEST, $("canvas").clientWidth / (frame[2] + 4)));
  return h(
    "div",
    {
      class: "drawing",
      role: "group",
      "aria-label": "Block diagram",
      onkeydown,
      style: `width: ${frame[2]}px; height: ${frame[3]}px; zoom: ${zoom}`,
    },
    wiring(diagram, frame),
    end("in", [-18, 0]),
    boxes.map(block),
    end("out", [exit[0] + 18, exit[1]]),
  );
}

export function showDiagram() {
  const diagram = inHand();
  const empty = state.unreadable ? "The text cannot be read." : diagram.trouble ??
    (state.place[0] === "phases"
      ? "This phase needs the study's own system. Add a block to give it another."
      : state.data.phases?.length
      ? "A system drawn here serves each phase that has none of its own."
      : "Nothing is drawn yet. Add a block.");
  draw($("systems"), state.diagrams.length > 1 && tabs());
  draw($("tools"), !diagram.trouble && tools(diagram));
  const tree = diagram.trouble && state.sketch?.tree &&
    h("img", { src: state.sketch.tree, alt: "The fault tree", class: state.freshness !== "fresh" && "stale" });
  draw($("canvas"), diagram.boxes && !state.unreadable ? drawing(diagram) : tree || h("p", {}, empty));
}
