import { brief } from "../../problem/checks.js";
import { LANDING_STRETCH, type Clock, type Setup, type Stepper } from "../scheme.js";
import type { Rates } from "./rates.js";
import type { Tableau } from "./tableau.js";

/** The automatic step, as a share of the limits for stability and for positivity. */
const STABILITY_MARGIN = 0.8;
const POSITIVITY_MARGIN = 0.9;
/** Data that depend on time are followed in at least this many steps, however calm ρ is. */
const FORCED_STEPS = 1000;
const MAX_RETRIES = 60;

/** The time of the step's start, and its length. */
export interface StepTime {
  t: number;
  dt: number;
}

/** The work of the Runge–Kutta stages, on states u^0 … u^stages that it keeps. */
export interface Stages {
  readonly rates: Rates;
  readonly inflow: ArrayLike<number>;
  /** Computes what does not depend on Δt from u^stage, and sets `rates`. */
  evaluate(stage: number, time: StepTime): void;
  /** Forms and limits u^(stage+1). Returns a cell whose average went negative, or else -1. */
  advance(stage: number, time: StepTime): number;
  /** Makes the last stage the current state. */
  accept(time: StepTime): void;
  /** u^stage, by default the current state. */
  state(stage?: number): Float64Array;
}

/** Chooses Δt and runs the stages of an explicit method. */
export class ExplicitStepper implements Stepper {
  readonly explicit: boolean = true;
  readonly inflow: ArrayLike<number>;
  private readonly time: StepTime = { t: NaN, dt: NaN };
  private readonly longest: number;
  private readonly eulerFraction: number;
  /** The step that the last evaluated stage allows. */
  private allowed: number = NaN;
  private warned: boolean = false;

  constructor(
    private readonly stages: Stages,
    private readonly tableau: Tableau,
    private readonly setup: Setup,
    /** What the discretisation in space needs to keep the averages positive. */
    private readonly needs: string,
  ) {
    this.inflow = stages.inflow;
    this.longest = (setup.tEnd - setup.t) / (setup.physics.forced ? FORCED_STEPS : 1);
    this.eulerFraction = Math.max(...tableau.eulerFractions);
  }

  state(): Float64Array {
    return this.stages.state();
  }

  step(clock: Clock): void {
    const { time, setup } = this;
    time.t = clock.t;
    this.evaluate(0);
    // Not with `??`, for which V8 would box the number.
    if (setup.dt === undefined) time.dt = Math.min(this.allowed, this.longest);
    else time.dt = setup.dt;
    if (time.dt * LANDING_STRETCH >= clock.remaining) time.dt = clock.remaining;
    if (setup.dt !== undefined && !this.warned) this.checkFixedStep();
    for (let retries = 0; !this.attempt(); retries++) {
      if (retries === MAX_RETRIES) setup.stop("step-collapsed", "No time step is short enough");
      clock.rejectedSteps++;
      time.dt = Math.min(time.dt / 2, Math.max(this.allowed, time.dt / 16));
      this.evaluate(0);
    }
    this.stages.accept(time);
    clock.dt = time.dt;
  }

  private evaluate(stage: number): void {
    this.stages.evaluate(stage, this.time);
    const { diffusion, drift, outflow } = this.stages.rates;
    const { diffusionReach, driftReach } = this.tableau;
    this.allowed = Math.min(
      STABILITY_MARGIN / (diffusion / diffusionReach + drift / driftReach),
      POSITIVITY_MARGIN / (outflow * this.eulerFraction),
    );
    if (!(this.allowed > 0)) {
      this.setup.stop("step-collapsed", "The fluxes overflowed; rescale the problem");
    }
  }

  /** Runs the stages. False if one of them needs a shorter step. */
  private attempt(): boolean {
    const { stages, time, setup } = this;
    const automatic = setup.dt === undefined;
    for (let stage = 0; stage < this.tableau.stages; stage++) {
      if (stage > 0) {
        this.evaluate(stage);
        if (automatic && time.dt > 2 * this.allowed) return false;
      }
      const negative = stages.advance(stage, time);
      if (negative < 0) continue;
      const bound = 1 / (stages.rates.outflow * this.eulerFraction);
      if (time.dt > bound && automatic) return false;
      const advice =
        time.dt > bound
          ? `dt is above the positivity bound ${brief(bound)}; lower it or leave it out`
          : this.positivityAdvice();
      const fate = setup.physics.capacity < Infinity ? "left [0, capacity]" : "went negative";
      setup.stop("lost-positivity", `A cell average ${fate}: ${advice}`, negative);
    }
    return true;
  }

  /** Says why an average can go negative although the step is short enough. */
  private positivityAdvice(): string {
    const { name, ssp } = this.tableau;
    if (!ssp) return `positivity needs an SSP method, which ${name} is not`;
    const sink = !this.setup.physics.closed
      ? "a source or an outflow that removes no more than there is, "
      : "";
    return `positivity needs ${sink}${this.needs}`;
  }

  private checkFixedStep(): void {
    const limit = this.tableau.diffusionReach / this.stages.rates.diffusion;
    if (this.time.dt <= limit) return;
    this.warned = true;
    this.setup.warn(
      `dt = ${this.setup.dt} is above the estimated stability limit ${brief(limit)} at ` +
        `t = ${brief(this.time.t)}, so the result may be wrong. Lower dt or leave it out.`,
    );
  }
}
