/** The equations of a steady state at one iterate, and Newton's step for them. */
import { addMultiple, dot, factor, times, zeros, type DenseMatrix } from "../numerics/dense.js";
import type { Setting } from "./setting.js";

/** How often a step is solved anew, with more coefficients held at their bounds. */
const ACTIVE_SET_PASSES = 8;

/** A condition row·δb = miss on Newton's step, and the column of its multiplier. */
export interface Border {
  readonly row: Float64Array;
  readonly column: Float64Array;
  readonly miss: number;
  /** Its entry in the last border's column, and how large its multiplier is if any row has such an entry. */
  readonly corner?: number;
  readonly size?: number;
}

export interface Linearised {
  /** For this problem, or up to a constant for one with another parameter. */
  residualOf(setting: Setting): Float64Array;
  readonly residual: Float64Array;
  readonly matrix: DenseMatrix;
  /** The coefficients that may move, and whose equations must hold. */
  readonly free: number[];
  /** How large each coefficient is, and a step cut back to the bounds. */
  readonly sizes: Float64Array;
  cut?(step: Float64Array): Float64Array;
  /** Each conserved row·b is a combination of the species' masses, with these shares. */
  readonly conserved: (Pick<Border, "row" | "column"> & { readonly shares: Float64Array })[];
  /**
   * The next iterate, given a step and the residual that the step should leave. Its `change` is
   * relative, and `settled` says that no coefficient is to leave its bound.
   */
  advance(
    step: Float64Array,
    left?: Float64Array,
  ): { b: Float64Array; change: number; settled: boolean };
}

type Step = { step: Float64Array; multipliers: Float64Array };

/** With each coefficient that would cross a bound held there. `along` gives the response to the last border's miss. */
export function newtonStep(
  { matrix, residual, free: movable, sizes, cut }: Linearised,
  borders: readonly Border[],
): Step & { along(): Step } {
  const [held, none] = zeros(2, residual.length);
  const last = borders.at(-1);
  for (let free = movable, pass = 0; ; pass++) {
    const gather = (u: Float64Array, rest: (border: Border) => number): Float64Array => {
      const out = new Float64Array(free.length + borders.length);
      for (let n = 0; n < free.length; n++) out[n] = u[free[n]];
      out.set(borders.map(rest), free.length);
      return out;
    };
    const rows = [
      ...free.map((e) => gather(matrix[e], ({ column }) => column[e])),
      ...borders.map(({ row, corner = 0 }) => gather(row, (one) => (one === last ? corner : 0))),
    ];
    const scales = gather(sizes, ({ size = 0 }) => size);
    const solver = factor(rows, scales);
    const solve = (right: Float64Array, base: Float64Array): Step => {
      const [x, step] = [solver(right), base.slice()];
      free.forEach((e, n) => (step[e] = x[n]));
      return { step, multipliers: x.subarray(free.length) };
    };
    const left = pass > 0 ? addMultiple(times(matrix, held), 1, residual) : residual;
    const right = gather(
      addMultiple(none.slice(), -1, left),
      ({ row, miss }) => miss - dot(row, held),
    );
    const found = solve(right, held);
    const allowed = cut?.(found.step) ?? found.step;
    const inside = free.filter((e) => allowed[e] === found.step[e]);
    if (inside.length === free.length || pass === ACTIVE_SET_PASSES) {
      const unit = gather(none, (one) => Number(one === last));
      return { ...found, along: () => solve(unit, none) };
    }
    for (const e of free) if (allowed[e] !== found.step[e]) held[e] = allowed[e];
    free = inside;
  }
}
