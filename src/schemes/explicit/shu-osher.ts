import type { Physics } from "../../physics/physics.js";
import type { StepLedger } from "../scheme.js";
import type { Stages, StepTime } from "./explicit-stepper.js";
import { Bookkeeper } from "./ledger.js";
import type { Rates } from "./rates.js";
import type { Tableau } from "./tableau.js";

/** A discretisation in space, dρ/dt = L(ρ), with its limiter. */
export interface SpatialScheme {
  readonly physics: Physics;
  readonly rates: Rates;
  /** On a line: F at each edge in ∂t ρ = ∂x F, as the last `rate` used it. */
  readonly flux?: Float64Array;
  /** The mass per time that the last stage gained from each side's inflow and from the source. */
  readonly gained: Float64Array;
  /** Where the last stage acted to keep ρ_h positive, beyond what `limit` changes. */
  readonly marks: Partial<Pick<StepLedger, "limited" | "corrected" | "troubled">>;
  /** Computes what does not depend on at.dt, the stage's own Euler step, and sets `rates`. */
  evaluate(rho: Float64Array, at: StepTime): void;
  /** Writes L(ρ). Returns a cell whose average the Euler step takes out of bounds, or else -1. */
  rate(rho: Float64Array, at: StepTime, out: Float64Array): number;
  /** Writes the last evaluated L(ρ) with no flux corrected. */
  plainRate?(out: Float64Array): Float64Array;
  limit?(rho: Float64Array): void;
}

/** The stages of a Shu–Osher table, each limited. */
export class ShuOsherStages implements Stages {
  readonly rates: Rates;
  readonly inflow: Float64Array;
  private readonly u: Float64Array[];
  private readonly L: Float64Array[];
  /**
   * What rounding took from each average of u^k, which the next stage gives back. Near a steady
   * state a full cell's increment is below its last digit, while a thin neighbour's is not.
   */
  private readonly lost: Float64Array[];
  /** What the step's stages have let in so far, per unit time. */
  private readonly entering: Float64Array;
  private readonly at: StepTime = { t: NaN, dt: NaN };
  private readonly bookkeeper?: Bookkeeper;

  constructor(
    private readonly scheme: SpatialScheme,
    private readonly tableau: Tableau,
    rho: Float64Array,
    ledger?: StepLedger,
  ) {
    const { space } = scheme.physics;
    this.bookkeeper = ledger && new Bookkeeper(scheme, tableau, ledger);
    this.rates = scheme.rates;
    [this.inflow, this.entering] = [0, 1].map(() => new Float64Array(scheme.gained.length));
    this.L = tableau.alpha.map(() => new Float64Array(space.size));
    this.u = [rho, ...this.L.map(() => new Float64Array(space.size))];
    this.lost = this.u.map(() => new Float64Array(space.cells));
  }

  state(stage: number = 0): Float64Array {
    return this.u[stage];
  }

  evaluate(stage: number, time: StepTime): void {
    this.at.t = stage === 0 ? time.t : time.t + this.tableau.times[stage] * time.dt;
    this.scheme.evaluate(this.u[stage], this.at);
  }

  advance(stage: number, time: StepTime): number {
    const { scheme, tableau, u, L, lost, at, entering } = this;
    const { cells, modes, size } = scheme.physics.space;
    at.dt = tableau.eulerFractions[stage] * time.dt;
    const troubled = scheme.rate(u[stage], at, L[stage]);
    this.bookkeeper?.rate(stage, u[stage], L[stage], time.dt);
    if (troubled >= 0) return troubled;
    if (stage === 0) entering.fill(0);
    if (scheme.flux) {
      entering[0] -= tableau.weights[stage] * scheme.flux[0];
      entering[1] += tableau.weights[stage] * scheme.flux[cells];
    }
    for (let n = 0; n < entering.length; n++)
      entering[n] += tableau.weights[stage] * scheme.gained[n];

    // Written as an increment: the rounded weights do not sum to 1, which would drift the mass.
    const alpha = tableau.alpha[stage];
    const next = u[stage + 1].fill(0);
    let first = 0;
    while (alpha[first] === 0) first++;
    const base = u[first];
    for (let k = 0; k <= stage; k++) {
      const a = alpha[k];
      const b = tableau.beta[stage][k] * time.dt;
      if (b === 0 && (a === 0 || k === first)) continue;
      const state = u[k];
      const rate = L[k];
      for (let n = 0; n < size; n++) next[n] += a * (state[n] - base[n]) + b * rate[n];
      const [own, common] = [lost[k], lost[first]];
      if (k !== first) for (let i = 0; i < cells; i++) next[i * modes] += a * (own[i] - common[i]);
    }
    const [owed, owing] = [lost[first], lost[stage + 1]];
    for (let i = 0, n = 0; i < cells; i++, n += modes) {
      // A limiter may have emptied the cell since.
      if (base[n] > 0) next[n] += owed[i];
      owing[i] = next[n] - (base[n] + next[n] - base[n]);
    }
    for (let n = 0; n < size; n++) next[n] += base[n];
    for (let i = 0; i < cells; i++) if (!(next[i * modes] >= 0)) return i;
    if (this.bookkeeper) this.bookkeeper.limit(stage + 1, next);
    else scheme.limit?.(next);
    return -1;
  }

  accept(time: StepTime): void {
    const { u, inflow, entering } = this;
    const last = u[this.tableau.stages];
    u[this.tableau.stages] = u[0];
    u[0] = last;
    this.lost[0].set(this.lost[this.tableau.stages]);
    for (let n = 0; n < entering.length; n++) inflow[n] += time.dt * entering[n];
    // δ follows the mass, which an open problem changes.
    if (!this.scheme.physics.closed) this.scheme.physics.scaleTo(last);
  }
}
