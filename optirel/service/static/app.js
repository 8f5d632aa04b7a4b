const $ = (id) => document.getElementById(id);
const PAGE = 8;
const tables = new Map();
let studyName = "study.yaml", offset = 0, checks = 0, pending, listed = "";

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

const link = (text, onclick) => element("button", text, { className: "link", onclick });
const isActive = (job) => job.state === "queued" || job.state === "running";

// Whether the answer is a success, and its JSON; or null if the server cannot be used.
async function ask(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    Object.assign($("trouble"), { hidden: false, textContent: "The server does not answer. Accepted jobs are kept." });
    return null;
  }
  $("trouble").hidden = true;
  $("login").hidden = response.status !== 401;
  if (response.status === 401) return null;
  return { ok: response.ok, body: await response.json().catch(() => ({ detail: response.statusText })) };
}

// The study

function form() {
  const body = new FormData();
  body.append("study", new Blob([$("study").value]), studyName);
  for (const [name, content] of tables) body.append("tables", content, name);
  return { method: "POST", body };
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

function showMistakes(body) {
  const mistakes = body.mistakes ?? [{ message: typeof body.detail === "string" ? body.detail : JSON.stringify(body.detail) }];
  const own = (mistake) => mistake.line && mistake.file === studyName;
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
  const answer = $("study").value.trim() && await ask("check", form());
  if (!answer || turn !== checks) return;
  if (!answer.ok) return showMistakes(answer.body);
  number();
  const warnings = answer.body.warnings.map((text) => element("li", text, { className: "warning" }));
  $("findings").replaceChildren(element("li", "No mistakes.", { className: "sound" }), ...warnings);
  const unsuited = answer.body.has_choices ? "evaluate" : "sweep";
  if ($("command").value === unsuited) $("command").value = answer.body.has_choices ? "sweep" : "evaluate";
}

function changed() {
  const remove = (name) => link(`${name} ✕`, () => { tables.delete(name); changed(); });
  $("tables").replaceChildren(...(tables.size ? ["Tables: ", ...[...tables.keys()].map(remove)] : []));
  number();
  clearTimeout(pending);
  pending = setTimeout(check, 400);
}

function setStudy(name, text) {
  studyName = name;
  $("study").value = text;
  changed();
}

function decode(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function takeFiles(files) {
  for (const file of [...files]) {
    const bytes = new Uint8Array(await file.arrayBuffer());
    if (/\.(ya?ml|json)$/i.test(file.name)) setStudy(file.name, decode(bytes));
    else tables.set(file.name, new Blob([bytes]));
  }
  $("files").value = "";
  changed();
}

async function loadExamples() {
  const examples = (await ask("examples"))?.body ?? {};
  $("example").replaceChildren($("example").options[0], ...Object.keys(examples).map((name) => element("option", name)));
  $("example").onchange = () => {
    if (!$("example").value) return;
    const [study, ...others] = Object.entries(examples[$("example").value]);
    tables.clear();
    for (const [name, text] of others) tables.set(name, new Blob([text]));
    setStudy(...study);
  };
}

async function run() {
  $("run").disabled = true;
  const answer = await ask(`jobs?command=${$("command").value}`, form());
  $("run").disabled = false;
  if (answer?.ok) [offset, location.hash] = [0, answer.body.id];
  else if (answer) showMistakes(answer.body);
}

// The runs

const currentId = () => location.hash.match(/^#([0-9a-f]+)$/)?.[1];

async function act(job) {
  if (isActive(job)) await ask(`jobs/${job.id}/cancel`, { method: "POST" });
  else if (confirm(`Delete ${job.name} and its report?`)) {
    await ask(`jobs/${job.id}`, { method: "DELETE" });
    if (job.id === currentId()) location.hash = "";
  }
  refresh();
}

function showJobs({ jobs, total }) {
  // Redrawing an unchanged list would take the focus, or a click, away from its buttons.
  const summary = JSON.stringify([jobs.map((job) => [job.id, job.state]), total, currentId()]);
  if (summary === listed) return;
  listed = summary;
  $("jobs").replaceChildren(...jobs.map((job) => {
    const item = element("li", "", { className: job.id === currentId() ? "current" : "" });
    item.append(
      link(job.name, () => { location.hash = job.id; }),
      link(isActive(job) ? "Cancel" : "Delete", () => act(job)),
      element("small", `${job.command}, ${job.state}, ${new Date(job.created).toLocaleString()}`),
    );
    return item;
  }));
  $("count").textContent = total ? `${offset + 1} to ${offset + jobs.length} of ${total}` : "None yet.";
  $("newer").disabled = offset === 0;
  $("older").disabled = offset + PAGE >= total;
}

function showJob(job) {
  const { done, total, gap } = job.progress, finished = job.state === "done";
  const points = job.state === "running" && total ? `: ${done} of ${total} points` : "";
  $("title").textContent = `${job.name}: ${job.command}`;
  $("state").textContent = `${job.state}${points}${gap ? `, gap ${(100 * gap).toPrecision(2)}%` : ""}. ${job.error ?? ""}`;
  $("progress").hidden = !isActive(job);
  if (done && total) $("progress").value = done / total;
  else $("progress").removeAttribute("value");
  $("links").hidden = $("report").hidden = !finished;
  if (finished && $("report").dataset.job !== job.id) {
    Object.assign($("report"), { src: `jobs/${job.id}/report` }).dataset.job = job.id;
    for (const anchor of $("links").querySelectorAll("a")) anchor.href = `jobs/${job.id}/${anchor.dataset.file}`;
    $("viewer").scrollIntoView();
  }
}

async function refresh() {
  const id = currentId();
  const [list, job] = await Promise.all([ask(`jobs?limit=${PAGE}&offset=${offset}`), id && ask(`jobs/${id}`)]);
  if (list?.ok) showJobs(list.body);
  if (id !== currentId() || !list) return;
  $("viewer").hidden = !job?.ok;
  if (job?.ok) showJob(job.body);
}

async function reopen() {
  const answer = await ask(`jobs/${currentId()}/study`);
  if (!answer?.ok) return;
  tables.clear();
  await takeFiles(Object.entries(answer.body.files).map(([name, encoded]) => (
    new File([Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))], name)
  )));
  $("writing").scrollIntoView();
}

$("study").oninput = changed;
$("study").onscroll = () => { $("gutter").scrollTop = $("study").scrollTop; };
$("files").onchange = () => takeFiles($("files").files);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  takeFiles(event.dataTransfer.files);
};
$("run").onclick = run;
$("reopen").onclick = reopen;
$("newer").onclick = () => { offset = Math.max(offset - PAGE, 0); refresh(); };
$("older").onclick = () => { offset += PAGE; refresh(); };
$("login").onsubmit = (event) => {
  event.preventDefault();
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `optirel_token=${encodeURIComponent($("token").value)}; SameSite=Strict${secure}`;
  loadExamples().then(refresh);
};
window.onhashchange = () => refresh().then(() => $("viewer").scrollIntoView());
setInterval(() => !document.hidden && $("login").hidden && refresh(), 1000);
number();
loadExamples().then(refresh);
