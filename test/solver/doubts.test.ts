import { expect, test } from "vitest";
import { ddg, entropy } from "../../src/index.js";
import { heat, quietly } from "./problems.js";

const terrace = (jump) => ({
  domain: [-1, 1],
  initial: () => 0.5,
  V: (x) => (x > jump ? 3 : 0),
  H: entropy(),
});

test("a jump of V gets a warning whose remedy gives the Gibbs state", () => {
  expect(quietly(terrace(0.13), { cells: 20, tEnd: 10 }).warnings).toEqual([
    expect.stringMatching(/V jumps at x = 0\.13: put an edge there.*harmonic/),
  ]);
  const options = { edges: [-1, -0.4, 0.13, 0.6, 1], tEnd: 10 };
  const scheme = ddg({ mobility: "harmonic" });
  const { final, warnings } = quietly(terrace(0.13), { ...options, scheme });
  expect(final.rho(-0.5) / final.rho(0.5)).toBeCloseTo(Math.exp(3), 5);
  expect(warnings).toEqual([]);
});

test("a V that is not periodic gets a warning if mass reaches the ends", () => {
  const { warnings } = quietly({ ...heat, V: (x) => x / 5 }, { cells: 8, tEnd: 0.1 });
  expect(warnings).toEqual([expect.stringMatching(/V is not periodic/)]);
});

test("a marked rise of the energy gets a warning", () => {
  const options = { cells: 8, tEnd: 0.1 };
  const flat = { ...heat, initial: () => 1 };
  let calls = 0;
  const limiter = {
    name: "bends each cell, but spares the initial data",
    limit({ coefficients }) {
      if (++calls > options.cells) coefficients[2] = coefficients[0] / 2;
    },
  };
  expect(quietly(flat, { ...options, scheme: ddg({ limiter }) }).warnings).toEqual([
    expect.stringMatching(/energy rose by/),
  ]);
  expect(quietly(flat, options).warnings).toEqual([]);
});

test("a limiter that creates mass gets a warning", () => {
  const limiter = {
    name: "lifts",
    limit({ coefficients }) {
      coefficients[0] *= 1 + 1e-6;
    },
  };
  const { warnings } = quietly(heat, { cells: 8, tEnd: 0.1, scheme: ddg({ limiter }) });
  expect(warnings).toEqual([expect.stringMatching(/mass changed by/)]);
});

test("an H that is concave only at densities reached later gets a warning, and V no blame", () => {
  const H = { value: (r) => (r * r) / 2 - r ** 3 / 3, derivative: (r) => r - r * r };
  const problem = { domain: [-1, 1], initial: () => 0.3, V: (x) => x * x, H };
  const warnings = quietly(problem, { cells: 8, tEnd: 0.5 }).warnings.join(" ");
  expect(warnings).toMatch(/has grown to .*H must be convex/);
  expect(warnings).not.toMatch(/V is under-resolved/);
});
