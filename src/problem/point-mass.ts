import { checkFinite, checkPositive, refuse } from "./checks.js";
import type { Problem } from "./types.js";

export interface Point {
  readonly x: number;
  readonly mass: number;
}

/** For `initial`: all the mass starts at x0. */
export function pointMass(x0: number, mass: number = 1): Problem["initial"] {
  checkFinite("pointMass's position", x0);
  checkPositive("pointMass's mass", mass);
  const density = (): never => {
    throw new TypeError(`A point mass has no values. Use it alone, as initial: pointMass(${x0}).`);
  };
  return Object.assign(density, { point: { x: x0, mass } });
}

/** The point, if `initial` is one. */
export function checkPoint(
  initial: unknown,
  [a, b]: readonly [number, number],
  capacity: number,
): Point | undefined {
  if (initial === pointMass) refuse("initial", initial, "it needs a position, as in pointMass(0)");
  const point = (initial as { point?: Point } | undefined)?.point;
  if (point && (point.x < a || point.x > b)) {
    refuse("pointMass's position", point.x, `it must lie in the domain [${a}, ${b}]`);
  }
  if (point && capacity < Infinity)
    refuse("capacity", capacity, "a pointMass is above any capacity");
  return point;
}
