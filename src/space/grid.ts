import type { Basis } from "./basis.js";

/**
 * What a space of polynomials on a line and one in the plane have in common. A member is a
 * Float64Array with mode j of cell i at i·modes + j, and mode 0 is the cell average.
 */
export abstract class Grid {
  abstract readonly degree: number;
  abstract readonly cells: number;
  abstract readonly modes: number;
  abstract readonly size: number;
  abstract readonly uniform: boolean;
  /** Of the domain, and of each cell. In the plane they are areas. */
  abstract readonly length: number;
  abstract readonly widths: Float64Array;
  /** For each mode, the reciprocal of the mean of its square. */
  abstract readonly norms: Float64Array;

  /** The coordinates of a cell's centre. */
  abstract centre(cell: number): number[];

  /** The same mesh with another degree. */
  abstract withDegree(degree: number): this;

  /** The least value of u in a cell. It need not be exact if it is above `enough`. */
  abstract minimumIn(u: Float64Array, cell: number, enough: number): number;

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
    const { cells, modes, widths, norms } = this;
    let sum = 0;
    for (let j = modes - 1; j >= 0; j--) {
      let part = 0;
      for (let i = 0; i < cells; i++) part += u[i * modes + j] * v[i * modes + j] * widths[i];
      sum += part / norms[j];
    }
    return sum;
  }

  /** The true minimum of u. A cell is searched only if the bound |P_j| ≤ 1 cannot rule it out. */
  minimum(u: Float64Array): number {
    const { cells, modes } = this;
    let minimum = Infinity;
    for (let i = 0; i < cells; i++) minimum = Math.min(minimum, u[i * modes]);
    for (let i = 0; i < cells; i++) {
      let bound = u[i * modes];
      for (let j = 1; j < modes; j++) bound -= Math.abs(u[i * modes + j]);
      if (bound < minimum) minimum = Math.min(minimum, this.minimumIn(u, i, minimum));
    }
    return minimum;
  }
}

/** A grid with a quadrature rule. Values at the nodes have node g of cell i at i·points + g. */
export interface Nodes {
  readonly space: Grid;
  /** The rule along one axis. */
  readonly table: Basis;
  readonly cells: number;
  readonly modes: number;
  readonly points: number;
  readonly widths: Float64Array;
  /** Each node's share of its cell. */
  readonly shares: Float64Array;
  /** The position of every node. On a line y is x, and no function reads it. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  atNodes(u: ArrayLike<number>, order?: 0, out?: Float64Array): Float64Array;
  /** The L² projection, added to `out`. */
  project(atNodes: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** The same mesh with another rule, and with its degree. */
  with(table: Basis): this;
}
