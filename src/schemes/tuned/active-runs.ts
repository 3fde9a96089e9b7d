import type { Layout } from "./layout.js";

/**
 * Keeps the list of the records that the kernels visit. Nothing happens between two empty cells,
 * so a run of records need only end in an empty cell, and skipping the rest changes no result.
 * A record that is skipped holds the same ρ_h in every stage.
 */
export class ActiveRuns {
  /** The first cell of each run and the one after its last, in turn. */
  readonly bounds: Int32Array;
  boundCount: number = 0;
  private readonly table: Int32Array;
  private readonly active: Uint8Array;
  /** Where the cells are that border on a skipped record. */
  private readonly guards: Int32Array;
  private guardCount: number = 0;
  /** The largest average of a cell that was found at rest. It wakes if the floor falls below it. */
  fullest: number = 0;

  constructor(
    private readonly layout: Layout,
    private readonly memory: Float64Array,
  ) {
    const { pairs, runs } = layout.records;
    this.table = new Int32Array(memory.buffer, runs, pairs + 3);
    this.bounds = new Int32Array(pairs + 1);
    this.guards = new Int32Array(pairs + 1);
    this.active = new Uint8Array(pairs).fill(1);
  }

  /** Widens the runs if this state has reached the end of one. */
  follow(state: number): void {
    const { memory, guards } = this;
    const { floor } = this.layout.physics;
    for (let n = 0; n < this.guardCount; n++) {
      if (memory[guards[n] + (state >> 3)] <= floor) continue;
      this.mark(state);
      return this.list();
    }
  }

  /** Between two steps: also drops the records that have emptied. */
  reset(state: number): void {
    const { memory, active } = this;
    const { records, states } = this.layout;
    const wasActive = 2;
    this.fullest = 0;
    for (let pair = 0; pair < active.length; pair++) active[pair] *= wasActive;
    this.mark(state);
    for (let pair = 0; pair < active.length; pair++) {
      if (active[pair] !== wasActive) continue;
      active[pair] = 0;
      const at = records.address(pair) >> 3;
      const from = at + (state >> 3);
      for (const other of states) {
        memory.copyWithin(at + (other >> 3), from, from + 2 * (records.space.modes + 1));
      }
      this.clear(pair);
    }
    // The last edge may lie in the record beyond the mesh.
    this.clear(records.pairs);
    this.list();
  }

  private clear(pair: number): void {
    const { records, scratch } = this.layout;
    this.memory.fill(0, records.address(pair) >> 3, (records.address(pair) + scratch) >> 3);
  }

  /** Marks each cell that can change, and its neighbours. */
  private mark(state: number): void {
    const { memory, active } = this;
    const { records, physics } = this.layout;
    const { space, floor, gain, closed, hasOwnLocal } = physics;
    // A user's H may be stiffest in a vacuum, and there the narrowest cell would set the step.
    const everywhere = gain.hasSource || physics.mobility || (hasOwnLocal && !space.uniform);
    // The kernels' loops run at least once.
    let found = false;
    for (let i = 0; i < space.cells; i++) {
      const at = records.index(i, state);
      const fed = everywhere || (!closed && (i === 0 || i === space.cells - 1));
      let resting = memory[at] <= floor && !fed;
      for (let j = 1; resting && j < space.modes; j++) resting = memory[at + 2 * j] === 0;
      if (resting && memory[at] > this.fullest) this.fullest = memory[at];
      if (resting) continue;
      found = true;
      active[i >> 1] = 1;
      if (space.x.leftOf(i) >= 0) active[space.x.leftOf(i) >> 1] = 1;
      if (space.x.rightOf(i + 1) >= 0) active[space.x.rightOf(i + 1) >> 1] = 1;
    }
    if (!found) active[0] = 1;
  }

  private list(): void {
    const { active, bounds, table } = this;
    const { records } = this.layout;
    const { space, pairs } = records;
    this.boundCount = this.guardCount = 0;
    for (let pair = 0, inside = 0; pair <= pairs; pair++) {
      if ((pair < pairs ? active[pair] : 0) === inside) continue;
      inside = 1 - inside;
      const edge = Math.min(2 * pair, space.cells);
      bounds[this.boundCount++] = edge;
      table[this.boundCount] = records.address(pair);
      const outer = inside ? space.leftOf(edge) : space.rightOf(edge);
      if (outer < 0 || active[outer >> 1]) continue;
      this.guards[this.guardCount++] = records.index(inside ? edge : edge - 1, 0);
    }
    table[0] = records.runs + 4 * (1 + this.boundCount);
  }
}
