/**
 * Nothing happens between two empty cells, so the passes visit only the occupied cells and their
 * neighbours. That changes no result.
 */
import { Scalar, type Pass } from "../../core/passes.js";
import type { States, StageTime } from "../../core/stages.js";
import type { Layout } from "../lines/layout.js";

/** How often to look for cells that have emptied. */
const STEPS_PER_REVIEW = 256;

export class Vacuum {
  /** They go before a stage is evaluated. */
  readonly widen: Pass[];
  /** By slot: whether there is a cell, and whether it is visited. */
  private readonly exists: Uint8Array;
  private readonly active: Uint8Array;
  /** The empty cells whose filling would call for more: as a list, and as 1 in a row. */
  private watched: number[] = [];
  private readonly watching: Float64Array;
  private readonly alarm: Scalar;
  private steps: number = 0;

  constructor(
    private readonly layout: Layout,
    private readonly densities: readonly States[],
    private readonly time: StageTime,
    /** The slots that are visited in any case. */
    private readonly pinned: readonly number[],
    /** Whether a cell that is not visited may stop being empty: δ may fall, or a limiter fill it. */
    private readonly restless: boolean,
  ) {
    const { cells } = layout;
    this.exists = new Uint8Array(cells.size);
    for (const slot of cells.slots) this.exists[slot] = 1;
    this.active = this.exists.slice();
    this.watching = cells.row();
    this.alarm = new Scalar(cells.machine);
    const wake = (): void => void (this.alarm.row[0] > 0 && this.wakeFilled());
    this.widen = restless ? [cells.all.each(this, this.watch), wake] : [() => this.wakeFilled()];
  }

  /** After a stage is evaluated, so that the cells which are left behind keep the fluxes of a vacuum. */
  readonly narrow = (): void => {
    if (this.time.stage > 0 || this.steps++ % STEPS_PER_REVIEW > 0) return;
    const { active } = this;
    const empty: number[] = [];
    active.fill(0);
    for (const slot of this.pinned) this.wake(slot);
    for (const slot of this.layout.cells.slots) {
      if (this.isEmpty(slot)) empty.push(slot);
      else this.wakeAround(slot);
    }
    this.watched = this.restless ? empty : empty.filter((slot) => active[slot]);
    this.watching.fill(0);
    for (const slot of this.watched) this.watching[slot] = 1;
    // A cell may wake in any stage, and has then stood still in the earlier ones.
    const resting = empty.filter((slot) => !active[slot]);
    for (const { current, u, L } of this.densities) {
      for (const rows of u)
        rows.forEach((row, j) => resting.forEach((i) => (row[i] = current[j][i])));
      for (const row of L.flat()) for (const i of resting) row[i] = 0;
    }
    this.list();
  };

  private watch(i: number): void {
    this.alarm.keepMax(this.isEmpty(i) ? 0 : this.watching[i]);
  }

  private wakeFilled(): void {
    const { watched } = this;
    let woken = false;
    for (let n = watched.length - 1; n >= 0; n--) {
      const slot = watched[n];
      if (this.isEmpty(slot)) continue;
      watched[n] = watched.at(-1)!;
      watched.pop();
      this.watching[slot] = this.alarm.value = 0;
      woken = this.wakeAround(slot) || woken;
    }
    if (woken) this.list();
  }

  private isEmpty(slot: number): boolean {
    let empty = true;
    for (let a = 0; a < this.densities.length; a++) {
      const { modes, delta } = this.densities[a].rho;
      let size = 0;
      for (let j = 1; j < modes.length; j++) size += Math.abs(modes[j][slot]);
      empty = empty && modes[0][slot] <= delta.row[0] && size === 0;
    }
    return empty;
  }

  private wakeAround(slot: number): boolean {
    let woken = this.wake(slot);
    for (const { stride, axis } of this.layout.lines) {
      for (let step = -stride; step <= stride; step += 2 * stride) {
        const beyond = axis.periodic ? slot - step * (axis.cells - 1) : slot;
        woken = this.wake(this.exists[slot + step] ? slot + step : beyond) || woken;
      }
    }
    return woken;
  }

  /** Cells wake in pairs, as the translator takes them. */
  private wake(slot: number): boolean {
    if (this.active[slot]) return false;
    for (let i = slot & ~1; i <= (slot | 1); i++) {
      this.active[i] = this.exists[i];
      if (this.exists[i] && !this.restless) this.watched.push(i);
    }
    return true;
  }

  private list(): void {
    const { cells, lines } = this.layout;
    if (cells !== lines[0]) cells.cells.list(cells.slots, this.active);
    for (const along of lines) along.follow(this.active);
  }
}
