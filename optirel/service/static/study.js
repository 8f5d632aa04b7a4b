// The study in hand: its text and tables, what is wrong with it, and keeping it between visits.
import { showDiagrams } from "./drawing.js";
import { showForm, showMeanLives } from "./form.js";
import { $, ask, consult, detail, element, link, say } from "./shared.js";

const STORE = "optirel-studies";
let examples = {}, checks = 0, pending, queue = Promise.resolve(), data = null;
let kept = { current: "starter", studies: {} };
let study = { name: "study.yaml", tables: [] };  // each table is [name, base64]

const bytesOf = (encoded) => Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
const encoded = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

export const settled = () => queue;

export function upload() {
  const body = new FormData();
  body.append("study", new Blob([$("study").value]), study.name);
  for (const [name, content] of study.tables) body.append("tables", new Blob([bytesOf(content)]), name);
  return body;
}

function keep() {
  kept.studies[kept.current] = { ...study, text: $("study").value };
  try {
    // Another tab may have kept studies of its own.
    const studies = { ...JSON.parse(localStorage.getItem(STORE))?.studies, [kept.current]: kept.studies[kept.current] };
    localStorage.setItem(STORE, JSON.stringify({ current: kept.current, studies }));
  } catch {
    say("This browser cannot keep the study for your next visit. Use Save.");
  }
}

function number(wrong = []) {
  const lines = $("study").value.split("\n");
  $("gutter").replaceChildren(...lines.map((_, i) => element("div", i + 1, { className: wrong.includes(i + 1) ? "wrong" : "" })));
  $("gutter").scrollTop = $("study").scrollTop;
}

function goTo(line) {
  const lines = $("study").value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  $("study").focus();
  $("study").setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  $("study").scrollTop = 20 * (line - 5);
}

export function showMistakes(body) {
  const mistakes = body.mistakes ?? [{ message: detail(body) }];
  const own = (mistake) => mistake.line && mistake.file === study.name;
  number(mistakes.filter(own).map((mistake) => mistake.line));
  $("findings").replaceChildren(...mistakes.map((mistake) => {
    const place = own(mistake) ? [] : [mistake.file, mistake.line && `line ${mistake.line}`];
    const item = element("li", [...place, mistake.key, mistake.message].filter(Boolean).join(": "));
    if (own(mistake)) item.prepend(link(`Line ${mistake.line}`, () => goTo(mistake.line)));
    return item;
  }));
}

async function check() {
  const turn = ++checks;
  const answer = await consult("check", upload());
  if (!answer || turn !== checks) return;
  $("diagrams").classList.toggle("stale", !answer.ok);
  if (!answer.ok) return showMistakes(answer.body);
  number();
  showDiagrams(answer.body.diagrams);
  showMeanLives(answer.body.mean_lives);
  const warnings = answer.body.warnings.map((text) => element("li", text, { className: "warning" }));
  $("findings").replaceChildren(element("li", "No mistakes.", { className: "sound" }), ...warnings);
  const unsuited = answer.body.has_choices ? "evaluate" : "sweep";
  if ($("command").value === unsuited) $("command").value = answer.body.has_choices ? "sweep" : "evaluate";
}

// Edits go one at a time, each to the text that the last one left.
function edit(edits = []) {
  const key = kept.current;
  queue = queue.then(async () => {
    const text = $("study").value;
    const answer = key === kept.current && await consult("edit", JSON.stringify({ text, edits }));
    if (!answer || key !== kept.current || text !== $("study").value) return;
    if (edits.length) say(answer.ok ? "" : detail(answer.body));
    else $("fields").disabled = !answer.ok;
    if (answer.ok) {
      if (answer.body.text !== text) $("study").value = answer.body.text;
      showForm(data = answer.body.data ?? {}, edit);
      showMeanLives(answer.body.mean_lives);
      keep();
    }
    clearTimeout(pending);
    pending = setTimeout(check, edits.length ? 250 : 0);
  });
  return queue;
}

function changed(delay = 0) {
  const remove = (name) => link(`${name} ✕`, () => {
    study.tables = study.tables.filter(([other]) => other !== name);
    changed();
  }, { ariaLabel: `Remove ${name}` });
  $("tables").replaceChildren(...(study.tables.length ? ["Tables: ", ...study.tables.map(([name]) => remove(name))] : []));
  number();
  keep();
  clearTimeout(pending);
  pending = setTimeout(edit, delay);
}

function example(key) {
  const [[name, text], ...tables] = Object.entries(examples[key]);
  return { name, text, tables: tables.map(([file, content]) => [file, encoded(new TextEncoder().encode(content))]) };
}

function open(key, found = kept.studies[key] ?? example(key)) {
  kept.current = key;
  study = { name: found.name, tables: found.tables };
  $("study").value = found.text;
  changed();
  const keys = new Set([...Object.keys(examples), ...Object.keys(kept.studies)]);
  $("example").replaceChildren(...[...keys].map((one) => element("option", one, { value: one, selected: one === key })));
  $("reset").hidden = !Object.hasOwn(examples, key);
}

// A study that is brought in never takes the place of one that was being edited.
function openNew(name, text, tables = []) {
  let key = name;
  for (let copy = 2; Object.hasOwn(kept.studies, key) && kept.studies[key].text !== text; copy++) key = `${name} (${copy})`;
  open(key, { name, text, tables });
}

function decode(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function offerFit(name, fit) {
  const parts = Object.keys(data?.parts ?? {}).filter((part) => !data.parts[part]?.system);
  const target = element("select", [element("option", "a new part", { value: "" }), ...parts.map((part) => element("option", part, { value: part }))], { ariaLabel: "The part to give this life" });
  const life = { dist: fit.dist, ...Object.fromEntries(Object.entries(fit.parameters).map(([key, x]) => [key, Number(x.toPrecision(6))])) };
  const use = () => {
    const part = target.value || `${fit.name}${parts.includes(fit.name) ? " (fitted)" : ""}`;
    const unit = !data?.time_unit && fit.time_unit ? [{ path: ["time_unit"], value: fit.time_unit }] : [];
    edit([...unit, { path: ["parts", part, "life"], value: life }, { path: ["parts", part, "reliability"], value: null }]);
    $("fit").hidden = true;
    $("files").focus();
  };
  const ends = (key) => fit.intervals[key].map((x) => (typeof x === "number" ? Number(x.toPrecision(3)) : "unbounded")).join(" to ");
  const figures = Object.keys(fit.parameters).map((key) => `${key} ${life[key]} (95%: ${ends(key)})`).join(", ");
  $("fit").replaceChildren(
    element("p", `${name} has ${fit.failures} failures among ${fit.units} units. The best fit by AIC is ${fit.dist}, with ${figures}.`),
    ...fit.warnings.map((text) => element("p", text)),
    element("p", [element("button", "Use it", { onclick: use }), " for ", target]),
  );
  $("fit").hidden = false;
}

// A table that the study does not name is a list of parts, or else life data.
async function takeLoneTable(name, content) {
  const body = new FormData();
  body.append("tables", new Blob([bytesOf(content)]), name);
  const draft = await consult("draft", body);
  if (draft?.ok) {
    openNew(`${name.replace(/\.\w+$/, "")}.yaml`, draft.body.text);
    return say(["This is a draft, in which every part is needed. Correct the system to match your diagram.", ...draft.body.notes.map((note) => `Note: ${note}`)].join(" "));
  }
  const fit = draft && await consult(`fit${data?.time_unit ? `?time_unit=${encodeURIComponent(data.time_unit)}` : ""}`, body);
  if (fit?.ok) return offerFit(name, fit.body);
  if (fit) say(`As a list of parts: ${detail(draft.body)}\nAs life data: ${detail(fit.body)}`);
}

export async function takeFiles(files, studyName) {
  const read = await Promise.all([...files].map(async (file) => [file.name, new Uint8Array(await file.arrayBuffer())]));
  const main = read.find(([name]) => (studyName ? name === studyName : /\.(ya?ml|json)$/i.test(name)));
  const tables = read.filter((one) => one !== main).map(([name, bytes]) => [name, encoded(bytes)]);
  $("files").value = "";
  say("");
  if (main) return openNew(main[0], decode(main[1]), tables);
  if (tables.length === 1 && !$("study").value.includes(tables[0][0])) return takeLoneTable(...tables[0]);
  study.tables = [...new Map([...study.tables, ...tables])];
  changed();
}

export function takeSent({ study: name, files }) {
  return takeFiles(Object.entries(files).map(([file, content]) => new File([bytesOf(content)], file)), name);
}

export async function start() {
  const answer = await ask("examples");
  if (!answer?.ok) return;
  examples = answer.body;
  try {
    kept = { ...kept, ...JSON.parse(localStorage.getItem(STORE)) };
  } catch { /* nothing usable was kept */ }
  open(kept.current in kept.studies || kept.current in examples ? kept.current : "starter");
}

$("study").oninput = () => changed(300);
$("study").onscroll = () => { $("gutter").scrollTop = $("study").scrollTop; };
$("example").onchange = () => { say(""); open($("example").value); };
$("reset").onclick = () => confirm("Drop your changes to this example?") && open(kept.current, example(kept.current));
$("save").onclick = () => {
  element("a", "", { href: URL.createObjectURL(new Blob([$("study").value])), download: study.name }).click();
};
