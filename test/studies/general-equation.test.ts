import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, implicitDg, loadRun, powerLaw } from "../../src/index.js";
import { resume, saveRun, semiDiscrete, solve } from "../../src/index.js";
import { auditProblem } from "../../src/studies/audit.js";
import { studyConvergence } from "../../src/studies/convergence.js";
import { gaussian, quietly } from "../solver/problems.js";
import { ldg } from "./schemes.js";

const { PI, sin, cos, abs } = Math;
const everything = {
  domain: [0, 2 * PI],
  H: entropy(0.7),
  V: (x, t) => cos(x - t),
  W: (x) => cos(x) / 5,
  force: (x, t) => 1 + t * sin(x),
  mobility: (rho, x, t) => rho * (1 - rho / 5) * (1 + sin(x + t) / 3),
  capacity: 5,
  source: (x, t, rho) => rho * (1 - rho),
};
const open = { left: { inflow: (t, rho) => 1 - rho * rho }, right: { dirichlet: 2 } };
const wave = (x, t) => 2 + sin(x - t);
const graded = (cells) =>
  Array.from(
    { length: cells + 1 },
    (_, e) => (2 * PI * e) / cells + 0.3 * sin((2 * PI * e) / cells) * +(e < cells),
  );
const ring = {
  domain: [0, 2 * PI],
  boundary: "periodic",
  initial: (x) => wave(x, 0),
  H: entropy(0.5),
};

describe.each([ddg(), implicitDg(), finiteVolume()])("$name", (scheme) => {
  test.each(["periodic", open])(
    "has its order with every term, on a graded mesh (%#)",
    (boundary) => {
      const cells = scheme.degree ? [32, 64] : [16, 32];
      const options = { scheme, cells, edges: graded, tEnd: 0.2, manufactured: wave };
      const { rows } = studyConvergence({ ...everything, boundary }, options);
      expect(rows[1].order).toBeGreaterThan((scheme.degree ?? 2) + 0.75);
    },
  );

  test("saves and resumes with every term", () => {
    const problem = { ...everything, boundary: open, initial: (x) => wave(x, 0) };
    const options = { scheme, checkError: false };
    const path = join(mkdtempSync(join(tmpdir(), "fpdg-")), "run.json");
    saveRun(solve(problem, { ...options, cells: 12, tEnd: 0.1 }), path);
    const { final, history, settings } = resume(loadRun(path), problem, { ...options, tEnd: 0.2 });
    const whole = solve(problem, { ...options, cells: 12, tEnd: 0.2 });
    expect(final.error(whole.final).linf).toBeLessThan(1e-3);
    expect(settings.boundary).toEqual({ left: "inflow", right: "dirichlet" });
    const { inflowLeft, inflowRight, fromSource } = history.at(-1);
    expect(history[0].mass + inflowLeft + inflowRight + fromSource).toBeCloseTo(final.mass, 11);
  });

  test("an audit shows the work of a dragged trap, and no rise", () => {
    const V = (x, t) => 1.5 * (x - t) ** 2;
    const problem = { domain: [-3, 4], initial: gaussian(0, 0.1), H: entropy(0.3), V };
    const { ledger, riseCount } = auditProblem(problem, { scheme, cells: 40, tEnd: 1 });
    // The mean lags by (1 − e^(−3t))/3, and the trap pulls with three times that.
    expect(ledger.work / (1 - (1 - Math.exp(-3)) / 3)).toBeCloseTo(1, 1);
    expect(abs(ledger.timeStepping)).toBeLessThan(0.02 * ledger.work);
    expect(riseCount).toBe(0);
  });

  test("an audit shows the work of a force round a ring", () => {
    const { ledger } = auditProblem({ ...ring, force: () => 0.7 }, { scheme, cells: 24, tEnd: 1 });
    expect(ledger.work / (0.7 ** 2 * 4 * PI)).toBeCloseTo(1, 2);
  });

  test("random combinations keep both bounds and the balance of mass", () => {
    const maybe = (...values) => fc.constantFrom(undefined, ...values);
    const side = fc.constantFrom(
      "zero-flux",
      { dirichlet: 0 },
      { dirichlet: 0.9 },
      { inflow: (t, rho) => 0.5 - rho },
    );
    const problems = fc.record({
      initial: fc.constantFrom(
        (x) => +(abs(x - 0.1) < 0.4),
        (x) => (1 + sin(3 * x)) / 2,
      ),
      H: maybe(entropy(0.1), powerLaw({ m: 2, nu: 0.3 })),
      V: maybe((x, t) => (x - t) ** 2, cos),
      W: maybe((x) => -Math.exp(-4 * x * x)),
      force: maybe(
        () => 0.5,
        (x, t) => sin(x + 3 * t),
      ),
      source: maybe((x, t, rho) => rho * (0.5 - rho)),
      boundary: fc.oneof(fc.constant("periodic"), fc.record({ left: side, right: side })),
    });
    const mobilities = fc.constantFrom(
      {},
      { mobility: (rho) => rho * rho },
      { mobility: (rho, x) => rho * (1 - rho) * (2 + x), capacity: 1 },
    );
    fc.assert(
      fc.property(problems, mobilities, (terms, mobility) => {
        const options = { scheme, cells: 14, tEnd: 0.3, checkError: false, timeLimit: 60 };
        const { outcome, history, final } = quietly(
          { domain: [-1, 1], ...terms, ...mobility },
          options,
        );
        expect(outcome.reason).toBe("finished");
        expect(Math.min(...history.map(({ minimum }) => minimum))).toBeGreaterThanOrEqual(0);
        expect(Math.max(...final.sample(15).map(({ rho }) => rho))).toBeLessThanOrEqual(
          mobility.capacity ?? 99,
        );
        const { inflowLeft = 0, inflowRight = 0, fromSource = 0 } = history.at(-1);
        expect(history[0].mass + inflowLeft + inflowRight + fromSource).toBeCloseTo(final.mass, 11);
      }),
      { seed: 13, numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true },
    );
  });
});

test("with any mobility the implicit energy falls, at any step", () => {
  const problem = {
    ...ring,
    W: (x) => -cos(x),
    mobility: (rho, x) => rho * (4 - rho) * (2 + cos(x)),
    capacity: 4,
  };
  for (const dt of [0.01, 1, 100]) {
    const { history, outcome } = quietly(problem, {
      scheme: implicitDg(),
      cells: 16,
      dt,
      tEnd: 20 * dt,
      checkError: false,
    });
    expect(outcome.reason).toBe("finished");
    history
      .slice(1)
      .forEach(({ energy }, n) => expect(energy).toBeLessThan(history[n].energy + 1e-11));
  }
});

test("an operator of one's own takes a force round a ring, and a mobility", () => {
  const problem = { ...ring, force: (x) => 1 + sin(x), mobility: (rho) => rho * rho };
  const [own, paper] = [ddg({ operator: ldg }), ddg()].map((scheme) =>
    quietly(problem, { scheme, cells: 24, tEnd: 0.05 }),
  );
  expect(own.final.error(paper.final).linf).toBeLessThan(3e-3);
});

test("semiDiscrete takes the time, and its Jacobian has the reaction", () => {
  const op = semiDiscrete(
    { ...ring, initial: () => 1, V: (x, t) => t, source: (x, t, rho) => rho * (1 - rho) },
    { cells: 4 },
  );
  expect(op.energy(op.initial, 2) - op.energy(op.initial)).toBeCloseTo(4 * PI, 12);
  const sums = op.jacobian(op.initial).map((row) => row[0] + row[3] + row[6] + row[9]);
  expect(sums[0]).toBeCloseTo(-1, 7);
});

test("accuracy is reached with a mobility and a Robin side", () => {
  const boundary = { left: "zero-flux", right: { inflow: (t, rho) => -2 * rho } };
  const problem = {
    domain: [0, 1],
    initial: () => 1,
    H: entropy(0.5),
    mobility: (rho) => 2 * rho,
    boundary,
  };
  expect(
    abs(solve(problem, { tEnd: 0.5, accuracy: 1e-5 }).final.mass / 0.5396156 - 1),
  ).toBeLessThan(2e-5);
});
