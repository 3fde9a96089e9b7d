import type { Physics } from "../../physics/physics.js";
import type { BoundaryValue, Inflow } from "../../problem/boundary.js";
import { FROM_SIDE } from "../scheme.js";
import { cellSum } from "./cone.js";
import type { HybridForm } from "./form.js";

/** From the cell at an absorbing side to the next, a linear ρ rises threefold. Within 1 of this there is no wall, and beyond 2 a full one. */
const LINEAR_RISE = 3;

/** The end of a line on a side of the domain that mass can cross. */
export interface End {
  readonly cell: number;
  readonly side: number;
  /** Its place in a stepper's `inflow`. */
  readonly account: number;
  /** The line, and its two slots at the end. */
  readonly line: number;
  readonly slot: number;
  readonly second: number;
  /** The position on the side. */
  readonly along: number;
  /** The coefficients that make up the trace here, and the weight of each. */
  readonly face: Int32Array;
  readonly weights: Float64Array;
}

export type DirichletEnd = End & { readonly dirichlet: BoundaryValue };
export type InflowEnd = End & { readonly inflow: Inflow };

/** The ends on the Dirichlet sides, and those on the inflow sides. */
export class OpenSides {
  readonly dirichlet: DirichletEnd[] = [];
  readonly inflow: InflowEnd[] = [];
  /** The longest way across the domain to a Dirichlet side. */
  readonly depth: number = 0;

  /** For each cell, how far its Dirichlet sides are walls to λ. */
  readonly walled: Float64Array;

  constructor(
    { space, sides }: Physics,
    private readonly form: HybridForm,
  ) {
    this.walled = new Float64Array(space.cells);
    const { n, lines, points, slots, faces, across } = form.cell;
    for (const [side, { dirichlet, inflow }] of sides.entries()) {
      const [axis, end] = [side >> 1, side & 1];
      if (dirichlet) this.depth = Math.max(this.depth, space.axes[axis].length);
      for (let cell = 0; (dirichlet || inflow) && cell < space.cells; cell++) {
        if (form.region.beside(cell, side) >= 0) continue;
        const face = faces[side].map((e) => cell * space.modes + e);
        for (let b = 0; b < lines; b++) {
          const line = cell * form.linesPerCell + axis * lines + b;
          const [slot, second] = [line * slots + end * n, line * slots + points + end];
          const along = form.coordinate(slot, 1 - axis);
          const weights = across.basis.subarray(b * lines, (b + 1) * lines);
          const account = FROM_SIDE[side];
          const place = { cell, side, account, line, slot, second, along, face, weights };
          if (dirichlet) this.dirichlet.push({ ...place, dirichlet });
          if (inflow) this.inflow.push({ ...place, inflow });
        }
      }
    }
  }

  /**
   * Where ρ rises linearly from an absorbing side, the bound only imposes the trace, and λ's flux
   * belongs to the outflow. Elsewhere, as at a vacuum or a layer that the mesh misses, it would draw mass in.
   */
  setWalls(c: Float64Array): void {
    const { walled, dirichlet } = this;
    const { cell, region } = this.form;
    const sumIn = (i: number): number => cellSum(c, i, cell.n * cell.lines);
    for (const end of dirichlet) walled[end.cell] = 0;
    for (const { cell: i, side } of dirichlet) {
      const miss = sumIn(region.beside(i, side ^ 1)) / sumIn(i) - LINEAR_RISE;
      walled[i] = Math.max(walled[i], Math.abs(miss) < 2 ? Math.abs(miss) - 1 : 1);
    }
  }
}

/** At an end, the function with the Bernstein coefficients c, each times its factor. */
export function trace({ face, weights }: End, c: Float64Array, factors?: Float64Array): number {
  return face.reduce((sum, e, l) => sum + weights[l] * c[e] * (factors?.[e] ?? 1), 0);
}
