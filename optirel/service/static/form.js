// Parts, blocks and the question as fields. Each change is an edit to one key of the text.
import { $, element, link } from "./shared.js";

const LIVES = ["exponential", "weibull", "gamma", "lognormal", "normal"];
const MODES = ["hot", "warm", "cold", "warm, cold", "hot, cold"];
const isMap = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const mapOf = (value) => (isMap(value) ? value : {});
let edit, study, drawn = "", meanLives = {};

// Lists and ranges as a person would type them: `1, 2, 4`, `1 to 3`, `100 to 900 step 50`.
function shown(value) {
  if (!isMap(value)) return [value ?? []].flat().join(", ");
  if ("from" in value) return `${value.from} to ${value.to}${value.step ? ` step ${value.step}` : ""}`;
  if ("min" in value || "max" in value) return value.max ? `${value.min ?? "up"} to ${value.max}` : `${value.min} or more`;
  return Object.entries(value).map(([name, count]) => `${count} × ${name}`).join(", ");
}

const asText = (text) => text;
// Only a comma and a space part values, so that `1,000` is refused and not read as two.
const asList = (text) => (text.includes(", ") ? text.split(", ").map((one) => one.trim()).filter(Boolean) : text);

function asParts(text) {
  if (Object.hasOwn(mapOf(study.parts), text)) return text;
  const counted = [asList(text)].flat().map((one) => one.match(/^(\d+) [×x] (.+)$/));
  return counted.every(Boolean) ? Object.fromEntries(counted.map(([, count, name]) => [name, count])) : asList(text);
}

function asUnits(text) {
  const [, min, max] = text.match(/^(\d+|up) (?:to (\d+)|or more)$/) ?? [];
  return min ? { ...(min !== "up" && { min }), ...(max && { max }) } : asList(text);
}

function asSweep(text) {
  const [, from, to, step] = text.match(/^(.+?) to (.+?)(?: step (.+))?$/) ?? [];
  return from ? { from, to, ...(step && { step }) } : asList(text);
}

const at = (path) => path.reduce((value, key) => mapOf(value)[key], study);

// A block written as just its part's name is spelt out before it gains a key.
function set(path, value) {
  const short = path[0] === "blocks" && path.length > 2 && typeof at(path.slice(0, 2)) === "string";
  return edit([...(short ? [{ path: path.slice(0, 2), value: { part: at(path.slice(0, 2)) } }] : []), { path, value }]);
}

function valueAt(path) {
  const block = path[0] === "blocks" && path[2] === "part" && at(path.slice(0, 2));
  return shown(typeof block === "string" ? block : at(path));
}

function field(path, label, parse = asText, more = {}) {
  const input = element("input", "", { ariaLabel: label, spellcheck: false, ...more });
  input.dataset.path = JSON.stringify(path);
  // A life's parameter and a limit keep their keys while empty, or the field would vanish.
  const keeps = path[2] === "life" || ["budget", "require"].includes(path[0]) || path.includes("system") || path[2] === "reliability";
  input.oninput = () => set(path, input.value.trim() ? parse(input.value.trim()) : keeps ? "" : null);
  return input;
}

function choice(key, label, options, current, onchange) {
  const all = [...new Set([...options, current])];
  const select = element("select", all.map((one) => element("option", one.replace(", ", " or ") || "–", { value: one, selected: one === current })), { ariaLabel: label });
  select.dataset.key = JSON.stringify(key);
  select.onchange = () => onchange(select.value);
  return select;
}

const labelled = (text, control) => element("label", [element("span", text), control]);
const quoted = (name) => (/[(),]/.test(name) ? `'${name}'` : name);

function replaced(value, old, name) {
  if (Array.isArray(value)) return value.map((one) => (one === old ? name : Array.isArray(one) ? replaced(one, old, name) : one));
  if (isMap(value)) return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, replaced(one, old, name)]));
  if (value === old) return name;
  return value?.replace(/"[^"]*"|'[^']*'|[^(),\s][^(),]*(?![^(),]*\()/g, (word) => (word.trim().replace(/^(["'])(.*)\1$/, "$2") === old ? quoted(name) : word));
}

function rename(section, old, name) {
  const edits = [{ path: [section, old], value: name, rename: true }];
  const follow = (path, value) => JSON.stringify(value) !== JSON.stringify(at(path)) && edits.push({ path, value });
  if (section === "blocks" || !Object.hasOwn(mapOf(study.blocks), old)) {
    const options = Object.keys(mapOf(study.system?.options)).map((option) => ["system", "options", option]);
    const inner = Object.keys(mapOf(study.parts)).map((part) => ["parts", part, "system"]);
    for (const path of [...(options.length ? options : [["system"]]), ...inner]) if (at(path)) follow(path, replaced(at(path), old, name));
  }
  for (const [block, settings] of section === "parts" ? Object.entries(mapOf(study.blocks)) : []) {
    const [path, held] = isMap(settings) ? [["blocks", block, "part"], settings.part] : [["blocks", block], settings];
    const swap = (one) => (one === old ? name : one);
    follow(path, isMap(held) ? Object.fromEntries(Object.entries(held).map(([key, n]) => [swap(key), n])) : Array.isArray(held) ? held.map(swap) : swap(held));
  }
  edit(edits);
}

function row(section, name, index, cells) {
  const title = element("input", "", { value: name, ariaLabel: `Name of ${name}`, spellcheck: false });
  title.dataset.key = `${section} ${index}`;
  title.onchange = () => (title.value.trim() ? rename(section, name, title.value.trim()) : (title.value = name));
  const remove = link("✕", () => { removeFrom(section, name); $(`add-${section}`).focus(); }, { ariaLabel: `Remove ${name}` });
  return element("tr", [title, ...cells, remove].map((cell) => element("td", cell)));
}

// The members of a `system` that is one plain series, which the form can keep in step.
const series = () => (typeof study.system === "string" ? study.system.match(/^series\(([^()]*)\)$/)?.[1].split(",").map((one) => one.trim()) : undefined);

function removeFrom(section, name) {
  const rest = series()?.filter((one) => one !== name);
  const follows = rest?.length && (section === "blocks" || !Object.hasOwn(mapOf(study.blocks), name));
  edit([{ path: [section, name], value: null }, ...(follows ? [{ path: ["system"], value: `series(${rest.join(", ")})` }] : [])]);
}

function setKind(name, kind) {
  const mean = Number(meanLives[name]?.replaceAll(",", "").split(" ")[0]) || 10000;
  const rest = { weibull: { shape: 2 }, gamma: { shape: 2 }, lognormal: { sigma: 0.5 }, normal: { std: mean / 5 } }[kind];
  const keys = { life: LIVES.includes(kind) ? { dist: kind, mean, ...rest } : null, reliability: kind === "reliability" ? 0.99 : null, system: kind === "assembly" ? "series()" : null };
  edit(Object.entries(keys).map(([key, value]) => ({ path: ["parts", name, key], value })));
}

function partRow([name, given], index) {
  const part = mapOf(given), path = ["parts", name];
  const kind = "system" in part ? "assembly" : "reliability" in part ? "reliability" : String(mapOf(part.life).dist ?? "");
  const scalars = Object.keys(mapOf(part.life)).filter((key) => key !== "dist" && typeof part.life[key] !== "object");
  let figures = scalars.map((key) => labelled(key, field([...path, "life", key], `${key} of ${name}`)));
  if (kind === "reliability") figures = field([...path, "reliability"], `Reliability of ${name}`);
  if (typeof part.system === "string") figures = field([...path, "system"], `Contents of ${name}`, asText, { className: "wide" });
  const mean = element("output", "", { ariaLabel: `Mean life of ${name}`, ariaLive: "off" });
  mean.dataset.part = name;
  return row("parts", name, index, [
    choice(["kind", index], `Life of ${name}`, [...LIVES, "reliability", "assembly"], kind, (picked) => setKind(name, picked)),
    element("div", figures, { className: "figures" }),
    mean,
    field([...path, "cost"], `Cost of ${name}`),
    field([...path, "mttr"], `Repair time of ${name}`),
  ]);
}

function blockRow([name, block], index) {
  const path = ["blocks", name], need = mapOf(block).demand ? "demand" : "required";
  return row("blocks", name, index, [
    field([...path, "part"], `Parts in ${name}`, asParts, { className: "wide" }),
    field([...path, "units"], `Units in ${name}`, asUnits, { placeholder: "e.g. 1 to 3" }),
    labelled(need === "demand" ? "capacity" : "", field([...path, need], `How many must run in ${name}`, asText, { placeholder: "1" })),
    choice(["mode", index], `Spares in ${name}`, ["", ...MODES], shown(mapOf(block).redundancy), (mode) => set([...path, "redundancy"], mode ? asList(mode) : null)),
    field([...path, "switch", "success"], `Switch success in ${name}`, asText, { placeholder: "1" }),
    field([...path, "common_cause"], `Common cause in ${name}`, asText, { placeholder: "0" }),
    field([...path, "test_interval"], `Test interval of ${name}`, asList),
  ]);
}

function question() {
  const goal = study.minimize ? `the least ${study.minimize}` : study.maximize ? `the most ${study.maximize}` : "";
  const goals = [...["mttf", "reliability", "availability", "b10"].map((one) => `the most ${one}`), "the least cost", "the least total_cost"];
  const setGoal = (picked) => edit(["maximize", "minimize"].map((key, i) => ({ path: [key], value: picked.startsWith(["the most", "the least"][i]) ? picked.replace(/^the \w+ /, "") : null })));
  const plain = (text, ...path) => labelled(text, field(path, text));
  const formula = (text, ...path) => element("div", isMap(at(path)) ? `${text} is a network: edit it in the text.` : labelled(text, field(path, text, asText, { className: "wide" })), { className: "whole" });
  const options = Object.keys(mapOf(study.system?.options));
  const limit = (section, word) => Object.keys(mapOf(study[section])).map((key) => {
    const text = `${key === "pfd" ? "At most" : word} ${key}`;
    const remove = link("✕", () => set([section, key], null), { ariaLabel: `Remove the limit on ${key}` });
    return element("div", [labelled(text, field([section, key], text, asSweep, { className: "wide", placeholder: "100 to 900 step 100" })), remove], { className: "limit" });
  });
  const resources = new Set(["cost", ...Object.values(mapOf(study.parts)).flatMap((part) => Object.keys(mapOf(mapOf(part).uses)))]);
  const more = [...[...resources].map((one) => `budget: ${one}`), ...["reliability", "mttf", "availability", "pfd"].map((one) => `require: ${one}`)];
  const add = (picked) => picked && set(picked.split(/: (.*)/s, 2), "");
  return [
    ...(options.length ? options.map((one) => formula(`Option ${one}`, "system", "options", one)) : [formula("System", "system")]),
    plain("Name", "name"), plain("Time unit", "time_unit"), plain("Currency", "currency"), plain("Mission time", "mission_time"),
    labelled("Find", choice(["goal"], "What to find", goals, goal, setGoal)),
    ...limit("budget", "At most"), ...limit("require", "At least"),
    labelled("Add a limit", choice(["more"], "Add a limit", ["", ...more.filter((one) => at(one.split(/: (.*)/s, 2)) == null)], "", add)),
    ...(study.economics || study.minimize === "total_cost" ? [
      plain("Horizon", "economics", "horizon"), plain("Discount rate", "economics", "discount_rate"),
      plain("Price of downtime", "economics", "downtime_cost"), plain("Price of a lost mission", "economics", "failure_cost"),
    ] : []),
  ];
}

export function showMeanLives(found = meanLives) {
  meanLives = found;
  for (const cell of $("fields").querySelectorAll("output")) cell.value = Object.hasOwn(found, cell.dataset.part) ? found[cell.dataset.part] : "–";
}

export function showForm(data, onEdit) {
  [study, edit] = [mapOf(data), onEdit];
  const sections = { parts: Object.entries(mapOf(study.parts)).slice(0, 200).map(partRow), blocks: Object.entries(mapOf(study.blocks)).slice(0, 200).map(blockRow), question: question() };
  // The fields are rebuilt only when there are other ones, so that typing keeps its place.
  const nodes = Object.values(sections).flat();
  const signature = JSON.stringify(nodes.map((node) => [node.outerHTML, [...node.querySelectorAll("select")].map((one) => one.value)]));
  const { path, key } = document.activeElement?.dataset ?? {};
  if (signature !== drawn) {
    drawn = signature;
    for (const [id, content] of Object.entries(sections)) $(id).replaceChildren(...content);
    showMeanLives();
  }
  for (const control of $("fields").querySelectorAll("input, select")) {
    const same = (path && control.dataset.path === path) || (key && control.dataset.key === key);
    if (control.dataset.path && control !== document.activeElement) control.value = valueAt(JSON.parse(control.dataset.path));
    if (same) control.focus();
  }
}

function unused(section, stem) {
  let count = 1;
  while (Object.hasOwn(mapOf(study[section]), `${stem} ${count}`)) count++;
  return `${stem} ${count}`;
}

$("add-parts").onclick = () => set(["parts", unused("parts", "part")], { life: { dist: "exponential", mean: 10000 }, cost: 100 });
$("add-blocks").onclick = () => {
  const name = unused("blocks", "block"), members = study.system ? series() : [];
  const block = { path: ["blocks", name], value: { part: Object.keys(mapOf(study.parts)).at(-1) ?? "", units: { min: 1, max: 3 } } };
  edit([block, ...(members ? [{ path: ["system"], value: `series(${[...members, name].join(", ")})` }] : [])]);
};
