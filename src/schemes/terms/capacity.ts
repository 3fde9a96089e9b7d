/** An upper bound on ρ. An average above it is trouble, as one below 0 is. */
import type { Pass } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";
import type { StageTime } from "../../core/stages.js";

/** An average may pass the capacity by this share, which is the round-off of summing the lines. */
const ROUND_OFF = 1e-13;

export class Capacity {
  /** The pass that fails a stage whose Euler step overfills a cell. */
  static check(rho: Density, capacity: number, time: StageTime): Pass[] {
    const owner = new Capacity(rho, (1 + ROUND_OFF) * capacity, time);
    return capacity < Infinity ? [rho.mesh.cells.each(owner, owner.check)] : [];
  }

  private constructor(
    private readonly rho: Density,
    private readonly most: number,
    private readonly time: StageTime,
  ) {}

  private check(i: number): void {
    const { rho, time } = this;
    const rate = rho.rate[0][i];
    time.require(rho.modes[0][i] + time.eulerDt.value * rate <= this.most || rate <= 0, rho, i);
  }
}
