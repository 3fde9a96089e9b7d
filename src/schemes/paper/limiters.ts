import { legendreSeries } from "../../core/legendre.js";
import type { Mesh } from "../../core/mesh.js";
import { PolynomialMinimum } from "../../numerics/minimum.js";
import type { Part } from "../../problem/parts.js";

/** One cell's polynomial, on the reference interval [-1, 1]. Do not keep it. */
export interface Cell {
  /** The Legendre coefficients, to be changed in place. The first is the average. */
  readonly coefficients: Float64Array;
  readonly average: number;
  /** δ, as a density. */
  readonly delta: number;
  /** The problem's upper bound on ρ, or Infinity. */
  readonly capacity: number;
  /** A cheap bound: ρ_h is nowhere lower. */
  readonly lowerBound: number;
  /** The true minimum and maximum. */
  readonly minimum: number;
  readonly maximum: number;
  readonly index: number;
  /** Every cell, as it was before any was limited. */
  readonly mesh: Surroundings;
  valueAt(s: number): number;
}

/** ρ_h on the whole mesh. Do not keep it or change it. */
export interface Surroundings {
  readonly edges: readonly number[];
  readonly periodic: boolean;
  /** Mode j of cell i is at i·(degree + 1) + j. */
  readonly coefficients: Float64Array;
  /** The average of cell i. Past an end it wraps round if periodic, and else goes on in a line. */
  average(i: number): number;
}

/** Changes each cell after every stage. To conserve mass it must keep the average. */
export interface Limiter extends Part {
  limit(cell: Cell): void;
}

/** In a cell far denser than the mean, δ is below the round-off of evaluating its polynomial. */
export const ROUND_OFF_GUARD = 2 ** -42;

/** The built-in limiters, for your own to call. */
export const limiters: Readonly<Record<"scaling" | "none", Limiter>> = {
  /** Equation (23), after Zhang and Shu: shrinks ρ_h towards its average until its minimum is δ. */
  scaling: {
    name: "scaling",
    limit(cell: Cell): void {
      const { coefficients, average } = cell;
      if (cell.capacity < Infinity) keepBelowCapacity(cell);
      const floor = Math.max(cell.delta, ROUND_OFF_GUARD * average);
      if (cell.lowerBound >= floor) return;
      // The formula needs an average above δ. Raising a lower one would create mass, so flatten it.
      let scale = 0;
      if (average > floor) {
        const { minimum } = cell;
        if (minimum >= floor) return;
        scale = (average - floor) / (average - minimum);
      }
      for (let j = 1; j < coefficients.length; j++) coefficients[j] *= scale;
    },
  },
  none: { name: "none", limit: () => {} },
};

/** The same scaling, from above. */
function keepBelowCapacity(cell: Cell): void {
  const { coefficients, average } = cell;
  const ceiling = (1 - ROUND_OFF_GUARD) * cell.capacity;
  if (2 * average - cell.lowerBound <= ceiling) return;
  const { maximum } = cell;
  if (maximum <= ceiling) return;
  const scale = average < ceiling ? (ceiling - average) / (maximum - average) : 0;
  for (let j = 1; j < coefficients.length; j++) coefficients[j] *= scale;
  // Round-off, which no flux may be able to remove.
  if (average <= (1 + ROUND_OFF_GUARD) * cell.capacity)
    coefficients[0] = Math.min(average, cell.capacity);
}

/** @internal Shows a limiter each cell in turn. */
export class CellLimiter implements Cell {
  readonly coefficients: Float64Array;
  readonly mesh: Surroundings;
  delta: number = NaN;
  index: number = 0;
  private readonly lowest: PolynomialMinimum;

  constructor(
    private readonly space: Mesh,
    private readonly limiter: Limiter,
    readonly capacity: number = Infinity,
  ) {
    const { cells, modes, size, edges, periodic } = space.x;
    const coefficients = new Float64Array(size);
    const at = (i: number): number => coefficients[i * modes];
    const average = (i: number): number => {
      if (periodic) return at(i - cells * Math.floor(i / cells));
      // A repeat of the end's average would have minmod flatten the end cell, and cost the order.
      const end = Math.max(0, Math.min(i, cells - 1));
      const inner = Math.max(0, Math.min(end + Math.sign(end - i), cells - 1));
      return at(end) + Math.abs(i - end) * (at(end) - at(inner));
    };
    this.mesh = { edges, periodic, coefficients, average };
    this.coefficients = new Float64Array(modes);
    this.lowest = new PolynomialMinimum(space.degree);
  }

  get average(): number {
    return this.coefficients[0];
  }

  get lowerBound(): number {
    const c = this.coefficients;
    let bound = c[0];
    for (let j = 1; j < c.length; j++) bound -= Math.abs(c[j]);
    return bound;
  }

  get minimum(): number {
    this.lowest.find(this.coefficients, 0);
    return this.lowest.value;
  }

  get maximum(): number {
    this.lowest.find(
      this.coefficients.map((c) => -c),
      0,
    );
    return -this.lowest.value;
  }

  // An arrow, so that a limiter can take it out of the cell by destructuring.
  readonly valueAt = (s: number): number =>
    legendreSeries(this.coefficients, 0, this.space.degree, s);

  /** Limits ρ in place, with `delta` as set. */
  apply(rho: Float64Array): void {
    const { coefficients, limiter } = this;
    const { cells, modes } = this.space;
    this.mesh.coefficients.set(rho);
    for (let i = 0; i < cells; i++) {
      this.index = i;
      for (let j = 0; j < modes; j++) coefficients[j] = rho[i * modes + j];
      limiter.limit(this);
      for (let j = 0; j < modes; j++) rho[i * modes + j] = coefficients[j];
    }
  }
}
