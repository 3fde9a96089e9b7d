/** Equations (16) and (24): each stage is a convex combination of Euler steps, and is then limited. */
import { Scalar, type Machine, type Pass, type Rows } from "../passes.js";
import type { Tableau } from "../tableau.js";
import type { Density } from "./density.js";

/** The work of a discretisation in space, in its order. */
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
  /** The time of this stage, the length of the whole step, and that of this stage's Euler step. */
  readonly t: Scalar;
  readonly step: Scalar;
  readonly dt: Scalar;
  /** Above 0 if an average has left its bounds: the number of cells from the first such one on. */
  readonly failure: Scalar;

  constructor(machine: Machine) {
    [this.t, this.step, this.dt, this.failure] = [0, 1, 2, 3].map(() => new Scalar(machine));
  }

  fail({ mesh }: Density, i: number): void {
    this.failure.raise(mesh.slots.length - mesh.index[i]);
  }
}

/** The stages u⁰, u¹, … of one density. ρ_h itself holds the latest. */
export class Stages {
  /**
   * The coefficients, and then what rounding took from the average, which the next stage gives
   * back. Near a steady state a full cell's increment is below its last digit, and a thin one's not.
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

  /** Goes back to u⁰ in cell i. */
  undo(i: number): void {
    for (let j = 0; j < this.current.length; j++) this.current[j][i] = this.u[0][j][i];
  }
}

/** One row of the table: u^(stage+1) = Σ α_k u^k + Δt β_k L(u^k). */
export class Update {
  readonly pass: Pass;
  /** The first k whose α is not 0. */
  private readonly base: number;

  constructor(
    private readonly stages: Stages,
    private readonly stage: number,
    private readonly alpha: readonly number[],
    private readonly beta: readonly number[],
    private readonly time: StageTime,
  ) {
    this.base = alpha.findIndex((a) => a !== 0);
    this.pass = stages.rho.mesh.cells.each(this, this.combine);
  }

  /** As an increment to u^base: the rounded weights do not sum to 1, and would drift the mass. */
  private combine(i: number): void {
    const { stages, stage, base, alpha, beta, time } = this;
    const { rho, current } = stages;
    stages.u[stage].forEach((kept, j) => (kept[i] = current[j][i]));
    stages.L[stage].forEach((kept, j) => (kept[i] = rho.rate[j][i]));
    const u = (k: number): Rows => (k === stage ? current : stages.u[k]);
    const L = (k: number): Rows => (k === stage ? rho.rate : stages.L[k]);

    const lost = rho.modes.length;
    const start = u(base).map((row) => row[i]);
    const change = start.map((from, j) => {
      let sum = 0;
      for (let k = 0; k <= stage; k++) {
        if (alpha[k] !== 0 && k !== base) sum += alpha[k] * (u(k)[j][i] - from);
        if (beta[k] !== 0 && j < lost) sum += beta[k] * time.step.value * L(k)[j][i];
      }
      return sum;
    });
    // A limiter may have emptied the cell since the rounding.
    change[0] += change[lost] + (start[0] > 0 ? start[lost] : 0);
    const afterEuler = current[0][i] + time.dt.value * rho.rate[0][i];
    for (let j = 0; j < lost; j++) current[j][i] = start[j] + change[j];
    current[lost][i] = change[0] - (current[0][i] - start[0]);
    if (afterEuler < 0 || !(current[0][i] >= 0)) time.fail(rho, i);
  }
}
