import { checkNumbers, refuse } from "../../problem/checks.js";
import type { Part } from "../../problem/parts.js";

/**
 * A Runge–Kutta method in Shu–Osher form. From u⁰ = ρⁿ, row i defines
 * u^(i+1) = Σ_{k ≤ i} alpha[i][k] u^k + Δt beta[i][k] L(u^k), and the last row gives ρⁿ⁺¹.
 */
export interface TimeStepper extends Part {
  readonly alpha: readonly (readonly number[])[];
  readonly beta: readonly (readonly number[])[];
}

/** An explicit Runge–Kutta method as a Butcher table. A row of `a` may stop before the diagonal. */
export interface ButcherTable extends Part {
  readonly a: readonly (readonly number[])[];
  readonly b: readonly number[];
  /** The times of the stages, which must be the sums of the rows of `a`. Default: those. */
  readonly c?: readonly number[];
}

const ROUND_OFF = 1e-13;

/**
 * Writes the method as convex combinations of Euler steps of Δt/r, with the largest r that allows,
 * so that an SSP method keeps its guarantee. For any other, r = 0 leaves the table as it is.
 */
export function shuOsherForm(table: ButcherTable): TimeStepper {
  const rows = checkTable(table);
  const form = (r: number): TimeStepper => {
    // Row i of K is Σ_k beta[i][k] (e_k + r·row k − 1), which is solved from the last k down.
    const beta = rows.map((row) => {
      const rest = [...row];
      for (let k = row.length - 1; k > 0; k--) {
        rows[k - 1].forEach((weight, l) => (rest[l] -= r * rest[k] * weight));
      }
      return rest;
    });
    const alpha = beta.map((row) =>
      row.map((b, k) => r * (k > 0 ? b : b - sum(row)) + (k > 0 ? 0 : 1)),
    );
    return { name: table.name, alpha, beta };
  };
  const convex = (r: number): boolean =>
    form(r).beta.every((row) => Math.min(...row, 1 - r * sum(row)) >= -ROUND_OFF / 100);
  let r = 0;
  for (let step = 64; step > 1e-9; step /= 2) if (convex(r + step)) r += step;
  const { alpha, beta } = form(r > 1e-3 ? r : 0);
  const clean = (row: readonly number[]): number[] =>
    row.map((entry) => (Math.abs(entry) < ROUND_OFF ? 0 : entry));
  return { name: table.name, alpha: alpha.map(clean), beta: beta.map(clean) };
}

function sum(row: readonly number[]): number {
  return row.reduce((total, entry) => total + entry, 0);
}

/** The rows of `a` after the first, then `b`. */
function checkTable({ a, b, c }: ButcherTable): number[][] {
  const weights = checkNumbers("stepper.b", b);
  if (Math.abs(sum(weights) - 1) > 1e-9) refuse("stepper.b", b, "the weights must sum to 1");
  if (!Array.isArray(a) || a.length !== weights.length || a.length > 64) {
    refuse("stepper.a", a, `it must have a row for each weight in b, as in [[], [0.5]], up to 64`);
  }
  const rows = a.map((given, i) => {
    const row = checkNumbers(`stepper.a[${i}]`, given);
    if (row.slice(i).some((entry) => entry !== 0)) {
      refuse(`stepper.a[${i}]`, given, "an explicit method has only zeros from the diagonal on");
    }
    return Array.from({ length: i }, (_, k) => row[k] ?? 0);
  });
  const times = c && checkNumbers("stepper.c", c);
  if (times && rows.some((row, i) => !(Math.abs(sum(row) - times[i]) < 1e-9))) {
    refuse("stepper.c", c, `the rows of a sum to ${rows.map(sum).join(", ")}`);
  }
  return [...rows.slice(1), weights];
}
