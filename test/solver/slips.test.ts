import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, implicitDg, resume, solve } from "../../src/index.js";
import { heat, quietly } from "./problems.js";

const warningsOf = (terms) =>
  quietly({ ...heat, boundary: "zero-flux", ...terms }, { cells: 24, tEnd: 1e-3 }).warnings;

test.each([
  ["H.value", { H: { value: (r, x) => (x > 0 ? 2 : 1) * r * r, derivative: (r) => 2 * r } }],
  ["initial", { initial: (x, t) => (t ? 1 : 2) }],
  ["W", { W: (x, y) => (y > 0 ? x : 0) }],
  ["source", { source: (x, t, rho, y) => (y > rho ? 1 : 0) }],
  [
    "boundary.left",
    { boundary: { left: { dirichlet: (t, x) => (x ? 1 : 2) }, right: "zero-flux" } },
  ],
])("%s warns if it declares more than it is given", (name, terms) => {
  expect(warningsOf(terms)).toEqual([expect.stringMatching(`^${name}.* declares [24] arguments`)]);
});

test("default arguments and the library's functions are no slip", () => {
  const { final } = solve(heat, { cells: 24, tEnd: 0 });
  expect(warningsOf({ V: (x, a = 2) => a * x, W: Math.hypot, initial: final.rho })).toEqual([]);
});

test.each([{ V: (x) => x ^ (2 / 2) }, { V: (x) => 0.1 * (x ^ 2) }, { W: (x) => Math.abs(x) ^ 2 }])(
  "^ is called no power (%#)",
  (terms) => {
    const text = warningsOf(terms).join();
    expect(text).toMatch(/not a power in JavaScript/);
    expect(text).not.toMatch(/harmonic/);
  },
);

test("a ^ that is no operator is left alone", () => {
  expect(warningsOf({ V: (x) => x * x * "x^2".length })).toEqual([]);
});

describe.each([ddg(), implicitDg(), finiteVolume()])("where H' is flat, $name", (scheme) => {
  const H = {
    value: (r) => (r < 1 ? r * Math.log(r) - (r * r) / 2 : -0.5),
    derivative: (r) => (r < 1 ? Math.log(r) + 1 - r : 0),
  };
  const stefan = { domain: [0, 1], H, initial: (x) => (x < 0.5 ? 1.5 : 0.2) };

  test("keeps the maximum principle, and can resume", () => {
    const run = resume(quietly(stefan, { cells: 32, tEnd: 0.049, scheme }), stefan, {
      tEnd: 0.05,
      scheme,
    });
    expect(Math.max(...run.final.sample(21).map(({ rho }) => rho))).toBeCloseTo(1.5, 2);
    expect(run.final.massIn(0.5, 1)).toBeCloseTo(0.17678, 3);
  });
});

test("an H of one's own that is strictly convex is left as it is", () => {
  const [own, builtIn] = [{ ...entropy() }, entropy()].map(
    (H) => quietly({ ...heat, H, initial: (x) => +(x > 0.3) }, { cells: 16, tEnd: 0.01 }).final,
  );
  expect(own.error(builtIn).linf).toBeLessThan(1e-10);
});
