import { addOuter } from "../core/kronecker.js";
import { addMultiple, indexOfLargest, tabulate } from "./dense.js";

/** A K that needs more terms is not smooth, and gets a dense matrix. */
const MAX_RANK = 48;
/** The terms are chosen on a square grid of this side, and checked at this many other points. */
const POINTS = { grid: 200, check: 4096 };
/** What they may leave out there, as a share of the largest |K|. */
const TOLERANCE = { grid: 1e-13, check: 1e-10 };

/** Takes a function to some numbers that are linear in it, such as its values or its projection. */
type LinearImage = (f: (x: number) => number) => Float64Array;

/** K(x, y) = Σ u_r(x) u_r(y) / pivots[r]. */
export interface LowRank {
  readonly pivots: readonly number[];
  /** The samples of each u_r. */
  factors(sample: LinearImage): Float64Array[];
}

/** Points that fill [a, b] evenly but in no order, so that no period of K can hide between them. */
export function scattered([a, b]: readonly number[], count: number): Float64Array {
  return new Float64Array(count).map((_, n) => a + (b - a) * (((n + 1) * 0.6180339887498949) % 1));
}

/** A symmetric K as a short sum of products, if it is one, by elimination with full pivoting. */
export function lowRank(
  K: (x: number, y: number) => number,
  domain: readonly number[],
): LowRank | undefined {
  const n = POINTS.grid;
  const grid = scattered(domain, n);
  const rest = tabulate(n, n, (i, j) => K(grid[i], grid[j]));
  const size = Math.abs(rest[indexOfLargest(rest)]);
  const terms: { at: number[]; onGrid: Float64Array }[] = [];
  const pivots: number[] = [];
  const sum = (at: number[], f: (p: number) => number): number => at.reduce((s, p) => s + f(p), 0);
  for (let e; Math.abs(rest[(e = indexOfLargest(rest))]) > TOLERANCE.grid * size;) {
    if (terms.length === MAX_RANK) return undefined;
    // The diagonal may vanish, as that of (x − y)² does. The sum of two columns then makes the pivot.
    const d = indexOfLargest(grid.map((_, i) => rest[i * n + i]));
    const at = Math.abs(rest[d * n + d]) > Math.abs(rest[e]) / 2 ? [d] : [Math.floor(e / n), e % n];
    const u = grid.map((_, i) => sum(at, (p) => rest[i * n + p]));
    const pivot = sum(at, (p) => u[p]);
    addOuter(rest, -1 / pivot, u, u);
    terms.push({ at, onGrid: u });
    pivots.push(pivot);
  }

  const factors = (sample: LinearImage): Float64Array[] => {
    const us = terms.map(({ at }) => sample((x) => sum(at, (p) => K(x, grid[p]))));
    us.forEach((u, r) => {
      for (let s = 0; s < r; s++) {
        const share = sum(terms[r].at, (p) => terms[s].onGrid[p]) / pivots[s];
        addMultiple(u, -share, us[s]);
      }
    });
    return us;
  };
  const xs = scattered(domain, POINTS.check);
  const us = factors((f) => xs.map((x) => f(x)));
  const holds = (i: number, j: number): boolean => {
    const value = us.reduce((total, u, r) => total + (u[i] / pivots[r]) * u[j], 0);
    return Math.abs(K(xs[i], xs[j]) - value) <= TOLERANCE.check * size;
  };
  const whole = xs.every((_, i) => holds(i, i) && holds(i, (i * i) % (xs.length - 3)));
  return whole ? { pivots, factors } : undefined;
}
