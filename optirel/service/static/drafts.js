// Unsaved work, kept in this browser. Each tab writes under a key of its own.
import { waitingEdits } from "./edits.js";
import { content, say, state } from "./state.js";

const PREFIX = "optirel-draft-";
const TAB = "optirel-tab";
const EARLIER = "optirel-studies"; // where the page once kept them, all under one key
const MOST_KEPT = 12;
let [key, origin, written] = ["", "", ""];

function stored(storage, name) {
  try {
    return JSON.parse(storage.getItem(name));
  } catch {
    return null;
  }
}

/** The newest first. */
function kept() {
  const names = Object.keys(localStorage).filter((name) => name.startsWith(PREFIX));
  return names.map((name) => ({ ...stored(localStorage, name), key: name })).sort((a, b) => b.time - a.time);
}

export function drafts() {
  const earlier = Object.entries(stored(localStorage, EARLIER)?.studies ?? {});
  return [
    ...kept(),
    ...earlier.map(([title, { name, text, tables }]) => ({ title, study: { file: name, text, tables } })),
  ];
}

/** What this tab held before it was loaded again. */
export const tabsDraft = () => stored(sessionStorage, TAB);

/** From now on the study in hand is another one, which is listed only once it is changed. */
export function newDraft() {
  key = `${PREFIX}${Date.now()}-${Math.random()}`;
  origin = content();
}

export function keepDraft() {
  const { text, file, tables, saved, comparing } = state;
  const draft = { study: { text, file, tables, saved, comparing }, edits: waitingEdits() };
  if (!key || key + JSON.stringify(draft) === written) return;
  written = key + JSON.stringify(draft);
  try {
    sessionStorage.setItem(TAB, JSON.stringify(draft));
    localStorage.removeItem(key);
    if (!draft.edits.length && [origin, saved?.content].includes(content())) return;
    const title = String(state.data.name ?? file);
    for (const old of kept().slice(MOST_KEPT - 1)) localStorage.removeItem(old.key);
    localStorage.setItem(key, JSON.stringify({ ...draft, title, time: Date.now() }));
  } catch {
    say("This browser cannot keep the study for your next visit. Save it.");
  }
}
