import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { entropy, powerLaw } from "../../src/index.js";
import { bothPaths, distance, randomState } from "./paths.js";

const energies = [
  undefined,
  entropy(0.7),
  ...[2, 3, 1.5, 2.37].map((m) => powerLaw({ m, nu: 1.3 })),
];
const potentials = [undefined, (x) => x * x + Math.sin(3 * x)];
const kernels = [
  undefined,
  (x) => -Math.max(0.2 - Math.abs(x), 0),
  (x) => (x * x) / 2,
  (x) => -Math.exp(-4 * x * x),
];
const midpoint = { name: "midpoint", alpha: [[1], [1, 0]], beta: [[0.5], [0, 1]] };
const heun = { name: "Heun", alpha: [[1], [1, 0]], beta: [[1], [0.5, 0.5]] };
const ownFlux = {
  name: "own",
  gradient: (t) =>
    (2 * t.degree ** 2 * (t.qRight - t.qLeft)) / t.h +
    (t.dqLeft + t.dqRight) / 2 +
    1e-3 * t.h * (t.d2qRight - t.d2qLeft),
};
const leftOnly = { name: "own", applies: ({ left, anywhere }) => left || anywhere };

const ownEnergies = [
  {
    value: (r) => r ** 3 / 3 + r * r,
    derivative: (r) => r * r + 2 * r,
    secondDerivative: (r) => 2 * r + 2,
  },
  { value: (r) => r * Math.log(r) - r, derivative: Math.log, secondDerivative: (r) => 1 / r },
];
const side = fc.constantFrom(
  "zero-flux",
  ...[0, 0.7, (t) => 2 + Math.sin(300 * t)].map((dirichlet) => ({ dirichlet })),
  ...[0.3, (t, rho) => t - 2 * rho].map((inflow) => ({ inflow })),
);
/** The terms for which the kernels ask the readable code. */
const asked = {
  V: fc.constantFrom(...potentials, (x, t) => (x - 50 * t) ** 2),
  force: fc.constantFrom(
    undefined,
    undefined,
    (x) => 2 + x,
    (x, t) => Math.cos(x + 99 * t),
  ),
  kernel: fc.constantFrom(
    undefined,
    undefined,
    (x, y) => Math.cos(Math.PI * x) * Math.cos(Math.PI * y),
  ),
  boundary: fc.oneof(fc.constant("periodic"), {
    arbitrary: fc.record({ left: side, right: side }),
    weight: 3,
  }),
  H: fc.constantFrom(...energies, ...ownEnergies, ...ownEnergies),
  source: fc.constantFrom(
    undefined,
    undefined,
    (x, t) => Math.max(x + 90 * t, 0),
    (x) => -0.01 * x,
    (x, t, rho) => rho * (1 - rho),
  ),
};

const cases = (parts, terms = {}) =>
  fc.record({
    seed: fc.integer(),
    cells: fc.integer({ min: 1, max: 40 }),
    graded: fc.constantFrom(false, false, true),
    boundary: fc.constantFrom("periodic", "zero-flux"),
    H: fc.constantFrom(...energies),
    V: fc.constantFrom(...potentials),
    W: fc.constantFrom(...kernels),
    parts: fc.record(parts),
    ...terms,
  });

function start({ seed, cells, graded, parts, ...terms }, degree) {
  const edges = Array.from(
    { length: cells + 1 },
    (_, e) => (e / cells) ** (graded ? 1.3 : 1) * 2 - 1,
  );
  const problem = { domain: [-1, 1], initial: () => 1, ...terms };
  return bothPaths(problem, edges, degree, parts, randomState(seed, cells, degree));
}

/** Takes a few steps on both paths, and returns what the readable one counted. */
function expectEqualSteps(given, degree) {
  const [tuned, readable] = start(given, degree);
  expect([tuned.path, readable.path]).toEqual(["tuned", "readable"]);
  let lag = 0;
  for (let step = 0; step < 3; step++) {
    const [ours, theirs] = [tuned.step(), readable.step()];
    expect(ours.stopped).toEqual(theirs.stopped);
    if (theirs.stopped) break;
    expect(ours.dt / theirs.dt).toBeCloseTo(1, 9);
    // Near the capacity the speed m/(capacity − ρ) magnifies round-off, and passes it on to Δt.
    if (given.capacity) lag += Math.abs(ours.dt / theirs.dt - 1);
    expect(distance(tuned.state(), readable.state())).toBeLessThan(1e-11 + lag);
    for (const side of given.boundary === "periodic" ? [2] : [0, 1, 2]) {
      const scale = Math.abs(readable.inflow[side]) + 1e-6;
      expect(Math.abs(tuned.inflow[side] - readable.inflow[side]) / scale).toBeLessThan(1e-9);
    }
  }
  expect(tuned.counts).toEqual(readable.counts);
  return readable.counts;
}

const check = (arbitrary, numRuns, body) =>
  fc.assert(fc.property(arbitrary, body), { seed: 7, numRuns, endOnFailure: true });

describe("the tuned path takes the readable path's steps from random states", () => {
  test.each([1, 2, 3, 4, 5, 6, 7, 8])("at degree %i", (degree) => {
    check(cases({}), degree <= 4 ? 30 : 10, (given) => void expectEqualSteps(given, degree));
  });

  test.each(["hybrid", "always", "never", "local", leftOnly])(
    "with the correction %o",
    (correction) => {
      let corrected = 0;
      check(cases({ correction: fc.constant(correction) }), 20, (given) => {
        corrected += expectEqualSteps(given, 2).correctedStages;
      });
      expect(corrected > 0).toBe(correction !== "never");
    },
  );

  test.each([1, 2, 3, 5])(
    "with Dirichlet sides, sources and the other terms that it asks for, at degree %i",
    (degree) => {
      const parts = {
        dirichlet: fc.constantFrom("pressure", "pressure", "paper"),
        correction: fc.constantFrom("hybrid", "hybrid", "always", "local"),
        stepper: fc.constantFrom("sspRk3", "sspRk3", "euler", heun),
        mobility: fc.constantFrom("arithmetic", "arithmetic", "harmonic"),
        flux: fc.constantFrom("ddg", "ddg", ownFlux),
      };
      check(cases(parts, asked), 40, (given) => void expectEqualSteps(given, degree));
    },
  );

  test.each([
    [(rho) => rho * rho, undefined],
    [(rho, x, t) => (rho * (2 + Math.sin(3 * x + 50 * t))) / (1 + rho), undefined],
    [(rho) => rho * (1 - rho / 1.1), 1.1],
  ])("with the mobility %s", (mobility, capacity) => {
    const { V, force, H, source } = asked;
    const parts = { correction: fc.constantFrom("hybrid", "always", "local") };
    check(
      fc.tuple(cases(parts, { V, force, H, source }), fc.integer({ min: 1, max: 4 })),
      30,
      ([given, degree]) => {
        expectEqualSteps({ ...given, mobility, capacity }, degree);
      },
    );
  });

  test("with any other parts", () => {
    const parts = {
      stepper: fc.constantFrom("euler", "sspRk2", "sspRk104", midpoint, heun),
      quadrature: fc.constantFrom("gauss", "lobatto"),
      flux: fc.constantFrom("ddg", ownFlux),
      mobility: fc.constantFrom("arithmetic", "harmonic"),
      limiter: fc.constantFrom("scaling", "scaling", "none"),
      beta0: fc.constantFrom(9, 20),
      beta1: fc.constantFrom(0, 1 / 12),
      // A Lobatto node can lie where ρ_h = δ, and there ln ρ_h magnifies round-off by 1/δ.
      delta: fc.constantFrom(1e-5, 1e-3),
    };
    check(fc.tuple(cases(parts), fc.integer({ min: 1, max: 3 })), 80, ([given, degree]) => {
      expectEqualSteps(given, degree);
    });
  });
});
