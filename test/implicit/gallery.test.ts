import { describe, expect, test } from "vitest";
import { entropy } from "../../src/index.js";
import { gaussian, heat, lowest, order, quadratic, rescaled, scales } from "../solver/problems.js";
import { implicit, watched } from "./run.js";

const harmonic = (x) => (x * x) / 2;

describe("a logarithmic H", () => {
  test.each([
    ["a peak on an edge", gaussian(2, 1e-3), 2, 1e-3],
    ["a peak inside a cell", gaussian(1.1, 1e-3), 1.1, 1e-3],
    ["a peak near an edge", gaussian(1.21, 1e-3), 1.21, 1e-3],
    ["a step", (x) => (x > 1 && x < 2.1 ? 1 / 1.1 : 0), 1.55, 1.1 ** 2 / 12],
  ])("follows Ornstein and Uhlenbeck's moment laws from %s", (_, initial, mean, variance) => {
    const run = watched(
      { domain: [-8, 8], initial, V: harmonic, H: entropy() },
      { cells: 64, tEnd: 1 },
    );
    expect(Math.abs(run.final.mean - mean / Math.E)).toBeLessThan(1e-3);
    expect(Math.abs(run.final.variance - 1 - (variance - 1) * Math.exp(-2))).toBeLessThan(1e-3);
    expect(run.stats.steps).toBeLessThan(200);
  });

  test("crosses a barrier of 12 D to its Gibbs state, with tails far below δ", () => {
    const V = (x) => 12 * (x * x - 1) ** 2 + x / 2;
    const run = watched(
      { domain: [-3, 3], initial: gaussian(1, 0.01), V, H: entropy() },
      { cells: 96, degree: 3, tEnd: 1e7 },
    );
    expect(run.final.rho(-1.01) / run.final.rho(1.01)).toBeCloseTo(Math.exp(1.01), 3);
    expect(run.stats.steps).toBeLessThan(400);
  });

  test("piles mass against a steep wall", () => {
    const problem = { domain: [0, 1], initial: () => 1, V: (x) => 60 * x, H: entropy() };
    expect(watched(problem, { cells: 32, degree: 3, tEnd: 0.05 }).final.mean * 60).toBeCloseTo(
      1,
      3,
    );
  });

  test("finds the Gibbs state of a V that jumps on an edge", () => {
    const problem = {
      domain: [-1, 1],
      initial: () => 0.5,
      V: (x) => (x > 0.13 ? 3 : 0),
      H: entropy(),
    };
    const { final, warnings } = watched(problem, { edges: [-1, -0.4, 0.13, 0.6, 1], tEnd: 20 });
    expect(final.rho(-0.5) / final.rho(0.5)).toBeCloseTo(Math.exp(3), 3);
    expect(warnings).toEqual([]);
  });

  test("carries a current over a cliff in V with long steps", () => {
    const problem = { ...heat, V: (x) => 1.3 * x, force: () => 0.6, H: entropy(0.5) };
    expect(implicit(problem, { cells: 16, tEnd: 10 }).stats.steps).toBeLessThan(400);
  });

  test("may be the user's own", () => {
    const problem = { domain: [-5, 5], initial: (x) => (Math.abs(x) < 1 ? 1 : 0), V: harmonic };
    const own = { value: (r) => r * Math.log(r) - r, derivative: Math.log };
    const [a, b] = [own, entropy()].map(
      (H) => watched({ ...problem, H }, { cells: 20, tEnd: 0.5 }).final,
    );
    expect(a.error(b).linf).toBeLessThan(1e-4);
  });
});

describe("Barenblatt's solution", () => {
  const barenblatt = (t) => (x) => Math.max(1 - (x * x) / (12 * t ** (2 / 3)), 0) / t ** (1 / 3);
  const problem = { domain: [-6, 6], initial: barenblatt(1), H: quadratic };

  test("has its front in the right place", () => {
    const { final } = watched(problem, { cells: 96, tEnd: 1 });
    const [front, h] = [Math.sqrt(12) * Math.cbrt(2), 12 / 96];
    expect(final.error(barenblatt(2)).l2).toBeLessThan(1e-3);
    expect(final.rho(front - h) / barenblatt(2)(front - h)).toBeCloseTo(1, 1);
    expect(final.massIn(front + h, 6)).toBeLessThan(1e-5);
  });

  test("advances by many cells in one fixed step", () => {
    const run = watched(problem, { cells: 480, tEnd: 1, dt: 0.125 });
    expect(run.stats.steps).toBe(8);
    expect(run.final.error(barenblatt(2)).l2).toBeLessThan(1e-2);
  });
});

describe("Kuramoto's oscillators", () => {
  const orderParameter = (K, seed, options) => {
    const initial = (x) => (1 + 2 * seed * Math.cos(x)) / (2 * Math.PI);
    const problem = { ...heat, initial, W: (x) => -K * Math.cos(x) };
    return watched(problem, { cells: 20, degree: 3, ...options }).final.expectation(Math.cos);
  };

  test("lock only above K = 2", () => {
    expect(orderParameter(1, 0.1, { tEnd: 8 }) / (0.1 * Math.exp(-4))).toBeCloseTo(1, 1);
    expect(orderParameter(4, 0.1, { tEnd: 15 })).toBeCloseTo(0.8314620248, 7);
  });

  test("grow from a disturbance far below the tolerance, at the rate K/2 − 1", () => {
    const grown = orderParameter(4, 1e-8, { tEnd: 10, tolerance: 1e-6 });
    expect(grown / (1e-8 * Math.exp(10))).toBeCloseTo(1, 0);
    expect(orderParameter(4, 1e-8, { tEnd: 1e9, tolerance: 1e-4 })).toBeCloseTo(0.8314620248, 6);
  });
});

describe("Keller–Segel", () => {
  const run = (chi, tEnd) => {
    const W = (x) => 2 * chi * Math.log(Math.abs(x));
    return watched(
      { domain: [-10, 10], initial: gaussian(1, 1), W, H: entropy() },
      { cells: 64, tEnd },
    );
  };

  test.each([0.5, 1.5])("the second moment changes at the rate 2(1 − χ) for χ = %d", (chi) => {
    const { at } = run(chi, 0.1);
    expect((at(0.1).variance - at(0).variance) / 0.1).toBeCloseTo(2 * (1 - chi), 3);
  });

  test("just below the critical χ it runs on", () => {
    expect(run(0.98, 8).outcome.reason).toBe("finished");
  });

  test.each([1.05, 1.5, 4])("χ = %d ends early, and says when and where", (chi) => {
    const { outcome, final } = run(chi, 100);
    expect(outcome.reason).toBe("concentrated");
    expect(outcome.t).toBeLessThan(1 / (2 * (chi - 1)));
    expect(Math.abs(outcome.x - 1)).toBeLessThan(20 / 64);
    expect(final.t).toBe(outcome.t);
  });
});

test("a repulsive W with no H flattens a bump between walls of V", () => {
  // W = −|x| is the Coulomb kernel, so the equilibrium in V = x²/2 is ½ on [−1, 1].
  const problem = {
    domain: [-3, 3],
    initial: gaussian(0.5, 0.2),
    V: harmonic,
    W: (x) => -Math.abs(x),
  };
  const { final } = watched(problem, { cells: 48, tEnd: 30 });
  expect(final.error((x) => (Math.abs(x) < 1 ? 0.5 : 0)).l1).toBeLessThan(1e-2);
});

describe("open problems", () => {
  const held = (left, right) => ({ left: { dirichlet: left }, right: { dirichlet: right } });
  const fed = (g) => ({ left: { dirichlet: g }, right: "zero-flux" });
  const absorbing = {
    domain: [0, 1],
    boundary: held(0, 0),
    initial: (x) => Math.sin(Math.PI * x),
    H: entropy(),
  };
  const orderOf = (problem, exact, degree, tEnd) =>
    order(
      (cells) => implicit(problem, { cells, degree, tEnd }).final.error((x) => exact(x, tEnd)).l2,
      16,
    );
  const balanced = (problem, options) => {
    const run = implicit(problem, options);
    for (const { mass, inflowLeft, inflowRight } of run.history) {
      expect(Math.abs(mass - run.history[0].mass - inflowLeft - inflowRight)).toBeLessThan(1e-12);
    }
    expect(lowest(run)).toBeGreaterThanOrEqual(0);
    return run;
  };

  test.each([1, 2, 3, 4])("absorb at order k + 1, with a drift, for k = %i", (degree) => {
    const exact = (x, t) => Math.exp(-x - (1 + Math.PI ** 2) * t) * Math.sin(Math.PI * x);
    const problem = { ...absorbing, V: (x) => 2 * x, initial: (x) => exact(x, 0) };
    expect(orderOf(problem, exact, degree, 0.05)).toBeGreaterThan(degree + 0.8);
  });

  test("are not polluted where the bound holds the trace at 0", () => {
    const { final } = implicit(absorbing, { cells: 16, tEnd: 0.05, tolerance: 1e-10 });
    expect(final.mass).toBeCloseTo((2 / Math.PI) * Math.exp(-0.05 * Math.PI ** 2), 5);
  });

  test.each([
    ["a layer that the mesh misses", 0.02, { V: (x) => 2 * x }, 500],
    ["a hot side beside an empty interior", 0.7, {}, 300],
    ["a mobility that vanishes at the side", 0.09, { V: (x) => x, mobility: (r) => r * r }, 500],
  ])("take few solves with %s", (_, D, terms, solves) => {
    const initial = (x) => (Math.abs(x) < 0.5 ? 0.7 : 0);
    const problem = { domain: [-2, 2], boundary: held(0.9, 0), initial, H: entropy(D), ...terms };
    const { outcome, stats } = balanced(problem, { cells: 32, tEnd: 0.5, checkError: false });
    expect(outcome.reason).toBe("finished");
    expect(stats.counts.linearSolves).toBeLessThan(solves);
  });

  test("record the mass that crossed each end", () => {
    const { inflowLeft, inflowRight } = balanced(absorbing, {
      cells: 20,
      degree: 3,
      tEnd: 0.1,
    }).history.at(-1);
    const lost = (1 - Math.exp(-(Math.PI ** 2) / 10)) / Math.PI;
    expect(inflowLeft).toBeCloseTo(-lost, 6);
    expect(inflowRight).toBeCloseTo(-lost, 6);
  });

  test("follow a decay over twenty decades", () => {
    const { mass } = implicit(absorbing, { cells: 16, degree: 3, tEnd: 5 }).final;
    expect(mass / ((2 / Math.PI) * Math.exp(-5 * Math.PI ** 2))).toBeCloseTo(1, 2);
  });

  test("follow data that move, beside a wall", () => {
    const exact = (x, t) => 2 + Math.exp(-t) * Math.cos(x);
    const boundary = { left: "zero-flux", right: { dirichlet: (t) => exact(2, t) } };
    const problem = { domain: [0, 2], boundary, initial: (x) => exact(x, 0), H: entropy() };
    expect(orderOf(problem, exact, 2, 0.2)).toBeGreaterThan(2.8);
  });

  test("fill an empty domain by diffusion, also when the inflow starts late", () => {
    const filled = (g, tEnd) =>
      balanced(
        { domain: [0, 4], boundary: fed(g), initial: () => 0, H: entropy() },
        { cells: 40, tEnd },
      ).final.mass;
    expect(filled(1, 0.2) / (2 * Math.sqrt(0.2 / Math.PI))).toBeCloseTo(1, 2);
    expect(filled((t) => (t > 1 ? 1 : 0), 1.2) / (2 * Math.sqrt(0.2 / Math.PI))).toBeCloseTo(1, 2);
  });

  test("drive a porous-medium wave into an empty domain", () => {
    const problem = { domain: [0, 2], boundary: fed((t) => t / 2), initial: () => 0, H: quadratic };
    const { final } = balanced(problem, { cells: 32, tEnd: 1 });
    expect(final.error((x) => Math.max(1 - x, 0) / 2).l1).toBeLessThan(1e-3);
  });

  test("let a pure drift carry mass in and out", () => {
    const problem = { domain: [0, 1], boundary: held(2, 0), initial: () => 0, V: (x) => -x };
    const run = balanced(problem, { cells: 16, tEnd: 3 });
    expect(run.final.error(() => 2).linf).toBeLessThan(1e-6);
    expect(run.history.at(-1).inflowRight).toBeCloseTo(-4, 4);
  });

  test("take a source, at order k + 1", () => {
    // ρ = 2 + sin(x − t) in ∂t ρ = ∂xx ρ² + source.
    const source = (x, t) => -Math.cos(x - t) + 4 * Math.sin(x - t) - 2 * Math.cos(2 * (x - t));
    const problem = { ...heat, H: quadratic, source };
    expect(orderOf(problem, (x, t) => 2 + Math.sin(x - t), 2, 0.5)).toBeGreaterThan(2.8);
  });

  test("are filled by a source alone", () => {
    const problem = { ...heat, initial: () => 0, source: (x) => 1 + Math.cos(x) };
    const { final } = implicit(problem, { cells: 32, degree: 3, tEnd: 1 });
    expect(final.error((x) => 1 + (1 - Math.exp(-1)) * Math.cos(x)).l2).toBeLessThan(1e-5);
  });

  test.each([
    ["everywhere", () => -1, 1],
    ["in one place", (x) => (Math.abs(x) < 0.8 ? -1 : 1), 1],
  ])("stop when a source takes more than there is, %s", (_, source, time) => {
    const problem = { domain: [-2, 2], initial: () => 1, H: entropy(1e-4), source };
    const { outcome, final } = implicit(problem, { cells: 20, tEnd: 5 });
    expect(outcome.reason).toBe("lost-positivity");
    expect(outcome.t).toBeCloseTo(time, 0);
    expect(final.minimum).toBeGreaterThanOrEqual(0);
  });
});

describe.each(["entropy", "power", "absorbing"])("rescaling a problem (%s)", (kind) => {
  const run = (M, L) => rescaled(implicit, kind, M, L);

  test.each(scales)("to mass %d and length %d rescales the answer", (M, L) => {
    const [scaled, plain] = [run(M, L), run(1, 1)];
    for (const x of [-2.1, -0.6, 0.1, 1.3]) expect(scaled.shape(x)).toBeCloseTo(plain.shape(x), 7);
    expect(scaled.steps).toBe(plain.steps);
  });
});
