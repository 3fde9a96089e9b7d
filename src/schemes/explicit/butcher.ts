/** A user's Runge–Kutta method, in either of its two forms. */
import type { Part } from "../../core/part.js";
import { steppers } from "../../core/steppers.js";
import { Tableau, type TimeStepper } from "../../core/tableau.js";
import { brief, checkNumbers, refuse } from "../../problem/checks.js";
import { choosePart } from "../../problem/parts.js";

/** An explicit Runge–Kutta method as a Butcher table. A row of `a` may stop before the diagonal. */
export interface ButcherTable extends Part {
  readonly a: readonly (readonly number[])[];
  readonly b: readonly number[];
  /** The times of the stages, which must be the sums of the rows of `a`. Default: those. */
  readonly c?: readonly number[];
}

const ROUND_OFF = 1e-13;

export function checkStepper(option: unknown = "sspRk3"): Tableau {
  const given = choosePart<TimeStepper | ButcherTable>("stepper", option, steppers);
  const stepper = "a" in given || "b" in given ? shuOsherForm(given as ButcherTable) : given;
  const alpha = checkTriangle("stepper.alpha", stepper.alpha);
  const beta = checkTriangle("stepper.beta", stepper.beta);
  if (beta.length !== alpha.length) {
    refuse("stepper.beta", stepper.beta, `alpha has ${alpha.length} rows`);
  }
  alpha.forEach((row, i) => {
    if (Math.abs(sum(row) - 1) <= 1e-9) return;
    refuse(`stepper.alpha[${i}]`, stepper.alpha[i], "each row must sum to 1");
  });
  const tableau = new Tableau({ name: stepper.name, alpha, beta });
  const end = tableau.times[tableau.stages];
  if (Math.abs(end - 1) > 1e-9) {
    const remedy = `that advances time by ${brief(end)}·Δt; scale it to give Δt`;
    refuse("stepper.beta", stepper.beta, remedy);
  }
  return tableau;
}

function checkTriangle(field: string, rows: unknown): number[][] {
  if (!Array.isArray(rows) || rows.length === 0 || rows.length > 64) {
    refuse(field, rows, "it must have 1 to 64 rows, as in [[1], [0.5, 0.5]]");
  }
  return rows.map((given, i) => {
    const row = checkNumbers(`${field}[${i}]`, given);
    if (row.length <= i || row.slice(i + 1).some((entry) => entry !== 0)) {
      refuse(`${field}[${i}]`, given, `it must hold one weight for each of u^0 … u^${i}`);
    }
    return row.slice(0, i + 1);
  });
}

/**
 * Writes the method as convex combinations of Euler steps of Δt/r, with the largest r that allows,
 * so that an SSP method keeps its guarantee. For any other, r = 0 leaves the table as it is.
 */
function shuOsherForm(table: ButcherTable): TimeStepper {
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
