import type { Boundary } from "../problem/types.js";

/** The solution at one time. */
export interface Snapshot {
  readonly t: number;
  /** ∫ρ_h dx. */
  readonly mass: number;
  /** The discrete free energy E_h. */
  readonly energy: number;
  /** The energy norm ‖q_h‖_E of the paper's equation (10). */
  readonly energyNorm: number;
  /** The true minimum of the polynomials ρ_h. */
  readonly minimum: number;
  /** The mean of x under the density ρ_h / mass. */
  readonly mean: number;
  /** The variance of x under the density ρ_h / mass. */
  readonly variance: number;
  /** The cell edges, one more than there are cells. */
  readonly edges: readonly number[];
  readonly degree: number;
  /** The average of ρ_h on each cell. */
  readonly averages: readonly number[];
  /** Legendre coefficients: mode j of cell i is at i·(degree + 1) + j. */
  readonly coefficients: { readonly rho: Float64Array; readonly q: Float64Array };
  /** ρ_h at a point. On an edge it is the value from the right. */
  rho(x: number): number;
  /** q_h, the projection of V + H'(ρ_h) + W∗ρ_h, at a point. */
  q(x: number): number;
  /** ∫fρ_h dx / mass. */
  expectation(f: (x: number) => number): number;
  /** The mass between two points. */
  massIn(from: number, to: number): number;
  /** The distance from ρ_h to a function of x, or to a snapshot on any mesh of the same domain. */
  error(exact: ((x: number) => number) | Snapshot): ErrorNorms;
  /** Evenly spaced values in each cell, both edges included, so jumps show. Default: 2·degree + 1. */
  sample(pointsPerCell?: number): { x: number; rho: number; q: number }[];
}

export interface ErrorNorms {
  l1: number;
  l2: number;
  linf: number;
}

export interface HistoryRecord {
  t: number;
  mass: number;
  energy: number;
  minimum: number;
  /** With a Dirichlet side: the net mass that has entered there so far, negative if it left. */
  inflowLeft?: number;
  inflowRight?: number;
}

/** Why a run ended. Only "finished" and "monitor" are ends that were asked for. */
export type StopReason =
  | "finished"
  | "monitor"
  | "concentrated"
  | "lost-positivity"
  | "step-collapsed"
  | "not-converged"
  | "too-slow"
  | "interrupted"
  | "failed";

export interface Outcome {
  reason: StopReason;
  /** What happened, in a sentence, with the remedy if there is one. */
  message: string;
  t: number;
  /** Where it happened, if it has a place. */
  x?: number;
}

export interface RunStats {
  steps: number;
  /** Steps that were tried and then repeated with a smaller Δt. */
  rejectedSteps: number;
  smallestStep: number;
  largestStep: number;
  /** Wall-clock time, set-up included. */
  seconds: number;
  /** Which code ran: the "readable" definition, or a "tuned" equal of it. */
  path: "readable" | "tuned";
  /** What the scheme counted, such as the stages in which the flux was corrected. */
  counts: Record<string, number>;
}

/** How a run was made, as plain data. */
export interface RunSettings {
  /** The version of this package that computed the run. */
  version: string;
  domain: [number, number];
  /** Each side's kind. */
  boundary: Extract<Boundary, string> | { left: string; right: string };
  cells: number;
  degree: number;
  tEnd: number;
  /** The fixed time step, if there was one. */
  dt?: number;
  scheme: { name: string; settings: Record<string, string | number> };
}

export interface Run {
  /** The last snapshot: at tEnd, or where the run stopped (see `outcome`). */
  readonly final: Snapshot;
  /** Every saved snapshot in order of time, from t = 0 to `final`. */
  readonly snapshots: readonly Snapshot[];
  /** Under 2,000 records from t = 0 to `final`: each early step, then evenly spaced in time. */
  readonly history: readonly HistoryRecord[];
  /** What monitors recorded, by monitor name, thinned like the history. */
  readonly records: Readonly<Record<string, readonly { t: number; value: number }[]>>;
  /** Why, when and where the run ended. */
  readonly outcome: Outcome;
  /** The text of each warning. */
  readonly warnings: readonly string[];
  /** With `accuracy`: the estimated relative L¹ error, the largest over the saved times. */
  readonly errorEstimate?: number;
  /** The steps and the time that it took. */
  readonly stats: RunStats;
  /** The mesh and the scheme, as plain data. */
  readonly settings: RunSettings;
  /** The snapshot at a saved time. */
  at(t: number): Snapshot;
}
