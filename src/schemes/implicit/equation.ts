import type { LocalSystem } from "./interaction.js";
import type { Mobility } from "./mobility.js";
import type { Supply } from "./supply.js";

/** The equation of one step: M(ρ − base)/τ + A(m)μ = M·source, with μ = q(ρ) − λ. */
export interface StepEquation {
  /** The time at the step's end. */
  readonly t: number;
  readonly tau: number;
  /** In the Bernstein basis. */
  readonly base: Float64Array;
  /** The step of the theorem: m is frozen, and W acts on the mean of ρ and the base. */
  readonly safe: boolean;
  /** Plain upwind transport, which is solved without the bound c ≥ 0. */
  readonly free: boolean;
  /** A density that is small, but no round-off. */
  readonly small: number;
  /** A density that is as good as 0. */
  readonly floor: number;
  /** The error in L¹ that the solve may leave. */
  readonly accuracy: number;
}

/**
 * A step's equation, linearised. Each Bernstein coefficient is either free, with its change as the
 * unknown, or held at a bound, with the change of its multiplier λ.
 */
export interface StepSystem extends LocalSystem {
  readonly mobility: Mobility;
  readonly supply: Supply;
  /** Whether diffusion is written with the pressure. μ is then only the potential of the drift. */
  readonly pressureForm: boolean;
  readonly held: Uint8Array;
  /** λ of the last solve, where a coefficient was held. */
  readonly lambda: Float64Array;
  /** For each held coefficient, roughly how far it would move per unit of λ if it were let go. */
  readonly compliance: Float64Array;
  /** Where drift outweighs diffusion, takes most of each flux from the cell that it leaves. */
  leanUpwind(equation: StepEquation, c: Float64Array): void;
  /** Linearises at c and solves, with W and the other species left as they are there. */
  solve(equation: StepEquation, c: Float64Array): void;
  /** Moves μ with the unknowns, once they are final. */
  complete(): void;
  /**
   * What linearisation left out of the last solve, in L¹. A system that can tell also guards a steep
   * H' itself, so that a coefficient may go to 0 at once.
   */
  remainder?(equation: StepEquation): number;
  /** What entered through the sides and from the source, after this change of c. */
  entered(equation: StepEquation, change: Float64Array): Float64Array;
  /** Learns from a step that was accepted. */
  keep?(equation: StepEquation, rho: Float64Array): void;
}

/** Where H' is steep, an iteration may shrink the point of linearisation by this factor at most. */
export const SHRINK = 0.1;
/** The upwind cell's share of a flux exceeds ½ by this at most. At 1 the form would be only just semidefinite. */
export const UPWIND = 0.4;
