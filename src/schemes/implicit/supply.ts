import type { Space } from "../../space/space.js";
import type { Setup } from "../scheme.js";

/** Data that move are looked at this often at least, so that a pulse is not stepped over. */
const FORCED_STEPS = 100;
/** The decay of a draining domain is followed down to this share of its largest mass. */
const DRAINED = 1e-30;

/** What a source and Dirichlet data bring, and with it the scale of the mass. */
export class Supply {
  readonly longestStep: number;
  private readonly space: Space;
  private readonly span: number;
  private readonly source?: Float64Array;
  private readonly startsEmpty: boolean;
  private largestMass: number;

  constructor(private readonly setup: Setup) {
    const { space, forced, hasSource } = setup.physics;
    this.space = space;
    this.span = setup.tEnd - setup.t;
    this.longestStep = forced ? this.span / FORCED_STEPS : Infinity;
    if (hasSource) this.source = new Float64Array(space.size);
    this.largestMass = space.integral(setup.rho);
    this.startsEmpty = this.largestMass === 0;
  }

  /** The projection of the source, in an array that the next call overwrites. */
  sourceAt(t: number): Float64Array | undefined {
    return this.source && this.setup.physics.setSource(t, this.source);
  }

  /** The mass that errors are measured against: that of ρ, unless far more is about to enter. */
  massScale(rho: Float64Array, t: number): number {
    const { space, setup } = this;
    const { ends, closed } = setup.physics;
    let mass = space.integral(rho);
    this.largestMass = Math.max(this.largestMass, mass);
    if (closed) return mass;
    const horizon = this.span / FORCED_STEPS;
    for (const time of [t, Math.min(t + horizon, setup.tEnd)]) {
      for (const g of ends) mass = Math.max(mass, 0.01 * space.length * (g?.(time) ?? 0));
      const source = this.startsEmpty && this.sourceAt(time);
      if (source) mass = Math.max(mass, 1e-3 * Math.min(horizon, time) * space.integral(source));
    }
    return Math.max(mass, DRAINED * this.largestMass, 1e-100);
  }

  /** Stops if the source takes mass from empty cells. The bound would hide that, by taking others'. */
  checkSink(rho: Float64Array, t: number): void {
    const source = this.sourceAt(t);
    if (!source) return;
    const { cells, modes: n, widths, length } = this.space;
    let total = 0;
    let unmet = 0;
    let worst = -1;
    for (let i = 0; i < cells; i++) {
      const sink = -source[i * n];
      total += Math.abs(sink) * widths[i];
      const empty = Math.min(1e-9 * this.span * sink, (1e-6 * this.largestMass) / length);
      if (sink <= 0 || rho[i * n] > empty) continue;
      unmet += sink * widths[i];
      if (worst < 0 || source[i * n] < source[worst * n]) worst = i;
    }
    if (unmet <= 0.05 * total) return;
    const message = "The source takes mass where there is none, so ρ would go negative";
    this.setup.stop("lost-positivity", message, worst);
  }
}
