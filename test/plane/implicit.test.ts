import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { entropy, implicitDg, pointMass, powerLaw, solve } from "../../src/index.js";
import { nearestNonNegative } from "../../src/numerics/non-negative.js";
import { passageTime } from "../implicit/run.js";
import { allSides, barenblatt, bell, square, unaccounted } from "./shapes.js";

const { PI, sin, cos, exp, log, log2, abs, max, hypot } = Math;
const run = (problem, options) =>
  solve(problem, { scheme: implicitDg(), checkError: false, onWarning: () => {}, ...options });
const spread = (state) => state.expectation((x, y) => x * x + y * y);
const torus = { domain: square(PI), boundary: "periodic" };

function expectGuarantees({ history, outcome }) {
  expect(outcome.reason).toMatch(/finished|concentrated/);
  history.slice(1).forEach(({ mass, energy, minimum }, n) => {
    expect(minimum).toBeGreaterThanOrEqual(0);
    expect(abs(mass / history[0].mass - 1)).toBeLessThan(1e-13);
    expect(energy - history[n].energy).toBeLessThan(1e-12 * (abs(energy) + mass));
  });
}

describe("known answers", () => {
  const gaussian = {
    domain: square(6),
    H: entropy(),
    W: (r) => (r * r) / 2,
    initial: bell(0.5, [0.5, 0]),
  };
  test.each([
    [1, 12, 18],
    [2, 12, 18],
    [3, 10, 14],
    [4, 10, 14],
    [5, 8, 11],
    [6, 8, 10],
  ])("the nonlocal Gaussian has order k + 1 for k = %i", (degree, ...meshes) => {
    const [coarse, fine] = meshes.map(
      (cells) =>
        run(gaussian, { cells, degree, tEnd: 0.5 }).final.error(bell(1 - exp(-1) / 2, [0.5, 0])).l2,
    );
    expect(log(coarse / fine) / log(meshes[1] / meshes[0])).toBeGreaterThan(degree + 0.7);
  });

  test("Barenblatt's front moves on time, and the vacuum stays empty", () => {
    const problem = { domain: square(6), H: powerLaw({ m: 2, nu: 2 }), initial: barenblatt(1) };
    const [coarse, fine] = [12, 24].map((cells) => run(problem, { cells, tEnd: 1 }));
    const error = ({ final }) => final.error(barenblatt(2)).l2;
    expectGuarantees(fine);
    expect(log2(error(coarse) / error(fine))).toBeGreaterThan(1.3);
    expect(spread(fine.final) / ((16 * Math.SQRT2) / 3)).toBeCloseTo(1, 2);
    expect(fine.final.rho(5.9, 5.9)).toBe(0);
  });

  test("the swarm merges, in a few hundred steps", () => {
    const swarm = run(
      {
        domain: square(4),
        H: powerLaw({ m: 3, nu: 0.1 }),
        W: (r) => -exp(-r * r) / PI,
        initial: (x, y) => (max(abs(x), abs(y)) < 3 ? 0.25 : 0),
      },
      { cells: 16, tEnd: 20, saveAt: [2, 5, 10] },
    );
    expectGuarantees(swarm);
    [-0.90463, -1.048, -1.425, -1.96, -4.116573].forEach((energy, n) =>
      expect(abs(swarm.snapshots[n].energy / energy - 1)).toBeLessThan(0.01),
    );
    expect(swarm.at(2).rho(2.1, 1.3)).toBeCloseTo(swarm.at(2).rho(-1.3, 2.1), 8);
    expect(swarm.stats.steps).toBeLessThan(300);
  });

  test("the Newtonian kernel makes a disc", () => {
    const disc = run(
      { domain: square(1.5), W: (r) => (r * r) / 2 - log(r), initial: bell(0.08) },
      { cells: 12, tEnd: 4 },
    );
    expectGuarantees(disc);
    expect(PI * disc.final.rho(0.1, 0.3)).toBeCloseTo(1, 2);
    expect(spread(disc.final)).toBeCloseTo(0.5, 3);
    expect(disc.final.error((x, y) => (hypot(x, y) < 1 ? 1 / PI : 0)).l1).toBeLessThan(0.12);
  });

  const graded = Array.from({ length: 17 }, (_, i) => 4 * (Math.sinh(i / 4 - 2) / Math.sinh(2)));
  test.each([
    [4, "finished", { cells: 16 }],
    [4, "finished", { edges: [graded, graded] }],
    [12, "concentrated", { edges: [graded, graded] }],
  ])("Keller–Segel with mass %iπ keeps its moment law, and ends as %s", (mass, reason, mesh) => {
    const W = (r) => log(r) / (2 * PI);
    const cells = run(
      { domain: square(4), H: entropy(), W, initial: bell(0.25, [0, 0], mass * PI) },
      { ...mesh, tEnd: 0.25, saveAt: [0.05] },
    );
    expectGuarantees(cells);
    expect(cells.outcome.reason).toBe(reason);
    const slope = (spread(cells.at(0.05)) - spread(cells.at(0))) / 0.05;
    expect(slope).toBeCloseTo(4 * (1 - mass / 8), 1);
  });
});

describe("other terms", () => {
  test("an anisotropic W gives each axis its variance", () => {
    const W = (x, y) => (x * x) / 2 + y * y;
    const problem = { domain: square(5), H: entropy(), W, initial: bell(0.7) };
    const { final } = run(problem, { cells: 12, tEnd: 8 });
    expect(final.expectation((x) => x * x)).toBeCloseTo(1, 2);
    expect(final.expectation((x, y) => y * y)).toBeCloseTo(0.5, 2);
  });

  test("a point mass drifts to the well", () => {
    const V = (x, y) => (x * x + y * y) / 2;
    const problem = { domain: square(4), H: entropy(0.5), V, initial: pointMass([1, -0.6]) };
    const { final } = run(problem, { cells: 12, tEnd: 1 });
    expect(final.expectation((x) => x)).toBeCloseTo(exp(-1), 2);
    expect(final.expectation((x, y) => y)).toBeCloseTo(-0.6 * exp(-1), 2);
  });

  test("steep tails on a graded mesh do not shorten the steps", () => {
    const V = (x, y) => (x * x + y * y) / 2;
    const problem = { domain: square(6), H: entropy(), V, initial: bell(0.1, [2, -1]) };
    const towards = (centre) =>
      Array.from({ length: 33 }, (_, e) => {
        const share = Math.sinh(3 * (e / 16 - 1)) / Math.sinh(3);
        return centre + (e < 16 ? 6 + centre : 6 - centre) * share;
      });
    const scheme = implicitDg({ tolerance: 5e-6 });
    const { stats } = run(problem, { edges: [2, -1].map(towards), degree: 3, tEnd: 1, scheme });
    // A sawtooth in the tails doubles their number.
    expect(stats.steps).toBeLessThan(100);
  });

  test.each([1, 2])("a force alone carries a wave round a torus at degree %i", (degree) => {
    const wave = (t) => (x, y) => 2 + sin(x - t) * cos(y - t / 2);
    const problem = { ...torus, force: () => [1, 0.5], initial: wave(0) };
    const [coarse, fine] = [8, 16].map(
      (cells) => run(problem, { cells, degree, tEnd: 4 }).final.error(wave(4)).l2,
    );
    expect(log2(coarse / fine)).toBeGreaterThan(degree + 0.5);
  });

  test("at degree 1 a drift by V alone has order 1", () => {
    const problem = { ...torus, V: (x) => -cos(x), initial: () => 1 };
    const exact = (x) => 1 / (Math.cosh(0.5) - Math.sinh(0.5) * cos(x));
    const [coarse, fine] = [64, 128].map(
      (cells) => run(problem, { cells: [cells, 1], degree: 1, tEnd: 0.5 }).final.error(exact).l2,
    );
    expect(log2(coarse / fine)).toBeGreaterThan(0.9);
  });

  test("a circulation along the level lines keeps the Gibbs state, on long steps", () => {
    const V = (x, y) => (x * x + y * y) / 2;
    const force = (x, y) => [-3 * y, 3 * x];
    const problem = { domain: square(3), H: entropy(0.25), V, force, initial: bell(0.3) };
    const { final, stats } = run(problem, { cells: 14, tEnd: 1e4 });
    expect(spread(final)).toBeCloseTo(0.5, 2);
    expect(stats.steps).toBeLessThan(200);
  });

  test("absorbing sides keep the order", () => {
    const mode = (t) => (x, y) => exp(-2 * t) * cos(x) * cos(y);
    const boundary = allSides({ dirichlet: 0 });
    const problem = { domain: square(PI / 2), boundary, H: entropy(), initial: mode(0) };
    const [coarse, fine] = [4, 8].map((cells) => run(problem, { cells, tEnd: 1 }));
    const error = ({ final }) => final.error(mode(1)).l2;
    expect(log2(error(coarse) / error(fine))).toBeGreaterThan(2.7);
    expect(unaccounted(fine)).toBeLessThan(1e-13);
  });

  test("no mass enters through them where the mesh misses the layer", () => {
    const V = (x, y) => x * x + y * y;
    const boundary = allSides({ dirichlet: 0 });
    const problem = { domain: square(1), boundary, H: entropy(0.1), V, initial: bell(0.05) };
    const { history } = run(problem, {
      cells: 10,
      degree: 1,
      tEnd: 4,
      scheme: implicitDg({ tolerance: 1e-8 }),
    });
    history.slice(1).forEach(({ mass }, n) => expect(mass).toBeLessThan(history[n].mass + 1e-7));
  });

  test("the rate between two wells is Kramers', and a barrier too high is named", () => {
    const escape = (depth) =>
      run(
        {
          domain: [
            [-1.6, 1.6],
            [0, 1],
          ],
          H: entropy(1 / depth),
          V: (x) => (x * x - 1) ** 2,
          initial: (x) => exp(-4 * depth * (x + 1) ** 2),
        },
        { cells: [64, 1], tEnd: exp(depth) / 2 },
      );
    const { final, warnings } = escape(25);
    const rate = -log(-final.expectation((x) => Math.tanh(20 * x))) / final.t;
    expect(rate / ((Math.sqrt(32) / PI) * exp(-25))).toBeCloseTo(1, 1);
    expect(warnings).toEqual([]);
    expect(escape(40).warnings.join()).toMatch(/barrier near x = -?0.025, y = 0.5 is too high/);
  });

  test.each([
    [[64, 1], 2, 0],
    [[32, 4], 4, 0.1],
  ])(
    "mass escapes over 30 D at the right rate, on %j cells of degree %i",
    (cells, degree, bowl) => {
      const problem = {
        domain: [
          [-1.6, 1],
          [-1, 1],
        ],
        boundary: { ...allSides("zero-flux"), right: { dirichlet: 0 } },
        H: entropy(1 / 30),
        V: (x, y) => (x * x - 1) ** 2 + bowl * y * y,
        initial: (x) => exp(-120 * (x + 1) ** 2),
      };
      const tEnd = passageTime((x) => (x * x - 1) ** 2, 1 / 30, -1.6, -1, 1);
      const { history, final, stats, warnings } = run(problem, { cells, degree, tEnd });
      expect(abs(log(history[0].mass / final.mass) - 1)).toBeLessThan(0.02);
      expect(stats.steps).toBeLessThan(300);
      expect(warnings).toEqual([]);
    },
  );

  test("two species under one pressure add up to Barenblatt's solution", () => {
    const part = (sign) => ({ initial: (x, y) => barenblatt(1)(x, y) * (0.5 + (sign * x) / 10) });
    const both = run(
      { domain: square(6), H: powerLaw({ m: 2, nu: 2 }), species: { a: part(1), b: part(-1) } },
      { cells: 10, tEnd: 1 },
    );
    expectGuarantees(both);
    expect(spread(both.final) / ((16 * Math.SQRT2) / 3)).toBeCloseTo(1, 1);
    expect(both.species.a.final.mass).toBeCloseTo(both.species.a.history[0].mass, 12);
  });
});

describe("a problem that varies along one axis is close to the one on a line", () => {
  const open = [{ dirichlet: 0.8 }, { inflow: -0.1 }];
  test.each([
    ["V, on long thin cells", { V: (s) => s * s }, 1e4, 2],
    ["a mobility and a capacity", { V: (s) => s / 3, capacity: 1 }, 1, 1],
    ["a reaction", { source: (rho) => rho * (1 - rho) }, 1e-4, 3],
    ["open sides", { V: (s) => s, sides: open }, 1, 1],
  ])("%s", (_, { V, capacity, source, sides = ["zero-flux", "zero-flux"] }, breadth, strips) => {
    const initial = (s) => 0.5 + 0.3 * cos(PI * s);
    const common = { H: entropy(0.5), capacity, mobility: capacity && ((rho) => rho * (1 - rho)) };
    const options = { degree: 3, tEnd: 0.2, scheme: implicitDg({ tolerance: 1e-7 }) };
    const line = run(
      {
        ...common,
        domain: [0, 1],
        boundary: { left: sides[0], right: sides[1] },
        initial,
        V,
        source: source && ((x, t, rho) => source(rho)),
      },
      { ...options, cells: 32 },
    );
    for (const axis of [0, 1]) {
      const pair = (along, across) => (axis === 0 ? [along, across] : [across, along]);
      const [[left, right], [bottom, top]] = pair(sides, ["periodic", "periodic"]);
      const plane = run(
        {
          ...common,
          domain: pair([0, 1], [0, breadth]),
          boundary: { left, right, bottom, top },
          initial: (x, y) => initial([x, y][axis]),
          V: V && ((x, y) => V([x, y][axis])),
          source: source && ((x, y, t, rho) => source(rho)),
        },
        { ...options, cells: pair(16, strips) },
      );
      for (const s of [0.03, 0.3, 0.61, 0.99])
        expect(plane.final.rho(...pair(s, 0.4 * breadth))).toBeCloseTo(line.final.rho(s), 4);
      expect(unaccounted(plane)).toBeLessThan(1e-13 * breadth);
    }
  });
});

test("any fixed step keeps ρ_h ≥ 0, the mass and the fall of the energy", () => {
  const real = (min, max) => fc.double({ min, max, noNaN: true });
  const cases = fc.record({
    H: fc.constantFrom(entropy(0.3), powerLaw({ m: 2, nu: 1 }), powerLaw({ m: 3, nu: 0.5 })),
    W: fc.constantFrom(
      undefined,
      (r) => -exp(-r * r),
      (r) => exp(-r),
      (x, y) => cos(x) * cos(2 * y),
    ),
    boundary: fc.constantFrom("zero-flux", "periodic"),
    cells: fc.tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 6 })),
    degree: fc.integer({ min: 1, max: 3 }),
    power: fc.integer({ min: -8, max: 6 }),
    tilt: real(-1, 1),
    level: real(-1.5, 0.8),
  });
  fc.assert(
    fc.property(cases, ({ H, W, boundary, cells, degree, power, tilt, level }) => {
      const V = (x, y) => tilt * sin(x + y);
      const initial = (x, y) => max(cos(x - 1) * cos(y) - level, 0);
      const dt = 10 ** power;
      const problem = { domain: square(PI), boundary, H, V, W, initial };
      expectGuarantees(run(problem, { cells, degree, dt, tEnd: 3 * dt }));
    }),
    { seed: 14, numRuns: 40 },
  );
});

test("a front at a high degree starts from the nearest density that the bound allows", () => {
  const problem = { domain: square(6), H: powerLaw({ m: 2, nu: 2 }), initial: barenblatt(1) };
  const error = (degree) =>
    run(problem, { cells: 8, degree, tEnd: 0 }).final.error(barenblatt(1)).l2;
  expect(error(5)).toBeLessThan(error(2));
  const x = Float64Array.of(1, 1);
  nearestNonNegative([Float64Array.of(2, 1), Float64Array.of(1, 2)], Float64Array.of(3, -2), x);
  expect([...x]).toEqual([expect.closeTo(2, 14), 0]);
});

test("a mesh that needs too much memory is refused with its limit", () => {
  const problem = { domain: square(1), H: entropy(), initial: () => 1 };
  expect(() => run(problem, { cells: 450, tEnd: 1 })).toThrow(/limit is 3 GB.*\d+ × \d+ fit/);
});
