// Puts the page together.
import { showDiagram } from "./diagram.js";
import { $, draw, h, prose } from "./dom.js";
import { keepDraft, tabsDraft } from "./drafts.js";
import { canRedo, canUndo, change, finishTyping, redo, undo, watchEdits } from "./edits.js";
import { takeFiles } from "./files.js";
import { fitOffer } from "./fits.js";
import { showFindings } from "./findings.js";
import { showFrontier } from "./frontier.js";
import { showPanel } from "./panel.js";
import { callOff, runSoon } from "./quick.js";
import { fetchFile, report } from "./running.js";
import { refresh, showRun } from "./runs.js";
import { conflict, isSaved, listRevisions, open, openSaved, save, share } from "./saving.js";
import { ask } from "./server.js";
import { offerStarts, openDraft, showStart } from "./start.js";
import { onChange, say, set, state } from "./state.js";
import { showTable } from "./tables.js";

const POLL = 1000; // ms
const UNREACHABLE =
  "The server does not answer. Your edits are kept here, and are sent once it does. Accepted jobs are kept too.";
let isPressing = false;

function showHeader() {
  const name = typeof state.data.name === "string" ? state.data.name : "Untitled study";
  document.title = `${name} · optirel`;
  draw($("name"), name);
  draw($("kept"), isSaved() ? `Saved, revision ${state.saved?.revision}` : state.text && "Not saved");
  $("undo").ariaDisabled = !canUndo();
  $("redo").ariaDisabled = !canRedo();
  $("open").ariaExpanded = state.isStarting;
  $("login").hidden = !state.needsToken;
  $("bench").ariaBusy = state.isBusy;
  if (isPressing) return; // a message that came or went now would move the button from under the pointer
  draw(
    $("messages"),
    state.isUnreachable && h("p", { id: "trouble", key: "trouble", class: "mistake", role: "alert" }, UNREACHABLE),
    state.notice && h("p", { id: "notice", class: "notice", role: "status" }, prose(state.notice)),
    conflict(),
    fitOffer(),
  );
}

/** A link wins, unless this tab was changing that very study. */
async function start() {
  const form = await ask("form");
  if (!form?.ok) return state.needsToken || setTimeout(start, POLL);
  set({ sections: form.body });
  const query = new URLSearchParams(location.search), id = query.get("study"), draft = tabsDraft();
  const { text, tables, saved } = draft?.study ?? {};
  const isChanged = draft && (draft.edits.length > 0 || saved?.content !== JSON.stringify([text, tables]));
  if (
    text && (!id || (id === saved?.id && isChanged && [null, String(saved.revision)].includes(query.get("revision"))))
  ) await openDraft(draft);
  else if (!id || !await openSaved(id, query.get("revision"), query.has("compare"))) {
    const { notice } = state;
    await open({ notice });
    await offerStarts();
  }
  await (location.hash ? showRun(location.hash.slice(1)) : refresh());
}

const ACTIONS = {
  open: () => (state.isStarting ? set({ isStarting: false }) : offerStarts()),
  undo,
  redo,
  save,
  share,
  run: report,
  slides: () => fetchFile("deck"),
  workbook: () => fetchFile("tables"),
};
for (const [id, act] of Object.entries(ACTIONS)) $(id).onclick = () => act();

document.onkeydown = (event) => {
  const act = { z: event.shiftKey ? redo : undo, y: redo, s: save, enter: report }[event.key?.toLowerCase()];
  if (!act || !(event.ctrlKey || event.metaKey) || event.altKey) return;
  event.preventDefault();
  act();
};
$("files").onchange = () => takeFiles($("files").files);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  takeFiles(event.dataTransfer.files);
};
$("login").onsubmit = async (event) => {
  event.preventDefault();
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `optirel_token=${encodeURIComponent($("token").value)}; SameSite=Strict${secure}`;
  await ask("examples");
  say(state.needsToken ? "That is not this server's token. Ask whoever runs it." : "");
  if (!state.needsToken) await (state.sections.Study.length ? change([]) : start());
};
addEventListener("hashchange", () => refresh());
addEventListener("focus", listRevisions);
addEventListener("pointerdown", () => (isPressing = true));
for (const name of ["pointerup", "pointercancel", "keydown", "change"]) {
  addEventListener(name, (event) => {
    if (!isPressing || (name === "change" && !(event.target instanceof HTMLSelectElement))) return;
    isPressing = false;
    setTimeout(() => set());
  });
}
addEventListener("resize", () => set());
addEventListener("pagehide", () => {
  finishTyping();
  keepDraft();
});

for (const view of [showHeader, showStart, showTable, showDiagram, showFindings, showFrontier, showPanel, keepDraft]) {
  onChange(view);
}
watchEdits({ stale: callOff, settled: runSoon });
setInterval(() => document.hidden || state.needsToken || refresh(), POLL);
start();
