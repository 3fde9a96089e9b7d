import type { Partition } from "../core/axis.js";
import { exchange } from "./dense.js";

/**
 * Adds the cells' matrices to the zeros from `at` on. Each goes by rows, for the cell's own unknowns
 * and then those on each of its sides. One more row holds the sum of the others, free of their round-off.
 */
export type Fill = (cells: readonly number[], matrices: Float64Array, at: number) => void;

/** Solves a system whose cells are coupled only through unknowns on their edges. */
export interface HybridSolver {
  readonly edgeCount: number;
  edgeOf(cell: number, side: number): number;
  /** Factors the sum of the matrices of these cells, which are in increasing order. */
  factor(cells: readonly number[], fill: Fill): void;
  /** Replaces a right side by the solution. A singular matrix shows as NaN. */
  solve(inner: Float64Array, edges: Float64Array): void;
}

/** A column's sum below this share of its diagonal would let even the round-off of round-off pass for mass. */
const LEAST_SUM = 1e-19;

function damped(sum: number, diagonal: number): number {
  return sum > 0 && sum < LEAST_SUM * diagonal ? Number.EPSILON * diagonal : sum;
}

/**
 * For one axis: eliminates each cell's unknowns, which leaves a tridiagonal system for the edges.
 *
 * If the rows conserve a quantity, their sum is far smaller than they are. So, as in the
 * Grassmann–Taksar–Heyman algorithm, the sum is eliminated as a row of its own, and each pivot of
 * the edges is made from it. A slow leak is then not lost beside fast diffusion.
 */
export class Condensation implements HybridSolver {
  readonly edgeCount: number;
  /** Each cell's LU factors, and the row that was exchanged with each. U has a unit diagonal. */
  private readonly factors: Float64Array;
  private readonly exchanged: Int32Array;
  /** For edge e: the entries (e + 1, e) and (e, e + 1), the column's sum, and 1 over the pivot. */
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly sums: Float64Array;
  private readonly reciprocals: Float64Array;
  /** The last row and column. On a periodic axis the last edge is also the first cell's left one. */
  private readonly lastRow: Float64Array;
  private readonly lastColumn: Float64Array;
  private cells: readonly number[] = [];

  constructor(
    private readonly axis: Partition,
    /** The unknowns of a cell. An edge has one. */
    private readonly n: number,
  ) {
    this.edgeCount = axis.edges.length;
    this.factors = new Float64Array(this.edgeCount * (n + 3) * (n + 2));
    this.exchanged = new Int32Array(this.edgeCount * n);
    const blank = (): Float64Array => new Float64Array(this.edgeCount);
    [this.lower, this.upper, this.sums] = [blank(), blank(), blank()];
    [this.reciprocals, this.lastRow, this.lastColumn] = [blank(), blank(), blank()];
  }

  edgeOf(cell: number, side: number): number {
    return cell + side === 0 && this.axis.periodic ? this.edgeCount - 1 : cell + side;
  }

  factor(cells: readonly number[], fill: Fill): void {
    const { n, factors, lower, upper, sums, reciprocals, lastRow, lastColumn } = this;
    const width = n + 2;
    const last = this.edgeCount - 1;
    this.cells = cells;
    for (const values of [lower, upper, sums, lastRow, lastColumn]) values.fill(0);
    fill(cells, factors.fill(0, 0, cells.length * (n + 3) * width), 0);
    for (let k = 0, at = 0; k < cells.length; k++, at += (n + 3) * width) {
      const i = cells[k];
      this.eliminate(i, at);
      const corner = at + n * width + n;
      const left = this.edgeOf(i, 0);
      sums[left] += damped(factors[corner + 2 * width], factors[corner]);
      sums[i + 1] += damped(factors[corner + 2 * width + 1], factors[corner + width + 1]);
      if (left === i) {
        upper[i] = factors[corner + 1];
        lower[i] = factors[corner + width];
      } else {
        lastRow[1] = factors[corner + 1];
        lastColumn[1] = factors[corner + width];
      }
    }
    for (let e = 0; e < last; e++) {
      const pivot = sums[e] - lower[e] - lastRow[e];
      // An edge that no cell touches has no equation.
      reciprocals[e] = pivot === 0 ? 0 : 1 / pivot;
      upper[e] *= reciprocals[e];
      lastColumn[e] *= reciprocals[e];
      sums[e + 1] -= sums[e] * upper[e];
      sums[last] -= sums[e] * lastColumn[e];
      lastRow[e + 1] -= lastRow[e] * upper[e];
      lastColumn[e + 1] -= lower[e] * lastColumn[e];
    }
    reciprocals[last] = sums[last] === 0 ? 0 : 1 / sums[last];
  }

  solve(inner: Float64Array, edges: Float64Array): void {
    const { n, cells, factors, exchanged, lower, upper, reciprocals, lastRow, lastColumn } = this;
    const width = n + 2;
    const last = this.edgeCount - 1;
    for (let k = 0, at = 0; k < cells.length; k++, at += (n + 3) * width) {
      const i = cells[k];
      const x = i * n;
      let left = 0;
      let right = 0;
      for (let r = 0, row = at; r < n; r++, row += width) {
        let value = inner[x + exchanged[x + r]];
        inner[x + exchanged[x + r]] = inner[x + r];
        for (let c = 0; c < r; c++) value -= factors[row + c] * inner[x + c];
        inner[x + r] = value *= factors[row + r];
        left += factors[at + n * width + r] * value;
        right += factors[at + (n + 1) * width + r] * value;
      }
      edges[this.edgeOf(i, 0)] -= left;
      edges[i + 1] -= right;
    }
    for (let e = 0; e < last; e++) {
      edges[e] *= reciprocals[e];
      edges[e + 1] -= lower[e] * edges[e];
      edges[last] -= lastRow[e] * edges[e];
    }
    edges[last] *= reciprocals[last];
    for (let e = last - 1; e >= 0; e--)
      edges[e] -= upper[e] * edges[e + 1] + lastColumn[e] * edges[last];
    for (let k = 0; k < cells.length; k++) {
      const i = cells[k];
      const x = i * n;
      const left = edges[this.edgeOf(i, 0)];
      const right = edges[i + 1];
      for (let r = n - 1, row = (k * (n + 3) + r) * width; r >= 0; r--, row -= width) {
        let value = inner[x + r] - factors[row + n] * left - factors[row + n + 1] * right;
        for (let c = r + 1; c < n; c++) value -= factors[row + c] * inner[x + c];
        inner[x + r] = value;
      }
    }
  }

  /** Eliminates a cell's own unknowns from all its rows. L's diagonal is kept as reciprocals. */
  private eliminate(i: number, at: number): void {
    const { n, factors, exchanged } = this;
    const width = n + 2;
    for (let k = 0, top = at; k < n; k++, top += width) {
      let best = k;
      for (let r = k + 1; r < n; r++) {
        if (Math.abs(factors[at + r * width + k]) > Math.abs(factors[at + best * width + k]))
          best = r;
      }
      exchanged[i * n + k] = best;
      if (best !== k) exchange(factors, top, at + best * width, width);
      const reciprocal = (factors[top + k] = 1 / factors[top + k]);
      for (let c = k + 1; c < width; c++) {
        const entry = (factors[top + c] *= reciprocal);
        for (let row = top + width; row < at + (n + 3) * width; row += width)
          factors[row + c] -= factors[row + k] * entry;
      }
    }
  }
}
