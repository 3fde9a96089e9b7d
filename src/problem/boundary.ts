import { argumentNames, callOf, checkFinite, checkKeys, declared } from "./checks.js";
import { guarded, refuse } from "./checks.js";
import type { Range } from "./domain.js";
import type { PlaneBoundary, PlaneSide } from "./plane-types.js";
import type { Boundary } from "./types.js";

/** In the plane, `along` is the position on the side. */
export type BoundaryValue = (t: number, along?: number) => number;
export type Inflow = (t: number, rho: number, along?: number) => number;

export const SIDES: readonly (readonly string[])[] = [
  ["left", "right"],
  ["bottom", "top"],
];

/** A checked side. */
export interface Side {
  readonly kind: "zero-flux" | "periodic" | "dirichlet" | "inflow";
  readonly dirichlet?: BoundaryValue;
  readonly inflow?: Inflow;
  /** Whether its data may depend on t, and on ρ. */
  readonly moves?: boolean;
  readonly reacts?: boolean;
}

type Data = (...values: number[]) => number;
/** Which coordinate is fixed on a side in the plane, and its value. */
type Place = { readonly axis: number; readonly at: number };

/** The two sides of each axis. */
export function checkBoundary(
  boundary: Boundary | PlaneBoundary,
  ranges: readonly Range[],
  capacity: number,
): [Side, Side][] {
  const planar = ranges.length > 1;
  const names = SIDES.slice(0, ranges.length);
  if (boundary === "zero-flux" || boundary === "periodic") {
    const side = { kind: boundary } as Side;
    return names.map(() => [side, side]);
  }
  const isObject = typeof boundary === "object" && boundary !== null;
  if (!isObject || "dirichlet" in boundary || "inflow" in boundary) {
    const more = planar ? ', bottom: "periodic", top: "periodic"' : "";
    const example = `{ left: { dirichlet: 0 }, right: "zero-flux"${more} }`;
    const each = planar ? "all four sides" : "both sides";
    refuse("boundary", boundary, `it must be "zero-flux", "periodic" or ${each}, as in ${example}`);
  }
  checkKeys("boundary", boundary, names.flat());
  const given = boundary as Record<string, PlaneSide>;
  return names.map((pair, axis) => {
    const [one, other] = pair.map((name, end) => {
      const place = planar ? { axis, at: ranges[axis][end] } : undefined;
      return checkSide(`boundary.${name}`, given[name], capacity, place);
    });
    if ((one.kind === "periodic") !== (other.kind === "periodic")) {
      const rule = `${pair.join(" and ")} must both be "periodic", or neither`;
      refuse(`boundary.${pair[1]}`, given[pair[1]], rule);
    }
    return [one, other];
  });
}

function checkSide(field: string, side: PlaneSide, capacity: number, place?: Place): Side {
  if (side === "zero-flux" || (place && side === "periodic")) return { kind: side } as Side;
  if (typeof side !== "object" || side === null || Object.keys(side).length !== 1) {
    const words = place ? '"zero-flux", "periodic"' : '"zero-flux"';
    refuse(field, side, `it must be ${words}, { dirichlet: value } or { inflow: value }`);
  }
  checkKeys(field, side, ["dirichlet", "inflow"]);
  return "inflow" in side
    ? checkInflow(`${field}.inflow`, side.inflow as number | Data, place)
    : checkDirichlet(`${field}.dirichlet`, side.dirichlet as number | Data, capacity, place);
}

/** Whether a side's function takes (x, y) first, which it says by declaring more than it would on a line. */
function variesAlong(field: string, f: Data, onLine: string[], place?: Place): boolean {
  if (!place) return false;
  const varies = declared(f) > onLine.length;
  const given = varies ? "x, y, t" : onLine.join(", ");
  const mend = `it would be given (${given}); for data that vary along a side, declare (x, y, t)`;
  if ((varies ? ["t"] : ["x", "y"]).includes(argumentNames(f)[0])) refuse(field, f, mend);
  return varies;
}

function onSide(f: Data, { axis, at }: Place): Inflow {
  return (t, rho, along) => (axis === 0 ? f(at, along!, t, rho) : f(along!, at, t, rho));
}

function checkInflow(field: string, given: number | Data, place?: Place): Side {
  if (typeof given !== "function") {
    checkFinite(field, given);
    return { kind: "inflow", inflow: () => given };
  }
  const varies = variesAlong(field, given, ["t", "rho"], place);
  const reacts = declared(given) >= (varies ? 4 : 2);
  const f = guarded(field, given, "it must be a finite number", (varies ? 3 : 1) + Number(reacts));
  return { kind: "inflow", inflow: varies ? onSide(f, place!) : f, moves: true, reacts };
}

function checkDirichlet(
  field: string,
  given: number | Data,
  capacity: number,
  place?: Place,
): Side {
  const above = capacity < Infinity ? `, nor above the capacity ${capacity}` : "";
  const remedy = `it is a density, so it must be a finite number that is not negative${above}`;
  if (typeof given !== "function") {
    if (!Number.isFinite(given) || given < 0 || given > capacity) refuse(field, given, remedy);
    return { kind: "dirichlet", dirichlet: () => given };
  }
  const varies = variesAlong(field, given, ["t"], place);
  const count = varies ? Math.min(declared(given), 3) : 1;
  const f = guarded(field, given, remedy, count);
  const g = varies ? onSide(f, place!) : f;
  // On a whole side sin(πx) may be round-off, so that there is no larger value to compare with.
  let largest = Number(varies);
  const dirichlet: BoundaryValue = (t, along) => {
    const value = g(t, 0, along);
    largest = Math.max(largest, value);
    // sin(πt) and the like end a hair below 0.
    if (value < -1e-12 * largest || value > (1 + 1e-12) * capacity) {
      const xy = varies ? (place!.axis === 0 ? [place!.at, along!] : [along!, place!.at]) : [];
      refuse(callOf(field, [...xy, t], 8), value, remedy);
    }
    return Math.min(Math.max(value, 0), capacity);
  };
  return { kind: "dirichlet", dirichlet, moves: count !== 2 };
}
