// A full run of the study in hand, and what it is for: the report, the slides or the workbook.
import { download, downloadName } from "./dom.js";
import { settled } from "./edits.js";
import { mistakesIn } from "./quick.js";
import { isActive, showRun, submit } from "./runs.js";
import { ask, consult, detail, upload } from "./server.js";
import { content, say, set, state } from "./state.js";

const POLL = 400; // ms
const FILES = { deck: "review.pptx", tables: "tables.xlsx" };
let last = { asked: "", id: "" };
let starting = Promise.resolve("");

function refuse(answer) {
  if (answer?.body.mistakes) set({ mistakes: mistakesIn(answer.body) });
  const why = !answer
    ? "the server does not answer."
    : answer.body.mistakes
    ? "the study has mistakes."
    : detail(answer.body);
  say(`Nothing was run: ${why}`);
  return "";
}

/** The job for just what the page shows, which is started unless there is one. */
async function job() {
  if (!await settled()) return state.isUnreachable ? refuse(null) : "";
  const [body, { comparing }, asked] = [upload(), state, content() + state.comparing];
  const earlier = last.asked === asked && await ask(`jobs/${last.id}`);
  if (earlier && earlier.ok && (isActive(earlier.body) || earlier.body.state === "done")) return last.id;
  const checked = await consult("check", body);
  if (!checked || checked.body.mistakes) return refuse(checked);
  const answer = await submit(comparing ? "compare" : checked.body.has_choices === false ? "evaluate" : "sweep", {
    body,
  });
  if (!answer?.ok) return refuse(answer);
  say("");
  last = { asked, id: answer.body.id };
  return last.id;
}

const started = () => (starting = starting.then(job));

export async function report() {
  const id = await started();
  if (id) await showRun(id);
}

/** @param {keyof typeof FILES} kind */
export async function fetchFile(kind) {
  const id = await started();
  if (!id) return;
  say(`Running the study. ${FILES[kind]} will be downloaded when it is done.`);
  let own;
  for (; !own || isActive(own.body); own = await ask(`jobs/${id}`)) {
    await new Promise((resolve) => setTimeout(resolve, POLL));
  }
  const answer = await ask(`jobs/${id}/${kind}`);
  if (answer?.ok) download(answer.body, downloadName(own.body.name, FILES[kind]));
  say(!answer || answer.ok ? "" : detail(answer.body));
}
