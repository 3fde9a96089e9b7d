import { expect, test } from "vitest";
import { type Problem, type Run } from "../../src/index.js";
import { watched } from "./run.js";

const box =
  (from: number, to: number, height = 1) =>
  (x: number): number =>
    x > from && x < to ? height : 0;

function integral(f: (x: number) => number, from: number, to: number): number {
  let sum = 0;
  for (let x = from + 1e-4; x < to; x += 2e-4) sum += 2e-4 * f(x);
  return sum;
}

const drift: Problem = { domain: [-1, 1], initial: box(-0.7, -0.3), V: (x) => (x * x) / 2 };

/** In L¹, and relative to the mass. */
function driftError({ final }: Run): number {
  const stretch = Math.exp(final.t);
  const exact = box(-0.7 / stretch, -0.3 / stretch, stretch);
  return integral((x) => Math.abs(final.rho(x) - exact(x)), -1, 1) / 0.4;
}

test("a drift carries a box the better, the higher the degree", () => {
  const errors = [2, 3, 4, 5].map((degree) =>
    driftError(watched(drift, { cells: 64, degree, tEnd: 0.8 })),
  );
  expect(errors).toEqual([...errors].sort((a, b) => b - a));
  // The paper's scheme has 11% and 7%.
  expect(errors[0]).toBeLessThan(0.11);
  expect(errors[3]).toBeLessThan(0.07);
});

test("and with fixed steps", () => {
  expect(driftError(watched(drift, { cells: 64, degree: 4, tEnd: 0.8, dt: 0.01 }))).toBeLessThan(
    0.11,
  );
});

test("the steps still grow once the drift has brought the box to rest", () => {
  const run = watched(drift, { cells: 32, degree: 3, tEnd: 1e6 });
  expect(run.outcome.reason).toBe("finished");
  expect(run.stats.steps).toBeLessThan(1000);
});
