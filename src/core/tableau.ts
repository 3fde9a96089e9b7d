import type { Part } from "./part.js";

/**
 * A Runge–Kutta method in Shu–Osher form. From u⁰ = ρⁿ, row i defines
 * u^(i+1) = Σ_{k ≤ i} alpha[i][k] u^k + Δt beta[i][k] L(u^k), and the last row gives ρⁿ⁺¹.
 */
export interface TimeStepper extends Part {
  readonly alpha: readonly (readonly number[])[];
  readonly beta: readonly (readonly number[])[];
}

/** The directions, as shares of π, in which the eigenvalues of upwind transport lie. */
const DRIFT_ANGLES = [0.56, 0.75, 1];

/** A Shu–Osher table, and what follows from it. */
export class Tableau {
  readonly name: string;
  readonly stages: number;
  readonly alpha: TimeStepper["alpha"];
  readonly beta: TimeStepper["beta"];
  /** The time of u^k, as a fraction of the step. */
  readonly times: Float64Array;
  /** How much of a change to u^k reaches the step's result. */
  readonly shares: Float64Array;
  /** The Butcher weight of L(u^k). */
  readonly weights: Float64Array;
  /** The longest forward Euler step taken from u^k, as a fraction of Δt. */
  readonly eulerFractions: Float64Array;
  /** The largest stable |λ|Δt for diffusion, and for drift, whose λ lie near the imaginary axis. */
  readonly diffusionReach: number;
  readonly driftReach: number;
  /** Whether each stage is a convex combination of forward Euler steps. */
  readonly ssp: boolean;

  constructor({ name, alpha, beta }: TimeStepper) {
    this.name = name;
    this.alpha = alpha;
    this.beta = beta;
    const stages = (this.stages = alpha.length);
    this.ssp = alpha.every((row, i) =>
      row.every((a, k) => a >= 0 && beta[i][k] >= 0 && (a > 0 || beta[i][k] === 0)),
    );
    this.times = new Float64Array(stages + 1);
    this.shares = new Float64Array(stages + 1);
    this.weights = new Float64Array(stages);
    this.eulerFractions = new Float64Array(stages);
    alpha.forEach((row, i) => {
      row.forEach((a, k) => {
        this.times[i + 1] += a * this.times[k] + beta[i][k];
        // A method that is not SSP has no such step, and no promise of positivity.
        const fraction = Math.abs(beta[i][k]) / (a > 0 ? a : 1);
        this.eulerFractions[k] = Math.max(this.eulerFractions[k], fraction);
      });
    });
    this.shares[stages] = 1;
    for (let i = stages - 1; i >= 0; i--) {
      for (let k = 0; k <= i; k++) {
        this.shares[k] += this.shares[i + 1] * alpha[i][k];
        this.weights[k] += this.shares[i + 1] * beta[i][k];
      }
    }
    this.diffusionReach = this.reach(Math.PI);
    this.driftReach = Math.min(...DRIFT_ANGLES.map((turn) => this.reach(turn * Math.PI)));
  }

  /** Its order, up to 4, from the conditions on the rooted trees. */
  get order(): number {
    const { alpha, beta, times } = this;
    // The Butcher matrix times a vector, with the weights as its last row.
    const integrate = (v: ArrayLike<number>): number[] => {
      const u = [0];
      alpha.forEach((row, i) =>
        u.push(row.reduce((sum, a, k) => sum + a * u[k] + beta[i][k] * v[k], 0)),
      );
      return u;
    };
    const c = (power: number): Float64Array => times.map((time) => time ** power);
    const Ac = integrate(times);
    const conditions: [order: number, tree: ArrayLike<number>, inverse: number][] = [
      [2, times, 2],
      [3, c(2), 3],
      [3, Ac, 6],
      [4, c(3), 4],
      [4, Ac.map((value, k) => value * times[k]), 8],
      [4, integrate(c(2)), 12],
      [4, integrate(Ac), 24],
    ];
    const unmet = conditions.find(
      ([, v, inverse]) => Math.abs(integrate(v).at(-1)! * inverse - 1) > 1e-8,
    );
    return unmet ? unmet[0] - 1 : 4;
  }

  /** How far the stability region extends from 0 along the ray at this angle. */
  reach(angle: number): number {
    const stable = (r: number): boolean =>
      this.growth(r * Math.cos(angle), r * Math.sin(angle)) <= 1;
    let reach = 0;
    for (let step = 0.25; step > 1e-5; step /= 4) while (stable(reach + step)) reach += step;
    return reach;
  }

  /** |u^stages| for u' = λu with λΔt = x + iy. */
  private growth(x: number, y: number): number {
    const re = [1];
    const im = [0];
    this.alpha.forEach((row, i) => {
      re.push(0);
      im.push(0);
      row.forEach((a, k) => {
        const b = this.beta[i][k];
        re[i + 1] += (a + b * x) * re[k] - b * y * im[k];
        im[i + 1] += (a + b * x) * im[k] + b * y * re[k];
      });
    });
    return Math.hypot(re[this.stages], im[this.stages]);
  }
}
