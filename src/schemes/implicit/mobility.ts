import type { Mesh } from "../../core/mesh.js";
import { MeshRegion } from "../../numerics/region.js";
import type { Physics } from "../../physics/physics.js";
import { cellSum } from "./cone.js";
import type { StepEquation } from "./equation.js";
import { referenceCell } from "./reference-cell.js";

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
const LEAST_ROOM = 1e-9;

/**
 * The mobility m of one step, in the Bernstein basis. It is ρ, but for the lift of a trace that is
 * far below its neighbour. In most cells it follows the unknown, which makes transport implicit.
 * At a moving front Newton's method would then wander, so there it is frozen at the predicted ρ.
 * Any m ≥ 0 keeps the three properties.
 */
export class Mobility {
  /** The density that it is taken at. With the paper's m = ρ the two are one. */
  readonly density: Float64Array;
  /** The derivative of each coefficient by that of ρ, or 0 where it is frozen. */
  readonly follows: Float64Array;
  /** 1 for each cell that is frozen. */
  readonly frozen: Uint8Array;
  /** The cells that mass can enter or leave in the step. The rest are left out of the solve. */
  readonly region: MeshRegion;
  private readonly predicted: Float64Array;
  /** What the lift makes of each coefficient at least. */
  private readonly least: Float64Array;
  private readonly reached: Uint8Array;
  /** What is added to all of m, and the density below which a cell and the traces next door are left as they are. */
  private floor: number = 0;
  private faint: number = 0;
  /** With a capacity, what the same lift of the free room makes of each coefficient at most. */
  private readonly most: Float64Array;
  private readonly space: Mesh;
  private readonly faces: readonly Int32Array[];

  constructor(private readonly physics: Physics) {
    const space = (this.space = physics.space);
    this.faces = referenceCell(space).faces;
    this.density = new Float64Array(space.size);
    this.follows = new Float64Array(space.size);
    this.most = new Float64Array(space.size).fill((1 - LEAST_ROOM) * physics.capacity);
    this.frozen = new Uint8Array(space.cells);
    this.region = new MeshRegion(space.axes);
    this.predicted = new Float64Array(space.size);
    this.least = new Float64Array(space.size);
    this.reached = new Uint8Array(space.cells);
  }

  /** Whether H' is steep at 0. There are then no fronts, but tails that reach everywhere. */
  get steep(): boolean {
    return this.physics.shift > 0;
  }

  /** Prepares a step from `old` that is expected to end at c. */
  predict(
    c: Float64Array,
    old: Float64Array,
    { base, floor, small, accuracy }: StepEquation,
  ): void {
    const { predicted } = this;
    this.floor = this.steep ? this.physics.shift : floor;
    this.faint = Math.min(small, accuracy / this.space.length);
    for (let e = 0; e < c.length; e++) predicted[e] = Math.max(c[e], KEEP * old[e], KEEP * base[e]);
    // A lifted tail can limit a current, and one that was extrapolated would then go to and fro.
    this.survey(this.steep ? old : predicted);
  }

  /** The mass of c that lies where m is far too small for it, and so may have been held back. */
  heldBack(c: Float64Array): number {
    const { modes: n, widths } = this.space;
    let mass = 0;
    for (const i of this.region.members) {
      if (!this.frozen[i]) continue;
      mass += Math.max(cellSum(c, i, n) - cellSum(this.density, i, n) / KEEP, 0) * widths[i];
    }
    return mass / n;
  }

  /** Raises the prediction to c, which lets a front advance by one more cell. */
  widen(c: Float64Array): void {
    const { predicted } = this;
    for (let e = 0; e < c.length; e++) predicted[e] = Math.max(KEEP * predicted[e], c[e]);
    this.survey(predicted);
  }

  /** Sets m to ρ itself, in all cells. */
  follow(c: Float64Array): void {
    this.density.set(c);
    this.follows.fill(1);
    this.frozen.fill(0);
    this.region.select(this.reached.fill(1));
  }

  /** Sets m for the point of linearisation c. */
  update(c: Float64Array, held: Uint8Array): void {
    const { density, follows, frozen, predicted, least, most, floor } = this;
    const n = this.space.modes;
    // A tail of ln ρ that the mesh cannot follow would throw Newton's method off.
    const roughTails = this.steep && !this.physics.open;
    for (const i of this.region.members) {
      for (let e = i * n; e < (i + 1) * n && roughTails; e++)
        if (held[e] || c[e] < least[e] + floor) frozen[i] = 1;
      const rho = frozen[i] ? predicted : c;
      for (let e = i * n; e < (i + 1) * n; e++) {
        density[e] = Math.min(Math.max(rho[e], least[e]) + floor, most[e]);
        follows[e] = !frozen[i] && !held[e] && c[e] >= least[e] && c[e] <= most[e] ? 1 : 0;
      }
    }
  }

  /** Lifts the traces towards those of `lifting`, freezes the cells that are almost empty, and finds those that mass can reach. */
  private survey(lifting: Float64Array): void {
    const { predicted, least, most, region, faces, floor, faint, steep } = this;
    const { capacity, closed } = this.physics;
    const { cells, modes: n } = this.space;
    const lift = steep ? LIFT.tail : LIFT.front;
    least.fill(0);
    if (capacity < Infinity) most.fill((1 - LEAST_ROOM) * capacity);
    for (let i = 0; i < cells; i++) {
      const average = cellSum(predicted, i, n) / n;
      let nextDoor = 0;
      for (let side = 0; side < faces.length; side++) {
        const other = region.beside(i, side);
        const own = faces[side];
        const opposite = faces[side ^ 1];
        for (let l = 0; l < own.length && other >= 0; l++) {
          const e = i * n + own[l];
          const facing = lifting[other * n + opposite[l]];
          least[e] = Math.max(least[e], lift * facing);
          if (capacity < Infinity)
            most[e] = Math.min(most[e], capacity - LIFT.tail * (capacity - facing));
          nextDoor = Math.max(nextDoor, facing);
        }
      }
      const empty = Math.max(EMPTY.ofFloor * floor, EMPTY.ofNeighbour * nextDoor);
      this.frozen[i] = steep || average > empty ? 0 : 1;
      this.reached[i] = average + nextDoor > faint ? 1 : 0;
    }
    if (closed && !steep) region.select(this.reached);
  }
}
