import type { Rows } from "../numerics/dense.js";
import type { Setting } from "./setting.js";

/** A condition row·δb = miss on Newton's step, and the column of the unknown that pays for it. */
export interface Border {
  readonly row: Float64Array;
  readonly column: Float64Array;
  readonly miss: number;
  /** How large that unknown is, if the row has an entry for it. */
  readonly size?: number;
}

/** The equations of a steady state at one iterate. */
export interface Linearised {
  readonly residual: Float64Array;
  readonly matrix: Rows;
  /** The coefficients that may move, and whose equations must hold. */
  readonly free: number[];
  /** How large each coefficient is, and a step cut back to the bounds. */
  readonly sizes: Float64Array;
  cut?(step: Float64Array): Float64Array;
  /** One for each conserved mass. */
  readonly borders: Border[];
  /** What `residual` and the misses are, up to a constant, for a problem with another parameter. */
  values(other: Setting): { residual: Float64Array; misses: number[] };
  /**
   * The next iterate, given a step and the residual that the step should leave. Its `change` is
   * relative, and `settled` says that no coefficient is to leave its bound.
   */
  advance(
    step: Float64Array,
    left?: Float64Array,
  ): { b: Float64Array; change: number; settled: boolean };
}
