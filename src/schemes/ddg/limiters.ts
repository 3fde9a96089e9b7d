/** The limiters that users see: (23), with an upper bound too, and with a view of the whole mesh. */
import { legendreSeries } from "../../core/legendre.js";
import type { Part } from "../../core/part.js";
import { withScope, type Rows } from "../../core/passes.js";
import type { Density, LineDensity } from "../../core/scheme/density.js";
import { CellView } from "../../core/cell-view.js";
import { ROUND_OFF_GUARD, scaleToFloor } from "../../core/scheme/limiter.js";
import type { Polynomial } from "../../core/scheme/limiter.js";

/** One cell's polynomial, on the reference interval [-1, 1]. Do not keep it. */
export interface Cell extends Polynomial {
  /** The problem's upper bound on ρ, or Infinity. */
  readonly capacity: number;
  /** The true maximum. */
  readonly maximum: number;
  readonly index: number;
  /** Every cell, as it was before any was limited. */
  readonly mesh: Mesh;
  valueAt(s: number): number;
}

/** ρ_h on the whole mesh. Do not keep it or change it. */
export interface Mesh {
  readonly edges: readonly number[];
  readonly periodic: boolean;
  /** Mode j of cell i is at i·(degree + 1) + j. */
  readonly coefficients: Float64Array;
  /** The average of cell i. Past an end it wraps round if periodic, and else goes on in a line. */
  average(i: number): number;
}

/** Changes each cell after every stage. To conserve mass it must keep the average. */
export interface Limiter extends Part {
  limit(cell: Cell): void;
}

/** The scaling of (23), from above. */
const scaleToCapacity = withScope(
  { ROUND_OFF_GUARD },
  ({ ROUND_OFF_GUARD }) =>
    (cell: Cell): void => {
      const { coefficients, average, capacity } = cell;
      const ceiling = (1 - ROUND_OFF_GUARD) * capacity;
      if (2 * average - cell.lowerBound <= ceiling) return;
      const { maximum } = cell;
      if (maximum <= ceiling) return;
      const scale = average < ceiling ? (ceiling - average) / (maximum - average) : 0;
      for (let j = 1; j < coefficients.length; j++) coefficients[j] *= scale;
      // Round-off, which no flux may be able to remove.
      if (average <= (1 + ROUND_OFF_GUARD) * capacity)
        coefficients[0] = Math.min(average, capacity);
    },
);

/** The built-in limiters, for your own to call. */
export const limiters: Readonly<Record<"scaling" | "none", Limiter>> = {
  /** Equation (23), after Zhang and Shu: shrinks ρ_h towards its average until its minimum is δ. */
  scaling: {
    name: "scaling",
    limit: withScope({ scaleToCapacity, scaleToFloor }, (scale) => (cell: Cell): void => {
      if (cell.capacity < Infinity) scale.scaleToCapacity(cell);
      scale.scaleToFloor(cell);
    }),
  },
  none: { name: "none", limit: () => {} },
};

/** @internal */
export class BoundedCell extends CellView {
  protected readonly negated: Float64Array;

  constructor(
    rho: Density,
    protected readonly degree: number,
    limiter: Limiter,
    readonly capacity: number,
  ) {
    super(rho, degree, limiter);
    this.negated = this.coefficients.slice();
  }

  get maximum(): number {
    return -this.lowest.of(this.negate(), 0);
  }

  protected negate(): Float64Array {
    const { coefficients, negated } = this;
    for (let j = 0; j < negated.length; j++) negated[j] = -coefficients[j];
    return negated;
  }
}

/** @internal What a user's limiter is shown. */
export class LineCell extends BoundedCell implements Cell {
  /** ρ_h before the limiter; and in the order of a state, once it is asked for. */
  readonly before: Rows;
  private whole?: Float64Array;
  private readonly meshes: Mesh[] = [];
  private readonly lineOf: Float64Array;

  constructor(
    protected override readonly rho: LineDensity,
    limiter: Limiter,
    capacity: number,
  ) {
    super(rho, rho.basis.degree, limiter, capacity);
    this.before = rho.mesh.rows(rho.modes.length);
    this.lineOf = rho.mesh.along((_, line) => line);
    // A limiter may spread its cell.
    const { index, mesh } = Object.getOwnPropertyDescriptors(LineCell.prototype);
    Object.defineProperties(this, {
      index: { ...index, enumerable: true },
      mesh: { ...mesh, enumerable: true },
    });
  }

  /** The cell of the whole mesh. */
  get place(): number {
    return this.rho.mesh.index[this.slot];
  }

  get index(): number {
    return this.rho.mesh.axis.indexOf(this.place);
  }

  get mesh(): Mesh {
    const line = this.lineOf[this.slot];
    return (this.meshes[line] ??= this.meshOf(line));
  }

  // An arrow, so that a limiter can take it out of the cell by destructuring.
  readonly valueAt: Cell["valueAt"] = withScope(
    { legendreSeries, c: this.coefficients },
    ({ legendreSeries, c }) =>
      (s) =>
        legendreSeries(c, 0, c.length - 1, s),
  );

  readonly remember = (): void => {
    const { before, rho } = this;
    for (let j = 0; j < before.length; j++) before[j].set(rho.modes[j]);
    this.whole = undefined;
  };

  toJSON(): Partial<Cell> {
    const { coefficients, delta, capacity, index, mesh } = this;
    return { coefficients, delta, capacity, index, mesh };
  }

  /** The cell as it was given. */
  restored(): this {
    this.coefficients.set(this.before.map((mode) => mode[this.slot]));
    return this;
  }

  private meshOf(line: number): Mesh {
    const { axis, ends, stride } = this.rho.mesh;
    const { cells, size, edges, periodic } = axis;
    const at = (i: number): number => this.before[0][ends[line][0] + i * stride];
    const average = (i: number): number => {
      if (periodic) return at(i - cells * Math.floor(i / cells));
      // A repeat of the end's average would have minmod flatten the end cell, and cost the order.
      const end = Math.max(0, Math.min(i, cells - 1));
      const inner = Math.max(0, Math.min(end + Math.sign(end - i), cells - 1));
      return at(end) + Math.abs(i - end) * (at(end) - at(inner));
    };
    const whole = (): Float64Array => (this.whole ??= this.rho.mesh.read(this.before));
    return {
      edges,
      periodic,
      average,
      get coefficients(): Float64Array {
        return ends.length === 1 ? whole() : whole().subarray(line * size, (line + 1) * size);
      },
    };
  }
}
