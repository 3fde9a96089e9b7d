/** What a scheme for one dimension is given of a density, and what it gives back. */
import type { Pass, Rows, Scalar } from "../../core/passes.js";
import type { FluxCorrection } from "../../core/scheme/corrections.js";
import type { Density, LineDensity } from "../../core/scheme/density.js";
import type { Stage } from "../../core/stages.js";
import type { Diffusivity, StepLimits } from "../../core/step-limits.js";
import type { Physics } from "../../physics/physics.js";
import type { Lines } from "./layout.js";

/** One density along the lines of one axis. */
export interface Direction {
  readonly lines: Lines;
  readonly rho: LineDensity;
  readonly physics: Physics;
  /** The problem on each line alone, for its sides and its force. */
  readonly onEachLine: () => readonly Physics[];
  /** The terms of q that are known, and those of them that come from outside that problem. */
  readonly field: Rows[];
  readonly external: readonly Rows[];
  /** H', unless the field has it already. */
  readonly dH?: (rho: number) => number;
  readonly diffusivity: Diffusivity;
  /** The time, and the length of the Euler step along the lines. */
  readonly t: Scalar;
  readonly dt: Scalar;
}

export interface LineScheme {
  readonly stage: Omit<Stage, "limit">;
  readonly limits: StepLimits;
  /** F in ∂t ρ = ∂x F. */
  readonly flux: Float64Array;
  /** The polynomials that a source and an inflow see. */
  readonly profile: LineDensity;
  readonly correction?: FluxCorrection;
  /** What else adds to the rate of the averages, for the correction to count in. */
  readonly supplies?: Float64Array[];
  /** 1 in each cell where it gave up accuracy to keep ρ_h positive. */
  readonly limited?: Float64Array;
}

export interface Method {
  along(direction: Direction): LineScheme;
  limiter(rho: Density, directions: readonly Direction[]): Pass[];
  /** The spectral radius of ρ ↦ Δ(W∗ρ), after so many rounds of the power method. */
  interaction(physics: Physics, iterations: number): number;
  /** A cell with no higher an average counts as 0. Default: δ. */
  readonly empty?: number;
}
