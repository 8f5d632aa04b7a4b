// Varying a number from its field.

const NUMBER = /^([0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\s*([^\d*+^(),.-]*)$/i;

/** Values to try around this one, with its unit. A chance near 1 is varied by what it lacks. */
export function around(text, isWhole, isShare) {
  const found = text.match(NUMBER);
  if (!found) return [`(${text})/2`, text, `2*(${text})`];
  const [value, unit] = [Number(found[1]), found[2]];
  const top = unit === "%" ? 100 : 1;
  let others = value ? [value / 2, 2 * value] : [0.1, 0.5];
  if (isWhole) others = [Math.max(value - 1, 1), value + 1];
  else if (isShare && value > top / 2) {
    others = value < top ? [2 * value - top, (value + top) / 2] : [0.9 * top, 0.99 * top];
  }
  const values = [...new Set([...others, value])].sort((a, b) => a - b);
  return values.map((one) => (one === value ? text : `${Number(one.toPrecision(10))} ${unit}`.trim()));
}
