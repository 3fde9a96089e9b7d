import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, fluxes, limiters } from "../../src/index.js";
import { monitors, pointMass, powerLaw, solve } from "../../src/index.js";
import { ldg } from "../studies/schemes.js";
import { allSides, barenblatt, bell, square, unaccounted } from "./shapes.js";

const { PI, abs, sin, cos, exp, log, hypot } = Math;
const run = (problem, options) => solve(problem, { checkError: false, ...options });
const order = (coarse, fine) => Math.log2(coarse / fine);
const wave = (x, y, t) => 2 + exp(-2 * t) * sin(x - t) * cos(y - t / 2);

describe("a problem that varies along one axis is the one on a line", () => {
  const rk4 = {
    name: "RK4",
    a: [[], [0.5], [0, 0.5], [0, 0, 1]],
    b: [1, 2, 2, 1].map((w) => w / 6),
  };
  const stiffer = { name: "stiffer", gradient: (at) => fluxes.ddg.gradient({ ...at, beta0: 9 }) };
  const geometric = { name: "geometric", average: (left, right) => Math.sqrt(left * right) };
  const damped = { name: "damped", limit: ({ coefficients }) => void (coefficients[2] *= 0.9) };
  const V = (s, t) => (s - t) ** 2;
  const mobility = (rho, s) => rho * (1 - rho / 5) * (1 + s * s);
  const source = (s, t, rho) => s * t - rho * rho;
  const force = (s) => 1 + sin(2 * PI * s);
  const sides = [{ dirichlet: (t) => 2 + t }, { inflow: (t, rho) => -rho }];
  const cases = [
    [
      "a user's flux, mobility and stepper",
      ddg({ flux: stiffer, mobility: geometric, stepper: rk4 }),
      { V },
    ],
    ["a user's operator", ddg({ operator: ldg }), { V }],
    ["a user's limiter", ddg({ limiter: damped }), {}],
    ["(B2)", ddg({ dirichlet: "paper" }), { sides }],
    ...[ddg(), finiteVolume()].flatMap((scheme) => [
      [`${scheme.name} with open sides`, scheme, { V, sides }],
      [`${scheme.name} with a mobility`, scheme, { V, mobility, capacity: 5 }],
      [`${scheme.name} with a force on a ring`, scheme, { force, sides: ["periodic", "periodic"] }],
    ]),
    ["a reaction", ddg(), { source }],
  ];
  test.each(cases)(
    "%s",
    (_, scheme, { sides = ["zero-flux", "zero-flux"], capacity, ...terms }) => {
      const [left, right] = sides;
      const initial = (s) => 2 + cos(2 * PI * s) / 2;
      const edges = [0, 0.2, 0.45, 0.75, 1];
      const options = { scheme, tEnd: 4e-4, dt: 5e-5 };
      const common = { H: entropy(), capacity };
      const boundary = left === "periodic" ? left : { left, right };
      const line = run(
        { domain: [0, 1], initial, boundary, ...common, ...terms },
        { edges, ...options },
      );
      for (const axis of [0, 1]) {
        const pair = (along, across) => (axis === 0 ? [along, across] : [across, along]);
        const s = (x, y) => [x, y][axis];
        const [[l, r], [bottom, top]] = pair(sides, ["zero-flux", "zero-flux"]);
        const problem = {
          domain: pair([0, 1], [0, 3]),
          initial: (x, y) => initial(s(x, y)),
          boundary: { left: l, right: r, bottom, top },
          V: terms.V && ((x, y, t) => V(s(x, y), t)),
          mobility: terms.mobility && ((rho, x, y) => mobility(rho, s(x, y))),
          source: terms.source && ((x, y, t, rho) => source(s(x, y), t, rho)),
          force: terms.force && ((x, y) => pair(force(s(x, y)), 0)),
          ...common,
        };
        const { final } = run(problem, { edges: pair(edges, [0, 1, 1.7, 3]), ...options });
        for (const at of [0.03, 0.3, 0.61, 0.99]) {
          expect(final.rho(...pair(at, 1.2))).toBeCloseTo(line.final.rho(at), 10);
        }
        expect(final.energy).toBeCloseTo(3 * line.final.energy, 9);
      }
    },
  );
});

describe("orders", () => {
  const ring = {
    domain: square(PI),
    initial: (x, y) => wave(x, y, 0),
    H: entropy(),
    force: () => [1, 0.5],
    boundary: "periodic",
  };
  const errorOf = (problem, options) => {
    const result = run(problem, options);
    expect(unaccounted(result)).toBeLessThan(1e-12);
    return result.final.error((x, y) => wave(x, y, options.tEnd)).l2;
  };

  test.each([1, 2, 3, 5, 6])("degree %i has order k + 1", (degree) => {
    const [coarse, fine] = (degree < 3 ? [8, 16] : [5, 10]).map((cells) =>
      errorOf(ring, { cells, degree, tEnd: degree < 5 ? 0.05 : 0.01 }),
    );
    expect(order(coarse, fine)).toBeGreaterThan(degree + 0.7);
  });

  test("degree 4 needs finer meshes to near order 5, as it does on a line", () => {
    // Walls cut out a quarter of the periodic domain, with as fine a mesh as 20 and 40 cells give it.
    const mode = (t) => (x, y) => 2 + exp(-2 * t) * cos(x) * cos(y);
    const quarter = { domain: [0, 1].map(() => [0, PI]), initial: mode(0), H: entropy() };
    const [coarse, fine] = [10, 20].map(
      (cells) => run(quarter, { cells, degree: 4, tEnd: 1e-3 }).final.error(mode(1e-3)).l2,
    );
    expect(order(coarse, fine)).toBeGreaterThan(4.5);
  });

  test("the limiter costs no order where a smooth density touches 0", () => {
    const initial = (x, y) => 2 + sin(x - 0.3) + cos(y - 0.2);
    const [coarse, fine] = [8, 16].map((cells) => {
      const problem = { domain: square(PI), initial, boundary: "periodic", H: entropy() };
      return run(problem, { cells, degree: 4, tEnd: 1e-9 }).snapshots[0].error(initial).linf;
    });
    expect(order(coarse, fine)).toBeGreaterThan(4.5);
  });

  test.each([
    [ddg(), 2.7],
    [finiteVolume(), 1.8],
  ])("%o, on a graded channel with data that vary along its sides", (scheme, least) => {
    const top = { inflow: (x, y, t, rho) => -exp(-2 * t) * sin(x - t) * sin(y - t / 2) - rho / 2 };
    const boundary = { left: "periodic", right: "periodic", bottom: { dirichlet: wave }, top };
    const channel = { ...ring, domain: [ring.domain[0], [0, 2]], boundary };
    const graded = ([a, b], n) =>
      Array.from({ length: n + 1 }, (_, e) => a + (b - a) * (e / n + sin((2 * PI * e) / n) / 30));
    const [coarse, fine] = [1, 2].map((f) => {
      const edges = [graded(channel.domain[0], 12 * f), graded([0, 2], 5 * f)];
      return errorOf(channel, { scheme, edges, tEnd: 0.02, dt: 8e-4 / f ** 2 });
    });
    expect(order(coarse, fine)).toBeGreaterThan(least);
  });

  test("absorbing sides keep the order, and book what they take", () => {
    const mode = (x, y) => sin(PI * x) * sin((PI * y) / 2);
    const boundary = allSides({ dirichlet: 0 });
    const problem = {
      domain: [
        [0, 1],
        [0, 2],
      ],
      initial: mode,
      H: entropy(),
      boundary,
    };
    const runs = [3, 6].map((cells) => run(problem, { cells, degree: 3, tEnd: 0.01 }));
    const decay = exp(-1.25 * PI * PI * 0.01);
    expect(
      order(...runs.map(({ final }) => final.error((x, y) => decay * mode(x, y)).l2)),
    ).toBeGreaterThan(3.8);
    const { inflowLeft, inflowTop } = runs[1].history.at(-1);
    expect(inflowLeft).toBeCloseTo((-0.4 * (1 - decay) * 8) / PI ** 2, 4);
    expect(inflowTop).toBeCloseTo(inflowLeft / 4, 4);
  });
});

describe.each([
  [ddg(), 1],
  [finiteVolume(), 3],
])("known answers, with %o", (scheme, finer) => {
  const on = (cells, tEnd) => ({ scheme, cells: cells * finer, tEnd });

  test("the nonlocal Gaussian", () => {
    const problem = {
      domain: square(6),
      initial: bell(0.5, [0.5, 0]),
      H: entropy(),
      W: (r) => (r * r) / 2,
    };
    const { final } = run(problem, on(12, 0.5));
    const variance = 1 - exp(-1) / 2;
    expect(final.error(bell(variance, [0.5, 0])).l2).toBeLessThan(5e-3);
    expect(Math.abs(final.variance[1] - variance)).toBeLessThan(finer > 1 ? 0.02 : 1e-3);
  });

  test("Barenblatt's solution, cut in two species, keeps its total and its border", () => {
    const half = (sign) => ({ initial: (x, y) => (sign * x > 0 ? barenblatt(1)(x, y) : 0) });
    const system = {
      domain: square(6),
      H: powerLaw({ m: 2, nu: 2 }),
      species: { a: half(-1), b: half(1) },
    };
    const { final } = run(system, on(12, 1));
    expect(Math.abs(final.variance[0] / ((8 * Math.SQRT2) / 3) - 1)).toBeLessThan(0.02);
    expect(final.rho(1.5, 2.5)).toBeCloseTo(barenblatt(2)(1.5, 2.5), 2);
    expect(final.species.a.massIn([0, 6], [-6, 6])).toBeLessThan(1e-4);
    expect(final.species.b.mass).toBeCloseTo(4 * PI, 5);
  });

  test("the Newtonian kernel makes a disc", () => {
    const problem = {
      domain: square(1.5),
      initial: bell(0.12, [0, 0], 2),
      W: (r) => (r * r) / 2 - log(r),
    };
    const { final } = run(problem, on(10, 2));
    expect(final.rho(0.2, 0.3)).toBeCloseTo(2 / PI, 1.8);
    expect(final.variance[0]).toBeCloseTo(0.25, 1.8);
  });

  test.each([4 * PI, 10 * PI])("Keller–Segel's second moment, at mass %d", (mass) => {
    const W = (r) => log(r) / (2 * PI);
    const problem = { domain: square(3), initial: bell(0.25, [0, 0], mass), H: entropy(), W };
    const [before, after] = run(problem, on(14, 0.05)).snapshots.map((state) =>
      state.expectation((x, y) => x * x + y * y),
    );
    expect(Math.abs((after - before) / 0.05 - 4 * (1 - mass / (8 * PI)))).toBeLessThan(
      finer > 1 ? 0.1 : 0.005,
    );
  });

  test("a point mass spreads into the heat kernel", () => {
    const problem = { domain: square(3), initial: pointMass([0.3, -0.5], 2), H: entropy() };
    const { final, snapshots } = run(problem, on(12, 0.2));
    expect(snapshots[0].mean[0]).toBeCloseTo(0.3, 2);
    expect(snapshots[0].mean[1]).toBeCloseTo(-0.5, 2);
    expect(final.mass).toBeCloseTo(2, 13);
    expect(final.variance[0] - snapshots[0].variance[0]).toBeCloseTo(0.4, 1);
  });

  test("a crowd stays below its capacity", () => {
    const problem = {
      domain: square(2),
      initial: (x, y) => (hypot(x - 0.3, y) < 1.5 ? 0.6 : 0),
      H: entropy(0.3),
      V: (x, y) => x * x + y * y,
      mobility: (rho) => rho * (1 - rho),
      capacity: 1,
    };
    const { final } = run(problem, { ...on(6, 1.5), onWarning() {} });
    const values = final.sample(9).map(({ rho }) => rho);
    expect(values.filter((rho) => rho < 0 || rho > 1 + 1e-12)).toEqual([]);
    expect(final.rho(0.1, 0.1)).toBeGreaterThan(0.9);
  });

  test("a source fills an empty domain against a sink", () => {
    const source = (x, y, t, rho) => (x > 0 && y > 0 ? 1 : 0) - 20 * rho;
    const problem = { domain: square(1), initial: () => 0, H: entropy(0.1), source };
    const result = run(problem, { scheme, cells: 4, tEnd: 0.1 });
    expect(result.final.mass).toBeCloseTo((1 - exp(-2)) / 20, 7);
    expect(unaccounted(result)).toBeLessThan(1e-15);
  });
});

describe("Barenblatt's solution in a well", () => {
  const V = (x, y) => (x - 1) ** 2 / 4 + y / 3;
  const problem = { domain: square(6), H: powerLaw({ m: 2, nu: 2 }), initial: barenblatt(1), V };
  const options = { cells: [21, 18], degree: 1, tEnd: 0.5, onWarning() {} };
  const gap = (a, b) => Math.max(...a.final.averages.map((u, i) => abs(u - b.final.averages[i])));

  test("is the same if each line has its own finite volumes, and looks at every cell", () => {
    const on = (more) =>
      run({ ...problem, ...more }, { ...options, dt: 0.02, scheme: finiteVolume() });
    expect(gap(on({}), on({ source: () => 0 }))).toBeLessThan(1e-13);
  });

  test("takes under half the stages with the Chebyshev stepper", () => {
    const [usual, quick] = ["sspRk3", "sspChebyshev"].map((stepper) =>
      run(problem, { ...options, scheme: ddg({ stepper }) }),
    );
    expect(quick.stats.counts.stages).toBeLessThan(usual.stats.counts.stages / 2);
    expect(gap(usual, quick)).toBeLessThan(2e-3);
    expect(quick.final.minimum).toBeGreaterThanOrEqual(0);
  });
});

test("without the limiter or the correction, the energy falls at every step", () => {
  const problem = {
    domain: [
      [0, 2],
      [0, 1],
    ],
    initial: (x, y) => 1.5 + sin(3 * x * y),
    H: powerLaw({ m: 3 }),
    V: (x, y) => x * y,
    W: (dx, dy) => -exp(-dx * dx - dx * dy - 3 * dy * dy),
  };
  const scheme = ddg({ limiter: limiters.none, correction: "never" });
  const rose = monitors.stopWhen("no fall", (state, before) => state.energy >= before.energy);
  const { outcome, stats } = run(problem, {
    scheme,
    cells: [4, 3],
    degree: 3,
    tEnd: 0.004,
    monitors: [rose],
  });
  expect(stats.steps).toBeGreaterThan(50);
  expect(outcome.reason).toBe("finished");
});

test("on random problems the mass is kept, and no value is negative", () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const choices = fc.record({
    scheme: fc.constantFrom(ddg(), finiteVolume(), ddg({ stepper: "sspChebyshev" })),
    H: fc.constantFrom(undefined, entropy(0.05), powerLaw({ m: 2, nu: 0.2 })),
    boundary: fc.constantFrom("zero-flux", "periodic"),
    cells: fc.tuple(fc.integer({ min: 3, max: 6 }), fc.integer({ min: 3, max: 6 })),
    degree: fc.integer({ min: 1, max: 4 }),
    centre: fc.tuple(between(-0.8, 0.8), between(-0.8, 0.8)),
    pull: between(-2, 2),
  });
  const property = fc.property(choices, ({ H, boundary, centre: [a, b], pull, ...options }) => {
    const problem = {
      domain: square(1),
      initial: (x, y) => Math.max(0.3 - (x - a) ** 2 - (y - b) ** 2, 0),
      V: (x, y) => pull * sin(PI * x) * cos(PI * y),
      H,
      boundary,
    };
    const { final, history, outcome } = run(problem, { ...options, tEnd: 0.03, onWarning() {} });
    expect(outcome.reason).toBe("finished");
    expect(final.mass / history[0].mass).toBeCloseTo(1, 14);
    const lowest = final.sample(12).reduce((least, { rho }) => Math.min(least, rho), Infinity);
    expect(final.minimum).toBeGreaterThanOrEqual(0);
    expect(lowest).toBeGreaterThanOrEqual(final.minimum - 1e-12);
  });
  fc.assert(property, { seed: 14, numRuns: 16 });
});
