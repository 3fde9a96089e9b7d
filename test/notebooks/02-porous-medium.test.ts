import { expect, test } from "vitest";
import { claim, curve, disagreements, executed, expectFigure, expectNear } from "./executed.js";

test("the distance to the equilibrium is held up by its kink", () => {
  const rows = executed("02").table("best possible").slice(1, 5);
  [7.6e-3, 1.5e-3, 2.0e-4, 1.1e-4].forEach((e, i) => expectNear(rows[i]["L^2 error"], e, 0.04));
  [1.4e-3, 7.9e-4, 1.2e-4, 6.5e-5].forEach((e, i) => expectNear(rows[i]["best possible"], e, 0.04));
});

test("the run is at rest by t = 5, and ends at the energy 0.62402519", () => {
  const notebook = executed("02");
  expectNear(
    claim(notebook, /lies on/).ours,
    notebook.table("best possible")[3]["L^2 error"],
    1e-3,
  );
  expect(notebook.text).toContain("0.75 → 0.62402519");
});

test("a million steps keep the mass to 1e-12", () => {
  expect(claim(executed("02"), /mass/).ours).toBeLessThan(1e-12);
});

test("order 4 holds for smooth data only", () => {
  const notebook = executed("02");
  expectNear(notebook.table("order").at(-1).order, 4, 0.03);
  expect(disagreements(notebook)).toEqual([
    "the error has order 4",
    "order 4, by the best approximation",
  ]);
});

test("the markers of Figure 1 lie on the parabola", () => {
  expectFigure("figure-1", "AB");
  const [xs, ys] = ["x", "y"].map((axis) => curve("figure-1", `B_t_32_${axis}`));
  expect(xs).toHaveLength(64);
  xs.forEach((x, i) => expect(ys[i]).toBeCloseTo(Math.max((3 / 8) ** (2 / 3) - (x * x) / 4, 0), 2));
});

test("a shift decays at the rate 1 and a stretch at 3, by the spectrum and in runs", () => {
  executed("02")
    .table("by the spectrum", "measured")
    .forEach((row, n) => {
      expectNear(row["by the spectrum"], [1, 3][n], 1e-3);
      expectNear(row.measured, [1, 3][n], 0.02);
    });
});
