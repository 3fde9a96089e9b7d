/** Order 6 is stable in too narrow a wedge for a drift. */
export const MAX_ORDER = 5;

/** The last few states, and the backward differentiation formulas on their uneven times. */
export class Past {
  /** Newest first. */
  readonly states: Float64Array[];
  /** How long before the newest each one was. */
  private readonly ages: number[] = [0];

  /** The last prediction. A step asks for it as its guess, and again for its error. */
  private readonly predicted: { state: Float64Array; count: number; dt: number };

  constructor(start: Float64Array) {
    this.states = [start];
    this.predicted = { state: start.slice(), count: 0, dt: NaN };
  }

  get lastStep(): number {
    return this.ages[1] ?? Infinity;
  }

  /** `replace` drops the newest state, so that a sliver of a step does not spoil the formulas. */
  push(state: Float64Array, dt: number, replace: boolean): void {
    const { states, ages } = this;
    const dropped = replace ? 0 : MAX_ORDER + 1;
    const [spare = state.slice()] = states.splice(dropped, 1);
    ages.splice(dropped, 1);
    spare.set(state);
    states.unshift(spare);
    ages.forEach((_, j) => (ages[j] += dt));
    ages.unshift(0);
    this.predicted.dt = NaN;
  }

  /** The formula of an order for a step dt is ρ − base = τ ∂t ρ. */
  tau(order: number, dt: number): number {
    let sum = 0;
    for (let j = 0; j < order; j++) sum += 1 / (dt + this.ages[j]);
    return 1 / sum;
  }

  base(order: number, dt: number, out: Float64Array): void {
    const tau = this.tau(order, dt);
    this.combine(order, out, (j) => (this.lagrange(order, j, dt) * tau) / (dt + this.ages[j]));
  }

  /** Extrapolates by the polynomial of this degree, or of the highest that the states allow. */
  predict(degree: number, dt: number): Float64Array {
    const { predicted } = this;
    const count = Math.min(degree + 1, this.states.length);
    if (count !== predicted.count || dt !== predicted.dt)
      this.combine(count, predicted.state, (j) => this.lagrange(count, j, dt));
    predicted.count = count;
    predicted.dt = dt;
    return predicted.state;
  }

  /** The formula's local error, as a share of the distance from its result to the prediction. */
  errorShare(order: number, dt: number): number {
    return order < this.ages.length ? this.tau(order, dt) / (dt + this.ages[order]) : 0.5;
  }

  private lagrange(count: number, j: number, dt: number): number {
    const { ages } = this;
    let weight = 1;
    for (let l = 0; l < count; l++) if (l !== j) weight *= (dt + ages[l]) / (ages[l] - ages[j]);
    return weight;
  }

  /** The weights sum to 1. Applying them to differences keeps a steady state to the last bit. */
  private combine(count: number, out: Float64Array, weightOf: (j: number) => number): void {
    const newest = this.states[0];
    out.set(newest);
    for (let j = 1; j < count; j++) {
      const weight = weightOf(j);
      const state = this.states[j];
      for (let e = 0; e < out.length; e++) out[e] += weight * (state[e] - newest[e]);
    }
  }
}
