// Studies on the server: opening, saving and sharing them.
import { button, h, link } from "./dom.js";
import { useDraft } from "./drafts.js";
import { begin, replace, settled } from "./edits.js";
import { ask, consult, detail, upload } from "./server.js";
import { content, say, set, state } from "./state.js";

const DELETED = "This study has been deleted from the server. Save again, to keep it as a new one.";
let saving = Promise.resolve(true);

export const isSaved = () => !state.isBusy && state.saved?.content === content();
export const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** With the line ends that a text box has. */
const asTyped = (text) => text.replace(/\r\n?/g, "\n");

function address() {
  const { saved, isOld, comparing } = state;
  const query = saved
    ? `?study=${saved.id}${isOld ? `&revision=${saved.revision}` : ""}${comparing ? "&compare" : ""}`
    : "";
  return `${location.origin}${location.pathname}${query}`;
}

/** @param {Partial<typeof state>} study */
export function open(study, draft = /** @type {any} */ (null)) {
  const read = begin({ ...study, text: asTyped(study.text ?? "") }, draft?.edits);
  useDraft(draft);
  history.replaceState(null, "", address() + location.hash);
  return read;
}

async function fetched(id, revision) {
  const answer = await ask(
    `studies/${encodeURIComponent(id)}${revision ? `?revision=${encodeURIComponent(revision)}` : ""}`,
  );
  if (answer && !answer.ok && revision) say(`That study has no revision ${revision}, or is not on this server.`);
  else if (answer && !answer.ok) {
    say(answer.status === 404 ? "That study is not on this server. It may have been deleted." : detail(answer.body));
  }
  return answer?.ok ? answer.body : null;
}

/** It also notices that the study has been deleted. */
export async function listRevisions() {
  const id = state.saved?.id, answer = id && await ask(`studies/${id}`);
  if (!answer || id !== state.saved?.id) return;
  if (answer.ok) set({ revisions: answer.body.revisions });
  else if (answer.status === 404) {
    set({ saved: null, isOld: false, notice: DELETED });
    history.replaceState(null, "", address() + location.hash);
  }
}

/** Whether it was opened. */
export async function openSaved(id, revision, comparing = false) {
  const found = await fetched(id, revision);
  if (!found) return false;
  const { study_file: file, revisions } = found, text = asTyped(found.text), tables = Object.entries(found.tables);
  const saved = { id, revision: found.revision, content: JSON.stringify([text, tables]) };
  const isOld = found.revision !== revisions.at(-1).revision;
  await open({ text, file, tables, saved, revisions, comparing, isOld });
  return true;
}

async function saveNow() {
  if (!await settled()) {
    if (state.isUnreachable) say("It was not saved, since the server does not answer. Your edits are kept here.");
    return false;
  }
  if (isSaved()) await listRevisions();
  if (isSaved()) return true;
  const { saved, opened } = state, sent = content();
  const answer =
    await (saved
      ? ask(`studies/${saved.id}`, { method: "PUT", body: upload(), headers: { "If-Match": String(saved.revision) } })
      : ask("studies", { method: "POST", body: upload() }));
  if (opened !== state.opened) return false; // another study is in hand by now
  if (answer?.status === 412) set({ overtaken: true });
  else if (answer?.status === 404) set({ saved: null, notice: DELETED });
  else if (!answer?.ok) say(`It was not saved. ${answer ? detail(answer.body) : "Try again."}`);
  else {
    set({ saved: { ...answer.body, content: sent }, overtaken: false, isOld: false, clashes: [] });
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

/** Three ways, by name, as the text is merged by key. */
function mergedTables(base, theirs, clashes, preferMine) {
  const [was, own, other] = [base, state.tables, theirs].map((tables) => new Map(tables));
  const each = [...new Set([...other.keys(), ...own.keys()])].map((name) => {
    const [before, mine, their] = [was, own, other].map((tables) => tables.get(name));
    const isClash = mine !== before && their !== before && mine !== their;
    if (isClash) clashes.push({ key: name, mine: "your table", theirs: "their table" });
    return [name, mine === before || (isClash && !preferMine) ? their : mine];
  });
  return /** @type {[string, string][]} */ (each.filter(([, bytes]) => bytes));
}

/** @param {boolean} [preferMine] where both changed one key. Until that is said, such keys are only shown */
async function merge(preferMine) {
  const { saved } = state, found = saved && await settled() && await fetched(saved.id);
  if (!saved || !found) return;
  const [base, baseTables] = JSON.parse(saved.content), theirs = asTyped(found.text), mine = state.text;
  const answer = await consult("merge", JSON.stringify({ base, mine, theirs, prefer_mine: preferMine ?? true }));
  if (!answer?.ok) return answer && say(`They could not be merged: ${detail(answer.body)}`);
  if (!await settled() || state.text !== mine) return merge(preferMine);
  const { text, clashes } = answer.body, theirTables = Object.entries(found.tables);
  const tables = mergedTables(baseTables, theirTables, clashes, preferMine);
  if (clashes.length && preferMine === undefined) return set({ clashes });
  const latest = { ...saved, revision: found.revision, content: JSON.stringify([theirs, theirTables]) };
  await replace({ text, tables, saved: latest, overtaken: false, isOld: false, clashes: [] });
  await save();
}

async function restore() {
  await listRevisions();
  if (state.saved) set({ saved: { ...state.saved, revision: state.revisions.at(-1)?.revision ?? 1, content: "" } });
  await save();
}

export function conflict() {
  const { saved, clashes } = state, latest = state.revisions.at(-1)?.revision ?? saved?.revision;
  if (saved && state.isOld && !state.overtaken) {
    const actions = [button("Restore it as the latest", restore), button("Open the latest", () => openSaved(saved.id))];
    return h("p", { class: "notice row", id: "old" }, `This is revision ${saved.revision} of ${latest}.`, actions);
  }
  if (!state.overtaken || !saved) return null;
  const saveAsNew = () => {
    set({ saved: null });
    save();
  };
  const clash = ({ key, mine, theirs }) =>
    h("li", {}, `You both changed ${key}: yours is ${mine}, and theirs ${theirs}.`);
  return h(
    "div",
    { class: "mistake", role: "alert", id: "conflict" },
    h(
      "p",
      {},
      `Yours was not saved: it starts from revision ${saved.revision}, and the study is now at revision ${latest}. Every revision is kept.`,
    ),
    h("ul", {}, clashes.map(clash)),
    h(
      "p",
      { class: "row" },
      button("Save mine as a new study", saveAsNew),
      clashes.length
        ? [
          button("Merge, and keep mine there", () => merge(true)),
          button("Merge, and keep theirs there", () => merge(false)),
        ]
        : button("Merge mine with theirs", () => merge()),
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
