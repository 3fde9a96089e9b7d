import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import {
  ddg,
  entropy,
  finiteVolume,
  implicitDg,
  loadRun,
  pointMass,
  resume,
  saveRun,
} from "../../src/index.js";
import { firstPassage } from "../../src/workbook/index.js";
import { gaussian, quietly } from "../solver/problems.js";

const absorbing = { dirichlet: 0 };
const decision = {
  domain: [-1, 1],
  boundary: { left: absorbing, right: absorbing },
  H: entropy(0.5),
  force: () => 0.8,
  initial: pointMass(0.3),
};
const [RIGHT, MEAN] = [0.9122553, 0.6556383];
const scheme = implicitDg();

/** The density of the exit at the end 1 or −1, by the method of images. */
function exitDensity(end, t) {
  let sum = 0;
  for (let n = -8; n <= 8; n++) {
    const distance = Math.abs(end - 0.3) + 4 * n;
    sum += (distance / t) * gaussian(0, t)(distance);
  }
  return sum * Math.exp(0.8 * (end - 0.3) - 0.32 * t);
}

test.each([
  ["ddg", { scheme: ddg(), cells: 16 }, 4e-3],
  ["finiteVolume", { scheme: finiteVolume(), cells: 64 }, 1e-3],
  ["implicitDg", { scheme, cells: 64 }, 5e-4],
  ["accuracy", { accuracy: 1e-3 }, 2e-5],
])("the decision model has its known exit and mean time: %s", (_, options, tolerance) => {
  const run = quietly(decision, { ...options, tEnd: 8 });
  const { left, right, remaining, mean } = firstPassage(run);
  expect(Math.abs(right.probability - RIGHT)).toBeLessThan(tolerance);
  expect(Math.abs(mean - MEAN)).toBeLessThan(tolerance);
  expect(left.probability + right.probability + remaining).toBeCloseTo(1, 10);
  expect(run.warnings).toEqual([]);
});

test("the densities are those of the method of images, whatever the mass", () => {
  const run = quietly({ ...decision, initial: pointMass(0.3, 7) }, { scheme, cells: 200, tEnd: 3 });
  const { t, survival, density, left, right } = firstPassage(run);
  expect(survival[0]).toBe(1);
  for (let n = 1; n < t.length; n++) {
    expect(Math.abs(right.density[n] - exitDensity(1, t[n]))).toBeLessThan(3e-3);
    expect(Math.abs(left.density[n] - exitDensity(-1, t[n]))).toBeLessThan(3e-4);
    expect(density[n]).toBe(left.density[n] + right.density[n]);
  }
});

test("a short run gives only a bound, and a saved one can be continued to the mean", () => {
  const folder = mkdtempSync(join(tmpdir(), "passage-"));
  const short = quietly(decision, { scheme, cells: 64, tEnd: 0.5 });
  saveRun(short, join(folder, "run.json"));
  const loaded = loadRun(join(folder, "run.json"));
  rmSync(folder, { recursive: true });
  const early = firstPassage(loaded);
  expect({ ...early }).toEqual({ ...firstPassage(short) });
  expect(early.mean).toBeUndefined();
  expect(early.meanAtLeast).toBeLessThan(MEAN - 0.2);
  expect(inspect(early)).toMatch(/run for longer[^]*mean time at least/);
  for (const tEnd of [2.5, 1000]) {
    const run = resume(loaded, decision, { scheme, tEnd });
    expect(firstPassage(run).mean).toBeCloseTo(MEAN, 3);
    expect(run.warnings).toEqual([]);
  }
});

test("mass that is held in a well counts with its own slow rate, once that shows", () => {
  const V = (x) => -8 * Math.exp(-50 * (x + 0.3) ** 2);
  const upTo = (tEnd) => firstPassage(quietly({ ...decision, V }, { scheme, cells: 128, tEnd }));
  // The mean time solves D (exp(−U/D) T')' = −exp(−U/D), and is 0 at both ends.
  const h = 1e-4;
  const sums = { inner: 0, scale: 0, outer: 0 };
  let atStart;
  for (let n = 0; n < 20000; n++) {
    if (n === 13000) atStart = { ...sums };
    const x = -1 + (n + 0.5) * h;
    const weight = Math.exp((V(x) - 0.8 * x) / 0.5);
    sums.outer += (h * weight * (sums.inner + h / weight / 2)) / 0.5;
    sums.inner += h / weight;
    sums.scale += h * weight;
  }
  const exact = (sums.outer * atStart.scale) / sums.scale - atStart.outer;
  expect(upTo(2).mean).toBeUndefined();
  expect(upTo(1000).mean / exact).toBeCloseTo(1, 2);
});

test("with one wall the mean time is (1 − x²)/2D, and the chart has the one exit", () => {
  const problem = {
    domain: [0, 1],
    boundary: { left: "zero-flux", right: absorbing },
    H: entropy(),
    initial: pointMass(0.5),
  };
  const { mean, left, chart } = firstPassage(quietly(problem, { scheme, cells: 64, tEnd: 2 }));
  expect(mean).toBeCloseTo(0.375, 3);
  expect(left.probability).toBe(0);
  expect(JSON.stringify(chart)).toContain("exit right");
  expect(JSON.stringify(chart)).not.toContain("exit left");
});

test("a side that absorbs at the rate κρ adds 1/κ to it, here with D in the mobility", () => {
  const boundary = { left: "zero-flux", right: { inflow: (t, rho) => -2 * rho } };
  const problem = {
    domain: [0, 1],
    boundary,
    H: entropy(1e-6),
    mobility: (rho) => 1e6 * rho,
    initial: pointMass(0.5),
  };
  const run = quietly(problem, { scheme, cells: 64, tEnd: 6 });
  expect(firstPassage(run).mean).toBeCloseTo(0.375 + 0.5, 3);
  expect(run.warnings).toEqual([]);
});

test.each([
  [{ boundary: "zero-flux" }, /with an absorbing side/],
  [{ source: () => 1 }, /has a source/],
  [{ boundary: { left: { dirichlet: 1 }, right: absorbing } }, /entered on the left/],
])("a run that has no first passage is refused: %#", (fields, message) => {
  const run = quietly({ ...decision, ...fields }, { scheme, cells: 16, tEnd: 1 });
  expect(() => firstPassage(run)).toThrow(message);
});
