import { describe, expect, it } from "vitest";
import {
  ddg,
  entropy,
  finiteVolume,
  limiters,
  monitors,
  powerLaw,
  resume,
  solve,
} from "../../src/index.js";
import { auditProblem, auditRun } from "../../src/studies/audit.js";
import { RiseFinder } from "../../src/studies/rises.js";
import { gaussian, heat, porousMedium, quietly } from "../solver/problems.js";
import { withoutLedger } from "./schemes.js";

const swarm = {
  domain: [-3, 3],
  initial: gaussian(0, 1),
  H: powerLaw({ m: 3, nu: 0.25 }),
  W: (x) => -Math.max(1 - Math.abs(x), 0),
};
const changeOf = (run, from = 0) => run.final.energy - run.at(from).energy;

describe("the ledger", () => {
  it.each([
    ["ddg", ddg()],
    ["finiteVolume", finiteVolume()],
  ])("of %s books smooth decay as dissipation, up to an error of order Δt³", (_, scheme) => {
    const ledgerAt = (dt) => auditProblem(heat, { scheme, cells: 8, tEnd: 0.4, dt }).ledger;
    const [coarse, fine] = [ledgerAt(4e-3), ledgerAt(2e-3)];
    expect(fine.change).toBeCloseTo(
      changeOf(solve(heat, { scheme, cells: 8, tEnd: 0.4, dt: 2e-3 })),
      12,
    );
    expect([fine.correction, fine.limiter]).toEqual([0, 0]);
    expect(Math.log2(coarse.timeStepping / fine.timeStepping)).toBeCloseTo(3, 0);
  });

  it("leaves a remainder that vanishes with Δt where the limiter and the correction act", () => {
    const ledgerAt = (dt) => auditProblem(swarm, { cells: 24, tEnd: 4, from: 3.5, dt }).ledger;
    const [coarse, fine] = [ledgerAt(2e-3), ledgerAt(5e-4)];
    expect(Math.abs(fine.timeStepping)).toBeLessThan(Math.abs(coarse.timeStepping) / 3);
    expect(Math.abs(fine.timeStepping)).toBeLessThan(Math.abs(fine.correction) / 10);
    expect(Math.abs(fine.timeStepping)).toBeLessThan(Math.abs(fine.limiter) / 100);
  });

  it("blames a limiter that raises the energy, and finds its cell", () => {
    const limiter = {
      name: "tilt",
      limit(cell) {
        if (cell.index === 5) cell.coefficients[1] += 0.01;
        limiters.scaling.limit(cell);
      },
    };
    const flat = { ...heat, initial: () => 2 };
    const { rises, limited, corrected } = auditProblem(flat, {
      scheme: ddg({ limiter }),
      cells: 8,
      tEnd: 0.1,
    });
    expect(rises[0].limiter).toBeGreaterThan(rises[0].change);
    expect(rises[0].dissipation).toBeLessThan(0);
    expect(limited.where).toEqual([{ from: 0, to: 0.1, left: Math.PI / 4, right: Math.PI / 2 }]);
    expect(corrected).toEqual({ steps: 0, where: [] });
  });

  it("holds only the change for a scheme that keeps none", () => {
    const run = solve(heat, { scheme: withoutLedger, cells: 8, tEnd: 0.5 });
    const audit = auditRun(run);
    expect(audit.ledger).toEqual({ change: changeOf(run) });
    expect(audit.limited).toBeUndefined();
  });
});

describe("an audit", () => {
  it("sees the first trouble in the step at which the uncorrected scheme breaks down", () => {
    const { outcome } = quietly(swarm, {
      cells: 24,
      tEnd: 4,
      scheme: ddg({ correction: "never" }),
    });
    const { troubled } = auditProblem(swarm, { cells: 24, tEnd: 3.5 });
    expect(troubled.from).toBeCloseTo(outcome.t, 6);
    expect(troubled.where.some(({ left, right }) => left < outcome.x && outcome.x < right)).toBe(
      true,
    );
  });

  it("repeats a window of a run, from a saved time or from between two", () => {
    const run = solve(porousMedium, { cells: 16, tEnd: 1, saveAt: [0.5] });
    const saved = auditRun(run, { from: 0.5 });
    expect(saved.ledger.change).toBeCloseTo(changeOf(run, 0.5), 10);
    const [early, late] = [auditRun(run, { from: 0.5, to: 0.7 }), auditRun(run, { from: 0.7 })];
    expect([early.from, early.to, late.from, late.to]).toEqual([0.5, 0.7, 0.7, 1]);
    expect((early.ledger.change + late.ledger.change) / saved.ledger.change).toBeCloseTo(1, 3);
  });

  it("measures the mass that a limiter makes, but not what leaves by a boundary", () => {
    const leak = { name: "leak", limit: (cell) => void (cell.coefficients[0] *= 1 + 1e-9) };
    const options = { cells: 8, tEnd: 0.1 };
    const leaky = auditProblem(heat, {
      ...options,
      scheme: ddg({ limiter: leak, stepper: "euler" }),
    });
    expect(leaky.massDrift / leaky.steps / 1e-9).toBeCloseTo(1, 3);
    const boundary = { left: { dirichlet: 0 }, right: "zero-flux" };
    const absorbing = { domain: [0, 1], H: entropy(), initial: (x) => x, boundary };
    expect(auditProblem(absorbing, { ...options, from: 0.05 }).massDrift).toBeLessThan(1e-13);
    expect(auditProblem({ ...heat, source: () => 1 }, options).massDrift).toBeLessThan(1e-13);
  });

  it("keeps a bounded record of many steps, and ends where a monitor ends the run", () => {
    const stop = monitors.stopWhen("late", ({ t }) => t > 0.3);
    const audit = auditProblem(heat, { cells: 4, tEnd: 1, dt: 1e-4, monitors: [stop] });
    expect(audit.steps).toBeGreaterThanOrEqual(3000);
    expect(audit.outcome.reason).toBe("monitor");
    expect(audit.timeline.length).toBeLessThanOrEqual(201);
    expect(audit.timeline.at(-1)).toEqual({ t: audit.to, ...audit.ledger });
  });

  it("counts a saw-tooth climb as one rise, and round-off as none", () => {
    const at = (energy, t) => ({ t, energy, dissipation: NaN, correction: 0, limiter: 0, work: 0 });
    const finder = new RiseFinder(at(9, 0), 1e-3);
    [5, 7, 6.5, 8, 3, 3.0001, 2, 3].forEach((energy, n) => finder.add(at(energy, n + 1)));
    expect(finder.finish()).toEqual([
      { from: 1, to: 4, change: 3 },
      { from: 7, to: 8, change: 1 },
    ]);
  });

  it("refuses a window outside the run, and a run that it cannot repeat", () => {
    const run = solve(heat, { cells: 4, tEnd: 1 });
    expect(() => auditRun(run, { to: 2 })).toThrow(/run ends at t = 1/);
    expect(() => auditRun(run, { from: 0.6, to: 0.5 })).toThrow(/from is 0.6/);
    expect(() => auditRun(run, { form: 0.5 })).toThrow(/Did you mean "from"/);
    expect(() => auditRun(resume(run, heat, { tEnd: 2 }))).toThrow(/audit\(problem, options\)/);
  });
});
