import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, implicitDg, powerLaw } from "../../src/index.js";
import { gaussian, lowest, quietly, runWith } from "./problems.js";

const { PI, sin, cos, exp, abs } = Math;
const absorbing = { left: { dirichlet: 0 }, right: { dirichlet: 0 } };
const trap = { domain: [-3, 5], initial: gaussian(0, 0.25), H: entropy(0.3) };
const fisher = (x, t) => (1 + exp(x - 5 * t)) ** -2;
const saturating = { mobility: (rho) => rho * (1 - rho), capacity: 1 };
const highest = ({ snapshots }) =>
  Math.max(...snapshots.flatMap((state) => state.sample(15).map(({ rho }) => rho)));

/** The problem, its cells and end, a quantity with its known value, and the error allowed. */
const known = {
  "a dragged trap": [
    { ...trap, V: (x, t) => 1.5 * (x - t) ** 2 },
    32,
    2,
    (s) => s.mean,
    1.667493,
    1e-4,
  ],
  "a trap that jumps": [
    { ...trap, V: (x, t) => 1.5 * (x - +(t >= 1)) ** 2 },
    32,
    2,
    (s) => s.mean,
    0.950213,
    1e-4,
  ],
  "a tilted ring": [
    {
      domain: [0, 2 * PI],
      boundary: "periodic",
      initial: () => 0.5 / PI,
      H: entropy(0.5),
      force: (x) => sin(x) + 0.7,
    },
    32,
    12,
    (s) => s.expectation((x) => sin(x) + 0.7),
    0.3267442,
    1e-3,
  ],
  "a mobility that varies": [
    {
      domain: [0, 1],
      initial: (x) => 2 * x,
      H: entropy(),
      mobility: (rho, x) => rho * (1 + x) ** 2,
    },
    12,
    0.05,
    (s) => s.mean,
    0.5569224,
    1e-4,
  ],
  "a Robin side": [
    {
      domain: [0, 1],
      initial: () => 1,
      H: entropy(),
      boundary: { left: "zero-flux", right: { inflow: (t, rho) => -2 * rho } },
    },
    12,
    0.5,
    (s) => s.mass,
    0.5396156,
    5e-4,
  ],
  "a Fisher wave": [
    {
      domain: [-4, 6],
      initial: (x) => fisher(x, 0),
      H: entropy(),
      source: (x, t, rho) => 6 * rho * (1 - rho),
      boundary: {
        left: { dirichlet: (t) => fisher(-4, t) },
        right: { dirichlet: (t) => fisher(6, t) },
      },
    },
    32,
    0.5,
    (s) => s.rho(2),
    fisher(2, 0.5),
    5e-4,
  ],
  "ends that close in": [
    {
      domain: [-1, 1],
      initial: (x) => (PI / 4) * cos((PI * x) / 2),
      H: entropy(0.5),
      boundary: absorbing,
      mobility: (rho, x, t) => rho / (1 - 0.4 * t) ** 2,
      force: (x, t) => (1 - 0.4 * t) * (0.8 + 0.4 * x),
    },
    24,
    1,
    (s) => s.mass,
    0.0763966,
    1e-3,
  ],
  "a ball that charges": [
    {
      domain: [0, 5e-6 ** 3 / 3],
      initial: () => 2e4,
      H: entropy(2e-14),
      mobility: (rho, v) => rho * (3 * v) ** (4 / 3),
      boundary: { left: "zero-flux", right: { inflow: 1e-5 * 5e-6 ** 2 } },
    },
    6,
    400,
    (s) => s.rho(s.edges.at(-1)),
    22899.6,
    1e-4,
  ],
  "a stiff reaction": [
    {
      domain: [0, 1],
      initial: (x) => 1 + x,
      H: entropy(),
      source: (x, t, rho) => -1e5 * (rho - 2),
    },
    4,
    0.01,
    (s) => s.mass,
    2,
    1e-9,
  ],
  "an empty domain that fills": [
    {
      domain: [0, 1],
      initial: () => 0,
      H: entropy(),
      boundary: { left: { inflow: 1 }, right: "zero-flux" },
    },
    8,
    1,
    (s) => s.rho(0),
    4 / 3 - (2 / PI ** 2) * exp(-PI * PI),
    5e-4,
  ],
};

describe.each([ddg(), implicitDg(), finiteVolume()])("$name", (scheme) => {
  const run = runWith(scheme);

  test.each(Object.keys(known))("%s has its known value, and its mass balances", (name) => {
    const [problem, cells, tEnd, quantity, value, allowed] = known[name];
    const { final, history, warnings } = run(problem, cells, tEnd);
    expect(warnings).toEqual([]);
    expect(abs(quantity(final) / value - 1)).toBeLessThan(allowed);
    const { inflowLeft = 0, inflowRight = 0, fromSource = 0 } = history.at(-1);
    const expected = history[0].mass + inflowLeft + inflowRight + fromSource;
    expect(abs(expected / final.mass - 1)).toBeLessThan(1e-11);
  });

  test("saturation comes to its known rest, within both bounds, as the energy falls", () => {
    const problem = { domain: [-4, 4], initial: () => 0.415, H: entropy(), V: (x) => (x * x) / 2 };
    const result = run({ ...problem, ...saturating }, 32, 12, { saveAt: [1, 2, 3, 4] });
    const rest = (x) => exp(-Math.max(x * x - 1.0067794 ** 2, 0) / 2);
    expect(result.final.error(rest).l1).toBeLessThan(3e-3);
    expect(highest(result)).toBeLessThanOrEqual(1);
    expect(lowest(result)).toBeGreaterThanOrEqual(0);
    const energies = result.snapshots.map(({ energy }) => energy);
    expect(energies).toEqual(energies.toSorted((a, b) => b - a));
  });

  test("a jam dissolves into a fan at its front, and keeps the shock at its back", () => {
    const jam = { domain: [-2, 2], initial: (x) => +(abs(x) < 0.5), force: () => 1, ...saturating };
    const exact = (x) => (x < -0.5 ? 0 : Math.min(1, Math.max(0, 0.5 - (x - 0.5) / 0.8)));
    const [coarse, fine] = [32, 128].map((cells) => run(jam, cells, 0.4).final.error(exact).l1);
    expect(fine).toBeLessThan(Math.min(0.02, coarse / 2));
  });

  test("an entropy that is singular at the capacity gives the Fermi–Dirac state", () => {
    const H = {
      value: (r) => r * Math.log(r) + (1 - r) * Math.log(1 - r),
      derivative: (r) => Math.log(r / (1 - r)),
    };
    const problem = { domain: [-4, 4], initial: (x) => +(abs(x) < 1), V: (x) => (x * x) / 2, H };
    const { final } = run({ ...problem, ...saturating }, 16, 5);
    expect(abs(final.q(0.1) - final.q(2.1))).toBeLessThan(0.01);
  });

  test.each([
    [{ boundary: { left: { inflow: -1 }, right: "zero-flux" } }, 2 / 3, 0.85],
    [{ source: (x, t, rho) => -1 - rho }, Math.LN2, 0.75],
    [{ ...saturating, capacity: 2, mobility: (rho) => rho * (2 - rho), source: () => 1 }, 1, 1.05],
  ])("what cannot be met ends the run, which keeps its results (%#)", (terms, first, last) => {
    const { outcome, final } = run(
      { domain: [0, 1], initial: () => 1, H: entropy(), ...terms },
      8,
      2,
    );
    expect(outcome.reason).toBe("lost-positivity");
    expect(final.t).toBeGreaterThan(0.98 * first);
    expect(final.t).toBeLessThan(last);
  });
});

test.each([
  [{ mobility: (rho) => rho * (1 - rho) }, /mobility\(1.\d+\) is -.*cannot be negative.*capacity/],
  [{ mobility: () => 1 }, /mobility\(0\) is 1.*must be 0 at ρ = 0/],
  [{ mobility: (rho) => rho, capacity: 3 }, /mobility\(3\) is 3.*must be 0 at the capacity/],
  [{ capacity: 3 }, /capacity is 3, but it needs a mobility/],
  [saturating, /initial\(.*above the capacity 1/],
  [{ force: 0.8 }, /force is 0.8, but it must be a function/],
  [{ force: (x, t) => x / t }, /force\(.*, 0\) is Infinity/],
  [{ boundary: { left: { flux: 1 }, right: "zero-flux" } }, /Did you mean "inflow"/],
  [{ boundary: { left: { inflow: NaN }, right: "zero-flux" } }, /boundary.left.inflow is NaN/],
  [{ boundary: { left: { inflow: 1, dirichlet: 1 }, right: "zero-flux" } }, /or \{ inflow/],
])("bad input is refused by name (%#)", (terms, message) => {
  const problem = { domain: [0, 1], initial: () => 2, H: powerLaw({ m: 2 }), ...terms };
  expect(() => quietly(problem, { cells: 4, tEnd: 1 })).toThrow(message);
});

test("an argument with a default keeps its meaning", () => {
  const [ours, plain] = [(x, a = 2) => a * x, (x) => 2 * x].map(
    (V) => quietly({ ...trap, V, force: V }, { cells: 16, tEnd: 0.1 }).final.mean,
  );
  expect(ours).toBe(plain);
});

test.each([2, 3, 6])("the limiter does not change what an end absorbs, at degree %i", (degree) => {
  const problem = {
    domain: [-1, 1],
    boundary: absorbing,
    H: entropy(),
    initial: (x) => cos((PI * x) / 2),
  };
  const { mass } = quietly(problem, { cells: 6, degree, tEnd: 0.1, checkError: false }).final;
  expect(abs(mass / ((4 / PI) * exp((-0.1 * PI * PI) / 4)) - 1)).toBeLessThan(
    5 * 10 ** (-degree - 1),
  );
});
