/** Chooses Δt, and runs the stages of an explicit method. */
import { run } from "./passes.js";
import { Update } from "./scheme/runge-kutta.js";
import type { Stage, StageTime, States } from "./stages.js";
import type { Rates } from "./step-limits.js";
import type { Tableau } from "./tableau.js";

/** The automatic step, as a share of the limits for stability and for positivity. */
const STABILITY_MARGIN = 0.8;
const POSITIVITY_MARGIN = 0.9;
/** A step is given up if a later stage allows less than this share of it. */
const LEAST_SHARE = 1 / 2;
/** Each new attempt is between these shares of the last, so the last of them is below round-off. */
const RETRY = { least: 1 / 16, most: 1 / 2, count: 60 };
/** A step may grow by this factor to land on a saved time, or round-off in t would leave a sliver. */
export const LANDING_STRETCH: number = 1 + 1e-6;

/** Numbers go in fields, so that a million steps allocate nothing. */
export interface StepClock {
  /** The time of the current state. */
  readonly t: number;
  /** The time left to the next saved time. The step must not be longer. */
  readonly remaining: number;
  /** Set this to the length of the step that was taken. */
  dt: number;
  /** Add one for each attempt that was thrown away. */
  rejectedSteps: number;
}

/** Why no step could be taken. */
export type Failure = "overflow" | "no-step" | "negative-average";

export class TimeStep {
  /** A step to take in the place of the automatic one, and a bound on the automatic one. */
  fixed?: number;
  longest: number = Infinity;
  protected dt: number = NaN;
  private underWay: boolean = false;
  /** The longest Euler step, as a share of Δt. */
  protected readonly eulerFraction: number;
  /** The step that the last evaluated stage allows. */
  private allowed: number = NaN;
  private readonly compiled: Record<"evaluate" | "limit", () => void>;
  private readonly advance: readonly (() => void)[];

  constructor(
    stage: Stage,
    /** `stage.evaluate` sets them. */
    protected readonly rates: Rates,
    protected readonly densities: readonly States[],
    protected readonly tableau: Tableau,
    protected readonly time: StageTime,
  ) {
    const { machine } = densities[0].rho.mesh;
    this.eulerFraction = Math.max(...tableau.eulerFractions);
    // The loops that begin the limiter join that of the update. What follows them needs positive averages.
    const rest = stage.limit.findIndex((pass) => typeof pass === "function");
    const joined = stage.limit.slice(0, rest < 0 ? undefined : rest);
    this.compiled = {
      evaluate: machine.compile(stage.evaluate),
      limit: machine.compile(stage.limit.slice(joined.length)),
    };
    this.advance = tableau.alpha.map((alpha, k) => {
      const updates = densities.map((one) => new Update(one, k, alpha, tableau.beta[k], time).pass);
      return machine.compile([...stage.correct, ...stage.rate, ...updates, ...joined]);
    });
  }

  step(clock: StepClock): void {
    this.evaluate(clock, 0);
    this.choose(clock);
    for (let retries = 0; !this.attempt(clock); retries++) {
      if (retries === RETRY.count) this.stop("no-step");
      clock.rejectedSteps++;
      this.dt = Math.min(RETRY.most * this.dt, Math.max(this.allowed, RETRY.least * this.dt));
      this.rewind();
      this.evaluate(clock, 0);
    }
    this.underWay = false;
    clock.dt = this.dt;
  }

  /** Makes ρ_h the last accepted step, if a later stage has taken its place. */
  protected rewind(): void {
    if (!this.underWay) return;
    for (const one of this.densities) run(one.rho.mesh.cells.each(one, one.undo));
    this.underWay = false;
  }

  protected choose(clock: StepClock): void {
    // Not with `??`, for which V8 would box the number.
    if (this.fixed === undefined) this.dt = Math.min(this.allowed, this.longest);
    else this.dt = this.fixed;
    if (this.dt * LANDING_STRETCH >= clock.remaining) this.dt = clock.remaining;
  }

  protected stop(failure: Failure, cell?: number): never {
    throw new Error(cell === undefined ? failure : `${failure} in cell ${cell}`);
  }

  /** The longest step that Theorem 3.3 covers. */
  protected get positivityBound(): number {
    return 1 / (this.rates.outflow * this.eulerFraction);
  }

  private evaluate(clock: StepClock, stage: number): void {
    const { time, tableau, rates } = this;
    time.stage = stage;
    time.t.value = stage === 0 ? clock.t : clock.t + tableau.times[stage] * this.dt;
    this.compiled.evaluate();
    const fastest = rates.diffusion / tableau.diffusionReach + rates.drift / tableau.driftReach;
    this.allowed = Math.min(
      STABILITY_MARGIN / fastest,
      POSITIVITY_MARGIN / (rates.outflow * this.eulerFraction),
    );
    if (!(this.allowed > 0)) this.stop("overflow");
  }

  /** Runs the stages. False if one of them needs a shorter step. */
  private attempt(clock: StepClock): boolean {
    const { time, tableau, dt } = this;
    const automatic = this.fixed === undefined;
    time.dt.value = dt;
    for (let stage = 0; stage < tableau.stages; stage++) {
      if (stage > 0) {
        this.evaluate(clock, stage);
        if (automatic && LEAST_SHARE * dt > this.allowed) return false;
      }
      time.eulerDt.value = tableau.eulerFractions[stage] * dt;
      time.failure.value = 0;
      this.advance[stage]();
      this.underWay = true;
      if (time.failure.value > 0) {
        if (automatic && dt > this.positivityBound) return false;
        this.stop("negative-average", this.densities[0].rho.mesh.slots.length - time.failure.value);
      }
      this.compiled.limit();
    }
    return true;
  }
}
