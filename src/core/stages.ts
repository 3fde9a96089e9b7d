/** What an explicit method keeps while it takes a step. */
import { Scalar, type Machine, type Pass, type Rows } from "./passes.js";
import type { Density } from "./scheme/density.js";
import type { Tableau } from "./tableau.js";

/** The work of a discretisation in space in one stage, in its order. */
export interface Stage {
  /** What does not depend on Δt. */
  readonly evaluate: readonly Pass[];
  readonly correct: readonly Pass[];
  /** Sets the `rate` of each density: L(ρ_h). */
  readonly rate: readonly Pass[];
  readonly limit: readonly Pass[];
}

/** Where a step has got to. */
export class StageTime {
  stage: number = 0;
  /** The time of this stage, Δt, and the length of this stage's Euler step. In (24) that is Δt too. */
  readonly t: Scalar;
  readonly dt: Scalar;
  readonly eulerDt: Scalar;
  /** Above 0 if an average has left its bounds: N − i, so that the largest names the first cell. */
  readonly failure: Scalar;

  constructor(machine: Machine) {
    [this.t, this.dt, this.eulerDt, this.failure] = [0, 1, 2, 3].map(() => new Scalar(machine));
  }

  require(holds: boolean, { mesh }: Density, i: number): void {
    this.failure.keepMax(holds ? 0 : mesh.slots.length - mesh.index[i]);
  }
}

/** The states u⁰, u¹, … of one density. ρ_h itself holds the latest. */
export class States {
  /**
   * The coefficients, and then the carry: what rounding took from the average. Near a steady state a
   * full cell's increment is below its last digit, and a thin neighbour's is not.
   */
  readonly current: Rows;
  /** The u^k and L(u^k) that a later stage needs. */
  readonly u: readonly Rows[];
  readonly L: readonly Rows[];

  constructor(
    readonly rho: Density,
    { alpha, beta }: Tableau,
  ) {
    const { mesh, modes } = rho;
    const later = (table: typeof alpha, k: number): boolean =>
      table.slice(k + 1).some((row) => row[k] !== 0);
    this.current = [...modes, mesh.row()];
    this.u = alpha.map((_, k) => mesh.rows(k === 0 || later(alpha, k) ? modes.length + 1 : 0));
    this.L = beta.map((_, k) => mesh.rows(later(beta, k) ? modes.length : 0));
  }

  save(stage: number, i: number): void {
    this.u[stage].forEach((kept, j) => (kept[i] = this.current[j][i]));
    this.L[stage].forEach((kept, j) => (kept[i] = this.rho.rate[j][i]));
  }

  /** Goes back to u⁰. */
  undo(i: number): void {
    for (let j = 0; j < this.current.length; j++) this.current[j][i] = this.u[0][j][i];
  }
}
