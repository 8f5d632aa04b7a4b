// Reading and changing a study's data by path.

export const isMapping = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const isGiven = (value) => value !== undefined && value !== null;
export const keysOf = (value) => (isMapping(value) ? Object.keys(value) : []);
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
export const startsWith = (path, start) => same(path.slice(0, start.length), start);

/** @param {import("./state.js").Path} path */
export function valueAt(data, path) {
  const holds = (value, step) => typeof value === "object" && value !== null && Object.hasOwn(value, step);
  return path.reduce((value, step) => (holds(value, step) ? value[step] : undefined), data);
}

/**
 * A copy with `value` at `path`, which null removes.
 * @param {import("./state.js").Path} path
 */
export function withValue(data, path, value) {
  if (!path.length) return value;
  const [step, ...rest] = path;
  const inner = withValue(valueAt(data, [step]), rest, value);
  if (typeof step === "number") {
    const list = (Array.isArray(data) ? data : []).toSpliced(step, 1, ...(inner === null ? [] : [inner]));
    return list.length ? list : null;
  }
  const copy = { ...(isMapping(data) ? data : {}), [step]: inner };
  if (inner === null) delete copy[step];
  return copy;
}

/** A block in full, though it be written as the name of its part, or not at all. */
export function blockOf(data, name) {
  const own = valueAt(data, ["blocks", name]) ?? name;
  return isMapping(own) ? own : { part: own };
}

export function partsOf(data, name) {
  const { part } = blockOf(data, name);
  return isMapping(part) ? Object.keys(part) : [part ?? name].flat().filter((one) => typeof one === "string");
}

export function freshName(stem, taken) {
  let number = 1;
  while (taken.includes(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}
