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

const MOST_LISTED = 200;

/** A number and its unit, or null. */
function amount(text) {
  const found = String(text).match(/^(-?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\s*([^\d*+^(),.-]*)$/i);
  return found && { value: Number(found[1]), unit: found[2] };
}

const written = (value, unit) => `${Number(value.toPrecision(12))} ${unit}`.trim();

/** Every value of a range that has steps. */
function steps(range, isWhole, least) {
  const ends = [range.from ?? range.min ?? least, range.to ?? range.max, range.step ?? (isWhole ? 1 : null)].map(
    amount,
  );
  const [from, to, step] = ends;
  if (!from || !to || !step || ends.some((one) => one?.unit !== from.unit)) return undefined;
  const count = Math.floor((to.value - from.value) / step.value + 1e-9) + 1;
  if (!(count > 0 && count <= MOST_LISTED)) return undefined;
  return Array.from({ length: count }, (_, i) => written(from.value + i * step.value, from.unit));
}

/** The step between these values, if it is even. */
function stepOf(items) {
  const each = items.map(amount), [first, second] = each;
  if (!first || !second || each.some((one) => one?.unit !== first.unit)) return undefined;
  const step = second.value - first.value;
  const isEven = each.every((one, i) => Math.abs(one.value - first.value - i * step) < 1e-9 * step);
  return isEven ? written(step, first.unit) : undefined;
}

/**
 * The value in another form: null if that holds none of it, and undefined if it would mean something else.
 * @param {string} least where a range of counts starts, unless it says
 */
export function converted(value, from, to, least) {
  const isRange = (form) => ["Steps", "UnitRange"].includes(form.of);
  if (isRange(from) && to.kind === "list") return steps(value, from.of === "UnitRange", least);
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
  if (items.length === 1) return { [first.key]: items[0] };
  const ends = { [first.key]: items[0], [second.key]: items.at(-1) }, step = stepOf(items);
  if (to.of === "Steps") return step && { ...ends, step };
  return to.of === "UnitRange" && step !== "1" ? undefined : ends;
}
