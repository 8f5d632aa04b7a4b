// Unsaved work, kept in this browser. A study has one draft, however often its tab is reloaded.
import { waitingEdits } from "./edits.js";
import { content, say, state } from "./state.js";

const PREFIX = "optirel-draft-";
const TAB = "optirel-tab";
const EARLIER = "optirel-studies"; // where the page once kept them, all under one key
const MOST_KEPT = 12;
let [key, stamp, origin, written] = ["", "", "", ""];

const fresh = () => `${Date.now()}-${Math.random()}`;

/** A browser may forbid even naming its storage. */
function guarded(act, otherwise) {
  try {
    return act();
  } catch {
    return otherwise;
  }
}

const stored = (name) => guarded(() => JSON.parse(localStorage.getItem(name) ?? ""), null);

/** The newest first. */
function kept() {
  const names = guarded(() => Object.keys(localStorage), []).filter((name) => name.startsWith(PREFIX));
  return names.map((name) => ({ ...stored(name), key: name })).sort((a, b) => b.time - a.time);
}

export function drafts() {
  const earlier = Object.entries(stored(EARLIER)?.studies ?? {});
  return [
    ...kept(),
    ...earlier.map(([title, { name, text, tables }]) => ({ title, study: { file: name, text, tables } })),
  ];
}

export function removeDraft(draft) {
  if (draft.key) return localStorage.removeItem(draft.key);
  const all = stored(EARLIER);
  delete all.studies[draft.title];
  localStorage.setItem(EARLIER, JSON.stringify(all));
}

/** What this tab held before it was loaded again. */
export const tabsDraft = () => guarded(() => JSON.parse(sessionStorage.getItem(TAB) ?? ""), null);

/** The study in hand goes on from this draft; or is another, which is listed once it is changed. */
export function useDraft(draft) {
  [key, stamp] = [draft?.key ?? PREFIX + fresh(), draft?.stamp ?? ""];
  origin = stored(key) ? "" : content();
}

export function keepDraft() {
  const { text, file, tables, saved, comparing, isOld } = state;
  const draft = { study: { text, file, tables, saved, comparing, isOld }, edits: waitingEdits() };
  const title = String(state.data.name ?? file), held = title + JSON.stringify(draft);
  if (!key || key + held === written) return;
  if ((stored(key)?.stamp ?? stamp) !== stamp) key = PREFIX + fresh(); // another tab has taken it over
  [stamp, written] = [fresh(), key + held];
  const isKeptElsewhere = !draft.edits.length && [origin, saved?.content].includes(content());
  try {
    sessionStorage.setItem(TAB, JSON.stringify({ ...draft, key, stamp }));
    localStorage.removeItem(key);
    if (isKeptElsewhere) return;
    for (const old of kept().slice(MOST_KEPT - 1)) localStorage.removeItem(old.key);
    localStorage.setItem(key, JSON.stringify({ ...draft, title, stamp, time: Date.now() }));
  } catch {
    if (!isKeptElsewhere) say("This browser cannot keep the study for your next visit. Save it.");
  }
}
