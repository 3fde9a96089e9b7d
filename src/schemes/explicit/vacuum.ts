/**
 * Nothing happens between two empty cells, so the passes visit only the occupied cells and their
 * neighbours. That changes no result.
 */
import type { Stages, StageTime } from "../../core/scheme/runge-kutta.js";
import type { Layout } from "../lines/layout.js";

/** How often to look for cells that have emptied. */
const STEPS_PER_REVIEW = 256;

export class Vacuum {
  /** By slot: whether there is a cell, and whether it is visited. */
  private readonly exists: Uint8Array;
  private readonly active: Uint8Array;
  /** The empty cells whose filling would call for more. */
  private watched: number[] = [];
  private steps: number = 0;

  constructor(
    private readonly layout: Layout,
    private readonly densities: readonly Stages[],
    private readonly time: StageTime,
    /** The slots that are visited in any case. */
    private readonly pinned: readonly number[],
    /** Whether a cell that is not visited may stop being empty: δ may fall, or a limiter fill it. */
    private readonly restless: boolean,
  ) {
    this.exists = new Uint8Array(layout.cells.size);
    for (const slot of layout.cells.slots) this.exists[slot] = 1;
    this.active = this.exists.slice();
  }

  /** Before a stage is evaluated. */
  readonly widen = (): void => {
    const { watched } = this;
    let woken = false;
    for (let n = watched.length - 1; n >= 0; n--) {
      const slot = watched[n];
      if (this.isEmpty(slot)) continue;
      watched[n] = watched.at(-1)!;
      watched.pop();
      woken = this.wakeAround(slot, true) || woken;
    }
    if (woken) this.list();
  };

  /** After it is evaluated, so that the cells which are left behind keep the fluxes of a vacuum. */
  readonly narrow = (): void => {
    if (this.time.stage > 0 || this.steps++ % STEPS_PER_REVIEW > 0) return;
    const { slots } = this.layout.cells;
    const empty: number[] = [];
    this.active.fill(0);
    for (const slot of this.pinned) this.wake(slot, false);
    for (const slot of slots) {
      if (this.isEmpty(slot)) empty.push(slot);
      else this.wakeAround(slot, false);
    }
    this.watched = this.restless ? empty : empty.filter((slot) => this.active[slot]);
    this.list();
  };

  private isEmpty(slot: number): boolean {
    for (let a = 0; a < this.densities.length; a++) {
      const { modes, delta } = this.densities[a].rho;
      if (modes[0][slot] > delta.row[0]) return false;
      for (let j = 1; j < modes.length; j++) if (modes[j][slot] !== 0) return false;
    }
    return true;
  }

  private wakeAround(slot: number, midway: boolean): boolean {
    let woken = this.wake(slot, midway);
    for (const { stride, axis } of this.layout.lines) {
      for (let step = -stride; step <= stride; step += 2 * stride) {
        const beyond = axis.periodic ? slot - step * (axis.cells - 1) : slot;
        woken = this.wake(this.exists[slot + step] ? slot + step : beyond, midway) || woken;
      }
    }
    return woken;
  }

  /** Cells wake in pairs, as the translator takes them. Midway, one has stood still in earlier stages. */
  private wake(slot: number, midway: boolean): boolean {
    if (this.active[slot]) return false;
    for (let i = slot & ~1; i <= (slot | 1); i++) {
      this.active[i] = this.exists[i];
      if (!midway || !this.exists[i]) continue;
      if (!this.restless) this.watched.push(i);
      for (const { current, u, L } of this.densities) {
        for (const rows of u) rows.forEach((row, j) => (row[i] = current[j][i]));
        for (const rows of L) for (const row of rows) row[i] = 0;
      }
    }
    return true;
  }

  private list(): void {
    const { cells, lines } = this.layout;
    if (cells !== lines[0]) cells.cells.list(cells.slots, this.active);
    for (const along of lines) along.follow(this.active);
  }
}
