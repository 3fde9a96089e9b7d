import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fileURLToPath } from "node:url";
import { entropy, finiteVolume, loadRun, powerLaw, resume, solve } from "../../src/index.js";
import { auditProblem } from "../../src/studies/audit.js";
import { studyConvergence } from "../../src/studies/convergence.js";
import {
  drift,
  gaussian,
  heat,
  heatAt,
  lowest,
  porousMedium,
  quietly,
} from "../solver/problems.js";

const scheme = finiteVolume();
const { PI, sin, exp } = Math;
const stretched = (a, b) => (cells) =>
  Array.from({ length: cells + 1 }, (_, e) => {
    const s = e / cells;
    return a + (b - a) * (s + 0.08 * sin(2 * PI * s));
  });

const spreading = (x, t) => gaussian(0.5, 1 - 0.5 * exp(-2 * t))(x);
const nonlocal = { domain: [-6, 7], H: entropy(), W: (x) => (x * x) / 2 };
const through = (x, t) => gaussian(t, 0.1 + 0.2 * t)(x);

describe("finiteVolume is of second order", () => {
  it.each([
    ["on a periodic domain", heat, (x, t) => heatAt(t)(x)],
    ["between walls", { domain: [0, PI], H: entropy() }, (x, t) => 2 + exp(-t) * Math.cos(x)],
    ["with W", nonlocal, spreading],
    ["with W on a non-uniform mesh", nonlocal, spreading, stretched(-6, 7)],
    [
      "at absorbing ends",
      {
        domain: [0, PI],
        H: entropy(),
        boundary: { left: { dirichlet: 0 }, right: { dirichlet: 0 } },
      },
      (x, t) => exp(-t) * sin(x),
    ],
    [
      "with a wall on one side",
      {
        domain: [0, PI / 2],
        H: entropy(),
        boundary: { left: { dirichlet: 0 }, right: "zero-flux" },
      },
      (x, t) => exp(-t) * sin(x),
      stretched(0, PI / 2),
    ],
    [
      "with drift through Dirichlet data that move",
      {
        domain: [-0.5, 0.5],
        H: entropy(0.1),
        V: (x) => -x,
        boundary: {
          left: { dirichlet: (t) => through(-0.5, t) },
          right: { dirichlet: (t) => through(0.5, t) },
        },
      },
      through,
    ],
    ["with a source", { ...heat, source: (x, t) => (1 + t) * sin(x) }, (x, t) => 2 + t * sin(x)],
  ])("%s", (_, problem, exact, edges = undefined) => {
    const { rows } = studyConvergence(
      { ...problem, initial: (x) => exact(x, 0) },
      { scheme, cells: [96, 192], tEnd: 0.2, exact, edges },
    );
    expect(rows[1].order).toBeGreaterThan(1.9);
    expect(rows[1].order).toBeLessThan(2.2);
  });
});

describe("finiteVolume", () => {
  it("takes the step that the published formulas give by hand", () => {
    // q = ρ̄, so ∂x q is 3, 4, -8 on the inner edges. Only the first cell's line needs limiting.
    const averages = [1, 4, 8, 0];
    const problem = {
      domain: [0, 4],
      H: powerLaw({ m: 2 }),
      initial: (x) => averages[Math.floor(x)] ?? 0,
    };
    const options = { cells: 4, dt: 0.01, tEnd: 0.01, scheme: finiteVolume({ stepper: "euler" }) };
    const F = [0, 3 * (4 - 7 / 4), 4 * (8 + 1), -8 * (8 - 1), 0];
    quietly(problem, options).final.averages.forEach((value, i) =>
      expect(value).toBeCloseTo(averages[i] + 0.01 * (F[i + 1] - F[i]), 10),
    );
  });

  it("reaches the equilibrium of Example 2, with its mass and a vacuum", () => {
    const run = solve(porousMedium, { scheme, cells: 64, tEnd: 8 });
    expect(Math.abs(run.final.energy - 0.62402515)).toBeLessThan(5e-4);
    expect(drift(run)).toBeLessThan(1e-13);
    expect(lowest(run)).toBe(0);
  });

  it("keeps the discrete equilibrium exp(-V̄)", () => {
    const initial = (x) => exp(-(Math.floor(4 * x) + 0.5) / 4);
    const run = solve(
      { domain: [0, 2], V: (x) => x, H: entropy(), initial },
      { scheme, cells: 8, tEnd: 1 },
    );
    expect(run.final.error(run.at(0)).linf).toBeLessThan(1e-12);
  });

  it("follows the second moment of Keller–Segel, whose W is singular", () => {
    const problem = {
      domain: [-8, 8],
      H: entropy(),
      W: (x) => Math.log(Math.abs(x)),
      initial: gaussian(0, 1),
    };
    const run = solve(problem, { scheme, cells: 128, tEnd: 0.5 });
    expect(run.final.variance - run.at(0).variance).toBeCloseTo(0.5, 2);
  });

  it("books the mass that enters an empty domain", () => {
    const boundary = { left: { dirichlet: 1 }, right: { dirichlet: 0 } };
    const problem = { domain: [0, 1], H: powerLaw({ m: 2 }), initial: () => 0, boundary };
    const run = solve(problem, { scheme, cells: 32, tEnd: 3 });
    const { mass, inflowLeft, inflowRight } = run.history.at(-1);
    expect(inflowLeft + inflowRight).toBeCloseTo(mass, 12);
    expect(mass).toBeCloseTo(2 / 3, 2);
    expect(lowest(run)).toBeGreaterThanOrEqual(0);
  });

  it("gives a user's copy of an H the same result as the built-in one", () => {
    const H = powerLaw({ m: 3, nu: 0.5 });
    const [builtIn, own] = [H, { ...H }].map(
      (H) => solve({ ...porousMedium, H }, { scheme, cells: 16, tEnd: 0.5 }).final,
    );
    expect(own.error(builtIn).linf).toBeLessThan(1e-12);
  });

  it("resumes as if it had not stopped", () => {
    const whole = solve(heat, { scheme, cells: 16, tEnd: 1, saveAt: [0.5] });
    const rest = resume(solve(heat, { scheme, cells: 16, tEnd: 0.5 }), heat, { scheme, tEnd: 1 });
    expect(rest.final.error(whole.final).linf).toBeLessThan(1e-14);
  });

  it("keeps mass, positivity and the energy law on random problems", () => {
    const real = (min, max) => fc.double({ min, max, noNaN: true });
    const energies = fc.constantFrom(
      undefined,
      entropy(0.3),
      powerLaw({ m: 1.5 }),
      powerLaw({ m: 3 }),
    );
    const boundaries = fc.constantFrom("zero-flux", "periodic");
    const property = fc.property(
      ...[energies, boundaries, real(0, 3), real(-4, 4), real(0.3, 1.5), fc.boolean()],
      (H, boundary, v, w, width, uniform) => {
        const problem = {
          ...{ domain: [-2, 2], H, boundary, V: (x) => v * x * x, W: (x) => w * exp(-Math.abs(x)) },
          initial: (x) => (Math.abs(x - 0.3) < width ? 1 : 0),
        };
        const mesh = uniform ? { cells: 24 } : { edges: stretched(-2, 2)(12) };
        const audit = auditProblem(problem, { scheme, ...mesh, tEnd: 0.3, onWarning: () => {} });
        expect(["finished", "concentrated"]).toContain(audit.outcome.reason);
        expect(audit.massDrift).toBeLessThan(1e-13);
        expect(audit.minimum.value).toBeGreaterThanOrEqual(0);
        expect(audit.riseCount).toBe(0);
      },
    );
    fc.assert(property, { seed: 2015, numRuns: 40 });
  });

  it("refuses a misspelt option and too few cells", () => {
    expect(() => finiteVolume({ steper: "euler" })).toThrow(/Did you mean "stepper"/);
    expect(() => solve(heat, { scheme, cells: 2, tEnd: 1 })).toThrow(/needs at least 3/);
  });
});

it("takes V and W at the centres, so that a plateau does not overshoot", () => {
  const W = (x) => (x * x) / 2 - Math.abs(x);
  const initial = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI) / 0.9973002;
  const options = { cells: 64, tEnd: 10, scheme: finiteVolume(), checkError: false };
  const { final } = solve({ domain: [-3, 3], initial, W }, options);
  expect(Math.max(...final.averages)).toBeCloseTo(0.5, 2);
});

it("integrates a singular W over one cell", () => {
  const problem = { domain: [0, 3], initial: (x) => +(x < 1), W: (x) => Math.log(Math.abs(x)) };
  const options = { cells: 3, tEnd: 0, scheme: finiteVolume(), onWarning: () => {} };
  const { final } = solve(problem, options);
  const F = (z) => z * Math.log(z) - z;
  expect(final.q(0.5)).toBeCloseTo(2 * F(0.5), 10);
  expect(final.q(2.5)).toBeCloseTo(F(2.5) - F(1.5), 10);
});

it("resumes a run that was saved with integrated V and W", () => {
  const problem = {
    domain: [-2, 2],
    initial: (x) => Math.exp(-x * x),
    V: (x) => x * x,
    W: Math.abs,
  };
  const saved = loadRun(
    fileURLToPath(new URL("../fixtures/finite-volume-run.json", import.meta.url)),
  );
  const options = { tEnd: 0.2, scheme: finiteVolume(), checkError: false };
  const resumed = resume(resume(saved, problem, { ...options, tEnd: 0.15 }), problem, options);
  expect(resumed.outcome.reason).toBe("finished");
  expect(resumed.settings.scheme).toEqual(saved.settings.scheme);
});
