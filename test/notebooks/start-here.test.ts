import { join } from "node:path";
import { expect, test } from "vitest";
import { loadRun } from "../../src/index.js";
import { executed, expectFigure, expectNear, root } from "./executed.js";

/** At rest ρ ∝ exp(−(V + κ(x − m)²/2)/D), where m is its own mean. */
function stationaryMean(D, kappa) {
  const xs = Array.from({ length: 600 }, (_, i) => -3 + (i + 0.5) / 100);
  let m = 1;
  for (let i = 0; i < 200; i++) {
    const rho = xs.map((x) =>
      Math.exp(-(x ** 4 / 4 - x ** 2 / 2 + (kappa * (x - m) ** 2) / 2) / D),
    );
    m = rho.reduce((sum, r, j) => sum + r * xs[j], 0) / rho.reduce((sum, r) => sum + r);
  }
  return m;
}

test("ten cells lead to a PDF, with no warning", () => {
  const { json, outputs } = executed("start");
  expect(json.cells).toHaveLength(10);
  expect(outputs.filter(({ name }) => name === "stderr")).toEqual([]);
  expectFigure("my-figure", "AB");
});

test("the crowd settles at the self-consistent mean, and the run is saved", () => {
  const { mean } = executed("start").table("t", "mean").at(-1);
  expectNear(mean, stationaryMean(0.25, 1), 1e-3);
  expect(loadRun(join(root, "out", "my-run.json")).final.mean).toBe(mean);
});
