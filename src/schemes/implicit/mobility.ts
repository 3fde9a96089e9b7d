import { Chain } from "../../numerics/block-tridiagonal.js";
import type { Space } from "../../space/space.js";
import type { Physics } from "../../physics/physics.js";
import { cellSum, type Cone } from "./bernstein.js";

/** A predicted m is at least this share of the old density, so that a cell can drain in one step. */
const KEEP = 0.5;
/**
 * A trace of m is at least this share of the trace next door, or fronts would stick. The tails of a
 * steep H need less, and any lift makes mass a little too mobile.
 */
const LIFT = { front: 0.5, tail: 0.25 };
/** A cell is as good as empty below this share of a trace next door, or this multiple of the floor. */
const EMPTY = { ofNeighbour: 0.03, ofFloor: 1e6 };

/** The least share of the capacity that counts as free, so that m is nowhere 0. */
const FULL = 1e-9;

/**
 * The mobility m of one step, in the Bernstein basis. It is ρ, but for the lift of a trace that is
 * far below its neighbour. In most cells it follows the unknown, which makes transport implicit.
 * At a moving front Newton's method would then wander, so there it is frozen at the predicted ρ.
 * Any m ≥ 0 keeps the three properties.
 */
export class Mobility {
  readonly values: Float64Array;
  /** The density that it is taken at. With the paper's m = ρ the two are one. */
  readonly density: Float64Array;
  /** The derivative of each coefficient by that of ρ, or 0 where it is frozen. */
  readonly follows: Float64Array;
  /** 1 for each cell that is frozen. */
  readonly frozen: Uint8Array;
  /** 1 for each edge across which mass moves to the right. */
  readonly rightward: Uint8Array;
  /** The cells that can hold mass after the step. The rest are left out of the solve. */
  readonly chain: Chain;
  private readonly predicted: Float64Array;
  /** What the lift makes of each coefficient at least. */
  private readonly least: Float64Array;
  private readonly reached: Uint8Array;
  private floor: number = 0;
  /** With a capacity, what the same lift of the free room makes of each coefficient at most. */
  private readonly most: Float64Array;
  private readonly space: Space;

  constructor(
    private readonly physics: Physics,
    private readonly cone: Cone,
    /** Whether H' is steep at 0. There are then no fronts, but tails that reach everywhere. */
    readonly steep: boolean,
  ) {
    const space = (this.space = physics.space);
    this.values = new Float64Array(space.size);
    this.density = physics.mobility ? new Float64Array(space.size) : this.values;
    this.follows = new Float64Array(space.size);
    this.most = new Float64Array(space.size).fill((1 - FULL) * physics.capacity);
    this.frozen = new Uint8Array(space.cells);
    this.rightward = new Uint8Array(space.cells);
    this.chain = new Chain(space.cells, space.periodic);
    this.predicted = new Float64Array(space.size);
    this.least = new Float64Array(space.size);
    this.reached = new Uint8Array(space.cells);
  }

  /** Prepares a step from `old` that is expected to end at c. `floor` is added to all of m. */
  predict(c: Float64Array, old: Float64Array, base: Float64Array, floor: number): void {
    const { predicted } = this;
    this.floor = floor;
    for (let e = 0; e < c.length; e++) predicted[e] = Math.max(c[e], KEEP * old[e], KEEP * base[e]);
    this.survey();
  }

  /** The mass of c that lies where m is far too small for it, and so may have been held back. */
  heldBack(c: Float64Array): number {
    const { modes: n, widths } = this.space;
    let mass = 0;
    for (const i of this.chain.members) {
      if (!this.frozen[i]) continue;
      mass += Math.max(cellSum(c, i, n) - 2 * cellSum(this.density, i, n), 0) * widths[i];
    }
    return mass / n;
  }

  /** Raises the prediction to c, which lets a front advance by one more cell. */
  widen(c: Float64Array): void {
    const { predicted } = this;
    for (let e = 0; e < c.length; e++) predicted[e] = Math.max(KEEP * predicted[e], c[e]);
    this.survey();
  }

  /** Sets m to ρ itself, in all cells. */
  follow(c: Float64Array): void {
    this.values.set(c);
    this.follows.fill(1);
    this.frozen.fill(0);
    this.chain.select(this.reached.fill(1));
  }

  /** Sets m for the point of linearisation c. */
  update(c: Float64Array, held: Uint8Array): void {
    const { density, follows, frozen, predicted, least, most, floor } = this;
    const n = this.space.modes;
    for (const i of this.chain.members) {
      const rho = frozen[i] ? predicted : c;
      for (let e = i * n; e < (i + 1) * n; e++) {
        density[e] = Math.min(Math.max(rho[e], least[e]) + floor, most[e]);
        follows[e] = !frozen[i] && !held[e] && c[e] >= least[e] && c[e] <= most[e] ? 1 : 0;
      }
    }
    const { mobility } = this.physics;
    if (!mobility) return;
    this.compose(mobility.value, this.values, follows);
    // A jump across the peak of m would stand still, where it should open into a fan.
    for (const i of this.chain.members) {
      const [left, right] = [this.chain.links[2 * i] * n + n - 1, i * n];
      if (left < 0) continue;
      const [from, to] = this.rightward[i] ? [left, right] : [right, left];
      const m = mobility.upwind(density[from], density[to], this.space.edges[i]);
      if (m <= 1.01 * Math.max(this.values[left], this.values[right])) continue;
      this.values[left] = this.values[right] = m;
      follows[left] = follows[right] = 0;
    }
  }

  /**
   * The coefficients of f(density, x), and their slopes as a factor on `slopes`. They are those of
   * its projection, which has the full order, but within a factor 2 of f(c_j), which has the sign.
   */
  compose(f: (rho: number, x: number) => number, out: Float64Array, slopes: Float64Array): void {
    const { cone, density, space, physics } = this;
    const { elements: dg } = physics;
    const n = space.modes;
    const atNodes = dg.atNodes(cone.toLegendre(density, out));
    cone.fromLegendre(dg.project(atNodes.map((rho, g) => f(rho, dg.x[g]))), out);
    for (let e = 0; e < out.length; e++) {
      const x = space.point(Math.floor(e / n), (2 * (e % n)) / (n - 1) - 1);
      const plain = f(density[e], x);
      out[e] = Math.min(Math.max(out[e], plain / 2), 2 * plain);
      if (slopes[e]) slopes[e] *= physics.mobility!.slope(f, density[e], x);
    }
  }

  /** Lifts the traces, freezes the cells that are almost empty, and finds those that mass can reach. */
  private survey(): void {
    const { predicted, least, chain, floor, steep } = this;
    const { cells, modes: n } = this.space;
    const { capacity } = this.physics;
    const lift = steep ? LIFT.tail : LIFT.front;
    for (let i = 0; i < cells; i++) {
      const average = cellSum(predicted, i, n) / n;
      let nextDoor = 0;
      for (let side = 0; side < 2; side++) {
        const other = chain.beside(i, side);
        const facing = other < 0 ? 0 : predicted[other * n + (1 - side) * (n - 1)];
        least[i * n + side * (n - 1)] = lift * facing;
        if (capacity < Infinity && other >= 0) {
          const room = Math.max(LIFT.tail * (capacity - facing), FULL * capacity);
          this.most[i * n + side * (n - 1)] = capacity - room;
        }
        nextDoor = Math.max(nextDoor, facing);
      }
      const empty = Math.max(EMPTY.ofFloor * floor, EMPTY.ofNeighbour * nextDoor);
      this.frozen[i] = steep || average > empty ? 0 : 1;
      this.reached[i] = average + nextDoor > 0 ? 1 : 0;
    }
    if (this.physics.closed && !steep) chain.select(this.reached);
  }
}
