import type { Elements } from "../core/elements.js";
import { ownLoop, type Loop } from "../numerics/own-loop.js";
import type { Inflow } from "../problem/boundary.js";
import type { Model } from "../problem/model.js";

/** The relative step of a difference quotient in ρ. */
const STEP = 1e-7;

/** What the source and the inflow sides add to ∂t ρ_h. */
export class Gain {
  readonly present: boolean;
  readonly hasSource: boolean;
  /** Whether it depends on ρ. */
  readonly reacts: boolean;
  /** As of the last call: the mass per time from the left side, the right side and the source. */
  readonly rates: Float64Array = new Float64Array(3);
  /** After `differentiate`: the derivatives by ρ of the source at the nodes, and of each inflow. */
  readonly slopes: Float64Array;
  readonly endSlopes: Float64Array = new Float64Array(2);
  /** If the source sees all species: each one's density at the nodes, and the derivative by it. */
  reactants?: {
    readonly own: number;
    readonly densities: Float64Array[];
    readonly slopes: Float64Array[];
  };
  /** ρ_h at the nodes. */
  readonly density: Float64Array;
  private readonly inflow: (Inflow | undefined)[];
  private readonly values: Float64Array;
  private readonly endDensity: Float64Array = new Float64Array(2);
  private t: number = NaN;
  private sample?: Loop;

  constructor(
    private readonly model: Model,
    private readonly dg: Elements,
  ) {
    this.hasSource = model.source !== undefined;
    this.inflow = model.axes.length > 1 ? [] : model.axes[0].sides.map((side) => side.inflow);
    this.present = this.hasSource || this.inflow.some(Boolean);
    this.reacts = model.reacts;
    const size = this.present ? dg.cells * dg.points : 0;
    [this.density, this.values, this.slopes] = [0, 1, 2].map(() => new Float64Array(size));
  }

  /** The same with another degree or rule. */
  on(dg: Elements): Gain {
    return new Gain(this.model, dg);
  }

  /** Sets `out` to its projection, by the scheme's own rule since every stage needs it. */
  set(rho: Float64Array, t: number, out: Float64Array): Float64Array {
    if (!this.present) return out;
    const { dg } = this;
    out.fill(0);
    if (this.hasSource) {
      if (this.reacts) dg.atNodes(rho, 0, this.density);
      this.rates[2] = dg.space.integral(dg.project(this.sourceAtNodes(t), out));
    }
    return this.addInflow(rho, t, out);
  }

  /** From `density`. */
  sourceAtNodes(t: number): Float64Array {
    this.t = t;
    (this.sample ??= this.sampler())(0, this.values.length);
    return this.values;
  }

  private sampler(): Loop {
    const { density, values } = this;
    const { source, capacity } = this.model;
    const { x, y } = this.dg;
    return ownLoop((n) => {
      if (this.reactants) density[n] = this.gather(n);
      const rho = (density[n] = density[n] < 0 ? 0 : density[n] > capacity ? capacity : density[n]);
      values[n] = source!(x[n], this.t, rho, y[n]);
    });
  }

  /** It reads and changes only the two cells at the ends. */
  addInflow(rho: Float64Array, t: number, out: Float64Array): Float64Array {
    const { rates, inflow } = this;
    const { capacity } = this.model;
    const { cells, modes, widths } = this.dg;
    this.t = t;
    for (let side = 0, i = 0; side < 2; side++, i = cells - 1) {
      if (!inflow[side]) continue;
      const sign = 2 * side - 1;
      let trace = 0;
      for (let j = 0; j < modes; j++) trace += sign ** j * rho[i * modes + j];
      this.endDensity[side] = Math.min(Math.max(trace, 0), capacity);
      rates[side] = inflow[side]!(t, this.endDensity[side]);
      for (let j = 0; j < modes; j++) {
        out[i * modes + j] += (sign ** j * (2 * j + 1) * rates[side]) / widths[i];
      }
    }
    return out;
  }

  /**
   * Sets the slopes at the state of the last `set`, at every `stride`-th node. Returns the fastest
   * rate at which they make ρ_h change. `scale` is a density that is small but not round-off.
   */
  differentiate(scale: number, stride: number = 1): number {
    if (!this.reacts) return 0;
    const { dg, density, values, slopes, endDensity, t, inflow } = this;
    const { source, capacity } = this.model;
    const step = (rho: number): number => (rho < capacity / 2 ? 1 : -1) * (STEP * rho + scale);
    let fastest = 0;
    for (let n = stride >> 1; source && n < values.length; n += stride) {
      const others = this.reactants ? this.differentiateByOthers(n, scale) : 0;
      const d = step(density[n]);
      slopes[n] = (source(dg.x[n], t, density[n] + d, dg.y[n]) - values[n]) / d;
      fastest = Math.max(fastest, Math.abs(slopes[n]) + others);
    }
    for (let side = 0, i = 0; side < 2; side++, i = dg.cells - 1) {
      if (!inflow[side]) continue;
      const d = step(endDensity[side]);
      const slope = (inflow[side]!(t, endDensity[side] + d) - this.rates[side]) / d;
      this.endSlopes[side] = slope;
      fastest = Math.max(fastest, (Math.abs(slope) * dg.modes ** 2) / dg.widths[i]);
    }
    return fastest;
  }

  /** Shows the source every density at node n, and returns its own. Finite volumes have one a cell. */
  private gather(n: number): number {
    const { own, densities } = this.reactants!;
    const { names, all } = this.model.reactants!;
    const at = Math.floor((n * densities[own].length) / this.values.length);
    for (let b = 0; b < names.length; b++) all[names[b]] = Math.max(densities[b][at], 0);
    return densities[own][at];
  }

  /** Sets the slopes by the other species at node n, and returns the sum of their sizes. */
  private differentiateByOthers(n: number, scale: number): number {
    const { own, slopes } = this.reactants!;
    const { names, all } = this.model.reactants!;
    let sum = 0;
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
      sum += Math.abs(slopes[b][n]);
    }
    return sum;
  }
}
