// Every change to the study: one at a time, kept until the server has made it, and undoable.
import { blockOf, isMapping, same, startsWith, valueAt, withValue } from "./data.js";
import { consult, detail } from "./server.js";
import { blank, set, state } from "./state.js";

/** @typedef {{path: any[], value?: any, rename?: boolean, step?: string, blocks?: string[]}} Edit */

const MOST_UNDONE = 200;
const RETRY = 1000; // ms
/** @type {{edits: Edit[], group: string}[]} with no edits, the text is only read */
let waiting = [];
let [past, future] = /** @type {any[][]} */ ([[], []]);
/** @type {Promise<boolean> | null} */
let sending = null;
let read = {}; // the data of `state.text`
let lastGroup, retry;
let listeners = { stale() {}, settled() {} };

export const watchEdits = (own) => (listeners = own);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

const snapshot = () => {
  const { text, tables, diagrams, place, chosen } = state;
  return { text, tables, diagrams, place, chosen, data: read };
};

/** Changes of one group, such as the letters of a number, are undone together. */
function remember(group) {
  if (!group || group !== lastGroup) past = [...past.slice(1 - MOST_UNDONE), snapshot()];
  [future, lastGroup] = [[], group];
}

/** The fields show an edit at once, so that they never differ from what will run. */
function showWaiting() {
  const plain = waiting.flatMap(({ edits }) => edits).filter((edit) => !edit.rename && !edit.step);
  set({
    data: plain.reduce((data, { path, value }) => withValue(data, path, value), read),
    isBusy: waiting.length > 0,
  });
}

function followRename({ path, value }) {
  const moved = (own) => (own && startsWith(own, path) ? own.with(path.length - 1, value) : own);
  const isBox = path.length === 2 && (path[0] === "blocks" || !valueAt(read, ["blocks", path[1]]));
  const followed = (names) => names?.map((name) => (isBox && name === path[1] ? value : name));
  for (const edit of waitingEdits()) Object.assign(edit, { path: moved(edit.path), blocks: followed(edit.blocks) });
  set({ place: moved(state.place), entry: moved(state.entry), chosen: followed(state.chosen), refusedName: null });
}

function accept(body, { edits, group }) {
  if (body.text !== state.text) remember(group);
  if (body.also.length) {
    set({ notice: `This changed ${body.also.join(", ")} too, since the text shares these settings.` });
  }
  edits.filter((edit) => edit.rename).forEach(followRename);
  read = isMapping(body.data) ? body.data : {};
  const place = body.place ?? state.place;
  const firstDrawn = state.diagrams.length ? null : body.diagrams.find((one) => one.labels || one.trouble);
  const diagram = firstDrawn ?? body.diagrams.find((one) => same(one.place, place)) ?? body.diagrams[0];
  const names = ["in", "out", ...Object.keys(diagram.labels ?? {})];
  const chosen = (body.chosen ?? state.chosen).filter((name) => names.includes(name));
  set({ text: body.text, diagrams: body.diagrams, unreadable: false, place: diagram.place, chosen });
}

async function sendAll() {
  let isWhole = true;
  while (waiting.length) {
    const [next, text] = [waiting[0], state.text];
    const answer = await consult("edit?lives=false", JSON.stringify({ text, edits: next.edits }));
    if (!answer) {
      retry = setTimeout(send, RETRY);
      return false;
    }
    if (next !== waiting[0] || text !== state.text) continue;
    waiting.shift();
    if (answer.ok) accept(answer.body, next);
    else if (!next.edits.length) set({ unreadable: true });
    else {
      set({ notice: `That change was not made: ${detail(answer.body)}` });
      isWhole = false;
      const named = next.edits.find((edit) => edit.rename);
      if (named) {
        set({ refusedName: { path: named.path, text: named.value } });
      }
    }
    showWaiting();
  }
  listeners.settled();
  return isWhole;
}

function send() {
  clearTimeout(retry);
  return (sending ??= sendAll().finally(() => (sending = null)));
}

/** @param {Edit[]} edits */
export function change(edits, group = "") {
  if (!edits.length) waiting = waiting.filter((one) => one.edits.length);
  waiting.push({ edits, group });
  if (edits.length) set({ notice: "", isStarting: false });
  listeners.stale();
  showWaiting();
  return send();
}

/** Hands in what is being typed. */
export function finishTyping() {
  for (const input of document.querySelectorAll("[data-typing]")) input.dispatchEvent(new Event("change"));
}

/** Whether `state.text` now holds all that the page shows. */
export function settled() {
  finishTyping();
  return waiting.length ? send() : Promise.resolve(true);
}

/**
 * The edit that puts `value` at `path`. A list, or a block written short, is sent whole.
 * @param {import("./state.js").Path} path
 * @returns {Edit}
 */
export function putting(path, value) {
  if (path[0] === "blocks" && path.length > 2 && !isMapping(valueAt(state.data, path.slice(0, 2)))) {
    return putting(path.slice(0, 2), withValue(blockOf(state.data, path[1]), path.slice(2), value));
  }
  const cut = path.findIndex((step) => typeof step === "number");
  if (cut < 0) return { path: path.map(String), value };
  return putting(path.slice(0, cut), withValue(valueAt(state.data, path.slice(0, cut)), path.slice(cut), value));
}

export const put = (path, value, group = "") => change([putting(path, value)], group);
export const rename = (path, value) => change([{ path, value, rename: true }]);
export function step(name, value = "", blocks = state.chosen) {
  finishTyping();
  return change([{ path: state.place, step: name, blocks, value }]);
}

/** @param {Partial<typeof state>} changes to the text or the tables */
export function replace(changes, group = "") {
  remember(group);
  set(changes);
  return change([]);
}

async function travel(isBack) {
  const isSettled = await settled();
  const [from, to] = isBack ? [past, future] : [future, past];
  if (!isSettled || !from.length) return;
  to.push(snapshot());
  set(from.pop());
  [read, lastGroup] = [state.data, undefined];
  await change([]);
}

export const undo = () => travel(true);
export const redo = () => travel(false);

/** @param {Partial<typeof state>} study another one, in place of that in hand */
export function begin(study, edits = []) {
  [waiting, past, future, read] = [edits.map((edit) => ({ edits: [edit], group: "" })), [], [], {}];
  set({ ...blank(), notice: "", isStarting: false, ...study });
  return change([]);
}

export const waitingEdits = () => waiting.flatMap(({ edits }) => edits);
