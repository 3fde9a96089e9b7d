import type { Physics } from "../../physics/physics.js";
import type { BoundaryValue, Inflow } from "../../problem/boundary.js";
import type { HybridForm } from "./form.js";

/** Where a stepper's `inflow` counts the mass from the source, and from the left, right, bottom and top side. */
export const FROM_SOURCE = 2;
const FROM_SIDE: readonly number[] = [0, 1, 3, 4];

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
  readonly face: readonly number[];
  readonly weights: Float64Array;
}

export type DirichletEnd = End & { readonly dirichlet: BoundaryValue };
export type InflowEnd = End & { readonly inflow: Inflow };

/** The ends on the Dirichlet sides, and those on the inflow sides. */
export class Sides {
  readonly dirichlet: DirichletEnd[] = [];
  readonly inflow: InflowEnd[] = [];
  /** The longest way across the domain to a Dirichlet side. */
  readonly depth: number = 0;

  constructor({ space, sides }: Physics, form: HybridForm) {
    const { n, lines, points, slots, unknownOf, across } = form.cell;
    for (const [side, { dirichlet, inflow }] of sides.entries()) {
      const [axis, end] = [side >> 1, side & 1];
      if (dirichlet) this.depth = Math.max(this.depth, space.axes[axis].length);
      for (let cell = 0; (dirichlet || inflow) && cell < space.cells; cell++) {
        if (form.region.beside(cell, side) >= 0) continue;
        const face = Array.from(
          { length: lines },
          (_, l) => cell * space.modes + unknownOf[(axis * lines + l) * (n + 2) + end * (n - 1)],
        );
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
}

/** At an end, the function with the Bernstein coefficients c, each times its factor. */
export function trace({ face, weights }: End, c: Float64Array, factors?: Float64Array): number {
  return face.reduce((sum, e, l) => sum + weights[l] * c[e] * (factors?.[e] ?? 1), 0);
}
