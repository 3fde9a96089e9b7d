import type { Mesh } from "../../core/mesh.js";
import type { Physics } from "../../physics/physics.js";

/** The θ of the generalised minmod. 2 is the least dissipative value that keeps ρ_h ≥ 0. */
const THETA = 2;

function minmod(a: number, b: number, c: number): number {
  if (a > 0 && b > 0 && c > 0) return Math.min(a, b, c);
  return a < 0 && b < 0 && c < 0 ? Math.max(a, b, c) : 0;
}

/** Across each edge, the distance between the two centres. At an end, from it to the centre. */
export function gapsOf(space: Mesh): Float64Array {
  const { cells, widths } = space;
  return new Float64Array(cells + 1).map(
    (_, e) => ((widths[space.x.leftOf(e)] ?? 0) + (widths[space.x.rightOf(e)] ?? 0)) / 2,
  );
}

/** A line in each cell: with the centred slope, or the minmod one where that would go negative. */
export class Reconstruction {
  /** The line's value at the right edge of each cell, less the average. */
  readonly rise: Float64Array;
  /** 1 for each cell that is not empty, and whose centred slope was given up. */
  readonly limited: Uint8Array;
  readonly gaps: Float64Array;

  /** What takes the difference of a cell's two neighbours to its centred rise. */
  private readonly centring: Float64Array;

  constructor(private readonly physics: Physics) {
    const { space } = physics;
    const { cells, widths, periodic } = space.x;
    this.rise = new Float64Array(cells);
    this.limited = new Uint8Array(cells);
    const gaps = (this.gaps = gapsOf(space));
    const inner = (e: number): number => (periodic || e % cells > 0 ? gaps[e] : 0);
    this.centring = widths.map((h, i) => h / (2 * (inner(i) + inner(i + 1))));
  }

  update(averages: Float64Array, from: number = 0, to: number = averages.length): void {
    const { cells, periodic } = this.physics.space.x;
    const { floor, capacity } = this.physics;
    const { centring, rise, limited } = this;
    for (let i = from; i < to; i++) {
      const here = averages[i];
      const left = i > 0 ? i - 1 : periodic ? cells - 1 : i;
      const right = i < cells - 1 ? i + 1 : periodic ? 0 : i;
      const behind = here - averages[left];
      const ahead = averages[right] - here;
      const centred = (behind + ahead) * centring[i];
      const room = here < capacity - here ? here : Math.max(capacity - here, 0);
      const steep = Math.abs(centred) > room;
      limited[i] = steep && here > floor ? 1 : 0;
      if (!steep) rise[i] = centred;
      // The last cell has one neighbour, and minmod would flatten it next to an absorbing end.
      else if (left === i || right === i) rise[i] = Math.sign(centred) * room;
      else rise[i] = minmod((THETA * behind) / 2, centred, (THETA * ahead) / 2);
    }
  }
}
