// The runs: their list, the one in view, and what can be asked of its points.
import { same } from "./data.js";
import { $, button, downloadName, draw, h, link } from "./dom.js";
import { takeSent } from "./files.js";
import { axesOf, figure, overlay, pointsOf } from "./overlay.js";
import { when } from "./saving.js";
import { ask, detail } from "./server.js";
import { content, say, state } from "./state.js";

const PAGE = 8;
const labelOf = (job) => `${job.name}, ${when(job.created)}`;
const currentId = () => location.hash.match(/^#([0-9a-f]+)$/)?.[1];
let [offset, isAsking] = [0, false];
/** @type {Map<string, string>} the study that was in hand when each run was started here */
const startedFrom = new Map();
/** @type {{id: string, runs: any[], others: any[], note?: string} | null} the run in view comes first */
let viewed = null;

export const isActive = (job) => job.state === "queued" || job.state === "running";
export async function submit(command, options, from = content()) {
  const answer = await ask(`jobs?command=${command}`, { method: "POST", ...options });
  if (answer?.ok) startedFrom.set(answer.body.id, from);
  return answer;
}

export async function showRun(id) {
  history.replaceState(null, "", `#${id}`);
  offset = 0;
  await refresh();
  $("viewer").focus();
  $("viewer").scrollIntoView();
}

async function act(job) {
  if (isActive(job)) await ask(`jobs/${job.id}/cancel`, { method: "POST" });
  else if (confirm(`Delete ${job.name} and its report?`)) {
    await ask(`jobs/${job.id}`, { method: "DELETE" });
    if (job.id === currentId()) location.hash = "";
  }
  await refresh();
}

function list({ jobs, total }) {
  const item = (job) =>
    h(
      "li",
      { key: job.id, class: job.id === currentId() && "current" },
      link(job.name, () => showRun(job.id)),
      link(isActive(job) ? "Cancel" : "Delete", () => act(job)),
      h("small", {}, `${job.command}, ${job.state}, ${when(job.created)}`),
    );
  const turn = (title, by, isOff) =>
    button(title, () => refresh(offset = Math.max(offset + by, 0)), { disabled: isOff });
  const pages = [
    turn("Newer", -PAGE, !offset),
    turn("Older", PAGE, offset + PAGE >= total),
    `${offset + 1} to ${offset + jobs.length} of ${total}`,
  ];
  return total > 0 &&
    [h("h2", {}, "Runs"), h("ul", { id: "jobs" }, jobs.map(item)), total > PAGE && h("p", { class: "row" }, pages)];
}

async function askOfPoint(command) {
  if (isAsking) return;
  isAsking = true;
  const id = currentId() ?? "", design = await ask(`jobs/${id}/points/${$("point").value}/study`);
  const sent = { body: JSON.stringify(design?.body), headers: { "Content-Type": "application/json" } };
  const answer = design?.ok ? await submit(command, sent, startedFrom.get(id) ?? "") : design;
  if (answer?.ok) await showRun(answer.body.id);
  else if (answer) say(detail(answer.body));
  isAsking = false;
}

// The report's point and the one chosen here are the same. The report has an origin of its own.
const tellReport = () => $("report")?.contentWindow.postMessage({ point: $("point").value }, "*");
addEventListener("message", ({ source, data }) => {
  const isKnown = [...$("point")?.options ?? []].some((option) => option.value === data?.point);
  if (source === $("report")?.contentWindow && isKnown) $("point").value = data.point;
});

function whose(job) {
  const from = startedFrom.get(job.id);
  if (from === content()) return null;
  const isNamedAlike = !state.data.name || job.name === state.data.name;
  const which = from && isNamedAlike
    ? "an earlier state of the study above"
    : "a study that may differ from the one above";
  return h("p", { id: "other", class: "warning", key: "other" }, `This run is of ${which}.`);
}

async function addToOverlay(own) {
  const other = own.others.find(({ id }) => id === $("earlier").value);
  const answer = other && await ask(`jobs/${other.id}/result`);
  if (!answer?.ok) return;
  const theirs = pointsOf(answer.body).length && axesOf(answer.body),
    isAlike = same(axesOf(own.runs[0].result), theirs);
  if (isAlike && !own.runs.some(({ id }) => id === other.id)) {
    own.runs.push({ id: other.id, label: labelOf(other), result: answer.body });
  }
  own.note = isAlike
    ? ""
    : theirs
    ? `That run plots ${theirs.up} against ${theirs.across}, so it cannot share these axes.`
    : "That run has no frontier.";
  await refresh();
}

function points(own) {
  const { result } = own.runs[0];
  const option = (point, i) => {
    const isDecided = !["no knee", "best"].includes(result.recommended?.why);
    const selected = i === result.recommended?.point;
    return point.design &&
      h(
        "option",
        { value: i + 1, selected },
        `Point ${i + 1}: ${result.along} ${figure(point.used[result.along])}${
          selected && isDecided ? ", recommended" : ""
        }`,
      );
  };
  const others = [
    h("option", { value: "" }, "Another run…"),
    own.others.map((job) => h("option", { value: job.id }, labelOf(job))),
  ];
  return pointsOf(result).some((point) => point.design) && [
    h(
      "p",
      { class: "row", key: own.id },
      h("select", { id: "point", "aria-label": "Point", onchange: tellReport }, pointsOf(result).map(option)),
      button("Evaluate it", () => askOfPoint("evaluate")),
      button("Find its next spare", () => askOfPoint("compare")),
      h("select", { id: "earlier", "aria-label": "Another run" }, others),
      button("Overlay", () => addToOverlay(own)),
    ),
    h(
      "div",
      { id: "overlay", "aria-live": "polite" },
      own.runs.length > 1 && overlay(own.runs, Math.min(680, $("viewer").clientWidth)),
      own.note,
    ),
  ];
}

async function reopen(id) {
  const answer = await ask(`jobs/${id}/study`);
  if (answer?.ok) await takeSent(answer.body).then(() => $("open").focus());
}

function finished({ id, name: study }) {
  const file = (title, name, more) => h("a", { href: `jobs/${id}/${name}`, ...more }, title);
  const files = [
    file("Open the report", "report", { target: "_blank" }),
    file("Save it", "report", { download: downloadName(study, "report.html") }),
    file("Its slides", "deck", { download: "" }),
    file("Its workbook", "tables", { download: "" }),
    file("JSON", "result", { download: downloadName(study, "result.json") }),
  ];
  return [
    h("p", { class: "row" }, files, button("Edit this study", () => reopen(id))),
    viewed?.id === id && points(viewed),
    h("iframe", { id: "report", key: id, title: "Report", src: `jobs/${id}/report` }),
  ];
}

function viewer(job) {
  const { done, total, gap, phase, best } = job.progress;
  const news = [
    job.state,
    total && `${done} of ${total} points`,
    phase,
    best && `best ${figure(best)}`,
    gap && `gap ${(100 * gap).toPrecision(2)}%`,
  ];
  return [
    h("h2", {}, `${job.name}: ${job.command}`),
    h(
      "p",
      { id: "state", key: "state", "aria-live": "polite" },
      `${(isActive(job) ? news : [job.state]).filter(Boolean).join(", ")}. ${job.error ?? ""}`,
    ),
    whose(job),
    isActive(job) &&
    h(
      "p",
      { class: "progress", key: "progress" },
      h("progress", done && total ? { key: "known", value: done / total } : {}),
      button("Cancel this run", () => act(job)),
    ),
    job.state === "done" && finished(job),
  ];
}

async function view(job) {
  const [answer, all] = await Promise.all([ask(`jobs/${job.id}/result`), ask("jobs?limit=50")]);
  const others = (all?.body.jobs ?? []).filter((one) =>
    one.state === "done" && one.command !== "evaluate" && one.id !== job.id
  );
  if (answer?.ok) viewed = { id: job.id, runs: [{ id: job.id, label: labelOf(job), result: answer.body }], others };
}

export async function refresh(from = offset) {
  const id = currentId();
  const [page, job] = await Promise.all([ask(`jobs?limit=${PAGE}&offset=${from}`), id ? ask(`jobs/${id}`) : null]);
  const isNew = job?.body.state === "done" && viewed?.id !== id;
  if (isNew) await view(job.body);
  if (!page?.ok || id !== currentId()) return;
  draw($("runs"), list(page.body));
  draw(
    $("viewer"),
    job?.ok
      ? viewer(job.body)
      : job && h("p", { class: "notice" }, "That run is not on this server. It may have been deleted."),
  );
  if (isNew && document.activeElement === $("viewer")) $("viewer").scrollIntoView();
}
