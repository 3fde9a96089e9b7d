/**
 * - `bdf`: a backward differentiation formula under the bound c ≥ 0.
 * - `upwind`: the same for a pure drift, with upwind fluxes and without the bound.
 * - `safe`: the step of the theorem. m is frozen, and W acts on the mean of ρ and the base.
 */
export type StepKind = "bdf" | "upwind" | "safe";

/** The equation of one step: M(ρ − base)/τ + A(m)μ = M·source, with μ = q(ρ) − λ. */
export interface StepEquation {
  readonly kind: StepKind;
  /** The time at the step's end. */
  readonly t: number;
  readonly tau: number;
  /** In the Bernstein basis. */
  readonly base: Float64Array;
  /** A density that is small, but no round-off. */
  readonly small: number;
  /** A density that is as good as 0. */
  readonly floor: number;
  /** The error in L¹ that the solve may leave. */
  readonly accuracy: number;
}
