import { checkNumbers, refuse } from "./checks.js";

export type Range = readonly [number, number];

/** Whether a domain is given as a rectangle, rightly or not. */
export function isRectangle(domain: unknown): boolean {
  return Array.isArray(domain) && domain.some((side) => typeof side === "object" && side !== null);
}

/** Refuses a problem in the plane, for a call that takes none. */
export function checkOneDimension(call: string, problem: unknown): void {
  const { domain } = Object(problem) as { domain?: unknown };
  if (isRectangle(domain)) refuse("domain", domain, `${call} works in one dimension only`);
}

/** The range of x, and in the plane that of y. */
export function checkDomain(given: unknown): Range[] {
  const shape = "two numbers, [left, right], or in the plane [[left, right], [bottom, top]]";
  if (!isRectangle(given)) return [checkRange("domain", given, shape, "left")];
  const sides = given as unknown[];
  if (sides.length !== 2) refuse("domain", given, `it must be ${shape}`);
  return [
    checkRange("domain[0]", sides[0], "the range of x, [left, right]", "left"),
    checkRange("domain[1]", sides[1], "the range of y, [bottom, top]", "bottom"),
  ];
}

function checkRange(field: string, given: unknown, shape: string, first: string): Range {
  const range = typeof given === "number" ? [] : checkNumbers(field, given);
  if (range.length !== 2) refuse(field, given, `it must be ${shape}`);
  const [a, b] = range;
  if (a > b) refuse(field, given, `the ${first} end must come first: write [${b}, ${a}]`);
  if (!(b - a > 1e-100 && b - a < 1e100)) {
    refuse(field, given, "its length must be between 1e-100 and 1e100");
  }
  return [a, b];
}

export function rangesOf({ axes }: { axes: readonly { domain: Range }[] }): Range[] {
  return axes.map(({ domain }) => domain);
}

/** The way out through the door: a user sees one value for a line, and a list for the plane. */
export function byAxis<T>(values: readonly T[]): T | readonly T[] {
  return values.length === 1 ? values[0] : values;
}

/** Points all over the domain, at irrational places so that none lies on a jump. */
export function scatter(ranges: readonly Range[], count: number): number[][] {
  return Array.from({ length: count }, (_, n) => {
    const shares = [(n + Math.SQRT1_2) / count, ((n + 1) * (Math.SQRT2 - 1)) % 1];
    return ranges.map(([a, b], d) => a + (b - a) * shares[d]);
  });
}
