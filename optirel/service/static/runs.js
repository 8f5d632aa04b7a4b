// The runs: their list, the one in view, and what can be asked of its points.
import { axesOf, figure, pointsOf, showOverlay } from "./drawing.js";
import { $, ask, detail, element, link, say } from "./shared.js";

const PAGE = 8;
const isActive = (job) => job.state === "queued" || job.state === "running";
const labelOf = (job) => `${job.name}, ${new Date(job.created).toLocaleString()}`;
let offset = 0, listed = "", overlaid = [];

export async function submit(command, options) {
  const answer = await ask(`jobs?command=${command}`, { method: "POST", ...options });
  if (answer?.ok) [offset, location.hash] = [0, answer.body.id];
  return answer;
}

export const currentId = () => location.hash.match(/^#([0-9a-f]+)$/)?.[1];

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
  const { done, total, gap, phase, best } = job.progress, finished = job.state === "done";
  if (!finished) delete $("report").dataset.job;
  const points = job.state === "running" && total ? `: ${done} of ${total} points` : "";
  $("title").textContent = `${job.name}: ${job.command}`;
  $("state").textContent = `${job.state}${points}${phase ? `, ${phase}` : ""}${best ? `, best ${figure(best)}` : ""}${gap ? `, gap ${(100 * gap).toPrecision(2)}%` : ""}. ${job.error ?? ""}`;
  $("progress").hidden = !isActive(job);
  if (done && total) $("progress").value = done / total;
  else $("progress").removeAttribute("value");
  if (!finished) $("points").hidden = true;
  $("links").hidden = $("report").hidden = !finished;
  if (finished && $("report").dataset.job !== job.id) {
    Object.assign($("report"), { src: `jobs/${job.id}/report` }).dataset.job = job.id;
    for (const anchor of $("links").querySelectorAll("a")) anchor.href = `jobs/${job.id}/${anchor.dataset.file}`;
    $("viewer").scrollIntoView();
    showPoints(job);
  }
}

export async function refresh() {
  const id = currentId();
  const [list, job] = await Promise.all([ask(`jobs?limit=${PAGE}&offset=${offset}`), id && ask(`jobs/${id}`)]);
  if (list?.ok) showJobs(list.body);
  if (id !== currentId() || !list) return;
  $("viewer").hidden = !job?.ok;
  if (job?.ok) showJob(job.body);
}

async function showPoints(job) {
  const [answer, others] = await Promise.all([ask(`jobs/${job.id}/result`), ask("jobs?limit=50")]);
  if (!answer?.ok || job.id !== currentId()) return;
  const result = answer.body, points = pointsOf(result).map((point, i) => [point, i]).filter(([point]) => point.design);
  $("points").hidden = !points.length;
  $("point").replaceChildren(...points.map(([point, i]) => {
    const selected = i === result.recommended?.point;
    const text = `Point ${i + 1}: ${result.along} ${figure(point.used[result.along])}${selected ? ", recommended" : ""}`;
    return element("option", text, { value: i + 1, selected });
  }));
  const earlier = (others?.body.jobs ?? []).filter((one) => one.state === "done" && one.command !== "evaluate" && one.id !== job.id);
  $("earlier").replaceChildren(element("option", "Overlay another run…", { value: "" }), ...earlier.map((one) => element("option", labelOf(one), { value: one.id })));
  overlaid = [{ label: labelOf(job), result }];
  $("overlay").replaceChildren();
}

async function askOfPoint(command) {
  const design = await ask(`jobs/${currentId()}/points/${$("point").value}/study`);
  const answer = design?.ok ? await submit(command, { body: JSON.stringify(design.body), headers: { "Content-Type": "application/json" } }) : design;
  if (answer && !answer.ok) say(detail(answer.body));
}

$("overlay-run").onclick = async () => {
  const label = $("earlier").selectedOptions[0]?.textContent;
  const answer = $("earlier").value && await ask(`jobs/${$("earlier").value}/result`);
  if (!answer?.ok) return;
  const [ours, theirs] = [overlaid[0].result, answer.body].map((result) => pointsOf(result).length && axesOf(result));
  const alike = JSON.stringify(ours) === JSON.stringify(theirs);
  if (alike && !overlaid.some((run) => run.label === label && run !== overlaid[0])) overlaid.push({ label, result: answer.body });
  showOverlay(overlaid);
  if (!alike) $("overlay").append(element("p", theirs ? `That run plots ${theirs.up} against ${theirs.across}, so it cannot share these axes.` : "That run has no frontier."));
};
$("evaluate-point").onclick = () => askOfPoint("evaluate");
$("compare-point").onclick = () => askOfPoint("compare");
$("newer").onclick = () => { offset = Math.max(offset - PAGE, 0); refresh(); };
$("older").onclick = () => { offset += PAGE; refresh(); };
