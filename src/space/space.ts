import { legendreSeries } from "../numerics/legendre.js";
import { PolynomialMinimum } from "../numerics/minimum.js";

/**
 * V_h: polynomials of one degree on each cell of a mesh. A member is a Float64Array of Legendre
 * coefficients with mode j of cell i at i·modes + j, so mode 0 is the cell average.
 */
export class Space {
  readonly cells: number;
  readonly modes: number;
  readonly size: number;
  readonly length: number;
  readonly uniform: boolean;
  readonly widths: Float64Array;
  private readonly lowest: PolynomialMinimum;

  constructor(
    readonly edges: readonly number[],
    readonly degree: number,
    readonly periodic: boolean,
  ) {
    const cells = (this.cells = edges.length - 1);
    this.modes = degree + 1;
    this.size = cells * this.modes;
    this.length = edges[cells] - edges[0];
    const h = this.length / cells;
    const roundOff = 8 * Number.EPSILON * Math.max(Math.abs(edges[0]), Math.abs(edges[cells]));
    this.uniform = edges.every((x, e) => Math.abs(x - edges[0] - e * h) <= roundOff);
    this.widths = new Float64Array(cells).fill(h);
    if (!this.uniform) for (let i = 0; i < cells; i++) this.widths[i] = edges[i + 1] - edges[i];
    this.lowest = new PolynomialMinimum(degree);
  }

  /** The point of a cell at the reference coordinate s in [-1, 1]. */
  point(cell: number, s: number): number {
    return s === 1 ? this.edges[cell + 1] : this.edges[cell] + (this.widths[cell] * (1 + s)) / 2;
  }

  /** The reference coordinate of x in a cell. */
  reference(cell: number, x: number): number {
    return Math.max(-1, Math.min(1, (2 * (x - this.edges[cell])) / this.widths[cell] - 1));
  }

  /** The cell that holds x; on an edge, the one to the right. */
  cellOf(x: number): number {
    let low = 0;
    let high = this.cells - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.edges[middle] <= x) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** The cell to the left of an edge, or -1 at a wall. */
  leftOf(edge: number): number {
    return edge > 0 ? edge - 1 : this.periodic ? this.cells - 1 : -1;
  }

  /** The cell to the right of an edge, or -1 at a wall. */
  rightOf(edge: number): number {
    return edge < this.cells ? edge : this.periodic ? 0 : -1;
  }

  valueIn(u: Float64Array, cell: number, x: number): number {
    return legendreSeries(u, cell * this.modes, this.degree, this.reference(cell, x));
  }

  /** ∫u dx, with compensated summation so that it can show a drift of 1e-15. */
  integral(u: Float64Array): number {
    let sum = 0;
    let lost = 0;
    for (let i = 0; i < this.cells; i++) {
      const term = u[i * this.modes] * this.widths[i] - lost;
      const next = sum + term;
      lost = next - sum - term;
      sum = next;
    }
    return sum;
  }

  /** ∫uv dx. */
  inner(u: Float64Array, v: Float64Array): number {
    const { cells, modes, widths } = this;
    let sum = 0;
    for (let j = modes - 1; j >= 0; j--) {
      let part = 0;
      for (let i = 0; i < cells; i++) part += u[i * modes + j] * v[i * modes + j] * widths[i];
      sum += part / (2 * j + 1);
    }
    return sum;
  }

  /** The true minimum of u. A cell is searched only if the bound |P_j| ≤ 1 cannot rule it out. */
  minimum(u: Float64Array): number {
    const { cells, modes, lowest } = this;
    let minimum = Infinity;
    for (let i = 0; i < cells; i++) minimum = Math.min(minimum, u[i * modes]);
    for (let i = 0; i < cells; i++) {
      let bound = u[i * modes];
      for (let j = 1; j < modes; j++) bound -= Math.abs(u[i * modes + j]);
      if (bound >= minimum) continue;
      lowest.find(u, i * modes);
      minimum = Math.min(minimum, lowest.value);
    }
    return minimum;
  }
}

export function uniformEdges([a, b]: readonly [number, number], cells: number): number[] {
  const edges: number[] = [];
  for (let e = 0; e <= cells; e++) edges.push(e === cells ? b : a + ((b - a) * e) / cells);
  return edges;
}
