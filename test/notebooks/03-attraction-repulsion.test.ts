import { expect, test } from "vitest";
import { curve, disagreements, executed, expectFigure, expectNear } from "./executed.js";

test("Figure 2 ends at the known energy and distance", () => {
  expectFigure("figure-2", "ABC");
  const semicircle = 0.9999366575 ** 2 * (3 / 8 + Math.LN2 / 4);
  expectNear(semicircle + curve("figure-2", "C_E_h_E_infty_y").at(-1), 0.5482194, 2e-7);
  expectNear(curve("figure-2", "C_L_2_y").at(-1), 6.1e-3, 0.02);
  expect(executed("03").text).toMatch(/→ 0\.9999366575/);
});

test("refinement takes the energy down to the semicircle's, from above", () => {
  const rows = executed("03").table("least possible");
  rows.slice(1).forEach((row, i) => {
    expect(row["E_h − E_∞"]).toBeGreaterThan(0);
    expect(row["E_h − E_∞"]).toBeLessThan(rows[i]["E_h − E_∞"] / 4);
    expectNear(rows[i]["L^2 error"] / row["L^2 error"], 2, 0.15);
  });
});

test("the slider has every saved time", () => {
  const { params, usermeta } = executed("03").charts.find((chart) => chart.params?.[0]?.bind);
  expect(params[0].bind).toMatchObject({ min: 0, max: 40, step: 1 });
  expect(usermeta.times).toEqual(Array.from({ length: 41 }, (_, i) => i / 4));
});

test("only the fall of the distance to zero is not confirmed", () => {
  expect(disagreements(executed("03"))).toEqual(["the distance to ρ_∞ falls to zero"]);
});
