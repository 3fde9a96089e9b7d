import type { Elements } from "../core/elements.js";
import { ownLoop, type RangeLoop } from "../numerics/own-loop.js";
import type { Model } from "../problem/model.js";

/** The relative step of a difference quotient in ρ. */
const STEP = 1e-7;

/** The source at the nodes, and its derivatives. */
export class Gain {
  readonly hasSource: boolean;
  /** Whether it, or an inflow, depends on ρ. */
  readonly reacts: boolean;
  /** After `differentiate`: its derivative by ρ. */
  readonly slopes: Float64Array;
  /** If the source sees all species: each one's density at the nodes, and the derivative by it. */
  reactants?: {
    readonly own: number;
    readonly densities: Float64Array[];
    readonly slopes: Float64Array[];
  };
  /** ρ_h at the nodes. */
  readonly density: Float64Array;
  private readonly values: Float64Array;
  private t: number = NaN;
  private sample?: RangeLoop;

  constructor(
    private readonly model: Model,
    private readonly dg: Elements,
  ) {
    this.hasSource = model.source !== undefined;
    this.reacts = model.reacts;
    const size = this.hasSource ? dg.cells * dg.points : 0;
    [this.density, this.values, this.slopes] = [0, 1, 2].map(() => new Float64Array(size));
  }

  /** From `density`. */
  sourceAtNodes(t: number): Float64Array {
    this.t = t;
    (this.sample ??= this.sampler())(0, this.values.length);
    return this.values;
  }

  private sampler(): RangeLoop {
    const { density, values } = this;
    const { source, capacity } = this.model;
    const { x, y } = this.dg;
    return ownLoop((n) => {
      if (this.reactants) density[n] = this.gather(n);
      const rho = (density[n] = density[n] < 0 ? 0 : density[n] > capacity ? capacity : density[n]);
      values[n] = source!(x[n], this.t, rho, y[n]);
    });
  }

  /** Sets the slopes at the last `sourceAtNodes`. `scale` is a density that is small but not round-off. */
  differentiate(scale: number): void {
    const { dg, density, values, slopes, t } = this;
    const { source } = this.model;
    for (let n = 0; n < values.length; n++) {
      if (this.reactants) this.differentiateByOthers(n, scale);
      const d = this.stepAt(density[n], scale);
      slopes[n] = (source!(dg.x[n], t, density[n] + d, dg.y[n]) - values[n]) / d;
    }
  }

  /** The step of a difference quotient, away from the nearer bound. */
  stepAt(rho: number, scale: number): number {
    return (rho < this.model.capacity / 2 ? 1 : -1) * (STEP * rho + scale);
  }

  /** Shows the source every density at node n, and returns its own. */
  private gather(n: number): number {
    const { own, densities } = this.reactants!;
    const { names, all } = this.model.reactants!;
    for (let b = 0; b < names.length; b++) all[names[b]] = Math.max(densities[b][n], 0);
    return densities[own][n];
  }

  /** Sets the slopes by the other species at node n. */
  private differentiateByOthers(n: number, scale: number): void {
    const { own, slopes } = this.reactants!;
    const { names, all } = this.model.reactants!;
    this.gather(n);
    for (let b = 0; b < names.length; b++) {
      if (b === own) continue;
      const rho = all[names[b]];
      const d = STEP * rho + scale;
      all[names[b]] = rho + d;
      slopes[b][n] =
        (this.model.source!(this.dg.x[n], this.t, this.density[n], this.dg.y[n]) - this.values[n]) /
        d;
      all[names[b]] = rho;
    }
  }
}
