import type { Physics } from "../../physics/physics.js";
import { FROM_SOURCE, type Setup } from "../scheme.js";
import type { HybridForm } from "./form.js";
import { trace, type OpenSides } from "./sides.js";

/** Data that move are looked at this often at least, so that a pulse is not stepped over. */
const FORCED_STEPS = 100;
/** The decay of a draining domain is followed down to this share of its largest mass. */
const DRAINED = 1e-30;
/** The mass of a domain that has always been empty, so that errors have a scale. */
const EMPTY = 1e-100;
/** While a domain fills, errors are measured against these shares of what its sides and its source will bring. */
const EXPECTED = { fromSides: 0.01, fromSource: 1e-3 };
/** A cell is exhausted below these shares of the mean density, and of what the run would take from it. */
const EXHAUSTED = { ofMean: 1e-6, ofTaken: 1e-9 };
/** The share of a sink that may go unmet. The edge of a front always meets a little less. */
const UNMET = 0.05;

/** What the source and the inflow sides bring, and with it the scale of the mass. */
export class Supply {
  readonly longestStep: number;
  /** At the point of linearisation: the source at the nodes. */
  source?: Float64Array;
  /** Likewise the mass per time through each inflow end, and its derivative by ρ. */
  readonly inflows: Float64Array;
  readonly inflowSlopes: Float64Array;
  private readonly physics: Physics;
  private readonly span: number;
  private readonly startsEmpty: boolean;
  private largestMass: number;
  private t: number = NaN;

  constructor(
    private readonly setup: Setup,
    private readonly form: HybridForm,
    private readonly sides: OpenSides,
  ) {
    const { space, forced } = (this.physics = setup.physics);
    this.span = setup.tEnd - setup.t;
    this.longestStep = forced ? this.span / FORCED_STEPS : Infinity;
    this.inflows = new Float64Array(sides.inflow.length);
    this.inflowSlopes = this.inflows.slice();
    this.largestMass = space.integral(setup.rho);
    this.startsEmpty = this.largestMass === 0;
  }

  get present(): boolean {
    return this.physics.gain.hasSource || this.sides.inflow.length > 0;
  }

  /** Sets the values and slopes for the coefficients c. A density of `small` is no round-off. */
  linearise(c: Float64Array, t: number, small: number): void {
    const { gain } = this.physics;
    this.set(c, t);
    if (!gain.reacts) return;
    gain.differentiate(small);
    this.sides.inflow.forEach((end, k) => {
      const rho = trace(end, c);
      const step = gain.stepAt(rho, small);
      const moved = this.form.sections[end.line] * end.inflow(t, rho + step, end.along);
      this.inflowSlopes[k] = (moved - this.inflows[k]) / step;
    });
  }

  /** Adds to each account its mass per time, after a change of c that makes this change at the nodes. */
  addRates(change: Float64Array, atNodes: Float64Array, rates: Float64Array): void {
    const { gain, elements } = this.physics;
    const { points, shares, widths } = elements;
    this.source?.forEach((value, g) => {
      const volume = widths[Math.floor(g / points)] * shares[g % points];
      rates[FROM_SOURCE] += volume * (value + gain.slopes[g] * atNodes[g]);
    });
    this.sides.inflow.forEach((end, k) => {
      rates[end.account] += this.inflows[k] + this.inflowSlopes[k] * trace(end, change);
    });
  }

  /** The mass that errors are measured against: that of c, unless far more is about to enter. */
  massScale(c: Float64Array, present: number, t: number): number {
    const { physics, sides, setup } = this;
    const { length } = physics.space;
    this.largestMass = Math.max(this.largestMass, present);
    if (physics.closed) return present;
    const horizon = this.span / FORCED_STEPS;
    let mass = Math.max(present, DRAINED * this.largestMass, EMPTY);
    for (const time of [t, Math.min(t + horizon, setup.tEnd)]) {
      for (const { dirichlet, along } of sides.dirichlet)
        mass = Math.max(mass, EXPECTED.fromSides * length * dirichlet(time, along));
      if (!this.startsEmpty) continue;
      const gained = this.gains(c, time).reduce((sum, gain) => sum + gain);
      const gathered = EXPECTED.fromSource * Math.min(horizon, time) * gained;
      // About the longest that a mass stays, before it diffuses out through a Dirichlet side.
      const stay = sides.depth ** 2 / physics.diffusivity(gathered / length) || Infinity;
      mass = Math.max(mass, Math.min(gathered, gained * stay || 0));
    }
    return mass;
  }

  /** Stops if mass is taken from an empty place, or put in a full one. The bounds would hide that. */
  checkSink(c: Float64Array, rho: Float64Array, t: number): void {
    const { gain, capacity, space } = this.physics;
    if (!this.present) return;
    const { cells, modes, widths, length } = space;
    const gains = this.gains(c, t);
    // An inflow side draws on the trace of ρ, and a source on its average.
    const densities = widths.map((_, i) => rho[i * modes]);
    const drawing = this.sides.inflow.filter((_, k) => this.inflows[k] !== 0);
    for (const end of drawing) densities[end.cell] = 0;
    for (const end of drawing) densities[end.cell] = Math.max(densities[end.cell], trace(end, c));
    const negligible = (EXHAUSTED.ofMean * this.largestMass) / length;
    let [total, unmet, worst] = [0, 0, -1];
    for (let i = 0; i < cells; i++) {
      const size = Math.abs(gains[i]);
      const taken = (this.span * size) / widths[i];
      const room = gains[i] < 0 ? densities[i] : capacity - densities[i];
      total += size;
      if (size === 0 || room > Math.min(EXHAUSTED.ofTaken * taken, negligible)) continue;
      // A loss in proportion to ρ can always be met.
      if (gain.reacts && taken < negligible) continue;
      unmet += size;
      if (worst < 0 || size > Math.abs(gains[worst])) worst = i;
    }
    if (unmet <= UNMET * total) return;
    const message =
      gains[worst] < 0
        ? "The source or an outflow takes mass where there is none, so ρ would go negative"
        : "The source or an inflow adds mass where ρ is at the capacity";
    this.setup.stop("lost-positivity", message, worst);
  }

  private set(c: Float64Array, t: number): void {
    const { form } = this;
    const { gain } = this.physics;
    if (t === this.t && !gain.reacts) return;
    this.t = t;
    if (gain.hasSource) {
      form.cell.bernsteinToNodes(c, gain.density, form.region.all);
      this.source = gain.sourceAtNodes(t);
    }
    this.sides.inflow.forEach((end, k) => {
      this.inflows[k] = form.sections[end.line] * end.inflow(t, trace(end, c), end.along);
    });
  }

  /** The mass per time that each cell gains. */
  private gains(c: Float64Array, t: number): Float64Array {
    const { shares, widths } = this.physics.elements;
    const gains = new Float64Array(widths.length);
    this.set(c, t);
    for (let i = 0, g = 0; this.source && i < gains.length; i++)
      for (const share of shares) gains[i] += widths[i] * share * this.source[g++];
    this.sides.inflow.forEach(({ cell }, k) => (gains[cell] += this.inflows[k]));
    return gains;
  }
}
