import { brief, checkFinite, checkKeys, declared, guarded, refuse } from "./checks.js";
import type { Boundary, BoundarySide } from "./types.js";

export type BoundaryValue = (t: number) => number;
export type Inflow = (t: number, rho: number) => number;

/** A checked side. With neither, it is a wall or one end of a periodic domain. */
export interface Side {
  readonly dirichlet?: BoundaryValue;
  readonly inflow?: Inflow;
  /** How many arguments the user's function has, or -1 for a constant. */
  readonly arity: number;
}

export function checkBoundary(boundary: Boundary, capacity: number): [Side, Side] {
  if (boundary === "zero-flux" || boundary === "periodic") return [{ arity: -1 }, { arity: -1 }];
  if (
    typeof boundary !== "object" ||
    !boundary ||
    "dirichlet" in boundary ||
    "inflow" in boundary
  ) {
    const example = '{ left: { dirichlet: 0 }, right: "zero-flux" }';
    refuse(
      "boundary",
      boundary,
      `it must be "zero-flux", "periodic" or both sides, as in ${example}`,
    );
  }
  checkKeys("boundary", boundary, ["left", "right"]);
  const side = (name: "left" | "right"): Side =>
    checkSide(`boundary.${name}`, boundary[name], capacity);
  return [side("left"), side("right")];
}

function checkSide(field: string, side: BoundarySide, capacity: number): Side {
  if (side === "zero-flux") return { arity: -1 };
  if (typeof side !== "object" || side === null || Object.keys(side).length !== 1) {
    refuse(field, side, 'it must be "zero-flux", { dirichlet: value } or { inflow: value }');
  }
  checkKeys(field, side, ["dirichlet", "inflow"]);
  const given = "inflow" in side ? side.inflow : side.dirichlet;
  const arity = typeof given === "function" ? declared(given) : -1;
  if (!("inflow" in side)) {
    return { dirichlet: checkDirichlet(`${field}.dirichlet`, side.dirichlet, capacity), arity };
  }
  if (typeof given === "function") {
    const count = arity >= 2 ? 2 : 1;
    return {
      inflow: guarded(`${field}.inflow`, given, "it must be a finite number", count),
      arity,
    };
  }
  checkFinite(`${field}.inflow`, given);
  return { inflow: () => given, arity };
}

function checkDirichlet(
  field: string,
  given: number | BoundaryValue,
  capacity: number,
): BoundaryValue {
  const above = capacity < Infinity ? `, nor above the capacity ${capacity}` : "";
  const remedy = `it is a density, so it must be a finite number that is not negative${above}`;
  if (typeof given !== "function") {
    if (!Number.isFinite(given) || given < 0 || given > capacity) refuse(field, given, remedy);
    return () => given;
  }
  const g = guarded(field, given, remedy);
  let largest = 0;
  return (t) => {
    const value = g(t);
    largest = Math.max(largest, value);
    // sin(πt) and the like end a hair below 0.
    const outside = value < -1e-12 * largest || value > (1 + 1e-12) * capacity;
    if (outside) refuse(`${field}(${brief(t, 8)})`, value, remedy);
    return Math.min(Math.max(value, 0), capacity);
  };
}
