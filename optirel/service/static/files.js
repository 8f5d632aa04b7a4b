// Files that are brought in: a study with its tables, a list of parts, or life data.
import { keysOf } from "./data.js";
import { $, button, h } from "./dom.js";
import { change, replace } from "./edits.js";
import { open } from "./saving.js";
import { bytesOf, consult, detail, encoded } from "./server.js";
import { say, set, state } from "./state.js";

function decode(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

const rounded = (x, digits) => (typeof x === "number" ? Number(x.toPrecision(digits)) : "unbounded");

export function fitOffer() {
  if (!state.fit) return null;
  const { fit, data } = state, parts = keysOf(data.parts).filter((part) => !data.parts[part]?.system);
  const values = Object.fromEntries(Object.entries(fit.parameters).map(([key, x]) => [key, rounded(x, 6)]));
  const use = () => {
    const part = $("fitted").value || `${fit.name}${parts.includes(fit.name) ? " (fitted)" : ""}`;
    const unit = !data.time_unit && fit.time_unit ? [{ path: ["time_unit"], value: fit.time_unit }] : [];
    const life = { path: ["parts", part, "life"], value: { dist: fit.dist, ...values } };
    change([...unit, life, { path: ["parts", part, "reliability"], value: null }]);
    set({ fit: null, panel: "Parts", entry: ["parts", part] });
  };
  const figures = keysOf(values).map((key) =>
    `${key} ${values[key]} (95%: ${fit.intervals[key].map((x) => rounded(x, 3)).join(" to ")})`
  );
  const choices = [h("option", { value: "" }, "a new part"), parts.map((part) => h("option", { value: part }, part))];
  return h(
    "div",
    { class: "notice", role: "status" },
    h(
      "p",
      {},
      `${fit.name} has ${fit.failures} failures among ${fit.units} units. The best fit by AIC is ${fit.dist}, with ${
        figures.join(", ")
      }.`,
    ),
    fit.warnings.map((text) => h("p", {}, text)),
    h(
      "p",
      { class: "row" },
      button("Use it", use),
      "for",
      h("select", { id: "fitted", "aria-label": "The part to give this life" }, choices),
      button("Leave it", () => set({ fit: null })),
    ),
  );
}

// A table that the study does not name is a list of parts, or else life data.
async function takeLoneTable(name, bytes) {
  const body = new FormData();
  body.append("tables", new Blob([bytesOf(bytes)]), name);
  const draft = await consult("draft", body);
  if (draft?.ok) {
    await open({ file: `${name.replace(/\.\w+$/, "")}.yaml`, text: draft.body.text });
    const notes = draft.body.notes.map((note) => `Note: ${note}`);
    return say(["This is a draft, in which every part is needed. Redraw it to match your system.", ...notes].join(" "));
  }
  const unit = state.data.time_unit ? `?time_unit=${encodeURIComponent(state.data.time_unit)}` : "";
  const fit = draft && await consult(`fit${unit}`, body);
  if (fit?.ok) set({ fit: fit.body });
  else if (fit) say(`As a list of parts: ${detail(draft.body)}\nAs life data: ${detail(fit.body)}`);
}

/** @param {Iterable<File>} files */
export async function takeFiles(files, studyName = "") {
  const read = await Promise.all(
    [...files].map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })),
  );
  const main = read.find(({ name }) => (studyName ? name === studyName : /\.(ya?ml|json)$/i.test(name)));
  /** @type {[string, string][]} */
  const tables = read.filter((one) => one !== main).map(({ name, bytes }) => [name, encoded(bytes)]);
  $("files").value = "";
  say("");
  if (main) return open({ file: main.name, text: decode(main.bytes), tables });
  if (tables.length === 1 && !state.text.includes(tables[0][0])) return takeLoneTable(...tables[0]);
  return replace({ tables: [...new Map([...state.tables, ...tables])] });
}

/** A job's files, as it was sent. */
export function takeSent({ study, files }) {
  return takeFiles(Object.entries(files).map(([name, bytes]) => new File([bytesOf(bytes)], name)), study);
}
