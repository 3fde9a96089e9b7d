import { ownLoop, type Loop } from "../numerics/own-loop.js";
import { Samples, type GeneralMobility } from "./mobility.js";
import type { Physics } from "./physics.js";

/** How fast each cell diffuses and drifts, from which an explicit scheme takes its step. */
export class Stiffness {
  /** Each cell's highest and lowest density at the nodes, in turn. */
  readonly extremes: Float64Array;
  /** For one of several species: the diffusivity that the H of their total has in each cell. */
  ofTotal?: Float64Array;
  private own?: Float64Array;
  private probes?: Samples;
  private loop?: Loop;

  constructor(private readonly physics: Physics) {
    this.extremes = new Float64Array(2 * physics.elements.cells);
  }

  /**
   * The largest mobility at the nodes, from `physics.density`. It sets `out` to each cell's largest mH'',
   * counting what is about to enter through an end, which may be far stiffer than what is inside.
   * With a mobility of the user's, it sets `speeds` to each cell's largest speed per unit of ∂x q.
   */
  measure(
    t: number,
    out: Float64Array,
    speeds: Float64Array,
    from: number = 0,
    to: number = out.length,
  ): number {
    const { physics, extremes } = this;
    const { cells, points } = physics.elements;
    const { density, floor, ends, mobility, shared, hasOwnLocal } = physics;
    let peak = 0;
    for (let i = from; i < to && !mobility; i++) {
      let high = floor;
      let low = Infinity;
      for (let n = i * points; n < (i + 1) * points; n++) {
        if (density[n] > high) high = density[n];
        if (density[n] < low) low = density[n];
      }
      if (high > peak) peak = high;
      if (!hasOwnLocal) out[i] = physics.diffusivity(high);
      else {
        extremes[2 * i] = high;
        extremes[2 * i + 1] = Math.max(low, floor);
      }
    }
    if (hasOwnLocal && !mobility) {
      this.toDiffusivities(2 * from, 2 * to);
      for (let i = from; i < to; i++) out[i] = Math.max(extremes[2 * i], extremes[2 * i + 1]);
    }
    if (mobility) peak = this.measureMobility(mobility, out, speeds);
    if (shared) this.ofTotal = shared.stiffness.diffusivities();
    for (let i = from; this.ofTotal && i < to; i++) out[i] += this.ofTotal[i] * speeds[i];
    for (let side = 0, i = 0; side < 2; side++, i = cells - 1) {
      const g = ends[side]?.(t);
      if (!g) continue;
      const factor = mobility?.perDensity(g, physics.model.axes[0].domain[side]) ?? 1;
      out[i] = Math.max(out[i], factor * physics.diffusivity(g));
    }
    return peak;
  }

  /** Each cell's largest ρH'', for the total of some species, which has no other term. */
  diffusivities(): Float64Array {
    const out = (this.own ??= new Float64Array(this.physics.elements.cells));
    this.measure(0, out, out);
    return out;
  }

  /** It takes m at the nodes, and beside each cell's first node for its slope. */
  private measureMobility(
    mobility: GeneralMobility,
    out: Float64Array,
    speeds: Float64Array,
  ): number {
    const { physics } = this;
    const { cells, points, x } = physics.elements;
    const { density, floor, capacity } = physics;
    this.probes ??= new Samples(
      mobility,
      Float64Array.from([...x, ...x.filter((_, n) => n % points === 0)]),
    );
    const { rho } = this.probes;
    const most = (1 - 1e-6) * capacity;
    for (let n = 0; n < x.length; n++) {
      const r = density[n] > floor ? density[n] : floor;
      rho[n] = r < most ? r : most;
    }
    for (let i = 0; i < cells; i++) {
      rho[x.length + i] = rho[i * points] * (rho[i * points] < capacity / 2 ? 1.001 : 0.999);
    }
    const m = this.probes.evaluate();
    let peak = 0;
    for (let i = 0, n = 0, beside = x.length; i < cells; i++, beside++) {
      let fastest = Math.abs((m[beside] - m[n]) / (rho[beside] - rho[n]));
      let stiffest = 0;
      for (; n < (i + 1) * points; n++) {
        const diffusivity = (m[n] / rho[n]) * physics.diffusivity(rho[n]);
        const speed = mobility.speed(rho[n], m[n]);
        if (m[n] > peak) peak = m[n];
        if (diffusivity > stiffest) stiffest = diffusivity;
        if (speed > fastest) fastest = speed;
      }
      out[i] = stiffest;
      speeds[i] = fastest;
    }
    return peak;
  }

  /** Replaces some of `extremes` by the diffusivities there. A user's need not grow with ρ. */
  toDiffusivities(from: number, to: number): void {
    (this.loop ??= this.ownDiffusivity())(from, to);
  }

  private ownDiffusivity(): Loop {
    const { extremes } = this;
    const { secondDerivative } = this.physics.model.H!;
    return ownLoop((n) => (extremes[n] *= secondDerivative(extremes[n])));
  }
}
