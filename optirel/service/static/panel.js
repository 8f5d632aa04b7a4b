// The side panel: the chosen block and its parts, all the parts, the question, the rest, the text.
import { blockOf, freshName, isMapping, keysOf, partsOf, same, valueAt } from "./data.js";
import { $, button, draw, h, link, tabList } from "./dom.js";
import { change, put, putting, rename, replace } from "./edits.js";
import { fields, mistakesAt, nameAt } from "./fields.js";
import { box, select, tick } from "./inputs.js";
import { revisions } from "./saving.js";
import { set, state } from "./state.js";
import { textPanel } from "./text.js";

const newPartName = () => freshName("part", [...keysOf(state.data.parts), ...keysOf(state.data.blocks)]);

function heading(kind, path) {
  const more = { "aria-label": `Name of the ${kind.toLowerCase()}`, "data-name": path.join(".") };
  return h("h3", {}, kind, box(nameAt(path), (name) => rename(path, name), more, false));
}

/** The parts in use become the study's own, so that they can be edited and given a fit. */
function catalogueOffer() {
  const listed = keysOf(state.listedParts).filter((name) => !keysOf(state.data.parts).includes(name));
  const copies = listed.map((name) => putting(["parts", name], state.listedParts[name]));
  const copy = () => change([...copies, putting(["catalogue"], null)]);
  return listed.length > 0 && link("Write the catalogue's parts into the study, to edit them", copy);
}

function part(name, key) {
  const path = ["parts", name], own = valueAt(state.data, path), place = [...path, "system"];
  if (own === undefined && valueAt(state.listedParts, [name])) {
    return h("section", { key }, h("p", {}, `“${name}” is from the catalogue. `, catalogueOffer()));
  }
  if (own === undefined) {
    const note = `“${name}” is not among this study's own parts. It may be in its catalogue. `;
    return h("section", { key }, h("p", {}, note, link("Add it here", () => put(path, {}))));
  }
  const life = valueAt(state.lives, [name]);
  return h(
    "section",
    { key, "aria-label": `Part ${name}` },
    heading("Part", path),
    mistakesAt(path),
    life && h("p", {}, "Its mean life is ", h("output", {}, life), "."),
    state.diagrams.some((one) => same(one.place, place)) &&
      h("p", {}, button("Open the assembly", () => set({ place, chosen: [] }))),
    fields("Part", path, own),
  );
}

function addPartTo(name) {
  const added = newPartName(), path = ["blocks", name, "part"];
  const isMix = isMapping(blockOf(state.data, name).part);
  const offer = isMix ? putting([...path, added], "1") : putting(path, [...partsOf(state.data, name), added]);
  change([putting(["parts", added], {}), offer]);
}

function block(name) {
  const path = ["blocks", name];
  return [
    h(
      "section",
      { key: "block", "aria-label": `Block ${name}` },
      heading("Block", path),
      mistakesAt(path),
      fields("Block", path, blockOf(state.data, name)),
    ),
    partsOf(state.data, name).map((one, i) => part(one, i)),
    h("p", {}, button("Add a new part to this block", () => addPartTo(name))),
  ];
}

function blockPanel() {
  const chosen = state.chosen.filter((name) => name !== "in" && name !== "out");
  if (chosen.length === 1) return block(chosen[0]);
  const advice = chosen.length
    ? `${chosen.length} blocks are chosen. The buttons above the diagram act on them together.`
    : state.sketch?.tree
    ? "The tree's events, with their prices and their spares, are under Parts."
    : "Choose a block on the diagram to see its parts and its choices. Shift adds to what is chosen.";
  return [state.place[1] === "options" && heading("Option", state.place), h("p", {}, advice)];
}

function partsPanel() {
  const entries = ["parts", "blocks"].flatMap((kind) => keysOf(state.data[kind]).map((name) => [kind, name]));
  const open = entries.find((one) => same(one, state.entry)) ?? entries[0];
  const add = () => {
    set({ entry: ["parts", newPartName()] });
    put(state.entry, {});
  };
  // Such as the sites that others are spread over, which stand in no diagram.
  const addBlock = () => {
    const [name, own] = [freshName("block", entries.map(([, one]) => one)), newPartName()];
    set({ entry: ["blocks", name] });
    change([putting(["parts", own], {}), putting(["blocks", name], { part: own })]);
  };
  const choices = entries.map((
    [kind, name],
  ) => [JSON.stringify([kind, name]), kind === "blocks" ? `Block: ${name}` : name]);
  const chooser = open &&
    select(JSON.stringify(open), /** @type {any} */ (choices), (one) => set({ entry: JSON.parse(one) }), {
      "aria-label": "Part or block",
      id: "entry",
    });
  return [
    h(
      "p",
      { class: "row" },
      chooser,
      button("New part", add),
      button("New block", addBlock),
      open && button("Delete", () => put(open, null)),
    ),
    catalogueOffer(),
    open && (open[0] === "parts" ? part(open[1], 0) : block(open[1])),
  ];
}

/** Where a top-level key's field is. */
export function panelOf(key) {
  if (key === "parts" || key === "blocks") return "Parts";
  return state.sections.Study.find((spec) => spec.key === key)?.panel === "question" ? "Question" : "Study";
}

const topLevel = (panel) => fields("Study", [], state.data, ({ key }) => panelOf(key) === panel);

function studyPanel() {
  const drop = (name) => replace({ tables: state.tables.filter(([other]) => other !== name) });
  const table = (name) => h("li", {}, name, " ", link("Remove", () => drop(name), { "aria-label": `Remove ${name}` }));
  return [
    topLevel("Study"),
    h(
      "section",
      {},
      h("h3", {}, "Tables"),
      h("ul", {}, state.tables.map(([name]) => table(name))),
      button("Add a table", () => $("files").click()),
    ),
    revisions(),
  ];
}

const PANELS = {
  Block: blockPanel,
  Parts: partsPanel,
  Question: () => topLevel("Question"),
  Study: studyPanel,
  Text: textPanel,
};

export function showPanel() {
  const isText = state.panel === "Text";
  draw(
    $("panel"),
    tabList("Panels", Object.keys(PANELS).map((panel) => [panel, panel === state.panel, () => set({ panel })])),
    h(
      "fieldset",
      {
        id: "fields",
        role: "tabpanel",
        "aria-label": state.panel,
        key: state.panel,
        disabled: state.unreadable && !isText,
      },
      PANELS[state.panel](),
      !isText &&
        h(
          "p",
          { key: "all" },
          tick("Show the keys that do not apply here too", state.everyKey, (everyKey) => set({ everyKey })),
        ),
    ),
  );
}
