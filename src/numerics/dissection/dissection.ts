import { compiledTiles } from "../compiled-tiles.js";
import type { Fill, HybridSolver } from "../condensation.js";
import { exchange } from "../dense.js";
import { plainTiles, type Tiles } from "../tiles.js";
import { eliminate } from "./eliminate.js";
import { plan, type Front } from "./plan.js";

/** Memory is reserved for so many times the active cells. It costs nothing until it is used. */
const GROWTH = 4;

/** For two axes: a multifrontal LU by nested dissection. Cell (i, j) is number j·nx + i. */
export class Dissection implements HybridSolver {
  readonly edgeCount: number;
  /** The vertical edges of a row, and the horizontal ones of a column. */
  private readonly lines: readonly number[];
  /** All the unknowns: those of the cells, then those of the edges, and a 0 for the padding. */
  private readonly vector: Float64Array;
  private cells: readonly number[] = [];
  private fronts: Front[] = [];
  private unknowns: Int32Array = new Int32Array(0);
  private tiles: Tiles = plainTiles(0, 1);
  /** Places in the memory: of one front's share of the vector, of a cell's matrix, and so on. */
  private at = { short: 0, element: 0, stack: 0, factors: 0 };
  private regular: boolean = false;

  constructor(
    private readonly axes: readonly { readonly cells: number; readonly periodic: boolean }[],
    /** The unknowns of a cell, which are a multiple of those of an edge. */
    private readonly inner: number,
    private readonly perEdge: number,
    private readonly compiled: boolean = true,
  ) {
    const [x, y] = axes;
    this.lines = axes.map(({ cells, periodic }) => (periodic ? cells : cells + 1));
    this.edgeCount = this.lines[0] * y.cells + this.lines[1] * x.cells;
    this.vector = new Float64Array(x.cells * y.cells * inner + this.edgeCount * perEdge + 1);
  }

  edgeOf(cell: number, side: number): number {
    const { lines, axes } = this;
    const nx = axes[0].cells;
    const i = cell % nx;
    const j = (cell - i) / nx;
    if (side < 2) return j * lines[0] + ((i + side) % lines[0]);
    return axes[1].cells * lines[0] + ((j + side - 2) % lines[1]) * nx + i;
  }

  /** Returns false if a pivot is 0 or not finite. */
  factor(cells: readonly number[], fill: Fill): boolean {
    const same = cells.length === this.cells.length && cells.every((i, k) => i === this.cells[k]);
    if (!same) this.arrange(cells);
    const { tiles, at, perEdge } = this;
    const { memory, addBlocks } = tiles;
    const table = 2 * tiles.start;
    this.regular = false;
    for (const front of this.fronts) {
      const { p, b } = front;
      const a = at.factors + front.factors;
      const d = at.stack + front.schur;
      memory.fill(0, a, a + p * (p + 2 * b)).fill(0, d, d + b * b);
      for (let r = front.eliminated; r < p; r++) memory[a + r * p + r] = 1;
      if (front.cell >= 0) fill([front.cell], memory.fill(0, at.element, at.stack), at.element);
      for (const part of front.parts) {
        const from = part.child ? at.stack + part.child.schur : at.element;
        const stride = part.child ? part.child.b : this.inner + 4 * perEdge;
        const start = table + part.start;
        const middle = table + part.middle;
        const end = table + part.end;
        addBlocks(from, stride, a, p, start, middle, start, middle);
        addBlocks(from, stride, a + p * p, b, start, middle, middle, end);
        addBlocks(from, stride, a + p * (p + b), p, middle, end, start, middle);
        addBlocks(from, stride, d, b, middle, end, middle, end);
      }
      if (!eliminate(tiles, front, a, d, at.short)) return false;
    }
    return (this.regular = true);
  }

  /** What belongs to none of the cells is neither used nor changed. */
  solve(inner: Float64Array, edges: Float64Array): void {
    const { vector, fronts } = this;
    vector.set(inner);
    vector.set(edges, inner.length);
    vector[vector.length - 1] = 0;
    for (const front of fronts) this.sweep(front, true);
    for (let f = fronts.length - 1; f >= 0; f--) this.sweep(fronts[f], false);
    if (!this.regular) vector.fill(NaN);
    inner.set(vector.subarray(0, inner.length));
    edges.set(vector.subarray(inner.length, -1));
  }

  /** With x for the eliminated and y for the border: x = A⁻¹x and y −= Cx, or back, x −= A⁻¹By. */
  private sweep({ p, b, first, exchanges, factors }: Front, forward: boolean): void {
    const { tiles, at, vector, unknowns } = this;
    const { memory } = tiles;
    const a = at.factors + factors;
    const x = at.short;
    for (let r = 0; r < p + b; r++) memory[x + r] = vector[unknowns[first + r]];
    if (forward) {
      for (let e = 0; e < exchanges.length; e += 2)
        exchange(memory, x + exchanges[e], x + exchanges[e + 1], 1);
      tiles.substitute(a, p, x);
      tiles.subtractImage(x + p, a + p * (p + b), x, b, p);
    } else tiles.subtractImage(x, a + p * p, x + p, p, b);
    for (let r = 0, end = forward ? p + b : p; r < end; r++)
      vector[unknowns[first + r]] = memory[x + r];
  }

  /** Plans the elimination for a set of cells, and finds it room. */
  private arrange(cells: readonly number[]): void {
    const { axes, inner, perEdge } = this;
    const active = new Uint8Array(axes[0].cells * axes[1].cells);
    for (const i of cells) active[i] = 1;
    const perCell = inner / perEdge;
    const blocksOf = (cell: number): number[] => {
      const blocks = [];
      for (let n = 0; n < perCell; n++) blocks.push(cell * perCell + n);
      for (let side = 0; side < 4; side++)
        blocks.push(active.length * perCell + this.edgeOf(cell, side));
      return blocks;
    };
    const counts = axes.map((axis) => axis.cells);
    const planned = plan(counts, active, blocksOf, perEdge, (this.vector.length - 1) / perEdge);
    const { table, longest, stack, factors } = planned;
    const order = inner + 4 * perEdge;
    let length = 0;
    const ends = [table.length / 2, longest, (order + 1) * order, stack, factors].map(
      (part) => (length += 8 * Math.ceil(part / 8)),
    );
    if (this.tiles.start + length > this.tiles.memory.length) {
      const ample = Math.ceil(length * Math.min(GROWTH, active.length / (cells.length || 1)));
      const fast =
        this.compiled && (compiledTiles(ample, perEdge) ?? compiledTiles(length, perEdge));
      this.tiles = fast || plainTiles(ample, perEdge);
    }
    const [short, element, ...rest] = ends.map((end) => this.tiles.start + end);
    this.at = { short, element, stack: rest[0], factors: rest[1] };
    this.tiles.table.set(table, 2 * this.tiles.start);
    this.fronts = planned.fronts;
    this.unknowns = new Int32Array(planned.unknowns);
    this.cells = [...cells];
  }
}
