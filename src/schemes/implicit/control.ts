/** Chooses each step's length and order, and says how well to solve for it. */
export interface StepControl {
  /** The length that is wanted, whatever the saved times. */
  readonly dt: number;
  order: number;
  readonly predictorDegree: number;
  /** The error in L¹ that a solve may leave, and how many iterations it may take. */
  readonly accuracy: number;
  readonly patience: number;
  /** The mass that a frozen mobility may hold back at the fronts. */
  readonly mayHoldBack: number;
  /** Whether a solve that failed is tried again as the safe step, before the step is shortened. */
  readonly insists: boolean;
  stepWithin(remaining: number): number;
  /** Sets the goals of a step from ρ, relative to a mass. ρ is uncertain by the share `grain`. */
  aim(rho: Float64Array, mass: number, grain: number): void;
  /** The local error of a step to `next`, where 1 is what is allowed. */
  error(next: Float64Array, order: number, dt: number): number;
  /** After a step was thrown away, for its error or, if that is at most 1, for its solve. */
  retreat(t: number, dt: number, error: number, again: boolean): void;
  /** After the step to `next`, whose error was the last asked for, was accepted. */
  advance(next: Float64Array, order: number, dt: number, error: number): void;
}
