// The study as text. Its lines are numbered by a hidden copy that wraps as it does.
import { $, download, h, link } from "./dom.js";
import { replace } from "./edits.js";
import { set, state } from "./state.js";

const BURST = 1500; // ms within which typing is undone as one
let [lastTyped, bursts] = [0, 0];

function typed({ target, timeStamp }) {
  if (timeStamp - lastTyped > BURST) bursts++;
  lastTyped = timeStamp;
  replace({ text: target.value }, `burst ${bursts}`);
}

export function textPanel() {
  const wrong = state.mistakes.filter(({ file }) => file === state.file).map(({ line }) => line);
  const lines = state.text.split("\n").map((line, i) =>
    h("div", { class: wrong.includes(i + 1) && "wrong" }, line || " ")
  );
  const more = { id: "study", spellcheck: "false", "aria-label": "The study, as YAML or JSON" };
  return [
    h(
      "div",
      { class: "editor" },
      h("div", { id: "lines", "aria-hidden": true }, lines),
      h("textarea", { value: state.text, oninput: typed, ...more }),
    ),
    h("p", {}, link("Download it", () => download(new Blob([state.text]), state.file))),
  ];
}

export async function goToLine(line) {
  await set({ panel: "Text" });
  const lines = state.text.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  $("study").focus({ preventScroll: true });
  $("study").setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  $("lines").children[line - 1]?.scrollIntoView({ block: "center" });
}
