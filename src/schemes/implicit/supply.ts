import type { Mesh } from "../../core/mesh.js";
import type { Gain } from "../../physics/gain.js";
import type { Physics } from "../../physics/physics.js";
import type { Setup } from "../scheme.js";

/** Data that move are looked at this often at least, so that a pulse is not stepped over. */
const FORCED_STEPS = 100;
/** The decay of a draining domain is followed down to this share of its largest mass. */
const DRAINED = 1e-30;

/** What a source and the sides bring, and with it the scale of the mass. */
export abstract class Supply {
  readonly longestStep: number;
  /** The gain at the point of linearisation. */
  readonly values: Float64Array;
  protected readonly physics: Physics;
  protected readonly gain: Gain;
  protected readonly space: Mesh;
  private readonly span: number;
  private readonly startsEmpty: boolean;
  private largestMass: number;
  private t: number = NaN;

  constructor(private readonly setup: Setup) {
    const { space, forced, gain } = (this.physics = setup.physics);
    this.space = space;
    this.gain = gain;
    this.span = setup.tEnd - setup.t;
    this.longestStep = forced ? this.span / FORCED_STEPS : Infinity;
    this.values = new Float64Array(space.size);
    this.largestMass = space.integral(setup.rho);
    this.startsEmpty = this.largestMass === 0;
  }

  /** Whether there is a source or an inflow. */
  get present(): boolean {
    return this.gain.present;
  }

  /** Whether this entry of a stepper's `inflow` is that of a Dirichlet side. */
  abstract isOpen(way: number): boolean;

  /** The largest density beyond a Dirichlet side. */
  protected abstract outside(t: number): number;

  /** The density that a cell's gain draws on or adds to: its trace on an inflow side, or else its average. */
  protected abstract densityIn(rho: Float64Array, i: number): number;

  protected setGain(rho: Float64Array, t: number): void {
    this.gain.set(rho, t, this.values);
  }

  protected gainAt(rho: Float64Array, t: number): Float64Array {
    if (this.present && (this.gain.reacts || t !== this.t)) this.setGain(rho, (this.t = t));
    return this.values;
  }

  /** The mass that errors are measured against: that of ρ, unless far more is about to enter. */
  massScale(rho: Float64Array, t: number): number {
    const { space, setup } = this;
    const { closed } = setup.physics;
    let mass = space.integral(rho);
    this.largestMass = Math.max(this.largestMass, mass);
    if (closed) return mass;
    const horizon = this.span / FORCED_STEPS;
    for (const time of [t, Math.min(t + horizon, setup.tEnd)]) {
      mass = Math.max(mass, 0.01 * space.length * this.outside(time));
      const gained = this.startsEmpty ? space.integral(this.gainAt(rho, time)) : 0;
      const gathered = 1e-3 * Math.min(horizon, time) * gained;
      mass = Math.max(mass, Math.min(gathered, gained * this.stay(gathered) || 0));
    }
    return Math.max(mass, DRAINED * this.largestMass, 1e-100);
  }

  /** About the longest that a mass stays, before it diffuses out through a Dirichlet side. */
  private stay(mass: number): number {
    const { physics, space } = this;
    const square = physics.axes ? space.length : space.length ** 2;
    return physics.open ? square / physics.diffusivity(mass / space.length) : Infinity;
  }

  /** Stops if mass is taken from an empty place, or put in a full one. The bounds would hide that. */
  checkSink(rho: Float64Array, t: number): void {
    if (!this.present) return;
    const { space, setup } = this;
    const { cells, modes: n, widths, length } = space;
    const { capacity } = setup.physics;
    const source = this.gainAt(rho, t);
    let total = 0;
    let unmet = 0;
    let worst = -1;
    for (let i = 0; i < cells; i++) {
      const size = Math.abs(source[i * n]);
      const density = this.densityIn(rho, i);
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
