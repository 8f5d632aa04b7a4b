// A field for each key, drawn from the server's account of the schema.
import { applies } from "./conditions.js";
import { isGiven, keysOf, same, valueAt } from "./data.js";
import { button, h, link, prose } from "./dom.js";
import { change, finishTyping, put, putting, rename } from "./edits.js";
import { converted, firstValue, formIndex, isSingle } from "./forms.js";
import { box, listed, select, suggestions, tick } from "./inputs.js";
import { say, set, state } from "./state.js";
import { around } from "./varying.js";

/**
 * @typedef {object} Field
 * @property {import("./state.js").Path} path
 * @property {any} value
 * @property {string} label
 * @property {any[]} forms
 * @property {string} [help]
 * @property {string} [unit]
 * @property {any} [default]
 * @property {boolean} [needed]
 * @property {string} [names]
 * @property {string[]} [offered]
 * @property {any} [title] what stands in place of the label
 * @property {boolean} [isEntry] of a list or a mapping
 * @property {boolean} [isEcho] of a field that has its own place too
 */

const MOST_OFFERED = 8;
const idOf = (path) => encodeURIComponent(JSON.stringify(path));
const ownId = (own) => (own.isEcho ? "echo" : "") + idOf(own.path);
const offered = (own) => (own.names ? keysOf(valueAt(state.data, own.names.split("."))) : own.offered ?? []);

function unitOf({ unit = "" }) {
  const { time_unit: time, currency: money } = state.data;
  return unit.replace("{time}", time ?? "time").replace("{money}", money ?? "money");
}

/** Shows an empty section or row, and moves to it. */
function reveal(path) {
  set({ opened: state.opened.add(idOf(path)) });
  queueMicrotask(() =>
    /** @type {any} */ (document.getElementById(`of${idOf(path)}`)?.querySelector("[data-path]"))?.focus()
  );
}

let rowsMade = 0;

/** A row's key, which stays with it when it is renamed or when the rows above it go. */
function rowKey(path) {
  if (!state.rowKeys.has(idOf(path))) state.rowKeys.set(idOf(path), rowsMade++);
  return state.rowKeys.get(idOf(path));
}

function clear(own, group = "") {
  const [above, place] = [own.path.slice(0, -1), own.path.at(-1)];
  const count = typeof place === "number" && isGiven(own.value) ? valueAt(state.data, above).length : 0;
  for (let i = place; i < count; i++) state.rowKeys.set(idOf([...above, i]), rowKey([...above, i + 1]));
  if (count) { for (const i of [count - 1, count]) state.rowKeys.delete(idOf([...above, i])); }
  put(own.path, null, group);
}

function remove(own) {
  state.opened.delete(idOf(own.path));
  if (own.value === undefined) set();
  else clear(own);
}

/** Whether a mistake in a section around this field, or in a field beside it, names it. */
function isNamed(path) {
  const above = path.slice(0, -1).join("."), whole = path.join(".");
  const nameFrom = (key) => {
    if (whole.startsWith(`${key}.`)) return whole.slice(key.length + 1);
    return key === above || key.slice(0, Math.max(key.lastIndexOf("."), 0)) === above ? path.at(-1) : null;
  };
  return state.mistakes.some(({ key, message }) => key && nameFrom(key) && message.includes(`\`${nameFrom(key)}\``));
}

/** What was typed for a name that was refused stays, to be corrected. */
export const nameAt = (path) => (same(state.refusedName?.path, path) ? state.refusedName?.text : path.at(-1));

/** The mistakes at this key; and unless it has fields of its own, those within it. */
export function mistakesAt(path, isLeaf = false) {
  const own = path.join(".");
  const found = state.mistakes.filter(({ key }) => key === own || (isLeaf && key?.startsWith(`${own}.`)));
  return found.map(({ message }) => h("p", { class: "mistake" }, prose(message)));
}

function control(own, form, isWrong) {
  const id = ownId(own), mayList = own.forms.some((one) => one.kind === "list" && one.item[0].kind === "number");
  const take = (value, group) => {
    if (!value) return clear(own, group);
    const items = mayList ? listed(value) : [];
    put(own.path, items.length > 1 ? items : items[0] ?? value, group);
  };
  const more = {
    id,
    "data-path": own.path.join("."),
    "aria-describedby": `on${id}`,
    "aria-invalid": isWrong,
    "aria-label": own.title && own.label,
  };
  const text = isGiven(own.value) ? (typeof own.value === "string" ? own.value : JSON.stringify(own.value)) : "";
  if (form.kind === "list") {
    const takeAll = (typed, group) => put(own.path, listed(typed).length ? listed(typed) : null, group);
    return box((own.value ?? []).join(", "), takeAll, { ...more, placeholder: "such as 1, 2, 4" });
  }
  if (form.kind === "flag") return select(text, [["", "–"], ["true", "yes"], ["false", "no"]], take, more);
  if (form.kind === "choice") {
    return select(
      text,
      [["", own.default ? `(${own.default})` : "–"], ...form.values.map((one) => [one, one])],
      take,
      more,
    );
  }
  const words = form.kind === "text" ? offered(own) : [];
  const input = box(text, take, { ...more, placeholder: own.default, list: words.length > 0 && `for${id}` });
  return [input, words.length > 0 && suggestions(`for${id}`, words)];
}

function variation(own, form) {
  const path = ["vary", own.path.join(".")], value = valueAt(state.data, path);
  const text = String(own.value ?? own.default ?? "");
  if (form.kind !== "number" || own.path[0] === "vary" || own.path[0] === "baseline") return {};
  if (isGiven(value)) {
    const { item } = state.sections.Study.find(({ key }) => key === "vary").forms[0];
    return { row: field({ path, value, label: "Varied over", forms: item, isEntry: true, isEcho: true }) };
  }
  const stated = isGiven(own.value) ? [] : [putting(own.path, text)];
  const vary = () => change([...stated, putting(path, around(text, form.whole, own.unit === "0 to 1"))]);
  return { offer: text && link("Vary", vary, { "aria-label": `Vary ${own.label}`, "data-vary": path[1] }) };
}

function formChooser(own, index) {
  const choose = (chosen) => {
    const vote = valueAt(state.data, [...own.path.slice(0, -1), "required"]);
    const least = own.path.at(-1) === "stock" ? "0" : [vote ?? "1"].flat()[0];
    finishTyping();
    const now = valueAt(state.data, own.path) ?? own.value, from = own.forms[formIndex(own.forms, now, idOf(own.path))];
    const value = isGiven(now) ? converted(now, from, own.forms[chosen], least) : null;
    if (value === undefined) return say(`${own.label} cannot be written that way and mean the same. Clear it first.`);
    set({ forms: state.forms.set(idOf(own.path), Number(chosen)) });
    if (isGiven(now)) put(own.path, value);
  };
  const more = { class: "form", "aria-label": `How ${own.label} is given`, "data-form": own.path.join(".") };
  return select(String(index), own.forms.map(({ title }, i) => [String(i), title]), choose, more);
}

function listRows(own, form) {
  const values = [own.value ?? []].flat(), [item] = form.item, next = [...own.path, values.length];
  if (item.kind === "choice") {
    const toggle = (name) => (isOn) => put(isOn ? next : [...own.path, values.indexOf(name)], isOn ? name : null);
    return item.values.map((name) =>
      tick(name, values.includes(name), toggle(name), { "data-path": [...own.path, name].join(".") })
    );
  }
  const hasNext = state.opened.has(idOf(next));
  values.forEach((_, i) => state.opened.delete(idOf([...own.path, i])));
  const row = (value, i) =>
    field({
      path: [...own.path, i],
      value,
      label: `${own.label} ${i + 1}`,
      forms: form.item,
      names: own.names,
      isEntry: true,
    }, rowKey([...own.path, i]));
  const rows = [...values, ...(hasNext ? [undefined] : [])].map(row);
  return [
    rows,
    !hasNext &&
    link("+ Add one", () => reveal(next), { "aria-label": `Add to ${own.label}`, "data-add": own.path.join(".") }),
  ];
}

function mapRows(own, form) {
  const at = (name) => [...own.path, name];
  const entry = (name) => ({
    path: at(name),
    value: valueAt(own.value, [name]),
    label: name,
    forms: form.item,
    isEntry: true,
  });
  if (form.values) {
    const absent = form.values.filter((name) => !keysOf(own.value).includes(name));
    const adding = (name) =>
      link(`+ ${name}`, () => put(at(name), firstValue(form.item)), { "data-add": at(name).join(".") });
    return [keysOf(own.value).map((name) => field(entry(name))), h("p", { class: "offers" }, absent.map(adding))];
  }
  const shown = [...state.opened].map((id) => JSON.parse(decodeURIComponent(id))).filter((path) =>
    same(path.slice(0, -1), own.path)
  );
  const names = [...new Set([...keysOf(own.value), ...shown.map((path) => path.at(-1))])];
  const nameBox = (name) => {
    const take = (text) => {
      state.opened.delete(idOf(at(name)));
      if (!names.includes(text)) state.rowKeys.set(idOf(at(text)), rowKey(at(name)));
      rename(at(name), text).then((isDone) => isDone && state.rowKeys.delete(idOf(at(name))));
    };
    return box(nameAt(at(name)), take, {
      class: "name",
      "aria-label": `Name of ${name}`,
      disabled: entry(name).value === undefined,
    }, false);
  };
  const others = offered(own).filter((name) => !names.includes(name)), id = `new${idOf(own.path)}`;
  const adding = (name) => link(`+ ${name}`, () => reveal(at(name)), { "data-add": at(name).join(".") });
  const more = {
    placeholder: "+ another",
    "aria-label": `Add to ${own.label}`,
    list: id,
    "data-new": own.path.join("."),
  };
  return [
    names.map((name) => field({ ...entry(name), title: nameBox(name) }, rowKey(at(name)))),
    h(
      "p",
      { class: "offers" },
      others.slice(0, MOST_OFFERED).map(adding),
      box("", (name) => reveal(at(name)), more, false),
      suggestions(id, others),
    ),
  ];
}

/** @param {Field} own */
export function field(own, key = own.path.at(-1)) {
  const index = formIndex(own.forms, own.value, idOf(own.path)), form = own.forms[index], id = ownId(own);
  const isLeaf = isSingle(form) || (form.kind === "list" && form.item[0].kind === "number");
  const mistakes = mistakesAt(own.path, isLeaf);
  const help = h("div", { id: `on${id}` }, mistakes, own.help && h("small", {}, prose(own.help)));
  const isOptional = !isLeaf && own.forms.length === 1 && !own.needed && !own.isEntry;
  if (isOptional && !isGiven(own.value) && !state.opened.has(idOf(own.path)) && !own.offered?.length) {
    const offer = link(`+ ${own.label}`, () => reveal(own.path), {
      "data-add": own.path.join("."),
      "aria-describedby": `on${id}`,
    });
    return h("div", { class: "field", key, "data-key": own.path.join(".") }, offer, help);
  }
  const { row, offer } = variation(own, form);
  const canGo = own.isEntry || (isOptional && (isGiven(own.value) || state.opened.has(idOf(own.path))));
  const head = [
    own.title ??
      h("label", { for: isLeaf && id }, own.label, own.unit && h("span", { class: "unit" }, ` (${unitOf(own)})`)),
    own.forms.length > 1 && formChooser(own, index),
    isLeaf && control(own, form, mistakes.length > 0 || (isGiven(own.value) && isNamed(own.path))),
    offer,
    canGo && button("×", () => remove(own), { class: "remove", "aria-label": `Remove ${own.label}` }),
  ];
  const inner = isLeaf
    ? row
    : form.kind === "keys"
    ? fields(form.of, own.path, own.value)
    : (form.kind === "map" ? mapRows : listRows)(own, form);
  const group = isLeaf ? {} : { role: "group", "aria-label": own.label };
  return h(
    "div",
    { class: "field", key, "data-key": own.path.join("."), id: `of${id}`, ...group },
    h("div", { class: "head" }, head),
    help,
    inner && h("div", { class: "inner" }, inner),
  );
}

/**
 * The fields of one section that apply, and any key that it should not have.
 * @param {(spec: any) => boolean} isHere
 */
export function fields(section, path, data, isHere = () => true) {
  const specs = state.sections[section];
  const strays = keysOf(data).filter((key) => !specs.some((spec) => spec.key === key));
  const all = [...specs, ...strays.map((key) => ({ key, label: key, forms: [{ kind: "text" }], isEntry: true }))];
  return all.filter(isHere).map((spec) => ({ ...spec, path: [...path, spec.key], value: valueAt(data, [spec.key]) }))
    .filter((own) =>
      state.everyKey || own.value !== undefined || isInUse(own.path) || isNamed(own.path) ||
      applies(own.when, data, state.data)
    )
    .map((own) => field(own));
}

const isInUse = (path) => state.opened.has(idOf(path)) || document.activeElement?.id === idOf(path);
