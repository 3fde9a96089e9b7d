import { brief } from "../../problem/checks.js";
import { LANDING_STRETCH } from "../../core/time-step.js";
import type { Setup } from "../scheme.js";

/** With a fixed step, as shares of the mass: what a solve may leave, and what a frozen mobility may hold back. */
const FIXED = { accuracy: 1e-8, heldBack: 1e-5 };
/** After a solve has failed, the step is shortened by this factor. A fixed step grows back by it. */
export const RETREAT = 4;

/** Chooses each step's length and order, and says how well to solve for it. */
export interface StepControl {
  /** The length that is wanted, whatever the saved times. */
  readonly dt: number;
  order: number;
  readonly predictorDegree: number;
  /** The error in L¹ that a solve may leave, and how many iterations it may take. */
  readonly accuracy: number;
  readonly maxIterations: number;
  /** The mass that a frozen mobility may hold back at the fronts. */
  readonly mayHoldBack: number;
  /** Whether a solve that failed is tried again as the safe step, before the step is shortened. */
  readonly triesSafeStep: boolean;
  stepWithin(remaining: number): number;
  /** Sets the goals of a step from ρ, relative to a mass. ρ is uncertain by the share `uncertainty`. */
  aim(rho: Float64Array, mass: number, uncertainty: number): void;
  /** The local error of a step to `next`, where 1 is what is allowed. */
  error(next: Float64Array, order: number, dt: number): number;
  /** After a step was thrown away, for its error or, if that is at most 1, for its solve. */
  retreat(t: number, dt: number, error: number, again: boolean): void;
  /** After the step to `next`, whose error was the last asked for, was accepted. */
  advance(next: Float64Array, order: number, dt: number, error: number): void;
}

/** The user's own step, with the second-order formula. */
export class FixedControl implements StepControl {
  dt: number;
  order: number = 1;
  readonly predictorDegree: number = 1;
  accuracy: number = NaN;
  readonly maxIterations: number = 40;
  mayHoldBack: number = NaN;
  readonly triesSafeStep: boolean = true;
  private warned: boolean = false;

  constructor(
    private readonly setup: Setup,
    private readonly wanted: number,
  ) {
    this.dt = wanted;
  }

  stepWithin(remaining: number): number {
    return this.dt * LANDING_STRETCH >= remaining ? remaining : this.dt;
  }

  aim(_: Float64Array, mass: number): void {
    this.accuracy = FIXED.accuracy * mass;
    this.mayHoldBack = FIXED.heldBack * mass;
  }

  error(): number {
    return 0;
  }

  retreat(t: number, dt: number): void {
    this.dt = dt / RETREAT;
    if (this.warned) return;
    this.warned = true;
    this.setup.warn(
      `At t = ${brief(t)} the implicit solve did not converge with dt = ${brief(this.wanted)}, ` +
        "so some steps are shorter. Leave dt out to have the steps chosen for accuracy.",
    );
  }

  advance(): void {
    this.order = 2;
    this.dt = Math.min(this.wanted, RETREAT * this.dt);
  }
}
