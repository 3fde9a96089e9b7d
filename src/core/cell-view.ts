import { PolynomialMinimum } from "./minimum.js";
import type { Loop, Runs } from "./passes.js";
import type { Density } from "./scheme/density.js";
import type { Polynomial } from "./scheme/limiter.js";

/** Shows a limiter each cell of ρ_h in turn. */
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
