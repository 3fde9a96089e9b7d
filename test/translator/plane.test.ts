import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ddg, entropy, powerLaw, solve } from "../../src/index.js";
import { bothPaths, distance, randomState } from "./paths.js";

const energies = [undefined, entropy(0.7), ...[2, 2, 3, 1.5].map((m) => powerLaw({ m, nu: 1.3 }))];
const ownEnergy = {
  value: (r) => r ** 3 / 3 + r * r,
  derivative: (r) => r * r + 2 * r,
  secondDerivative: (r) => 2 * r + 2,
};
const ownFlux = {
  name: "own",
  gradient: (t) => (4 * t.degree ** 2 * (t.qRight - t.qLeft)) / t.h + (t.dqLeft + t.dqRight) / 2,
};
const heun = { name: "Heun", alpha: [[1], [1, 0]], beta: [[1], [0.5, 0.5]] };
const leftOnly = { name: "own", applies: ({ left, anywhere }) => left || anywhere };

const sides = (across, up) =>
  fc.tuple(across, up).map(([[left, right], [bottom, top]]) => ({ left, right, bottom, top }));
const closed = fc.constantFrom(["zero-flux", "zero-flux"], ["periodic", "periodic"]);
const side = fc.constantFrom(
  "zero-flux",
  ...[0, 0.7, (x, y, t) => 2 + Math.sin(x + 2 * y + 300 * t)].map((dirichlet) => ({ dirichlet })),
  { inflow: 0.4 },
  { inflow: (x, y, t, rho) => (1 + x * y) ** 2 * (t - rho) },
);
const open = fc.oneof(closed, fc.tuple(side, side), fc.tuple(side, side));
const more = {
  V: fc.constantFrom(undefined, (x, y, t) => (x - 50 * t) ** 2 + y),
  force: fc.constantFrom(
    undefined,
    (x, y) => [2 - y, x + 1],
    (x, y, t) => [Math.cos(y + 99 * t), x * y],
  ),
  source: fc.constantFrom(
    undefined,
    undefined,
    (x) => -0.01 * x,
    (x, y, t, rho) => rho * (y - rho),
  ),
};

const cases = (parts, terms = {}, most = 7) =>
  fc.record({
    seed: fc.integer(),
    cells: fc.array(fc.integer({ min: 1, max: most }), { minLength: 2, maxLength: 2 }),
    graded: fc.constantFrom(false, false, true),
    boundary: sides(closed, closed),
    H: fc.constantFrom(...energies),
    V: fc.constantFrom(undefined, (x, y) => x * x + Math.sin(3 * y + x)),
    W: fc.constantFrom(undefined, undefined, undefined, (r) => (r * r) / 2),
    parts: fc.record(parts),
    ...terms,
  });

/** Takes a few steps on both paths from a random state, and compares each. */
function expectEqualSteps({ seed, cells, graded, parts, ...terms }, degree) {
  const edges = cells.map((n, axis) =>
    Array.from({ length: n + 1 }, (_, e) => (e / n) ** (graded ? 1.3 : 1) * (2 + axis) - 1),
  );
  const problem = { domain: edges.map((e) => [e[0], e.at(-1)]), initial: () => 1, ...terms };
  const rho = randomState(seed, cells[0] * cells[1], (degree + 1) ** 2 - 1);
  const [tuned, readable] = bothPaths(problem, edges, degree, parts, rho);
  expect([tuned.path, readable.path]).toEqual(["tuned", "readable"]);
  for (let step = 0; step < 3; step++) {
    const [ours, theirs] = [tuned.step(), readable.step()];
    expect(ours.stopped).toEqual(theirs.stopped);
    if (theirs.stopped) break;
    expect(ours.dt / theirs.dt).toBeCloseTo(1, 9);
    expect(distance(tuned.state(), readable.state())).toBeLessThan(1e-11);
    const scale = readable.inflow.reduce((sum, mass) => sum + Math.abs(mass), 1e-6);
    const { left, bottom } = terms.boundary;
    for (const way of [
      2,
      ...(left === "periodic" ? [] : [0, 1]),
      ...(bottom === "periodic" ? [] : [3, 4]),
    ]) {
      expect(Math.abs(tuned.inflow[way] - readable.inflow[way]) / scale).toBeLessThan(1e-9);
    }
  }
  expect(tuned.counts).toEqual(readable.counts);
}

const check = (arbitrary, degree, numRuns) =>
  fc.assert(
    fc.property(arbitrary, (given) => expectEqualSteps(given, degree)),
    { seed: 7, numRuns, endOnFailure: true },
  );

describe("in the plane, the tuned path takes the readable path's steps", () => {
  test.each([1, 2, 3, 4, 6, 8])("at degree %i", (degree) => {
    check(cases({}, {}, degree < 4 ? 7 : 3), degree, degree < 4 ? 8 : 2);
  });

  test.each([1, 2])("with open sides, a force and a source, at degree %i", (degree) => {
    const correction = fc.constantFrom("hybrid", "hybrid", "always", "local");
    check(cases({ correction }, { ...more, boundary: sides(open, open) }, 5), degree, 12);
  });

  test.each([1, 2])("with other parts and one's own H, at degree %i", (degree) => {
    const parts = {
      correction: fc.constantFrom("hybrid", "always", "never", "local", leftOnly),
      stepper: fc.constantFrom("euler", "sspRk2", "sspRk104", "sspChebyshev", heun),
      quadrature: fc.constantFrom("gauss", "lobatto"),
      flux: fc.constantFrom("ddg", ownFlux),
      mobility: fc.constantFrom("arithmetic", "harmonic"),
      limiter: fc.constantFrom("scaling", "scaling", "none"),
      // A Lobatto node can lie where ρ_h = δ, and there ln ρ_h magnifies round-off by 1/δ.
      delta: fc.constantFrom(1e-5, 1e-3),
    };
    check(
      cases(parts, { ...more, H: fc.constantFrom(...energies, ownEnergy, ownEnergy) }, 5),
      degree,
      14,
    );
  });

  const square = [
    [-2, 2],
    [-2, 2],
  ];
  const bump = (x0) => (x, y) => Math.max(0.3 - (x - x0) ** 2 - 2 * (y - 0.1) ** 2, 0);
  const H = powerLaw({ m: 2, nu: 0.2 });
  test.each([
    [
      "a drop that moves through a vacuum and leaves one behind",
      { initial: bump(-1), H, V: (x, y) => 4 * ((x - 1) ** 2 + y * y) },
    ],
    ...["periodic", "zero-flux"].map((boundary) => [
      `a smooth density between ${boundary} sides, which needs no correction`,
      { initial: (x, y) => 2 + Math.sin(x * y + x), H: entropy(0.02), boundary },
    ]),
    [
      "species that feel only each other",
      {
        species: {
          a: { initial: bump(-0.6), W: { b: (r) => -9 * Math.exp(-r * r) } },
          b: { initial: bump(0.5), H, W: { a: (r) => -9 * Math.exp(-r * r) } },
        },
      },
    ],
  ])("through a whole run of %s", (_, terms) => {
    const [ours, theirs] = ["auto", "readable"].map((path) =>
      solve(
        { domain: square, ...terms },
        {
          cells: [12, 9],
          degree: 1,
          tEnd: 0.6,
          scheme: ddg({ path }),
          checkError: false,
          onWarning() {},
        },
      ),
    );
    expect([ours.stats.path, ours.stats.steps]).toEqual(["tuned", theirs.stats.steps]);
    expect(distance(ours.final.coefficients.rho, theirs.final.coefficients.rho)).toBeLessThan(1e-9);
    expect(ours.final.mass / ours.snapshots[0].mass).toBeCloseTo(1, 14);
  });
});
