/**
 * A mesh as lines: ∇·(m ∇q) = ∂x(m ∂x q) + ∂y(m ∂y q), so the plane needs only a scheme for one
 * dimension. It runs along the rows and the columns through each cell's k + 1 Gauss nodes, which
 * keep the mass matrix exact. A mesh with one axis is its own only line.
 */
import { Basis } from "../../core/basis.js";
import { Cells, Line } from "../../core/line.js";
import type { Mesh } from "../../core/mesh.js";
import type { Machine, Pass, Rows } from "../../core/passes.js";
import { gaussRule } from "../../core/quadrature.js";
import type { Element } from "../../core/scheme/density.js";

export class Layout {
  readonly cells: Cells;
  readonly lines: readonly Lines[];
  readonly element: Element;

  /** So many slots stay empty before and after the cells. */
  constructor(
    machine: Machine,
    readonly mesh: Mesh,
    readonly basis: Basis,
    margin: number = 0,
  ) {
    const { x, y, dimension } = mesh;
    // A slot for the last edge, and an even number, so that pairs of cells keep to one row.
    const pitch = 2 * Math.ceil((x.cells + 1) / 2);
    const origin = 2 * Math.ceil(margin / 2);
    const size = Cells.padded(pitch * (y.cells + dimension - 1) + 2 * origin);
    this.lines = mesh.axes.map((_, d) => new Lines(machine, mesh, d, { origin, pitch, size }));
    const slotOf = (cell: number): number => origin + x.indexOf(cell) + pitch * y.indexOf(cell);
    const slots = (): Int32Array => new Int32Array(mesh.cells).map((_, cell) => slotOf(cell));
    this.cells = dimension === 1 ? this.lines[0] : new Cells(machine, slots(), size);
    this.element = dimension === 1 ? basis : new TensorBasis(basis);
  }
}

/** All the lines along one axis. Those through node b of their cells lie b blocks further on. */
export class Lines extends Line {
  /** The rule across the lines, and the length of a row of the mesh's own cells. */
  readonly across: Basis;
  readonly block: number;
  /** For each line: its other coordinate, and its weight in an integral over that. */
  readonly places: readonly number[];
  readonly weights: readonly number[];
  private readonly marks: Uint8Array;

  constructor(
    machine: Machine,
    mesh: Mesh,
    readonly direction: number,
    { origin, pitch, size }: Record<"origin" | "pitch" | "size", number>,
  ) {
    const [axis, other] = direction === 0 ? [mesh.x, mesh.y] : [mesh.y, mesh.x];
    const [stride, aside] = direction === 0 ? [1, pitch] : [pitch, 1];
    const across = new Basis(other.degree, gaussRule(other.modes));
    const each = <T>(f: (strip: number, b: number) => T): T[] =>
      Array.from({ length: other.size }, (_, n) => f(Math.floor(n / other.modes), n % other.modes));
    const firsts = each((strip, b) => origin + strip * aside + b * size);
    super(machine, axis, firsts, stride, other.modes * size);
    this.across = across;
    this.block = size;
    this.places = each((strip, b) => other.point(strip, across.nodes[b]));
    this.weights = each((strip, b) => (across.weights[b] * other.widths[strip]) / 2);
    each((strip) => strip * other.stride).forEach((cell, line) => {
      for (let n = 0; n <= axis.cells; n++) {
        this.index[firsts[line] + n * stride] = cell + (n % axis.cells) * axis.stride;
      }
    });
    this.marks = new Uint8Array(this.size);
  }

  /** Visits only the marked cells of the mesh, and the edge before each. */
  follow(active: Uint8Array): void {
    const { marks } = this;
    for (let at = 0; at < marks.length; at += this.block) marks.set(active, at);
    for (const [first, last] of this.ends) marks[last] = marks[first];
    this.cells.list(this.ascending, marks);
    this.edges.list(this.innerEdges, marks);
  }

  /** Where the mesh has the product of P_j along the lines and P_m across them. */
  mode(j: number, m: number): number {
    return this.direction === 0 ? m * this.axis.modes + j : j * this.axis.modes + m;
  }
}

/** One function, on the mesh and along the lines of an axis. */
export class Transfer {
  private readonly eachMode: readonly number[];

  constructor(
    private readonly lines: Lines,
    readonly whole: Rows,
    readonly along: Rows = lines.rows(lines.axis.modes),
    /** Whether `extend` adds to what is there. */
    private readonly adds: boolean = true,
  ) {
    this.eachMode = Array.from(lines.across.nodes, (_, m) => m);
  }

  restrict(i: number): void {
    const { lines, whole, along } = this;
    for (let j = 0; j < along.length; j++) {
      const values = lines.across.atNodes(this.eachMode.map((m) => whole[lines.mode(j, m)][i]));
      for (let b = 0; b < values.length; b++) along[j][i + b * lines.block] = values[b];
    }
  }

  extend(i: number): void {
    const { lines, whole, along } = this;
    for (let j = 0; j < along.length; j++) {
      const modes = lines.across.project(this.eachMode.map((b) => along[j][i + b * lines.block]));
      for (let m = 0; m < modes.length; m++) {
        const row = whole[lines.mode(j, m)];
        row[i] = this.adds ? row[i] + modes[m] : modes[m];
      }
    }
  }

  /** The pass for one of the two, or none where the line is the mesh. */
  passes(cells: Cells["cells"], kernel: "restrict" | "extend"): Pass[] {
    return this.whole === this.along ? [] : [cells.each(this, this[kernel])];
  }
}

/** The polynomials on a rectangle: those of a line along x, and then along y. */
class TensorBasis implements Element {
  readonly modes: number;
  readonly points: number;
  /** Index b·n + a, for each a and b below the number n of modes or of nodes. */
  private readonly squares: Record<"modes" | "nodes", { rows: number[][]; flat: number[][] }>;

  constructor(private readonly basis: Basis) {
    const square = (n: number): TensorBasis["squares"]["modes"] => {
      const range = Array.from({ length: n }, (_, a) => a);
      const rows = range.map((b) => range.map((a) => b * n + a));
      return { rows, flat: range.flatMap((b) => range.map((a) => [a, b])) };
    };
    this.modes = basis.modes ** 2;
    this.points = basis.points ** 2;
    this.squares = { modes: square(basis.modes), nodes: square(basis.points) };
  }

  atNodes(c: readonly number[]): number[] {
    return this.twice(c, "modes", "nodes", (line) => this.basis.atNodes(line));
  }

  project(values: readonly number[]): number[] {
    return this.twice(values, "nodes", "modes", (line) => this.basis.project(line));
  }

  private twice(
    u: readonly number[],
    from: "modes" | "nodes",
    to: "modes" | "nodes",
    map: (line: number[]) => number[],
  ): number[] {
    const rows = this.squares[from].rows.map((row) => map(row.map((n) => u[n])));
    const columns = rows[0].map((_, a) => map(rows.map((row) => row[a])));
    return this.squares[to].flat.map(([a, b]) => columns[a][b]);
  }
}
