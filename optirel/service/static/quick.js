// After each edit, a check and a quick run. The next edit calls both off.
import { canUndo } from "./edits.js";
import { consult, detail, upload } from "./server.js";
import { set, state } from "./state.js";

const PAUSE = 20; // ms, for edits that come together
const RETRY = 1500;
let [current, timer] = [new AbortController(), /** @type {any} */ (0)];

export const mistakesIn = (body) => body.mistakes ?? [{ message: detail(body) }];

export function callOff() {
  clearTimeout(timer);
  current.abort();
  set({ freshness: "running" });
}

async function check(signal) {
  const answer = await consult("check", upload(), signal);
  if (!answer || signal.aborted) return;
  if (answer.ok) {
    return set({
      mistakes: [],
      warnings: answer.body.warnings,
      lives: answer.body.mean_lives,
      listedParts: answer.body.listed_parts,
    });
  }
  set({ mistakes: mistakesIn(answer.body), warnings: [] });
  const lives = await consult("edit", JSON.stringify({ text: state.text }), signal);
  if (lives && !signal.aborted) set({ lives: lives.body.mean_lives ?? {} });
}

/** A study that has only been opened shows its recommended option. */
function take(sketch) {
  const spot = sketch.plot?.recommended, isUntouched = !state.sketch && !state.chosen.length && !canUndo();
  if (spot?.option && isUntouched && state.place[0] === "system") set({ place: ["system", "options", spot.option] });
  set({ sketch, spot, freshness: "fresh" });
}

async function run() {
  const { signal } = (current = new AbortController());
  if (!state.text.trim()) {
    return set({ mistakes: [], warnings: [], sketch: null, spot: null, freshness: "failed", refusal: "" });
  }
  const checked = check(signal);
  const answer = await consult(`preview?command=${state.comparing ? "compare" : "sweep"}`, upload(), signal);
  if (!answer?.ok) await checked;
  if (signal.aborted) return;
  if (!answer) timer = setTimeout(run, RETRY);
  else if (answer.ok) take(answer.body);
  else set({ freshness: "failed", refusal: state.mistakes.length ? "" : detail(answer.body) });
}

export function runSoon() {
  callOff();
  timer = setTimeout(run, PAUSE);
}
