import type { Pass, Rows } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";

/** The relative step of a difference quotient in ρ, and the least one, in units of δ. */
const STEP = { relative: 1e-7, least: 1e4 };

/** What a source or an inflow adds to ∂t ρ_h. */
export class Supply {
  readonly rate: Pass;
  readonly gain: Rows;
  protected readonly step = STEP;

  constructor(
    protected readonly rho: Density,
    protected readonly capacity: number,
  ) {
    this.gain = rho.mesh.rows(rho.rate.length);
    this.rate = rho.mesh.cells.each(this, this.add);
  }

  /** A user's function is given only densities that can be. */
  protected clamp(rho: number): number {
    const positive = rho > 0 ? rho : 0;
    return positive < this.capacity ? positive : this.capacity;
  }

  /** The step of a difference quotient, away from the nearer bound. */
  protected stepAt(rho: number): number {
    const size = this.step.relative * rho + this.step.least * this.rho.delta.value;
    return rho < this.capacity / 2 ? size : -size;
  }

  private add(i: number): void {
    const { gain, rho } = this;
    for (let j = 0; j < gain.length; j++) rho.rate[j][i] += gain[j][i];
  }
}
