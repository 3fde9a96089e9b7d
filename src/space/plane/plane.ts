import { legendreSeries } from "../../numerics/legendre.js";
import { TensorMinimum } from "../../numerics/tensor-minimum.js";
import { Grid } from "../grid.js";
import type { Space } from "../space.js";

/** Enough halvings to find a minimum to about 1e-12 of a cell's range. */
const DEPTH = 40;

/**
 * V_h on a rectangle: the tensor product of two spaces of one degree. Cell (i, j) has the index
 * j·x.cells + i, and the mode P_a(x) P_b(y) the index b·(degree + 1) + a.
 */
export class Plane extends Grid {
  readonly axes: readonly [Space, Space];
  readonly degree: number;
  readonly cells: number;
  readonly modes: number;
  readonly size: number;
  readonly length: number;
  readonly uniform: boolean;
  readonly widths: Float64Array;
  readonly norms: Float64Array;
  private readonly alongY: Float64Array;
  private lowest?: TensorMinimum;

  constructor(
    readonly x: Space,
    readonly y: Space,
  ) {
    super();
    this.axes = [x, y];
    this.degree = x.degree;
    this.cells = x.cells * y.cells;
    this.modes = x.modes * y.modes;
    this.size = x.size * y.size;
    this.length = x.length * y.length;
    this.uniform = x.uniform && y.uniform;
    this.widths = outer(x.widths, y.widths);
    this.norms = outer(x.norms, y.norms);
    this.alongY = new Float64Array(y.modes);
  }

  get edges(): readonly [readonly number[], readonly number[]] {
    return [this.x.edges, this.y.edges];
  }

  withDegree(degree: number): this {
    if (degree === this.degree) return this;
    return new Plane(this.x.withDegree(degree), this.y.withDegree(degree)) as this;
  }

  centre(cell: number): number[] {
    const { x, y } = this;
    return [x.point(cell % x.cells, 0), y.point(Math.floor(cell / x.cells), 0)];
  }

  /** u at a point. On an edge it is the value from the right, or from above. */
  valueAt(u: Float64Array, x: number, y: number): number {
    const [i, j] = [this.x.cellOf(x), this.y.cellOf(y)];
    return this.valueIn(u, j * this.x.cells + i, this.x.reference(i, x), this.y.reference(j, y));
  }

  /** u in a cell, at the reference coordinates (s, r). */
  valueIn(u: Float64Array, cell: number, s: number, r: number): number {
    const { alongY, degree, modes } = this;
    for (let b = 0; b <= degree; b++) {
      alongY[b] = legendreSeries(u, cell * modes + b * (degree + 1), degree, s);
    }
    return legendreSeries(alongY, 0, degree, r);
  }

  /** u(x) v(y), from arrays that have `each` numbers for a cell of their axis. */
  product(u: Float64Array, v: Float64Array, each: number = this.x.modes): Float64Array {
    const out = new Float64Array(u.length * v.length);
    for (let j = 0, e = 0; j < v.length; j += each) {
      for (let i = 0; i < u.length; i += each) {
        for (let b = 0; b < each; b++)
          for (let a = 0; a < each; a++) out[e++] = u[i + a] * v[j + b];
      }
    }
    return out;
  }

  minimumIn(u: Float64Array, cell: number, enough: number): number {
    this.lowest ??= new TensorMinimum(this.degree, DEPTH, 1e-9);
    this.lowest.find(u, cell * this.modes, enough);
    return this.lowest.upper;
  }
}

/** The products u_a v_b, at b·u.length + a. */
export function outer(u: Float64Array, v: Float64Array): Float64Array {
  const out = new Float64Array(u.length * v.length);
  for (let e = 0; e < out.length; e++) out[e] = u[e % u.length] * v[Math.floor(e / u.length)];
  return out;
}

/** The spaces along the axes of either kind of grid. */
export function axesOf(grid: Grid): readonly Space[] {
  return grid instanceof Plane ? grid.axes : [grid as Space];
}

/** The grid with these axes. */
export function gridOf([x, y]: readonly Space[]): Grid {
  return y ? new Plane(x, y) : x;
}

/** A cell and those within `reach` of it along each axis. They go round a periodic one. */
export function cellsAround(grid: Grid, cell: number, reach: number): number[] {
  let [around, stride] = [[0], 1];
  for (const { cells, periodic } of axesOf(grid)) {
    const first = (Math.floor(cell / stride) % cells) - reach;
    const strips = Array.from({ length: 2 * reach + 1 }, (_, n) => first + n)
      .map((i) => (periodic ? (i + reach * cells) % cells : i))
      .filter((i) => i >= 0 && i < cells);
    around = [...new Set(strips)].flatMap((i) => around.map((offset) => offset + i * stride));
    stride *= cells;
  }
  return around;
}
