/** Equation (23): from a positive average to a positive polynomial. */
import { withScope } from "../passes.js";

/** In a cell far denser than the mean, δ is below the round-off of evaluating its polynomial. */
export const ROUND_OFF_GUARD = 2 ** -42;

/** One cell's polynomial, on the reference interval [-1, 1]. It is reused for the next cell. */
export interface Polynomial {
  /** The Legendre coefficients, to be changed in place. The first is the average. */
  readonly coefficients: Float64Array;
  readonly average: number;
  /** δ, as a density. */
  readonly delta: number;
  /** A cheap bound: ρ_h is nowhere lower. */
  readonly lowerBound: number;
  /** The true minimum. */
  readonly minimum: number;
}

/**
 * After Zhang and Shu: shrinks ρ_h towards its average until its minimum is δ. The
 * wrapper only hands the constant to the translator.
 */
export const scaleToFloor = withScope(
  { ROUND_OFF_GUARD },
  ({ ROUND_OFF_GUARD }) =>
    (cell: Polynomial): void => {
      const { coefficients, average, delta } = cell;
      const guard = ROUND_OFF_GUARD * average;
      const floor = guard > delta ? guard : delta;
      if (cell.lowerBound >= floor) return;
      // The formula needs an average above δ. Raising a lower one would create mass, so flatten it.
      let scale = 0;
      if (average > floor) {
        const { minimum } = cell;
        scale = minimum < floor ? (average - floor) / (average - minimum) : 1;
      }
      for (let j = 1; j < coefficients.length; j++) coefficients[j] *= scale;
    },
);
