// The study's mistakes and warnings, each leading to its place.
import { keysOf, partsOf } from "./data.js";
import { $, draw, h, link, prose } from "./dom.js";
import { panelOf } from "./panel.js";
import { set, state } from "./state.js";
import { goToLine } from "./text.js";

const MOST_SHOWN = 6;

/** The part or block that a mistake is in. A name may hold dots, so the longest is taken. */
function entryOf({ key = "" }) {
  const all = ["parts", "blocks"].flatMap((kind) => keysOf(state.data[kind]).map((name) => [kind, name]));
  return all.filter((one) => `${key}.`.startsWith(`${one.join(".")}.`)).sort((a, b) => b[1].length - a[1].length)[0];
}

/** The blocks that have a mistake: in themselves, in a part, or within an assembly. */
export function wrongBlocks() {
  const entries = state.mistakes.map(entryOf).filter(Boolean);
  const named = (kind) => new Set(entries.filter(([own]) => own === kind).map(([, name]) => name));
  const [blocks, parts] = [named("blocks"), named("parts")];
  for (let size = -1; size < blocks.size + parts.size;) {
    size = blocks.size + parts.size;
    for (const { place, labels } of state.diagrams) {
      for (const name of keysOf(labels)) {
        if (partsOf(state.data, name).some((part) => parts.has(part))) blocks.add(name);
        if (blocks.has(name) && place[0] === "parts") parts.add(place[1]);
      }
    }
  }
  return blocks;
}

async function goTo(mistake) {
  if (state.unreadable || !mistake.key) return goToLine(mistake.line ?? 1);
  const entry = entryOf(mistake);
  const isOwn = (name) => (entry[0] === "blocks" ? name === entry[1] : partsOf(state.data, name).includes(entry[1]));
  const diagram = entry && state.diagrams.find(({ labels }) => keysOf(labels).some(isOwn));
  if (diagram) await set({ panel: "Block", place: diagram.place, chosen: [keysOf(diagram.labels).find(isOwn) ?? ""] });
  else await set({ panel: panelOf(mistake.key.split(".")[0]), entry });
  const shown = $("fields").querySelector(".mistake");
  if (!shown) return goToLine(mistake.line ?? 1);
  (shown.closest(".field, section").querySelector("[aria-invalid=true], [data-path], button") ?? shown).focus();
  shown.scrollIntoView({ block: "center" });
}

function item(mistake) {
  const isInTable = mistake.file && mistake.file !== state.file;
  const line = mistake.line && `line ${mistake.line}`;
  const place = isInTable ? [mistake.file, line].filter(Boolean).join(", ") : mistake.key || line;
  return h(
    "li",
    { class: "mistake" },
    place && [isInTable ? place : link(place, () => goTo(mistake)), ": "],
    prose(mistake.message),
  );
}

export function showFindings() {
  const all = [
    ...state.mistakes.map(item),
    ...state.warnings.map((text) => h("li", { class: "warning" }, prose(text))),
  ];
  const rest = all.slice(MOST_SHOWN);
  const more = rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), h("ul", {}, rest));
  draw($("findings"), h("ul", {}, all.slice(0, MOST_SHOWN)), more);
}
