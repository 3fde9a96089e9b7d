import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  entropy,
  implicitDg,
  pointMass,
  powerLaw,
  spectrum,
  steadyState,
} from "../../src/index.js";
import { gaussian, order, porousMedium, quietly } from "../solver/problems.js";
import {
  absorbing,
  bratu,
  escape,
  harmonic,
  kuramoto,
  orderParameter,
  peaked,
} from "./problems.js";
import { relative, residual, ring, tiltedRing } from "./problems.js";

const { PI, abs, cos, exp, log, max, sin, sqrt } = Math;
const mesh = { cells: 32, degree: 3 };
const small = { cells: 12, degree: 3 };

describe("without a current", () => {
  test("the Gibbs state has the guess's mass, and a residual near round-off", () => {
    const problem = { ...harmonic, initial: (x) => 3 * harmonic.initial(x) };
    const state = steadyState(problem, { cells: 64, degree: 3 });
    expect(state.mass).toBeCloseTo(3, 12);
    expect(state.minimum).toBeGreaterThan(0);
    expect(state.error((x) => 3 * gaussian(0, 1)(x)).l1).toBeLessThan(1e-5);
    expect(residual(problem, state)).toBeLessThan(1e-9);
  });

  test.each([1, 2, 3, 4, 5, 6])("degree %i has its order, on a graded mesh", (degree) => {
    const errorOn = (cells) => {
      const edges = Array.from(
        { length: cells + 1 },
        (_, e) => (8 * Math.sinh((2 * e) / cells - 1)) / Math.sinh(1),
      );
      const problem = { ...harmonic, initial: pointMass(0.3) };
      return steadyState(problem, { edges, degree }).error(gaussian(0, 1)).l2;
    };
    expect(order(errorOn, 24)).toBeGreaterThan(degree + 0.7);
  });

  test("Kuramoto's state is the nearest, stable or not, and keeps its phase", () => {
    const synchronised = steadyState(kuramoto(3, peaked), mesh);
    expect(orderParameter(synchronised)).toBeCloseTo(0.7241587176, 8);
    expect(Math.atan2(synchronised.expectation(sin), synchronised.expectation(cos))).toBeCloseTo(
      1,
      2,
    );
    const ripple = (x) => (1 + 0.2 * cos(x)) / (2 * PI);
    expect(orderParameter(steadyState(kuramoto(3, ripple), small))).toBeLessThan(1e-10);
    expect(orderParameter(steadyState(kuramoto(2, ripple), small))).toBeLessThan(1e-3);
  });

  test("a free bump keeps its centre of mass", () => {
    const state = steadyState({ ...harmonic, V: undefined, W: harmonic.V }, mesh);
    expect(state.error(gaussian(1, 1)).l1).toBeLessThan(1e-4);
  });

  test("Examples 2 and 3 have their equilibria", () => {
    const parabola = steadyState(porousMedium, { cells: 64, degree: 3 });
    expect(parabola.error((x) => max((3 / 8) ** (2 / 3) - (x * x) / 4, 0)).l1).toBeLessThan(1e-4);
    expect(parabola.energy).toBeCloseTo(0.62402515, 6);
    expect([parabola.minimum, parabola.rho(1.6)]).toEqual([0, 0]);
    const problem = {
      domain: [-2, 2],
      initial: gaussian(0, 0.1),
      W: (x) => (x * x) / 2 - log(abs(x)),
    };
    const semicircle = steadyState(problem, mesh);
    expect(semicircle.error((x) => sqrt(max(2 - x * x, 0)) / PI).l1).toBeLessThan(5e-3);
    expect(semicircle.energy).toBeCloseTo(0.5482868, 4);
  });

  test("Example 6 keeps a level in each well, and the implicit scheme stays there", () => {
    const V = (x) => x ** 4 + 0.4 * x ** 3 - 5 * x ** 2;
    const problem = { domain: [-4, 4], initial: gaussian(0, 1), V, H: powerLaw({ m: 2, nu: 2 }) };
    const state = steadyState(problem, { cells: 96 });
    expect(state.q(-1.74)).toBeCloseTo(-6.26, 1);
    expect(state.q(1.44)).toBeCloseTo(-3.18, 1);
    // The flow decides how the wells share the mass, on any mesh.
    for (const cells of [64, 96])
      expect(steadyState(problem, { cells }).massIn(-4, 0)).toBeCloseTo(0.5013, 2);
    const run = quietly(
      { ...problem, initial: state.rho },
      { cells: 96, tEnd: 5, scheme: implicitDg(), checkError: false },
    );
    expect(run.final.error(state).l1).toBeLessThan(1e-7);
  });

  test("a capacity gives a plateau", () => {
    const crowded = { ...harmonic, domain: [-4, 4], initial: () => 3.32 / 8, capacity: 1 };
    const state = steadyState(
      { ...crowded, mobility: (rho) => rho * (1 - rho) },
      { cells: 64, degree: 3 },
    );
    expect(state.error((x) => exp(-max(x * x - 1.0067794 ** 2, 0) / 2)).l1).toBeLessThan(1e-3);
  });

  test("two ions form their double layer", () => {
    const ion = (z) => ({
      initial: () => 1,
      H: entropy(),
      V: (x) => 20 * z * x,
      W: { positive: (x) => -50 * z * abs(x), negative: (x) => 50 * z * abs(x) },
    });
    const problem = { domain: [-1, 1], species: { positive: ion(1), negative: ion(-1) } };
    const edges = Array.from({ length: 17 }, (_, e) => sin((PI / 2) * (e / 8 - 1)));
    const state = steadyState(problem, { edges, degree: 4 });
    expect(relative(state.species.negative.rho(1), 3.681143)).toBeLessThan(1e-4);
    expect(relative(state.species.negative.rho(0.9), 1.334368)).toBeLessThan(1e-4);
    // Round-off in q, which is near 100, is divided by h² = 4e-4 and more.
    expect(residual(problem, state)).toBeLessThan(1e-6);
  });
});

describe("with a current", () => {
  test("the tilted ring", () => {
    const state = steadyState(tiltedRing, { cells: 64, degree: 3 });
    expect(state.rho(PI)).toBeCloseTo(0.3073493, 7);
    expect(state.expectation(tiltedRing.force)).toBeCloseTo(0.3267442, 7);
    expect(residual(tiltedRing, state)).toBeLessThan(1e-10);
  });

  const line = { domain: [0, 1], initial: () => 2, H: entropy() };
  test.each([
    [
      "Dirichlet sides",
      { boundary: { left: { dirichlet: 1 }, right: { dirichlet: 3 } } },
      (x) => 1 + 2 * x,
    ],
    [
      "an inflow and a Robin side",
      { boundary: { left: { inflow: 1 }, right: { inflow: (t, rho) => -2 * rho } } },
      (x) => 1.5 - x,
    ],
    [
      "a flow through, which keeps the mass",
      { boundary: { left: { inflow: 1 }, right: { inflow: -1 } } },
      (x) => 2.5 - x,
    ],
    [
      "a source, from nothing",
      { initial: () => 0, source: () => 2, boundary: absorbing },
      (x) => x * (1 - x),
    ],
    ["logistic growth", { source: (x, t, rho) => rho * (1 - rho) }, () => 1],
    [
      "Gompertz's growth, which has no value at 0",
      { source: (x, t, rho) => -rho * log(rho) },
      () => 1,
    ],
  ])("%s", (_, terms, exact) => {
    const problem = { ...line, ...terms };
    const state = steadyState(problem, small);
    expect(state.error(exact).linf).toBeLessThan(1e-5);
    expect(residual(problem, state)).toBeLessThan(1e-8);
  });

  test("Bratu's two states are each found from near by", () => {
    expect(steadyState(bratu(1, 0.1), small).rho(0.5)).toBeCloseTo(0.1405392, 6);
    expect(steadyState(bratu(1, 4), small).rho(0.5)).toBeCloseTo(4.0914672, 4);
  });

  test("species that turn into each other keep their total", () => {
    const a = { initial: () => 1, H: entropy(), source: (x, t, rho, all) => 2 * all.b - rho };
    const b = { initial: () => 5, H: entropy(), source: (x, t, rho, all) => all.a - 2 * rho };
    const { species } = steadyState({ domain: [0, 1], species: { a, b } }, { cells: 4 });
    expect(species.a.mass).toBeCloseTo(4, 10);
    expect(species.b.mass).toBeCloseTo(2, 10);
  });

  test.each([
    ["over a barrier", escape(5.8)],
    ["from a porous medium", { ...line, H: powerLaw({ m: 2 }), boundary: absorbing }],
    [
      "faster than it grows",
      { ...line, source: (x, t, rho) => 5 * rho * (1 - rho), boundary: absorbing },
    ],
  ])("mass that leaves %s leaves 0", (_, problem) => {
    expect(steadyState(problem, small).mass).toBe(0);
  });
});

describe("no answer", () => {
  const filling = {
    domain: [0, 1],
    initial: () => 1,
    H: entropy(),
    boundary: { left: { inflow: 1 }, right: "zero-flux" },
  };
  const kellerSegel = {
    domain: [-4, 4],
    initial: (x) => 3 * gaussian(0, 0.3)(x),
    H: entropy(),
    W: (x) => 2 * log(abs(x)),
  };
  const pulse = (x, t, rho) => (t > 5 && t < 5.01 ? 1 : -rho);
  test.each([
    [kellerSegel, { cells: 24 }, /no steady state.*concentrates near x = 0.*blow-up/],
    [filling, small, /no steady state: the mass changes/],
    [bratu(4, 0.1), small, /no steady state.*grows without bound/],
    [{ ...harmonic, V: (x, t) => (x - t) ** 2 }, small, /depends on t/],
    [{ ...harmonic, source: pulse }, small, /depends on t.*t = 5/],
    [
      {
        domain: [
          [0, 1],
          [0, 1],
        ],
        initial: () => 1,
      },
      small,
      /steadyState works in one dimension/,
    ],
    [harmonic, {}, /needs a mesh/],
    [harmonic, { cell: 8 }, /Did you mean "cells"/],
    [harmonic, { cells: 1000 }, /takes up to 2100/],
  ])("case %#", (problem, options, message) => {
    expect(() => steadyState(problem, options)).toThrow(message);
  });

  test("a failure of Newton's method is told apart from there being none", () => {
    // The source jumps over 0, so the density chatters at 1.
    const problem = {
      domain: [0, 1],
      initial: () => 2,
      H: entropy(),
      source: (x, t, rho) => (rho > 1 ? -1 : 1),
    };
    expect(() => steadyState(problem, { cells: 2, degree: 1 })).toThrow(
      /No steady state was found: Newton.*There may be none/,
    );
  });

  test("a state that the mesh cannot show comes with a warning", () => {
    const warnings = [];
    steadyState(
      { ...harmonic, H: entropy(0.001) },
      { cells: 16, onWarning: (text) => warnings.push(text) },
    );
    expect(warnings).toEqual([expect.stringMatching(/too narrow for the mesh near x = 0/)]);
  });
});

test("any smooth problem on a ring has a state that is steady, and stable if W repels", () => {
  const amplitude = fc.integer({ min: -10, max: 10 }).map((n) => n / 10);
  const terms = fc.record({
    a: amplitude,
    b: amplitude,
    drift: fc.constantFrom(0, 0.5, -2),
    repulsion: fc.constantFrom(0, 1),
    mass: fc.constantFrom(1e-3, 1, 3),
    cells: fc.integer({ min: 10, max: 15 }),
    degree: fc.integer({ min: 2, max: 4 }),
  });
  fc.assert(
    fc.property(terms, ({ a, b, drift, repulsion, mass, ...options }) => {
      const problem = {
        ...ring,
        initial: (x) => (mass * (1 + 0.9 * sin(x))) / (2 * PI),
        V: (x) => a * cos(x) + (b * sin(2 * x)) / 2,
        ...(drift && { force: () => drift }),
        ...(repulsion && { W: cos }),
      };
      const state = steadyState(problem, options);
      expect(relative(state.mass, mass)).toBeLessThan(1e-12);
      expect(state.minimum).toBeGreaterThan(0);
      expect(residual(problem, state)).toBeLessThan(1e-9 * mass);
      expect(spectrum(problem, state, { count: 1 }).values[0].re).toBeLessThan(-0.1);
    }),
    { seed: 15, numRuns: 8 },
  );
});
