import type { Physics } from "../../../physics/physics.js";
import type { Side } from "../../../problem/boundary.js";
import type { HybridForm } from "./form.js";

/** The end of a line on a side of the domain. */
export interface End {
  readonly cell: number;
  /** Which of the cell's lines it is, and that line's two slots at the end. */
  readonly b: number;
  readonly slot: number;
  readonly second: number;
  /** The position on the side, and its weight in an integral along it. */
  readonly along: number;
  readonly weight: number;
}

/** Where each slot of the form lies, and the data that depend on nothing but the place and the time. */
export class Places {
  /** For the left, right, bottom and top side. */
  readonly sides: readonly Side[];
  readonly ends: readonly (readonly End[])[];
  /** The force along each line. */
  readonly force?: Float64Array;
  /** They are empty unless a term needs them. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  private t: number = NaN;

  constructor(
    private readonly physics: Physics,
    private readonly form: HybridForm,
  ) {
    const { space, axes, elements, mobility } = physics;
    const { n, points, slots, places } = form.line;
    const { nodes, weights } = elements.table;
    const nx = space.x.cells;
    this.ends = [0, 1, 2, 3].map((side) => {
      const [axis, end] = [side >> 1, side & 1];
      const last = end * (space.axes[axis].cells - 1);
      return Array.from(elements.axes[1 - axis].x, (along, l) => {
        const [strip, b] = [Math.floor(l / n), l % n];
        const cell = axis === 0 ? strip * nx + last : last * nx + strip;
        const at = ((2 * cell + axis) * n + b) * slots;
        const weight = (weights[b] * space.axes[1 - axis].widths[strip]) / 2;
        return { cell, b, slot: at + end * n, second: at + points + end, along, weight };
      });
    });
    this.force = axes![0].force && form.blank();
    this.sides = axes!.flatMap(({ sides }) => sides);
    [this.x, this.y] = space.axes.map((axis, d) =>
      (this.force || mobility ? form.blank() : new Float64Array()).map((_, s) => {
        const line = Math.floor(s / slots);
        const cell = Math.floor(line / (2 * n));
        const along = Math.floor(line / n) % 2 === d;
        const index = d === 0 ? cell % nx : Math.floor(cell / nx);
        return axis.point(index, along ? places[s % slots] : nodes[line % n]);
      }),
    );
  }

  moveTo(t: number): void {
    const { force, x, y, physics } = this;
    const { n, slots } = this.form.line;
    const stale = Number.isNaN(this.t) || (physics.forced && t !== this.t);
    for (let s = 0; force && stale && s < force.length; s++)
      force[s] = physics.axes![Math.floor(s / (n * slots)) % 2].force!(x[s], t, y[s]);
    this.t = t;
  }

  /** For each Dirichlet side, the density beyond each end. */
  outside(t: number): (Float64Array | undefined)[] {
    return this.sides.map(
      ({ dirichlet }, side) =>
        dirichlet && Float64Array.from(this.ends[side], ({ along }) => dirichlet(t, along)),
    );
  }
}
