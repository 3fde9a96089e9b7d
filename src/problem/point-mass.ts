import { checkFinite, checkNumbers, checkPositive, describe, refuse } from "./checks.js";
import { byAxis, type Range } from "./domain.js";
import type { Problem } from "./types.js";

export interface PointMass {
  readonly place: readonly number[];
  readonly mass: number;
}

const FIELD = "pointMass's position";

/** For `initial`: all the mass starts at x0, which in the plane is [x, y]. */
export function pointMass(x0: number | readonly number[], mass: number = 1): Problem["initial"] {
  if (!Array.isArray(x0)) checkFinite(FIELD, x0);
  else if (checkNumbers(FIELD, x0).length !== 2) refuse(FIELD, x0, "it must be x, or [x, y]");
  checkPositive("pointMass's mass", mass);
  const density = (): never => {
    const alone = `Use it alone, as initial: pointMass(${describe(x0)}).`;
    throw new TypeError(`A point mass has no values. ${alone}`);
  };
  return Object.assign(density, { point: { place: [x0].flat(), mass } });
}

/** The point, if `initial` is one. */
export function checkPoint(
  initial: unknown,
  ranges: readonly Range[],
  capacity: number,
): PointMass | undefined {
  if (initial === pointMass) refuse("initial", initial, "it needs a position, as in pointMass(0)");
  const point = (initial as { point?: PointMass } | undefined)?.point;
  if (!point) return undefined;
  const { place } = point;
  const given = byAxis(place);
  if (place.length !== ranges.length) {
    const pair = "in the plane it is a pair, as in pointMass([x, y], mass)";
    refuse(FIELD, given, ranges.length > 1 ? pair : "on an interval it is one number");
  }
  if (ranges.some(([a, b], d) => place[d] < a || place[d] > b)) {
    const domain = ranges.map(([a, b]) => `[${a}, ${b}]`).join(" × ");
    refuse(FIELD, given, `it must lie in the domain ${domain}`);
  }
  if (capacity < Infinity) refuse("capacity", capacity, "a pointMass is above any capacity");
  return point;
}
