// The controls for single values.
import { h } from "./dom.js";

const PAUSE = 200; // ms of no typing, after which a value is handed in
let visits = 0;

/**
 * A box whose text is left alone while it is typed in.
 * @param {string} value
 * @param {(text: string, group: string) => void} take each visit to the box is a group for undo
 * @param {boolean} isLive whether it is handed in during typing, or only on leaving it
 */
export function box(value, take, more = {}, isLive = true) {
  const handIn = (input) => {
    clearTimeout(input.timer);
    const text = input.value.trim();
    if (text !== (input.taken ?? value)) take(input.taken = text, `visit ${visits}`);
  };
  const finish = ({ target }) => {
    if (target.dataset.typing) handIn(target);
    delete target.dataset.typing;
    delete target.taken;
  };
  const oninput = ({ target }) => {
    target.dataset.typing = "yes";
    clearTimeout(target.timer);
    if (isLive) target.timer = setTimeout(() => target.isConnected && target.onpause(), PAUSE);
  };
  const onpause = function () {
    if (this.value.trim()) handIn(this); // an empty box is on its way to a new value
  };
  const events = { oninput, onpause, onchange: finish, onblur: finish, onfocus: () => visits++ };
  return h("input", { value, autocomplete: "off", spellcheck: "false", ...events, ...more });
}

/** @param {[string, string][]} choices each a value and its title */
export function select(value, choices, take, more = {}) {
  const all = choices.some(([own]) => own === value) ? choices : [...choices, [value, value]];
  const options = all.map(([own, title]) => h("option", { value: own }, title));
  return h("select", { value, onchange: ({ target }) => take(target.value), ...more }, options);
}

export function tick(title, checked, take, more = {}) {
  const input = h("input", { type: "checkbox", checked, onchange: () => take(!checked), ...more });
  return h("label", { class: "tick" }, input, title);
}

export const suggestions = (id, words) => h("datalist", { id }, words.map((value) => h("option", { value })));

/** The items of `1, 2 years, max(a, b)`. `1,000` is left whole, for the study to refuse. */
export const listed = (text) => text.split(/[,;](?!\d{3}\b)(?![^(]*\))/).map((one) => one.trim()).filter(Boolean);
