import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, implicitDg, pointMass, resume } from "../../src/index.js";
import { gaussian, order, quadratic, quietly } from "./problems.js";

const free = { domain: [-5, 5], H: entropy(0.5), initial: pointMass(0.37) };

test("it keeps its mass, its position and its sign on any mesh", () => {
  const widths = fc.array(fc.double({ min: 0.2, max: 1, noNaN: true }), {
    minLength: 8,
    maxLength: 20,
  });
  const place = fc.double({ min: 0.15, max: 0.85, noNaN: true });
  const scheme = fc.constantFrom(ddg(), implicitDg());
  const keeps = (widths, place, degree, scheme) => {
    const edges = widths.reduce((sums, h) => [...sums, sums.at(-1) + h], [0]);
    const x0 = place * edges.at(-1);
    const problem = { ...free, domain: [0, edges.at(-1)], initial: pointMass(x0, 2.5) };
    const start = quietly(problem, { edges, degree, scheme, tEnd: 1e-6, checkError: false }).at(0);
    expect(start.mass).toBeCloseTo(2.5, 12);
    expect(start.mean).toBeCloseTo(x0, 9);
    expect(start.minimum).toBeGreaterThan(-1e-14);
  };
  fc.assert(fc.property(widths, place, fc.integer({ min: 1, max: 4 }), scheme, keeps), {
    seed: 1,
    numRuns: 40,
  });
});

describe.each([
  ["ddg", ddg()],
  ["implicitDg", implicitDg()],
  ["finiteVolume", finiteVolume()],
])("%s", (_, scheme) => {
  test("it spreads into the heat kernel at second order, with no warning", () => {
    const errorOn = (cells) => {
      const { final, warnings } = quietly(free, { scheme, cells, tEnd: 1 });
      expect(warnings).toEqual([]);
      expect(Math.abs(final.mean - 0.37)).toBeLessThan(0.05 / cells);
      return final.error(gaussian(0.37, 1)).l1;
    };
    expect(order(errorOn, 32)).toBeGreaterThan(1.8);
  });

  test("it may start on a wall, or where a ring's ends meet, and the run can go on", () => {
    const G = gaussian(0, 1);
    const starts = [
      [{ domain: [0, 5] }, (x) => 2 * G(x)],
      [{ domain: [0, 8], boundary: "periodic" }, (x) => G(x) + G(x - 8)],
    ];
    for (const [fields, exact] of starts) {
      const problem = { ...free, ...fields, initial: pointMass(0) };
      const half = quietly(problem, { scheme, cells: 40, tEnd: 0.5 });
      const run = resume(half, problem, { scheme, tEnd: 1 });
      expect(run.final.error(exact).l1).toBeLessThan(0.02);
      expect(run.warnings).toEqual([]);
    }
  });
});

test("accuracy is met, for the heat kernel and for Barenblatt's solution", () => {
  const barenblatt = (x) => Math.max(1 - (x * x) / 12, 0);
  const source = { domain: [-6, 6], H: quadratic, initial: pointMass(0, (4 / 3) * Math.sqrt(12)) };
  for (const [problem, exact, accuracy] of [
    [free, gaussian(0.37, 1), 1e-4],
    [source, barenblatt, 1e-2],
  ]) {
    const { final, warnings } = quietly(problem, { accuracy, tEnd: 1 });
    expect(final.error(exact).l1 / final.mass).toBeLessThan(accuracy);
    expect(warnings).toEqual([]);
  }
});

test("it warns if diffusion does not spread it, or if an absorbing end is too near", () => {
  const warnings = (fields) =>
    quietly({ ...free, ...fields }, { cells: 32, tEnd: 1, checkError: false }).warnings.join();
  expect(warnings({ H: entropy(1e-4) })).toMatch(/under-resolved: the point mass/);
  expect(warnings({ mobility: (rho) => 1e-4 * rho })).toMatch(/under-resolved: the point mass/);
  expect(warnings({ H: undefined, V: (x) => x })).toMatch(/under-resolved: the point mass/);
  const boundary = { left: "zero-flux", right: { dirichlet: 0 } };
  expect(warnings({ boundary, V: (x) => -10 * x })).toBe("");
  expect(warnings({ boundary, initial: pointMass(4.99) })).toMatch(
    /cannot hold a point mass at x = 4.99/,
  );
});

test.each([
  [() => pointMass(6), /pointMass's position is 6, but it must lie in the domain \[-5, 5\]/],
  [() => pointMass(5), /pointMass's position is 5.*leave at once/],
  [() => pointMass(NaN), /pointMass's position is NaN/],
  [() => pointMass(0, -1), /pointMass's mass is -1/],
  [() => pointMass, /needs a position/],
  [() => (x) => 1 + pointMass(0)(x), /A point mass has no values/],
])("a bad one is refused by name: %#", (make, message) => {
  const boundary = { left: "zero-flux", right: { dirichlet: 0 } };
  expect(() => quietly({ ...free, boundary, initial: make() }, { cells: 8, tEnd: 1 })).toThrow(
    message,
  );
});

test("it is refused under a capacity", () => {
  const problem = { ...free, capacity: 1, mobility: (rho) => rho * (1 - rho) };
  expect(() => quietly(problem, { cells: 8, tEnd: 1 })).toThrow(/pointMass is above any capacity/);
});
