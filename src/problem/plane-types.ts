import type { InternalEnergy, Later, OneOf, Problem, System } from "./types.js";

/**
 * As on a line. Data that vary along the side declare the place first: `dirichlet: (x, y, t) => …`,
 * and `inflow: (x, y, t) => …` or `(x, y, t, rho) => …`, which is the mass per time and length.
 * Two opposite sides may both be "periodic".
 */
export type PlaneSide =
  | OneOf<"zero-flux" | "periodic">
  | { dirichlet: number | ((a: number, b: number, c: number) => number) }
  | {
      inflow: number | ((a: number, b: number, c: number, d: number) => number);
      dirichlet?: undefined;
    };

/** One condition for all four sides, or one for each. */
export type PlaneBoundary =
  | OneOf<"zero-flux" | "periodic">
  | { left: PlaneSide; right: PlaneSide; bottom: PlaneSide; top: PlaneSide };

/** ∂t ρ = ∇·[m (∇(V + H'(ρ) + W∗ρ) − force)] + source, on a rectangle. */
export interface PlaneProblem {
  /** The rectangle [[left, right], [bottom, top]]. */
  domain: readonly (readonly number[])[];
  /** ρ at t = 0: non-negative, with jumps and kinks allowed. Or `pointMass([x0, y0])`. */
  initial: (x: number, y: number) => number;
  /** The confining potential, `(x, y)` or `(x, y, t)`. Default: none. */
  V?: (x: number, y: number, ...t: Later) => number;
  /** Of the distance `(r)`, or even in the displacement `(dx, dy)`. It may be singular at 0. Default: none. */
  W?: (r: number, ...dy: Later) => number;
  /** `entropy()`, `powerLaw({ m })` or your own. Default: none. */
  H?: InternalEnergy;
  /** What holds on the four sides. Default: "zero-flux". */
  boundary?: PlaneBoundary;
  /** Added to ∂t ρ: `(x, y, t)`, or `(x, y, t, rho)` for a reaction. Default: none. */
  source?: (x: number, y: number, t: number, ...rho: Later) => number;
  /** A drift velocity [fx, fy] that need not be a gradient, of `(x, y)` or `(x, y, t)`. Default: none. */
  force?: (x: number, y: number, ...t: Later) => readonly number[];
  /** m, as `(rho)`, `(rho, x, y)` or `(rho, x, y, t)`. It must be 0 at ρ = 0. Default: ρ. */
  mobility?: (rho: number, ...xyt: Later) => number;
  /** An upper bound on ρ, at which the mobility must be 0. Default: none. */
  capacity?: number;
}

/** One of several densities in the plane. Its `W` is keyed by the species that it feels. */
export interface PlaneSpecies extends Omit<PlaneProblem, "domain" | "W" | "source"> {
  /** W[b] is convolved with the density of b. Default: none. */
  W?: Readonly<Record<string, NonNullable<PlaneProblem["W"]>>>;
  /** Added to ∂t ρ. `all` has the density of every species at (x, y), by name. Default: none. */
  source?: (
    x: number,
    y: number,
    t: number,
    rho: number,
    all: Readonly<Record<string, number>>,
  ) => number;
}

/** Several species on one rectangle. */
export interface PlaneSystem extends Pick<PlaneProblem, "domain"> {
  /** By name. */
  species: Readonly<Record<string, PlaneSpecies>>;
  /** An internal energy of the total density, which every species feels. Default: none. */
  H?: InternalEnergy;
  /** For each species that has none of its own. Default: "zero-flux". */
  boundary?: PlaneBoundary;
}

export type Domain = Problem["domain"] | PlaneProblem["domain"];

/**
 * The type for an interval or for a rectangle; the first if the domain's type is `any`.
 * Unlike overloads, it lets the compiler name a misspelt field.
 */
export type ByDimension<D, OnLine, InPlane> = [D] extends [Problem["domain"]]
  ? OnLine
  : [D] extends [PlaneProblem["domain"]]
    ? InPlane
    : OnLine;

export type ProblemOn<D> = { domain: D } & ByDimension<
  D,
  Problem | System,
  PlaneProblem | PlaneSystem
>;
