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
}

/** The record has at most twice this many spans of time, and this many strips of cells. */
const SPANS = 100;
const STRIPS = 256;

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
  private readonly cellsPerStrip: number;

  constructor(
    private readonly start: Balance,
    private readonly edges: readonly number[],
  ) {
    this.cellsPerStrip = Math.ceil((edges.length - 1) / STRIPS);
  }

  add(from: number, end: Balance, ledger: StepLedger): void {
    const cells = this.edges.length - 1;
    const { marks } = this.extend(from, end);
    const { limited, corrected, troubled } = ledger;
    for (let i = 0; i < cells; i++) {
      const bits = limited[i] | ((corrected[i] | corrected[i + 1]) << 1) | (troubled[i] << 2);
      marks[Math.floor(i / this.cellsPerStrip)] |= bits;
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
    const { edges, cellsPerStrip } = this;
    const bit = 1 << ACTIONS.indexOf(action);
    const x = (strip: number): number => edges[Math.min(strip * cellsPerStrip, edges.length - 1)];
    const patches: Patch[] = [];
    const latest = new Map<number, Patch>();
    for (const { from, end, marks } of this.spans) {
      for (let strip = 0; strip < marks.length; strip++) {
        if (!(marks[strip] & bit)) continue;
        const left = x(strip);
        while (marks[strip] & bit) strip++;
        const last = latest.get(left);
        if (last?.to === from && last.right === x(strip)) last.to = end.t;
        else {
          patches.push({ from, to: end.t, left, right: x(strip) });
          latest.set(left, patches.at(-1)!);
        }
      }
    }
    return patches;
  }

  private extend(from: number, end: Balance): Span {
    const slot = (t: number): number => Math.floor((t - this.start.t) / this.duration);
    const last = this.spans.at(-1);
    if (last && this.duration > 0 && slot(last.from) === slot(from)) last.end = end;
    else {
      const strips = Math.ceil((this.edges.length - 1) / this.cellsPerStrip);
      this.spans.push({ from, end, marks: new Uint8Array(strips) });
    }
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
