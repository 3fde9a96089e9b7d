/** Where the cells and the edges of a mesh lie in the rows that kernels work on. */
import type { Axis } from "./axis.js";
import { Runs, type Machine, type Pass, type Rows } from "./passes.js";

/** Short rows are padded to a power of 2, so that meshes of a like size share their translations. */
const PADDED = { least: 2 ** 8, most: 2 ** 15 };

export class Cells {
  /** All of them, in their order; and those that the scheme visits, which may leave out a vacuum. */
  readonly all: Runs;
  readonly cells: Runs;
  readonly ascending: Int32Array;
  /** Each one's number in the mesh. */
  readonly index: Float64Array;

  constructor(
    readonly machine: Machine,
    /** The place of each cell in a row, and the length of a row. */
    readonly slots: Int32Array,
    readonly size: number,
  ) {
    this.all = new Runs(machine, size).list(slots);
    this.ascending = slots.slice().sort();
    this.cells = new Runs(machine, size).list(this.ascending);
    this.index = this.row();
    slots.forEach((slot, n) => (this.index[slot] = n));
  }

  static padded(size: number): number {
    return size > PADDED.most ? size : Math.max(PADDED.least, 2 ** Math.ceil(Math.log2(size)));
  }

  row(): Float64Array {
    return this.machine.row(this.size);
  }

  rows(count: number): Rows {
    return Array.from({ length: count }, () => this.row());
  }

  /** Rows that only pass values on to later loops of the same list. A machine need not fill them. */
  scratch(count: number): Rows {
    const rows = this.rows(count);
    for (const row of rows) this.machine.scratch?.add(row);
    return rows;
  }

  /** Has them filled after all, for other code to read. */
  keep(rows: Rows): void {
    for (const row of rows) this.machine.scratch?.delete(row);
  }

  /** From and to the order of a state, in which the values of one cell follow each other. */
  write(rows: Rows, u: ArrayLike<number>): Rows {
    const { bounds, count } = this.all;
    for (let j = 0, step = rows.length; j < step; j++) {
      for (let r = 0, n = j, row = rows[j]; r < count; r += 2) {
        for (let i = bounds[r], end = bounds[r + 1]; i < end; i++, n += step) row[i] = u[n];
      }
    }
    return rows;
  }

  read(
    rows: Rows,
    u: Float64Array = new Float64Array(this.slots.length * rows.length),
  ): Float64Array {
    const { bounds, count } = this.all;
    for (let j = 0, step = rows.length; j < step; j++) {
      for (let r = 0, n = j, row = rows[j]; r < count; r += 2) {
        for (let i = bounds[r], end = bounds[r + 1]; i < end; i++, n += step) u[n] = row[i];
      }
    }
    return u;
  }
}

/** Cell i lies between the edges i and i + stride. Several copies of an axis may share the rows. */
export class Line extends Cells {
  /** The edges that have a cell on both sides. */
  readonly edges: Runs;
  protected readonly innerEdges: Int32Array;
  /** The first and the last edge of each copy. */
  readonly ends: readonly (readonly [first: number, last: number])[];
  /** The width of each cell, and that of the narrower cell on each edge. */
  readonly h: Float64Array;
  readonly gap: Float64Array;
  readonly perWidth: Float64Array;
  /** The edges at Dirichlet ends. */
  readonly open: number[] = [];

  constructor(
    machine: Machine,
    readonly axis: Axis,
    firsts: readonly number[] = [0],
    readonly stride: number = 1,
    size: number = axis.cells + 1,
  ) {
    const { cells, periodic } = axis;
    super(machine, slotsOf(firsts, stride, 0, cells - 1), size);
    this.innerEdges = slotsOf(
      firsts,
      stride,
      periodic ? 0 : 1,
      periodic ? cells : cells - 1,
    ).sort();
    this.edges = new Runs(machine, size).list(this.innerEdges);
    this.ends = firsts.map((first) => [first, first + cells * stride]);
    this.h = this.along((n) => axis.widths[n] ?? 0);
    this.perWidth = this.along((n) => 1 / axis.widths[n]);
    this.gap = this.along((n) => axis.gapAt(n));
  }

  /** A row with a value for the n-th cell or edge of each copy. */
  along(value: (n: number, copy: number) => number): Float64Array {
    const row = this.row();
    this.ends.forEach(([first], copy) => {
      for (let n = 0; n <= this.axis.cells; n++) row[first + n * this.stride] = value(n, copy);
    });
    return row;
  }

  /** The passes that call a method on every edge that mass may cross. */
  onEveryEdge(owner: object, kernel: (e: number) => void): Pass[] {
    const { edges, open } = this;
    const atEnds = (): void => open.forEach((e) => kernel.call(owner, e));
    return [edges.each(owner, kernel), ...(open.length > 0 ? [atEnds] : [])];
  }

  /** The two ends of a periodic line are one interface. This shows each what lies beyond it. */
  joining(all: readonly Sides[]): Pass[] {
    const join = (): void => {
      for (let n = 0; n < this.ends.length; n++) {
        const first = this.ends[n][0];
        const last = this.ends[n][1];
        for (let k = 0; k < all.length; k++) {
          const { minus, plus } = all[k];
          minus[first] = minus[last];
          plus[last] = plus[first];
        }
      }
    };
    return this.axis.periodic ? [join] : [];
  }

  /** Gives that interface one flux. */
  matchEnds(flux: Float64Array): void {
    if (this.axis.periodic) for (const [first, last] of this.ends) flux[last] = flux[first];
  }
}

function slotsOf(firsts: readonly number[], stride: number, from: number, to: number): Int32Array {
  const count = to - from + 1;
  const slots = new Int32Array(firsts.length * count);
  return slots.map((_, n) => firsts[Math.floor(n / count)] + (from + (n % count)) * stride);
}

/** A value on either side of each edge: u⁻ from the cell before it, and u⁺ from the one after. */
export class Sides {
  readonly minus: Float64Array;
  readonly plus: Float64Array;
  private readonly stride: number;

  constructor(line: Line) {
    [this.minus, this.plus] = line.rows(2);
    this.stride = line.stride;
  }

  /** The values at the start and at the end of cell i. */
  set(i: number, atStart: number, atEnd: number): void {
    this.plus[i] = atStart;
    this.minus[i + this.stride] = atEnd;
  }
}
