// Where a study comes from: a blank page, an example, a file, the server or this browser.
import { $, button, draw, h, link } from "./dom.js";
import { drafts, removeDraft } from "./drafts.js";
import { listRevisions, open, openSaved, when } from "./saving.js";
import { ask, encoded } from "./server.js";
import { set, state } from "./state.js";

let [examples, studies, unsaved] = /** @type {[Record<string, any>, any[], any[]]} */ ([{}, [], []]);

export async function offerStarts() {
  const [ours, theirs] = await Promise.all([ask("examples"), ask("studies")]);
  [examples, studies, unsaved] = [ours?.ok ? ours.body : {}, theirs?.body.studies ?? [], drafts()];
  set({ isStarting: true });
}

function openExample(name) {
  const [[file, text], ...tables] = Object.entries(examples[name]);
  return open({ file, text, tables: tables.map(([table, own]) => [table, encoded(new TextEncoder().encode(own))]) });
}

export const openDraft = (draft) => open(draft.study, draft).then(listRevisions);

async function remove({ id, name }) {
  if (!confirm(`Delete “${name}” from the server, with every revision?`)) return;
  await ask(`studies/${id}`, { method: "DELETE" });
  await listRevisions();
  await offerStarts();
}

function forget(draft) {
  removeDraft(draft);
  unsaved = drafts();
  set();
}

/** The list that was chosen from goes away, so the focus moves on to the diagram. */
const leadingOn = (act) => () => act().then(() => $("tools").querySelector("button")?.focus());

export function showStart() {
  const column = (title, ...content) => h("div", {}, h("h2", {}, title), content);
  const saved = (one) =>
    h(
      "li",
      {},
      link(one.name, leadingOn(() => openSaved(one.id))),
      h("small", {}, ` ${when(one.saved)} `),
      link("Delete", () => remove(one), { "aria-label": `Delete ${one.name}` }),
    );
  const draft = (one) =>
    h(
      "li",
      {},
      link(one.title, leadingOn(() => openDraft(one))),
      h("small", {}, ` ${one.time ? when(one.time) : ""} `),
      link("Remove", () => forget(one), { "aria-label": `Remove the draft ${one.title}` }),
    );
  $("start").hidden = !state.isStarting;
  draw(
    $("start"),
    state.isStarting && [
      column(
        "Start",
        h(
          "p",
          { class: "row" },
          button("A blank study", leadingOn(() => open({}))),
          button("From a file", () => $("files").click()),
        ),
        h(
          "small",
          {},
          "A parts list, a fault tree, a study with its tables, or life data. You can also drop files on the page.",
        ),
      ),
      column(
        "Examples",
        h(
          "ul",
          { class: "examples" },
          Object.keys(examples).map((name) => h("li", {}, link(name, leadingOn(() => openExample(name))))),
        ),
      ),
      studies.length > 0 && column("Saved on the server", h("ul", {}, studies.map(saved))),
      unsaved.length > 0 && column("Unsaved, in this browser", h("ul", {}, unsaved.map(draft))),
    ],
  );
}
