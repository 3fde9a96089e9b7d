import type { PlaneLayout } from "./layout.js";

/**
 * Keeps the list of the cells that the kernels visit: those that can change, which are the occupied
 * ones and their neighbours. A cell that is skipped holds the same ρ_h in every stage.
 */
export class ActiveCells {
  readonly list: Int32Array;
  count: number = 0;
  /** So many of them are in order. */
  sorted: number = 0;
  private readonly range: Int32Array;
  private active: Uint8Array;
  /** The listed cells that were empty when last seen, and so have woken no neighbour. */
  private readonly guards: Int32Array;
  private guardCount: number = 0;

  constructor(
    private readonly layout: PlaneLayout,
    private readonly memory: Float64Array,
    /** Whether even a cell in a vacuum may change. */
    private readonly everywhere: boolean,
  ) {
    const { list, range, plane } = layout.records;
    this.list = new Int32Array(memory.buffer, list, plane.cells + 1);
    this.range = new Int32Array(memory.buffer, range, 2);
    this.active = new Uint8Array(plane.cells);
    this.guards = new Int32Array(plane.cells);
  }

  /** Has the kernels visit this part of the list. */
  select(from: number, to: number): void {
    this.range[0] = this.layout.records.list + 4 * Math.max(from, 0);
    this.range[1] = this.layout.records.list + 4 * Math.min(Math.max(to, 0), this.count);
  }

  /** Wakes the neighbours of each cell that this state has filled. */
  follow(rho: Float64Array): void {
    const { guards, list } = this;
    const { floor, space } = this.layout.physics;
    for (let n = this.guardCount - 1; n >= 0; n--) {
      const cell = guards[n];
      if (rho[cell * space.modes] <= floor) continue;
      guards[n] = guards[--this.guardCount];
      this.around(cell);
    }
    list[this.count] = list[Math.max(this.count - 1, 0)];
  }

  /** Between two steps: lists them anew and in order, from the first of these states. */
  reset([rho, ...others]: readonly Float64Array[]): void {
    const { memory, list, active: before } = this;
    const { records, physics, scratch } = this.layout;
    const { cells, modes, size } = physics.space;
    const first = this.count === 0;
    const active = (this.active = new Uint8Array(cells));
    this.count = this.guardCount = 0;
    for (let cell = 0, at = 0; cell < cells; cell++, at += modes) {
      let resting = rho[at] <= physics.floor && !this.everywhere;
      for (let j = 1; resting && j < modes; j++) resting = rho[at + j] === 0;
      if (resting) continue;
      this.wake(cell);
      this.around(cell);
    }
    list.subarray(0, (this.sorted = this.count)).sort();
    for (let cell = 0; cell < cells; cell++) {
      if (active[cell] || !(first || before[cell])) continue;
      for (const other of others) {
        for (let n = cell * modes; n < (cell + 1) * modes; n++) other[n] = rho[n];
        other[size + cell] = rho[size + cell];
      }
      for (let line = 0; line < records.lines && !first; line++) {
        memory.fill(0, records.index(cell, line), records.index(cell, line) + scratch / 8);
      }
    }
  }

  private around(cell: number): void {
    const { records } = this.layout;
    const i = cell % records.plane.x.cells;
    const j = (cell - i) / records.plane.x.cells;
    for (let step = -1; step <= 1; step += 2) {
      this.wake(records.cellOn(0, j, i + step));
      this.wake(records.cellOn(1, i, j + step));
    }
  }

  private wake(cell: number): void {
    if (cell >= this.active.length || this.active[cell]) return;
    this.active[cell] = 1;
    this.list[this.count++] = this.guards[this.guardCount++] = cell;
  }
}
