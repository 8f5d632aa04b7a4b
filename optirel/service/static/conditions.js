// Whether a field applies. `Hint` in `keys/fields.py` describes the conditions.
import { isGiven, valueAt } from "./data.js";

/** @param {string[]} path */
function valuesAt(value, path) {
  const [step, ...rest] = path;
  if (step === undefined) return isGiven(value) ? [value] : [];
  const inner = step === "*" && typeof value === "object" ? Object.values(value ?? {}) : [valueAt(value, [step])];
  return inner.flatMap((one) => valuesAt(one, rest));
}

const wordsIn = (value) => (typeof value === "object" && !Array.isArray(value) ? Object.keys(value) : [value].flat());

function holds(condition, section, study) {
  if (condition.startsWith("!")) return !holds(condition.slice(1), section, study);
  const [path, words] = condition.split("=");
  const found = path.startsWith("/") ? valuesAt(study, path.slice(1).split(".")) : valuesAt(section, path.split("."));
  if (!words) return found.length > 0;
  return found.flatMap(wordsIn).some((word) => words.split(",").includes(String(word).toLowerCase()));
}

/** @param {string[]} conditions */
export function applies(conditions, section, study) {
  return conditions.every((either) => either.split("|").some((one) => holds(one, section, study)));
}
