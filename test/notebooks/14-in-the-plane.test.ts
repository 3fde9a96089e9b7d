import { expect, test } from "vitest";
import { executed, expectNear } from "./executed.js";

test("the nonlocal Gaussian converges at order k + 1", () => {
  const rows = executed("14").table("k", "N", "order");
  expect(rows).toHaveLength(9);
  for (const { k, order } of rows.filter(({ N }) => N > 12)) expectNear(order, k + 1, 0.02);
});

test("the swarm comes to rest with the energy and the height of the rings", () => {
  const [energy, height] = executed("14").table("swarm");
  expectNear(energy.known, -4.116573, 1e-5);
  expectNear(energy.computed, -4.116573, 1e-3);
  expectNear(height.known, 3.1747, 1e-4);
  expectNear(height.computed, 3.1747, 5e-3);
});

test("the ellipse becomes the unit disc", () => {
  const rows = executed("14").table("disc");
  expect(rows).toHaveLength(3);
  for (const { computed, known } of rows) expectNear(computed, known, 2e-3);
});

test("Keller–Segel follows its moment law, and blows up only above 8π", () => {
  const [below, above] = executed("14").table("mass", "outcome");
  expect([below.outcome, above.outcome]).toEqual(["finished", "concentrated"]);
  expectNear(below["slope to t = 0.1"], 2, 5e-3);
  expectNear(above["slope to t = 0.1"], -2, 5e-3);
  expect(above.t).toBeLessThan(0.25);
});
