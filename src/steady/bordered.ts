import { addMultiple, dot, factor, times } from "../numerics/dense.js";
import type { Border, Linearised } from "./equations.js";

export interface Step {
  readonly step: Float64Array;
  /** The unknown of each border. */
  readonly paid: Float64Array;
}

/**
 * Newton's step, with each coefficient that would cross a bound held there. `corner` is the end of
 * the last border's column. `along` gives the response to that border's miss.
 */
export function newtonStep(
  { matrix, residual, free: movable, sizes, cut }: Linearised,
  borders: readonly Border[],
  corner: readonly number[],
): Step & { along(): Step } {
  const given = residual.map(() => 0);
  for (let free = movable, pass = 0; ; pass++) {
    const gather = (u: Float64Array, rest: (k: number) => number): Float64Array => {
      const out = new Float64Array(free.length + borders.length);
      for (let n = 0; n < free.length; n++) out[n] = u[free[n]];
      borders.forEach((_, k) => (out[free.length + k] = rest(k)));
      return out;
    };
    const last = borders.length - 1;
    const rows = [
      ...free.map((e) => gather(matrix[e], (k) => borders[k].column[e])),
      ...borders.map(({ row }, l) => gather(row, (k) => (k === last ? corner[l] : 0))),
    ];
    const solver = factor(
      rows,
      gather(sizes, (k) => borders[k].size ?? 0),
    );
    const solve = (
      right: Float64Array,
      misses: (k: number) => number,
      step: Float64Array,
    ): Step => {
      const x = solver(gather(right, misses));
      free.forEach((e, n) => (step[e] = x[n]));
      return { step, paid: x.subarray(free.length) };
    };
    const right = (pass > 0 ? addMultiple(times(matrix, given), 1, residual) : residual).map(
      (value) => -value,
    );
    const found = solve(right, (k) => borders[k].miss - dot(borders[k].row, given), given.slice());
    const allowed = cut?.(found.step) ?? found.step;
    const inside = free.filter((e) => allowed[e] === found.step[e]);
    if (inside.length === free.length || pass === 8) {
      const none = (): Float64Array => given.map(() => 0);
      return { ...found, along: () => solve(none(), (k) => +(k === last), none()) };
    }
    for (const e of free) if (allowed[e] !== found.step[e]) given[e] = allowed[e];
    free = inside;
  }
}
