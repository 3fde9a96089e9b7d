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

export interface ErrorNorms {
  l1: number;
  l2: number;
  linf: number;
}
