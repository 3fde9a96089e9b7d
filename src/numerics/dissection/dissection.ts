import { compiledDense } from "./compiled.js";
import { plainDense, type Dense } from "./dense.js";
import type { Fill, HybridSolver } from "../condensation.js";
import { exchange } from "../dense.js";
import { eliminate } from "./eliminate.js";
import { plan, type Front } from "./plan.js";

/** Memory is reserved for so many times the active cells. It costs nothing until it is used. */
const GROWTH = 4;

/**
 * A multifrontal LU by nested dissection, for a system on a tensor mesh whose cells are coupled
 * only through unknowns on their edges. Cell (i, j) is number j·nx + i.
 */
export class Dissection implements HybridSolver {
  readonly edgeCount: number;
  /** The vertical edges of a row, and the horizontal ones of a column. */
  private readonly lines: readonly number[];
  private active: Uint8Array = new Uint8Array(0);
  private fronts: Front[] = [];
  private dense: Dense = plainDense(1, 0);
  private element: Float64Array = new Float64Array(0);
  /** Places in the memory: of the whole vector, one front's share of it, and so on. */
  private at = { vector: 0, short: 0, element: 0, stack: 0, factors: 0 };
  private regular: boolean = false;

  private readonly shape: { cells: [number, number]; inner: number; perEdge: number };

  /** A cell has `inner` unknowns, which are a multiple of those of an edge. */
  constructor(
    axes: readonly { readonly cells: number; readonly periodic: boolean }[],
    inner: number,
    perEdge: number,
    private readonly compiled: boolean = true,
  ) {
    const { cells } = (this.shape = {
      cells: [axes[0].cells, axes[1].cells] as [number, number],
      inner,
      perEdge,
    });
    if (inner % perEdge !== 0) throw new RangeError("inner must be a multiple of perEdge.");
    this.lines = cells.map((count, axis) => (axes[axis].periodic ? count : count + 1));
    this.edgeCount = this.lines[0] * cells[1] + this.lines[1] * cells[0];
  }

  /** The sides 0 to 3 are left, right, bottom and top. */
  edgeOf(cell: number, side: number): number {
    const { lines, shape } = this;
    const nx = shape.cells[0];
    const i = cell % nx;
    const j = (cell - i) / nx;
    if (side < 2) return j * lines[0] + ((i + side) % lines[0]);
    return shape.cells[1] * lines[0] + ((j + side - 2) % lines[1]) * nx + i;
  }

  /**
   * Factors the sum of the active cells' matrices, and returns false if a pivot is 0 or not finite.
   * `fill` gets a matrix of zeros, by rows, for the cell's own unknowns and then its four sides'.
   */
  factor(cells: readonly number[], fill: Fill): boolean {
    const active = new Uint8Array(this.active.length || this.shape.cells[0] * this.shape.cells[1]);
    for (const i of cells) active[i] = 1;
    if (active.some((flag, cell) => flag !== this.active[cell])) this.arrange(active);
    const { dense, at, element, shape } = this;
    const { memory, addBlocks, clear } = dense;
    const table = 2 * dense.start;
    this.regular = false;
    for (const front of this.fronts) {
      const { p, b } = front;
      const a = at.factors + front.factors;
      const d = at.stack + front.schur;
      clear(a, p * (p + 2 * b));
      clear(d, b * b);
      for (let r = front.eliminated; r < p; r++) memory[a + r * p + r] = 1;
      if (front.cell >= 0) {
        clear(at.element, element.length);
        fill(front.cell, element, 0);
      }
      for (const part of front.parts) {
        const from = part.child ? at.stack + part.child.schur : at.element;
        const stride = part.child ? part.child.b : shape.inner + 4 * shape.perEdge;
        const start = table + part.start;
        const middle = table + part.middle;
        const end = table + part.end;
        addBlocks(from, stride, a, p, start, middle, start, middle);
        addBlocks(from, stride, a + p * p, b, start, middle, middle, end);
        addBlocks(from, stride, a + p * (p + b), p, middle, end, start, middle);
        addBlocks(from, stride, d, b, middle, end, middle, end);
      }
      if (!eliminate(dense, front, a, d, table + front.pivots, at.short)) return false;
    }
    return (this.regular = true);
  }

  /**
   * Replaces a right side by the solution, or by NaN if the last `factor` failed. What belongs to
   * no active cell is neither used nor changed.
   */
  solve(inner: Float64Array, edges: Float64Array): void {
    if (!this.regular) {
      for (const values of [inner, edges]) values.fill(NaN);
      return;
    }
    const { memory } = this.dense;
    const { vector } = this.at;
    const { cells } = this.shape;
    const middle = vector + cells[0] * cells[1] * this.shape.inner;
    memory.set(inner, vector);
    memory.set(edges, middle);
    for (const front of this.fronts) this.sweep(front, true);
    for (let f = this.fronts.length - 1; f >= 0; f--) this.sweep(this.fronts[f], false);
    inner.set(memory.subarray(vector, middle));
    edges.set(memory.subarray(middle, middle + edges.length));
  }

  /** With x for the eliminated and y for the border: x = A⁻¹x and y −= Cx, or back, x −= A⁻¹By. */
  private sweep(front: Front, forward: boolean): void {
    const { dense, at } = this;
    const { memory, table } = dense;
    const { p, b, eliminated, border } = front;
    const a = at.factors + front.factors;
    const x = at.short;
    const y = x + p;
    const own = 2 * dense.start + front.blocks;
    const others = own + eliminated / this.shape.perEdge;
    dense.gather(own, at.vector, x, eliminated);
    dense.gather(others, at.vector, y, border);
    for (let r = eliminated; r < p; r++) memory[x + r] = 0;
    for (let r = border; r < b; r++) memory[y + r] = 0;
    if (forward) {
      const pivots = 2 * dense.start + front.pivots;
      if (front.exchanged)
        for (let r = 0; r < p; r++) exchange(memory, x + r, x + table[pivots + r], 1);
      dense.substitute(a, p, x);
      dense.subtract(y, a + p * (p + b), x, b, p);
      dense.scatter(others, at.vector, y, border);
    } else dense.subtract(x, a + p * p, y, p, b);
    dense.scatter(own, at.vector, x, eliminated);
  }

  /** Plans the elimination for a set of cells, and finds it room. */
  private arrange(active: Uint8Array): void {
    const { cells, inner, perEdge } = this.shape;
    const perCell = inner / perEdge;
    const firstEdge = active.length * perCell;
    const blocksOf = (cell: number): number[] => {
      const blocks = [];
      for (let n = 0; n < perCell; n++) blocks.push(cell * perCell + n);
      for (let side = 0; side < 4; side++) blocks.push(firstEdge + this.edgeOf(cell, side));
      return blocks;
    };
    const blocks = firstEdge + this.edgeCount;
    const { fronts, table, factors, stack, longest } = plan(
      cells,
      active,
      blocksOf,
      perEdge,
      blocks,
    );
    const entries = (inner + 4 * perEdge) * (inner + 4 * perEdge + 2);
    const lengths = [table.length / 2, blocks * perEdge, longest, entries, stack, factors];
    let length = 0;
    const ends = lengths.map((part) => (length += 8 * Math.ceil(part / 8)));
    if (this.dense.start + length > this.dense.memory.length) {
      const ample = Math.ceil(length * Math.min(GROWTH, (2 * active.length) / fronts.length));
      const fast =
        this.compiled && (compiledDense(perEdge, ample) ?? compiledDense(perEdge, length));
      this.dense = fast || plainDense(perEdge, ample);
    }
    const { memory, start } = this.dense;
    const [vector, short, element, ...rest] = ends.map((end) => start + end);
    this.at = { vector, short, element, stack: rest[0], factors: rest[1] };
    this.dense.table.set(table, 2 * start);
    this.element = memory.subarray(element, element + entries);
    this.fronts = fronts;
    this.active = Uint8Array.from(active);
  }
}
