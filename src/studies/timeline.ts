import type { Mesh } from "../core/mesh.js";
import type { StepLedger } from "../schemes/scheme.js";
import { ledgerBetween, type Balance, type EnergyLedger } from "./rises.js";

/** The limiter changed a cell; an edge took the corrected flux; a cell needed that correction. */
export const ACTIONS = ["limited", "corrected", "troubled"] as const;
export type Action = (typeof ACTIONS)[number];

/** A span of time, and a range of x in which something acted in at least one of its steps. */
export interface Patch {
  from: number;
  to: number;
  left: number;
  right: number;
  /** In the plane, the range of y. */
  bottom?: number;
  top?: number;
}

/** The record has at most twice this many spans of time, and this many strips of cells a side. */
const SPANS = 100;
const STRIPS = { line: 256, plane: 32 };

interface Span {
  from: number;
  end: Balance;
  /** For each strip, one bit for each action. */
  marks: Uint8Array;
}

/** What happened when and where, at a resolution that coarsens so that memory stays bounded. */
export class Timeline {
  private spans: Span[] = [];
  private duration: number = 0;
  /** The edges of the strips along each axis, and the strip of each cell, counted row after row. */
  private readonly edges: number[][];
  private readonly stripOf: Int32Array;

  constructor(
    private readonly start: Balance,
    grid: Mesh,
  ) {
    const axes = grid.axes;
    const most = axes.length > 1 ? STRIPS.plane : STRIPS.line;
    const [wide, high = 1] = axes.map(({ cells }) => Math.ceil(cells / most));
    this.edges = axes.map(({ edges, cells }, d) =>
      edges.filter((_, e) => e % (d ? high : wide) === 0 || e === cells),
    );
    const { cells } = axes[0];
    const row = (n: number): number => Math.floor(n / cells / high) * (this.edges[0].length - 1);
    this.stripOf = new Int32Array(grid.cells).map(
      (_, n) => row(n) + Math.floor((n % cells) / wide),
    );
  }

  add(from: number, end: Balance, ledger: StepLedger): void {
    const { stripOf } = this;
    const { marks } = this.extend(from, end);
    const { limited, corrected, troubled } = ledger;
    // On a line, corrections are marked by edge.
    const next = this.edges.length > 1 ? 0 : 1;
    for (let i = 0; i < stripOf.length; i++) {
      marks[stripOf[i]] |=
        limited[i] | ((corrected[i] | corrected[i + next]) << 1) | (troubled[i] << 2);
    }
    if (this.spans.length > 2 * SPANS) this.coarsen(end.t);
  }

  /** The ledger from the start up to the end of each span. */
  ledgers(): (EnergyLedger & { t: number })[] {
    const balances = [this.start, ...this.spans.map(({ end }) => end)];
    return balances.map((balance) => ({ t: balance.t, ...ledgerBetween(this.start, balance) }));
  }

  /** Where an action took place. A range that stays the same from span to span is one patch. */
  patches(action: Action): Patch[] {
    const [xs, ys] = this.edges;
    const columns = xs.length - 1;
    const bit = 1 << ACTIONS.indexOf(action);
    const patches: Patch[] = [];
    const latest = new Map<number, Patch>();
    for (const { from, end, marks } of this.spans) {
      for (let first = 0, after = 1; first < marks.length; first = after++) {
        if (!(marks[first] & bit)) continue;
        while (after % columns && marks[after] & bit) after++;
        const row = Math.floor(first / columns);
        const [left, right] = [xs[first - row * columns], xs[after - row * columns]];
        const last = latest.get(first);
        if (last?.to === from && last.right === right) last.to = end.t;
        else {
          patches.push({
            from,
            to: end.t,
            left,
            right,
            ...(ys && { bottom: ys[row], top: ys[row + 1] }),
          });
          latest.set(first, patches.at(-1)!);
        }
      }
    }
    return patches;
  }

  private extend(from: number, end: Balance): Span {
    const slot = (t: number): number => Math.floor((t - this.start.t) / this.duration);
    const last = this.spans.at(-1);
    if (last && this.duration > 0 && slot(last.from) === slot(from)) last.end = end;
    else this.spans.push({ from, end, marks: new Uint8Array(this.stripOf.at(-1)! + 1) });
    return this.spans.at(-1)!;
  }

  private coarsen(t: number): void {
    const fine = this.spans;
    this.spans = [];
    this.duration = (t - this.start.t) / SPANS;
    for (const { from, end, marks } of fine) {
      const merged = this.extend(from, end).marks;
      marks.forEach((bits, strip) => (merged[strip] |= bits));
    }
  }
}
