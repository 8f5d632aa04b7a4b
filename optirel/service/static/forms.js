// A key may be written in several forms: one value, a list, a range. This goes between them.
import { isGiven, isMapping } from "./data.js";
import { state } from "./state.js";

export const isSingle = (form) => !["list", "map", "keys"].includes(form.kind);

/** Which of `forms` the value is in; if it is empty, the one that was asked for. */
export function formIndex(forms, value, id) {
  if (!isGiven(value)) return state.forms.get(id) ?? 0;
  const kinds = Array.isArray(value) ? ["list"] : isMapping(value) ? ["map", "keys"] : [];
  return Math.max(0, forms.findIndex((form) => (kinds.length ? kinds.includes(form.kind) : isSingle(form))));
}

/** What a new entry of a mapping holds. */
export const firstValue = (forms) => (forms[0].kind === "keys" ? {} : "1");

/** As much of the value as the other form can hold; null if that is nothing. */
export function converted(value, from, to) {
  const inner = from.kind === "map"
    ? Object.keys(value ?? {})
    : isMapping(value)
    ? Object.values(value)
    : [value].flat();
  const items = inner.filter((one) => typeof one === "string");
  if (!items.length) return null;
  if (to.kind === "list") return items;
  if (to.kind === "map") return Object.fromEntries(items.map((name) => [name, firstValue(to.item)]));
  if (to.kind !== "keys") return items[0];
  const [first, second] = state.sections[to.of];
  if (!isSingle(first.forms[0])) return null;
  return { [first.key]: items[0], ...(items.length > 1 ? { [second.key]: items.at(-1) } : {}) };
}
