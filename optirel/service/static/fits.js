// A life that was fitted to dropped data, and giving it to a part.
import { keysOf } from "./data.js";
import { $, button, h } from "./dom.js";
import { change } from "./edits.js";
import { detail } from "./server.js";
import { say, set, state } from "./state.js";
import { askOfTable, inPageWords } from "./tables.js";

const rounded = (x, digits) => (typeof x === "number" ? Number(x.toPrecision(digits)) : "unbounded");
const valuesOf = (fit) => Object.fromEntries(Object.entries(fit.parameters).map(([key, x]) => [key, rounded(x, 6)]));

/** It is fitted again, since the study or its unit may have changed since the offer. */
async function use() {
  const { data, fit: offer } = state, chosen = $("fitted").value;
  const answer = await askOfTable("fit", offer.table);
  if (!answer?.ok) return answer && say(detail(answer.body));
  const fit = answer.body, part = chosen || `${fit.name}${keysOf(data.parts).includes(fit.name) ? " (fitted)" : ""}`;
  const hasOtherTimes = data.mission_time || keysOf(data.parts).some((name) => name !== part && data.parts[name]?.life);
  if (!data.time_unit && fit.time_unit && hasOtherTimes) {
    return say(
      `This life is in ${fit.time_unit}, and the study's other times have no unit. Give it one under Study, then use the fit.`,
    );
  }
  const unit = !data.time_unit && fit.time_unit ? [{ path: ["time_unit"], value: fit.time_unit }] : [];
  const life = { path: ["parts", part, "life"], value: { dist: fit.dist, ...valuesOf(fit) } };
  const others = ["reliability", "failure_probability"].map((key) => ({ path: ["parts", part, key], value: null }));
  change([...unit, life, ...others]);
  set({ fit: null, table: null, panel: "Parts", entry: ["parts", part] });
}

export function fitOffer() {
  if (!state.fit) return null;
  const { fit, data } = state, parts = keysOf(data.parts).filter((part) => !data.parts[part]?.system);
  const figures = Object.entries(valuesOf(fit)).map(([key, value]) =>
    `${key} ${value} (95%: ${fit.intervals[key].map((x) => rounded(x, 3)).join(" to ")})`
  );
  const choices = [h("option", { value: "" }, "a new part"), parts.map((part) => h("option", { value: part }, part))];
  const unit = fit.time_unit ? ` Times are in ${fit.time_unit}.` : "";
  return h(
    "div",
    { class: "notice", role: "status" },
    h(
      "p",
      {},
      `${fit.name} has ${fit.failures} failures among ${fit.units} units. The best fit by AIC is ${fit.dist}, with ${
        figures.join(", ")
      }.${unit}`,
    ),
    fit.warnings.map((text) => h("p", {}, inPageWords(text))),
    h(
      "p",
      { class: "row" },
      button("Use it", use),
      "for",
      h("select", { id: "fitted", "aria-label": "The part to give this life" }, choices),
      button("Leave it", () => set({ fit: null, table: null })),
    ),
  );
}
