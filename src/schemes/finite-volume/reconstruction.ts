import { Basis } from "../../core/basis.js";
import type { Pass } from "../../core/passes.js";
import { gaussRule } from "../../core/quadrature.js";
import { LineDensity } from "../../core/scheme/density.js";

/** The θ of the generalised minmod. 2 is the least dissipative value that keeps ρ_h ≥ 0. */
const THETA = 2;

/** A line in each cell: with the centred slope, or the minmod one where that would go negative. */
export class Reconstruction {
  readonly profile: LineDensity;
  /** 1 for each cell that is not empty, and whose centred slope was given up. */
  readonly limited: Float64Array;
  readonly passes: Pass[];
  /** What takes the difference of a cell's two neighbours to its centred rise. */
  private readonly centring: Float64Array;
  /** 1 for a cell that has only one neighbour. */
  private readonly atEnd: Float64Array;
  private readonly theta: number = THETA;

  /** The passes of `rho` must have been run. */
  constructor(
    private readonly rho: LineDensity,
    private readonly capacity: number,
  ) {
    const line = rho.mesh;
    const { axis, ends } = line;
    const { minus, plus } = rho.sides;
    this.profile = new LineDensity(line, new Basis(1, gaussRule(2)), rho.delta);
    this.limited = line.row();
    const inner = (e: number): number => (axis.gapAt(e) > 0 ? axis.distanceAt(e) : 0);
    this.centring = line.along((i) => axis.widths[i] / (2 * (inner(i) + inner(i + 1))));
    this.atEnd = line.along((i) => Number(inner(i) === 0 || inner(i + 1) === 0));
    const mirror = (): void => {
      for (let n = 0; n < ends.length; n++) {
        minus[ends[n][0]] = plus[ends[n][0]];
        plus[ends[n][1]] = minus[ends[n][1]];
      }
    };
    const beyond = axis.periodic ? line.joining([rho.sides]) : [mirror];
    this.passes = [...beyond, line.cells.each(this, this.cell)];
  }

  private cell(i: number): void {
    const { rho, capacity, theta } = this;
    const here = rho.modes[0][i];
    const behind = here - rho.sides.minus[i];
    const ahead = rho.sides.plus[i + rho.mesh.stride] - here;
    const centred = (behind + ahead) * this.centring[i];
    const room =
      capacity === Infinity || here < capacity - here ? here : Math.max(capacity - here, 0);
    let rise = centred;
    let limited = 0;
    if (Math.abs(centred) > room) {
      limited = here > rho.delta.value ? 1 : 0;
      // The last cell has one neighbour, and minmod would flatten it next to an absorbing end.
      if (this.atEnd[i] > 0) rise = centred > 0 ? room : -room;
      else rise = this.minmod((theta * behind) / 2, centred, (theta * ahead) / 2);
    }
    this.limited[i] = limited;
    this.profile.modes[0][i] = here;
    this.profile.modes[1][i] = rise;
  }

  private minmod(a: number, b: number, c: number): number {
    return Math.max(Math.min(a, b, c), 0) + Math.min(Math.max(a, b, c), 0);
  }
}
