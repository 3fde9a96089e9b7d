/** The implicit scheme with all that `solve` and the instruments offer, and when it fails. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { entropy, implicitDg, loadRun, monitors, resume, saveRun } from "../../src/index.js";
import { auditRun } from "../../src/studies/audit.js";
import { gaussian, heat, heatAt, porousMedium } from "../solver/problems.js";
import { implicit, watched } from "./run.js";

test("a bad tolerance is refused by name", () => {
  for (const tolerance of [0, -1, NaN, Infinity, 1e-20, "1e-6"]) {
    expect(() => implicitDg({ tolerance })).toThrow(/tolerance/);
  }
  expect(() => implicitDg({ tolerence: 1e-6 })).toThrow(/tolerence.*tolerance/);
});

test("saved times are hit exactly, however close", () => {
  const saveAt = [1e-12, 0.3, 0.3 + 1e-11, 0.5, 0.5001];
  const run = watched(heat, { cells: 32, degree: 3, tEnd: 1, saveAt });
  expect(run.snapshots.map(({ t }) => t)).toEqual([0, ...saveAt, 1]);
  for (const state of run.snapshots) expect(state.error(heatAt(state.t)).l2).toBeLessThan(2e-6);
});

test("a monitor finds the steady state", () => {
  const run = implicit(porousMedium, { cells: 32, tEnd: 1e6, monitors: [monitors.steadyState()] });
  expect(run.outcome.reason).toBe("monitor");
  expect(run.final.energy).toBeCloseTo(0.624025, 4);
});

test.each([1e6, 1e15, 1e30])("an equilibrium is kept to t = %d in few steps", (tEnd) => {
  for (const problem of [heat, porousMedium]) {
    const run = watched(problem, { cells: 32, tEnd });
    expect(run.outcome.reason).toBe("finished");
    expect(run.stats.steps).toBeLessThan(400);
  }
});

test("a saved run is resumed", () => {
  const folder = mkdtempSync(join(tmpdir(), "implicit-"));
  const [path, options] = [join(folder, "run.json"), { cells: 32, degree: 3 }];
  saveRun(implicit(porousMedium, { ...options, tEnd: 0.2 }), path);
  const whole = resume(loadRun(path), porousMedium, { tEnd: 0.5, scheme: implicitDg() });
  rmSync(folder, { recursive: true });
  expect(
    whole.final.error(implicit(porousMedium, { ...options, tEnd: 0.5 }).final).l1,
  ).toBeLessThan(1e-4);
  whole.history
    .slice(1)
    .forEach(({ energy }, n) => expect(energy).toBeLessThanOrEqual(whole.history[n].energy));
});

describe("the ledger", () => {
  test("puts a smooth fall down to dissipation", () => {
    const { ledger, limited } = auditRun(implicit(heat, { cells: 16, tEnd: 2 }));
    expect(ledger.dissipation / ledger.change).toBeCloseTo(1, 3);
    expect([ledger.limiter, ledger.correction, limited.steps]).toEqual([0, 0, 0]);
  });

  test("charges the bound for a front that recedes", () => {
    const { ledger } = auditRun(
      implicit({ ...porousMedium, initial: () => 0.25 }, { cells: 32, tEnd: 2 }),
    );
    expect(ledger.limiter).toBeLessThan(0);
    expect(Math.abs(ledger.timeStepping / ledger.change)).toBeLessThan(0.01);
  });

  test("shows where the bound acted", () => {
    const { ledger, limited, riseCount } = auditRun(implicit(porousMedium, { cells: 32, tEnd: 1 }));
    expect(ledger.dissipation / ledger.change).toBeCloseTo(1, 1);
    expect(riseCount).toBe(0);
    for (const { left, right } of limited.where)
      expect(Math.abs(left + right) / 2).toBeGreaterThan(0.8);
    expect(limited.steps).toBeGreaterThan(0);
  });
});

describe("a solve that does not converge", () => {
  test("is repeated with a shorter step, and a warning if the step was the user's", () => {
    const problem = {
      domain: [-2, 2],
      initial: gaussian(0.3, 0.5),
      W: (x) => -4 * Math.exp(-9 * x * x),
      H: entropy(0.05),
    };
    const run = watched(problem, { cells: 32, tEnd: 30, dt: 10 });
    expect(run.outcome.reason).toBe("finished");
    expect(run.stats.rejectedSteps).toBeGreaterThan(0);
    expect(run.warnings).toContainEqual(expect.stringMatching(/did not converge with dt = 10,/));
  });

  test("ends with a reason and the results so far", () => {
    // Above the densities that are checked at the start, this H' is not the slope of H.
    const H = { value: (r) => r * r + (r > 1 ? 1e3 * (r - 1) : 0), derivative: (r) => 2 * r };
    const problem = { domain: [-2, 2], initial: () => 0.5, V: (x) => 10 * x * x, H };
    const { outcome, final, snapshots, warnings } = implicit(problem, {
      cells: 16,
      tEnd: 1,
      saveAt: [0.01],
    });
    expect(outcome.reason).toBe("not-converged");
    expect(warnings).toEqual([expect.stringMatching(/Stopped at t = 0\.0.*does not converge/)]);
    expect(snapshots.map(({ t }) => t)).toEqual([0, 0.01, outcome.t]);
    expect(final.mass).toBeCloseTo(2, 12);
    expect(final.rho(0.01)).toBeCloseTo(1, 1);
  });
});

test("deep tails stay quiet on a fine mesh, with steps far longer than a cell takes to cross", () => {
  const problem = {
    domain: [-8, 8],
    initial: gaussian(1, 0.5),
    V: (x) => (x * x) / 2,
    H: entropy(),
  };
  const run = watched(problem, { cells: 2000, degree: 1, tEnd: 2, tolerance: 1e-6 });
  expect(run.stats.steps).toBeLessThan(150);
  expect(run.final.error(gaussian(Math.exp(-2), 1 - 0.5 * Math.exp(-4))).l2).toBeLessThan(2e-5);
});

test("the iterations for W do not grow with the mesh", () => {
  const problem = {
    domain: [-8, 8],
    initial: gaussian(0.5, 0.5),
    W: (x) => -Math.log(Math.abs(x)),
    H: entropy(),
  };
  const perSolve = (cells) => {
    const { counts } = implicit(problem, { cells, tEnd: 1, tolerance: 1e-5 }).stats;
    return counts.krylovIterations / counts.linearSolves;
  };
  expect(perSolve(1024)).toBeLessThan(perSolve(32) + 1);
});

test("a reaction comes to rest from an empty start, however long the run", () => {
  const absorbing = { dirichlet: 0 };
  const bratu = {
    domain: [0, 1],
    boundary: { left: absorbing, right: absorbing },
    H: entropy(),
    initial: () => 0,
    source: (x, t, rho) => 2 * Math.exp(rho),
  };
  const { final } = implicit(bratu, { cells: 16, tEnd: 1e18 });
  // Bratu's solution has the height 2 ln cosh(θ/4), with θ = 2 cosh(θ/4).
  const theta = 4 * Math.acosh(Math.exp(final.rho(0.5) / 2));
  expect(theta).toBeCloseTo(2 * Math.cosh(theta / 4), 3);
});
