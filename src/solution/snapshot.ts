import type { ErrorNorms } from "../core/measures.js";
import { Mesh } from "../core/mesh.js";

export type { ErrorNorms };

/** What a snapshot has in any dimension. */
export interface State {
  readonly t: number;
  /** ∫ρ_h dx. */
  readonly mass: number;
  /** The discrete free energy E_h. */
  readonly energy: number;
  /** The energy norm ‖q_h‖_E of the paper's equation (10). */
  readonly energyNorm: number;
  /** The true minimum of the polynomials ρ_h. */
  readonly minimum: number;
  readonly degree: number;
  /** The average of ρ_h on each cell. In the plane, row after row from the bottom. */
  readonly averages: readonly number[];
  /**
   * Legendre coefficients: with n = degree + 1, mode j of cell i is at i·n + j. In the plane,
   * P_a(x) P_b(y) of cell i is at i·n² + b·n + a.
   */
  readonly coefficients: { readonly rho: Float64Array; readonly q: Float64Array };
  readonly species: Readonly<Record<string, State>>;
}

/** The solution at one time. */
export interface Snapshot extends State {
  /** The mean of x under the density ρ_h / mass. */
  readonly mean: number;
  /** The variance of x under the density ρ_h / mass. */
  readonly variance: number;
  /** The cell edges, one more than there are cells. */
  readonly edges: readonly number[];
  /** For a system, which is then their total: each species by name, with the system's energy. */
  readonly species: Readonly<Record<string, Snapshot>>;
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

/** The solution at one time, in the plane. */
export interface PlaneSnapshot extends State {
  /** The means of x and of y under the density ρ_h / mass, and their variances. */
  readonly mean: readonly [number, number];
  readonly variance: readonly [number, number];
  /** The cell edges along x and along y. */
  readonly edges: readonly [readonly number[], readonly number[]];
  /** For a system, which is then their total: each species by name, with the system's energy. */
  readonly species: Readonly<Record<string, PlaneSnapshot>>;
  /** ρ_h at a point. On an edge it is the value from the right, or from above. */
  rho(x: number, y: number): number;
  /** q_h, the projection of V + H'(ρ_h) + W∗ρ_h, at a point. */
  q(x: number, y: number): number;
  /** ∫fρ_h dx dy / mass. */
  expectation(f: (x: number, y: number) => number): number;
  /** The mass in a rectangle, as in massIn([0, 1], [-1, 1]). */
  massIn(x: readonly number[], y: readonly number[]): number;
  /** The distance from ρ_h to a function, or to a snapshot on any mesh of the same domain. */
  error(exact: ((x: number, y: number) => number) | PlaneSnapshot): ErrorNorms;
  /** Evenly spaced values, so many a side in each cell, its edges included. Default: degree + 1. */
  sample(pointsPerCell?: number): { x: number; y: number; rho: number; q: number }[];
}

export function isPlanar(state: State): state is PlaneSnapshot {
  return Array.isArray((state as PlaneSnapshot).edges?.[0]);
}

/** The cell edges along each axis. */
export function edgesOf(state: State): readonly (readonly number[])[] {
  return isPlanar(state) ? state.edges : [(state as Snapshot).edges];
}

/** The mesh of a snapshot, given which of its axes are periodic. */
export function meshUnder(state: State, periodic: readonly boolean[] = []): Mesh {
  const partitions = edgesOf(state).map((edges, d) => ({ edges, periodic: periodic[d] ?? false }));
  return new Mesh(partitions, state.degree);
}
