/** Equation (23): from a positive average to a positive polynomial. */
import { PolynomialMinimum } from "../minimum.js";
import { withScope, type Loop, type Runs } from "../passes.js";
import type { Density } from "./density.js";

/** In a cell far denser than the mean, δ is below the round-off of evaluating its polynomial. */
export const ROUND_OFF_GUARD = 2 ** -42;

/** One cell's polynomial, on the reference interval [-1, 1]. Do not keep it. */
export interface Polynomial {
  /** The Legendre coefficients, to be changed in place. The first is the average. */
  readonly coefficients: Float64Array;
  readonly average: number;
  /** δ, as a density. */
  readonly delta: number;
  /** A cheap bound: ρ_h is nowhere lower. */
  readonly lowerBound: number;
  /** The true minimum. */
  readonly minimum: number;
}

/** After Zhang and Shu: shrinks ρ_h towards its average until its minimum is δ. */
export const scaleToFloor = withScope(
  { ROUND_OFF_GUARD },
  ({ ROUND_OFF_GUARD }, cell: Polynomial): void => {
    const { coefficients, average, delta } = cell;
    const guard = ROUND_OFF_GUARD * average;
    const floor = guard > delta ? guard : delta;
    if (cell.lowerBound >= floor) return;
    // The formula needs an average above δ. Raising a lower one would create mass, so flatten it.
    let scale = 0;
    if (average > floor) {
      const { minimum } = cell;
      scale = minimum < floor ? (average - floor) / (average - minimum) : 1;
    }
    for (let j = 1; j < coefficients.length; j++) coefficients[j] *= scale;
  },
);

/** @internal Shows a limiter each cell of ρ_h in turn. */
export class CellView implements Polynomial {
  readonly coefficients: Float64Array;
  delta: number = NaN;
  protected slot: number = 0;
  protected readonly lowest: PolynomialMinimum;

  constructor(
    protected readonly rho: Density,
    degree: number,
    private readonly limiter: { limit(cell: Polynomial): void },
  ) {
    this.coefficients = new Float64Array(rho.modes.length);
    this.lowest = new PolynomialMinimum(degree);
  }

  get average(): number {
    return this.coefficients[0];
  }

  /** Since |P_j| ≤ 1. */
  get lowerBound(): number {
    const c = this.coefficients;
    let bound = c[0];
    for (let j = 1; j < c.length; j++) bound -= Math.abs(c[j]);
    return bound;
  }

  get minimum(): number {
    return this.lowest.of(this.coefficients, 0);
  }

  pass(cells: Runs = this.rho.mesh.cells): Loop {
    return cells.each(this, this.limit);
  }

  private limit(i: number): void {
    const { coefficients } = this;
    const { modes, delta } = this.rho;
    this.slot = i;
    this.delta = delta.value;
    for (let j = 0; j < modes.length; j++) coefficients[j] = modes[j][i];
    this.limiter.limit(this);
    for (let j = 0; j < modes.length; j++) modes[j][i] = coefficients[j];
  }
}
