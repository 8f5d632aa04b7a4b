// Elements. Whatever a user wrote goes into the page as text, never as markup.

/** @typedef {{tag: string, props: Record<string, any>, children: (View | string)[]}} View */

const SVG = "http://www.w3.org/2000/svg";
/** @type {WeakMap<Node, View>} */
const drawnAs = new WeakMap();

/** @type {(id: string) => any} */
export const $ = (id) => document.getElementById(id);

/**
 * What an element is to be. Its `key` tells it from its siblings, so that it keeps the focus.
 * @param {string} tag
 * @param {Record<string, any>} props
 * @param {...any} children
 * @returns {View}
 */
export function h(tag, props = {}, ...children) {
  return { tag, props, children: children.flat(Infinity).filter(Boolean) };
}

export const button = (text, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, text);
export const link = (text, onclick, more = {}) => button(text, onclick, { class: "link", ...more });

/** Text in which `this` is code. */
export const prose = (text) => text.split("`").map((part, i) => (i % 2 ? h("code", {}, part) : part));

function update(node, view) {
  const before = drawnAs.get(node)?.props ?? {};
  draw(node, view.children);
  for (const name of Object.keys({ ...before, ...view.props })) {
    const value = view.props[name];
    if (name.startsWith("on") || name === "checked") node[name] = value ?? null;
    else if (name === "value" && view.tag !== "option") {
      if (!node.dataset.typing && node.value !== value) node.value = value ?? "";
    } else if (name === "key" || value === before[name]) continue;
    else if (name === "style") node.style.cssText = value ?? "";
    else if (name.startsWith("aria-") && typeof value === "boolean") node.setAttribute(name, value);
    else if (value === false || value === undefined || value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  drawnAs.set(node, view);
}

const kindOf = (view) => (view?.tag ? `${view.tag} ${view.props.key ?? ""}` : "text");

function created(parent, view) {
  if (typeof view === "string") return document.createTextNode(view);
  const isDrawing = view.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawing ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

/**
 * Makes these the children of `parent`, changing only what differs.
 * @param {Element} parent
 * @param {...any} views
 */
export function draw(parent, ...views) {
  const spare = new Map();
  for (const node of parent.childNodes) {
    const kind = kindOf(drawnAs.get(node));
    if (!spare.get(kind)?.push(node)) spare.set(kind, [node]);
  }
  const wanted = views.flat(Infinity).filter(Boolean);
  const nodes = wanted.map((view) => spare.get(kindOf(view))?.shift() ?? created(parent, view));
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  nodes.forEach((node, i) => {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof wanted[i] !== "string") update(node, wanted[i]);
    else if (node.nodeValue !== wanted[i]) node.nodeValue = wanted[i];
  });
}

/** One tab stop, within which the arrow keys move. */
export function arrows(event) {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  const all = [...event.currentTarget.querySelectorAll("button:enabled")];
  if (!step || !all.includes(event.target)) return;
  event.preventDefault();
  all.at((all.indexOf(event.target) + step) % all.length).focus();
}

/** @param {[string, boolean, () => void][]} tabs the title, whether it is open, and how to open it */
export function tabList(label, tabs) {
  const tab = ([title, isOpen, open]) =>
    button(title, open, { role: "tab", "aria-selected": isOpen, tabindex: isOpen ? 0 : -1 });
  return h("div", { role: "tablist", "aria-label": label, onkeydown: arrows }, tabs.map(tab));
}

/** As the server names its downloads: the study's name, and then the file's. */
export const downloadName = (study, file) =>
  [...study.toLowerCase().slice(0, 60).match(/[\p{L}\p{N}_]+/gu) ?? [], file].join("-");

export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
