// Studies on the server: opening, saving and sharing them.
import { button, h, link } from "./dom.js";
import { newDraft } from "./drafts.js";
import { begin, settled } from "./edits.js";
import { ask, detail, upload } from "./server.js";
import { content, say, set, state } from "./state.js";

let saving = Promise.resolve(true);

export const isSaved = () => !state.isBusy && state.saved?.content === content();
export const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** With the line ends that a text box has. */
const asTyped = (text) => text.replace(/\r\n?/g, "\n");

function address() {
  const query = state.saved ? `?study=${state.saved.id}${state.comparing ? "&compare" : ""}` : "";
  return `${location.origin}${location.pathname}${query}`;
}

/** @param {Partial<typeof state>} study */
export function open(study, edits = []) {
  const read = begin({ ...study, text: asTyped(study.text ?? "") }, edits);
  newDraft();
  history.replaceState(null, "", address() + location.hash);
  return read;
}

async function fetched(id, revision) {
  const answer = await ask(
    `studies/${encodeURIComponent(id)}${revision ? `?revision=${encodeURIComponent(revision)}` : ""}`,
  );
  if (answer && !answer.ok) {
    say(answer.status === 404 ? "That study is not on this server. It may have been deleted." : detail(answer.body));
  }
  return answer?.ok ? answer.body : null;
}

export async function listRevisions() {
  const found = state.saved && await fetched(state.saved.id);
  if (found && found.id === state.saved?.id) set({ revisions: found.revisions });
}

/** Whether it was opened. */
export async function openSaved(id, revision, comparing = false) {
  const found = await fetched(id, revision);
  if (!found) return false;
  const { study_file: file, revisions } = found, text = asTyped(found.text), tables = Object.entries(found.tables);
  const saved = { id, revision: found.revision, content: JSON.stringify([text, tables]) };
  await open({ text, file, tables, saved, revisions, comparing });
  return true;
}

async function saveNow() {
  if (!await settled()) {
    if (state.isUnreachable) say("It was not saved, since the server does not answer. Your edits are kept here.");
    return false;
  }
  if (isSaved()) return true;
  const { saved, opened } = state, sent = content();
  const answer =
    await (saved
      ? ask(`studies/${saved.id}`, { method: "PUT", body: upload(), headers: { "If-Match": String(saved.revision) } })
      : ask("studies", { method: "POST", body: upload() }));
  if (opened !== state.opened) return false; // another study is in hand by now
  if (answer?.status === 412) set({ overtaken: true });
  else if (answer?.status === 404) {
    set({ saved: null, notice: "This study has been deleted from the server. Save again, to keep it as a new one." });
  } else if (!answer?.ok) say(`It was not saved. ${answer ? detail(answer.body) : "Try again."}`);
  else {
    set({ saved: { ...answer.body, content: sent }, overtaken: false });
    history.replaceState(null, "", address() + location.hash);
  }
  await listRevisions();
  return Boolean(answer?.ok);
}

export const save = () => (saving = saving.then(saveNow));

export async function share() {
  if (!await save()) return;
  const isCopied = await navigator.clipboard?.writeText(address()).then(() => true, () => false);
  say(`${isCopied ? "The link is copied" : "Its link is"}: ${address()}`);
}

export function conflict() {
  if (!state.overtaken || !state.saved) return null;
  const { saved } = state, latest = state.revisions.at(-1)?.revision ?? saved.revision;
  const saveAs = (own) => () => {
    set({ saved: own });
    save();
  };
  return h(
    "div",
    { class: "mistake", role: "alert", id: "conflict" },
    h(
      "p",
      {},
      `Yours was not saved: it starts from revision ${saved.revision}, and the study is now at revision ${latest}. Every revision is kept.`,
    ),
    h(
      "p",
      { class: "row" },
      button("Save mine as a new study", saveAs(null)),
      button("Save mine after theirs", saveAs({ ...saved, revision: latest, content: "" })),
      button("Open theirs", () => openSaved(saved.id)),
    ),
  );
}

export function revisions() {
  const { saved } = state;
  const item = ({ revision, saved: time }) =>
    h(
      "li",
      {},
      revision === saved?.revision
        ? `Revision ${revision}`
        : link(`Revision ${revision}`, () => openSaved(saved?.id, revision)),
      `, ${when(time)}`,
    );
  return saved && h("section", {}, h("h3", {}, "Revisions"), h("ul", {}, state.revisions.toReversed().map(item)));
}
