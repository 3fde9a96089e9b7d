import { Axis, type Partition } from "./axis.js";
import { legendreSeries } from "./legendre.js";

/** Across a line nothing varies: there is one cell of width 1, with the constants on it. */
const ACROSS_A_LINE: Partition = { edges: [-0.5, 0.5], periodic: false };

/**
 * A mesh with one axis or two, and on it V_h: the polynomials of one degree in each variable.
 *
 * A member of V_h is a Float64Array of Legendre coefficients, with mode j of cell i at
 * i·modes + j. Mode 0 is the cell average. In the plane, cell (i, j) has the index j·x.cells + i,
 * and the mode P_a(x) P_b(y) the index b·(degree + 1) + a.
 */
export class Mesh {
  readonly axes: readonly Axis[];
  readonly dimension: number;
  /** A line has a y too, which is not among its axes, so that what serves the plane serves it. */
  readonly x: Axis;
  readonly y: Axis;
  readonly cells: number;
  readonly modes: number;
  readonly size: number;
  readonly uniform: boolean;
  /** Of the domain, and of each cell. In the plane they are areas. */
  readonly length: number;
  readonly widths: Float64Array;
  /** For each mode, the reciprocal of the mean of its square. */
  readonly norms: Float64Array;
  private readonly alongY: Float64Array;
  private readonly lines: Mesh[] = [];

  constructor(
    partitions: readonly Partition[],
    readonly degree: number,
  ) {
    const [first, second = ACROSS_A_LINE] = partitions;
    const x = (this.x = new Axis(first.edges, degree, first.periodic));
    const degreeInY = second === ACROSS_A_LINE ? 0 : degree;
    const y = (this.y = new Axis(second.edges, degreeInY, second.periodic, x.cells));
    this.dimension = partitions.length;
    this.axes = [x, y].slice(0, this.dimension);
    this.cells = x.cells * y.cells;
    this.modes = x.modes * y.modes;
    this.size = x.size * y.size;
    this.uniform = x.uniform && y.uniform;
    this.length = x.length * y.length;
    this.widths = outer(x.widths, y.widths);
    this.norms = outer(x.norms, y.norms);
    this.alongY = new Float64Array(y.modes);
  }

  static line(edges: readonly number[], degree: number, periodic: boolean): Mesh {
    return new Mesh([{ edges, periodic }], degree);
  }

  /** One of its axes, as a mesh of its own. */
  along(axis: number): Mesh {
    if (this.dimension === 1) return this;
    return (this.lines[axis] ??= new Mesh([this.axes[axis]], this.degree));
  }

  withDegree(degree: number): Mesh {
    return degree === this.degree ? this : new Mesh(this.axes, degree);
  }

  /** The coordinates of a cell's centre. */
  centre(cell: number): number[] {
    return this.axes.map((axis) => axis.point(axis.indexOf(cell), 0));
  }

  /** u at a point. On an edge it is the value from the right, or from above. */
  valueAt(u: Float64Array, x: number, y: number = 0): number {
    const i = this.x.cellOf(x);
    if (this.dimension === 1) return this.x.valueIn(u, i, x);
    const j = this.y.cellOf(y);
    return this.localValue(u, j * this.x.cells + i, this.x.reference(i, x), this.y.reference(j, y));
  }

  /** u in a cell, at the reference coordinates (s, r). */
  localValue(u: Float64Array, cell: number, s: number, r: number = 0): number {
    const { x, y, alongY, modes } = this;
    for (let b = 0; b < y.modes; b++) {
      alongY[b] = legendreSeries(u, cell * modes + b * x.modes, x.degree, s);
    }
    return legendreSeries(alongY, 0, y.degree, r);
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
    const { cells, modes, widths, norms } = this;
    let sum = 0;
    for (let j = modes - 1; j >= 0; j--) {
      let part = 0;
      for (let i = 0; i < cells; i++) part += u[i * modes + j] * v[i * modes + j] * widths[i];
      sum += part / norms[j];
    }
    return sum;
  }

  /** u(x) v(y), from arrays that have the same amount of numbers for each cell of their axis. */
  product(u: Float64Array, v: Float64Array): Float64Array {
    const [across, up] = [u.length / this.x.cells, v.length / this.y.cells];
    const out = new Float64Array(u.length * v.length);
    for (let j = 0, e = 0; j < v.length; j += up) {
      for (let i = 0; i < u.length; i += across) {
        for (let b = 0; b < up; b++) {
          for (let a = 0; a < across; a++) out[e++] = u[i + a] * v[j + b];
        }
      }
    }
    return out;
  }
}

/** The products u_a v_b, at b·u.length + a. */
export function outer(u: Float64Array, v: Float64Array): Float64Array {
  const out = new Float64Array(u.length * v.length);
  for (let b = 0, e = 0; b < v.length; b++) {
    for (let a = 0; a < u.length; a++) out[e++] = u[a] * v[b];
  }
  return out;
}
