import { addBlockProduct } from "../../numerics/blocks.js";
import type { Gain } from "../../physics/gain.js";
import type { Space } from "../../space/space.js";
import type { Setup } from "../scheme.js";
import type { Energy } from "./energy.js";

/** Data that move are looked at this often at least, so that a pulse is not stepped over. */
const FORCED_STEPS = 100;
/** The decay of a draining domain is followed down to this share of its largest mass. */
const DRAINED = 1e-30;

/** What a source and the sides bring, and with it the scale of the mass. */
export class Supply {
  readonly longestStep: number;
  /** The gain at the point of linearisation, and each cell's derivative by its Bernstein coefficients. */
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  private readonly gain: Gain;
  private readonly space: Space;
  private readonly span: number;
  private readonly startsEmpty: boolean;
  private largestMass: number;
  private t: number = NaN;

  constructor(private readonly setup: Setup) {
    const { space, forced, gain } = setup.physics;
    this.space = space;
    this.gain = gain;
    this.span = setup.tEnd - setup.t;
    this.longestStep = forced ? this.span / FORCED_STEPS : Infinity;
    this.values = new Float64Array(space.size);
    this.slopes = new Float64Array(space.size * space.modes);
    this.largestMass = space.integral(setup.rho);
    this.startsEmpty = this.largestMass === 0;
  }

  private gainAt(rho: Float64Array, t: number): Float64Array {
    if (this.gain.reacts || t !== this.t) this.gain.set(rho, (this.t = t), this.values);
    return this.values;
  }

  /** Sets `values` and `slopes`. A density of `scale` is small, but no round-off. */
  linearise(rho: Float64Array, t: number, scale: number, energy: Energy): void {
    const { gain, slopes } = this;
    const { cells, modes: n, widths } = this.space;
    const { points } = energy.physics.elements;
    this.gainAt(rho, t);
    if (!gain.reacts) return;
    gain.differentiate(scale);
    slopes.fill(0);
    for (let i = 0; i < cells; i++)
      energy.projectProducts(gain.slopes, slopes, i * n * n, i * points);
    for (let side = 0, i = 0; side < 2; side++, i = cells - 1) {
      for (let a = 0; a < n; a++) {
        const lift = ((2 * side - 1) ** a * (2 * a + 1)) / widths[i];
        slopes[(i * n + a) * n + side * (n - 1)] += lift * gain.endSlopes[side];
      }
    }
  }

  /** The mass per time from each side's inflow and from the source, after this change of c. */
  rates(change: Float64Array): Float64Array {
    const { gain, space } = this;
    const rates = gain.rates.slice();
    if (!gain.reacts) return rates;
    const moved = new Float64Array(space.size);
    addBlockProduct(space.modes, this.slopes, change, moved);
    const ends = [gain.endSlopes[0] * change[0], gain.endSlopes[1] * change[space.size - 1]];
    const changes = [...ends, space.integral(moved) - ends[0] - ends[1]];
    return rates.map((rate, n) => rate + changes[n]);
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
      const gained = this.startsEmpty ? space.integral(this.gainAt(rho, time)) : 0;
      mass = Math.max(mass, 1e-3 * Math.min(horizon, time) * gained);
    }
    return Math.max(mass, DRAINED * this.largestMass, 1e-100);
  }

  /** Stops if mass is taken from an empty place, or put in a full one. The bounds would hide that. */
  checkSink(rho: Float64Array, t: number): void {
    if (!this.gain.present) return;
    const { space, setup } = this;
    const { cells, modes: n, widths, length, edges } = space;
    const { capacity } = setup.physics;
    const source = this.gainAt(rho, t);
    let total = 0;
    let unmet = 0;
    let worst = -1;
    for (let i = 0; i < cells; i++) {
      const size = Math.abs(source[i * n]);
      const side = i === 0 ? 0 : i === cells - 1 ? 1 : -1;
      const density = this.gain.rates[side] ? space.valueIn(rho, i, edges[i + side]) : rho[i * n];
      const room = source[i * n] < 0 ? density : capacity - density;
      total += size * widths[i];
      const none = Math.min(1e-9 * this.span * size, (1e-6 * this.largestMass) / length);
      if (size === 0 || room > none) continue;
      // A loss in proportion to ρ can always be met.
      if (this.gain.reacts && size * this.span < 1e-6 * (this.largestMass / length)) continue;
      unmet += size * widths[i];
      if (worst < 0 || size > Math.abs(source[worst * n])) worst = i;
    }
    if (unmet <= 0.05 * total) return;
    const message =
      source[worst * n] < 0
        ? "The source or an outflow takes mass where there is none, so ρ would go negative"
        : "The source or an inflow adds mass where ρ is at the capacity";
    setup.stop("lost-positivity", message, worst);
  }
}
