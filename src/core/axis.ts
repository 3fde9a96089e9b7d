import { legendreSeries } from "./legendre.js";

/** How one direction is cut into cells. */
export interface Partition {
  readonly edges: readonly number[];
  readonly periodic: boolean;
}

/** The cells along one direction of a mesh, with the polynomials of one degree on each. */
export class Axis implements Partition {
  readonly cells: number;
  /** The degree plus 1, and that times the cells. */
  readonly modes: number;
  readonly size: number;
  readonly length: number;
  readonly uniform: boolean;
  readonly widths: Float64Array;
  /** For each P_j, the reciprocal of the mean of its square. */
  readonly norms: Float64Array;

  constructor(
    readonly edges: readonly number[],
    readonly degree: number,
    readonly periodic: boolean,
    /** In the mesh, the next cell in this direction is so many further on. */
    readonly stride: number = 1,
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
    this.norms = new Float64Array(this.modes).map((_, j) => 2 * j + 1);
  }

  /** Which of its cells a cell of the mesh lies over. */
  indexOf(cellOfMesh: number): number {
    return Math.floor(cellOfMesh / this.stride) % this.cells;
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

  /** A function of this coordinate alone, at a point x of a cell. */
  valueIn(u: Float64Array, cell: number, x: number): number {
    return legendreSeries(u, cell * this.modes, this.degree, this.reference(cell, x));
  }

  /** The cell to the left of an edge, or -1 at a wall. */
  leftOf(edge: number): number {
    return edge > 0 ? edge - 1 : this.periodic ? this.cells - 1 : -1;
  }

  /** The cell to the right of an edge, or -1 at a wall. */
  rightOf(edge: number): number {
    return edge < this.cells ? edge : this.periodic ? 0 : -1;
  }

  /** The width of an edge's narrower cell, or 0 at a wall. */
  gapAt(edge: number): number {
    const left = this.leftOf(edge);
    const right = this.rightOf(edge);
    return left < 0 || right < 0 ? 0 : Math.min(this.widths[left], this.widths[right]);
  }

  /** Across an edge, the distance between the two centres. At a wall, that from it to the centre. */
  distanceAt(edge: number): number {
    return ((this.widths[this.leftOf(edge)] ?? 0) + (this.widths[this.rightOf(edge)] ?? 0)) / 2;
  }
}

export function uniformEdges([a, b]: readonly [number, number], cells: number): number[] {
  const edges: number[] = [];
  for (let e = 0; e <= cells; e++) edges.push(e === cells ? b : a + ((b - a) * e) / cells);
  return edges;
}
