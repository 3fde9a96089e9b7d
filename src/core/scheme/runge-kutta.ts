/**
 * One row of a Runge–Kutta method, u^(stage+1) = Σ α_k u^k + Δt β_k L(u^k). Forward Euler (16) has
 * one row, and (24) has three, whose α and β are in `../steppers.ts`:
 *
 *   u¹ = u⁰ + Δt L(u⁰),   u² = ¾u⁰ + ¼(u¹ + Δt L(u¹)),   u³ = ⅓u⁰ + ⅔(u² + Δt L(u²))
 */
import type { Pass, Rows } from "../passes.js";
import type { StageTime, States } from "../stages.js";

export class Update {
  readonly pass: Pass;
  /** The first k whose α is not 0. */
  private readonly base: number;

  constructor(
    private readonly states: States,
    private readonly stage: number,
    private readonly alpha: readonly number[],
    private readonly beta: readonly number[],
    private readonly time: StageTime,
  ) {
    this.base = alpha.findIndex((a) => a !== 0);
    this.pass = states.rho.mesh.cells.each(this, this.combine);
  }

  private combine(i: number): void {
    const { states, time } = this;
    const { rho, current } = states;
    const count = rho.modes.length;
    const afterEuler = rho.modes[0][i] + time.eulerDt.value * rho.rate[0][i];
    states.save(this.stage, i);
    const start = this.u(this.base).map((row) => row[i]);
    const change = start.map((_, j) => this.increment(j, i));
    // The last row is the carry. It goes back into the average, unless a limiter has emptied the cell.
    change[0] += change[count] + (start[0] > 0 ? start[count] : 0);
    for (let j = 0; j < count; j++) current[j][i] = start[j] + change[j];
    current[count][i] = change[0] - (current[0][i] - start[0]);
    time.require(afterEuler >= 0 && current[0][i] >= 0, rho, i);
  }

  /** The sum, less u^base: the rounded α do not add up to 1, and would drift the mass. */
  private increment(j: number, i: number): number {
    const { states, stage, base, alpha, beta } = this;
    let sum = 0;
    for (let k = 0; k <= stage; k++) {
      const L = k === stage ? states.rho.rate : states.L[k];
      if (alpha[k] !== 0 && k !== base) sum += alpha[k] * (this.u(k)[j][i] - this.u(base)[j][i]);
      if (beta[k] !== 0 && j < L.length) sum += beta[k] * this.time.dt.value * L[j][i];
    }
    return sum;
  }

  private u(k: number): Rows {
    return k === this.stage ? this.states.current : this.states.u[k];
  }
}
