import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  ddg,
  entropy,
  finiteVolume,
  implicitDg,
  loadRun,
  monitors,
  resume,
  saveRun,
} from "../../src/index.js";
import { runChannel } from "../../src/run/progress.js";
import { failure, gaussian, heat, heatAt, quadratic, quietly } from "./problems.js";

const barenblatt = (t) => (x) => Math.max(1 - (x * x) / (12 * t ** (2 / 3)), 0) / t ** (1 / 3);
const front = { domain: [-6, 6], initial: barenblatt(1), H: quadratic };
const harmonic = (x) => (x * x) / 2;
const errorOf = (state, exact) => state.error(exact).l1 / state.mass;

const cases = {
  "a smooth solution": { problem: heat, tEnd: 1, exact: heatAt(1), accuracy: 1e-7 },
  "a front": { problem: front, tEnd: 1, exact: barenblatt(2), accuracy: 1e-3 },
  "a wall layer": {
    problem: { domain: [0, 1], initial: () => 1, V: (x) => x, H: entropy(1e-3) },
    tEnd: 3,
    exact: (x) => 1e3 * Math.exp(-1e3 * x),
  },
  "a layer at an absorbing end": {
    problem: {
      domain: [0, 1],
      initial: () => 1,
      H: entropy(),
      boundary: { left: { dirichlet: 1 }, right: { dirichlet: 0 } },
      V: (x) => -300 * x,
    },
    tEnd: 1,
    exact: (x) => 1 - Math.exp(300 * (x - 1)),
  },
  "a narrow peak in a wide domain": {
    problem: { domain: [-100, 100], initial: gaussian(7, 1e-3), H: entropy(0.01) },
    tEnd: 1,
    exact: gaussian(7, 0.021),
  },
  "a nonlocal Gaussian": {
    problem: { domain: [-8, 8], initial: gaussian(0.5, 0.5), W: harmonic, H: entropy() },
    tEnd: 0.5,
    exact: gaussian(0.5, 1 - Math.exp(-1) / 2),
  },
  "a jump of V": {
    problem: { domain: [0, 1], initial: () => 1, V: (x) => (x > 0.3 ? 2 : 0), H: entropy() },
    tEnd: 20,
    exact: (x) => (x > 0.3 ? Math.exp(-2) : 1) / (0.3 + 0.7 * Math.exp(-2)),
  },
};

test.each(Object.keys(cases))("the accuracy is reached on %s", (name) => {
  const { problem, tEnd, exact, accuracy = 1e-4 } = cases[name];
  const run = quietly(problem, { tEnd, accuracy });
  expect(run.warnings).toEqual([]);
  expect(run.errorEstimate).toBeLessThanOrEqual(accuracy);
  expect(errorOf(run.final, exact)).toBeLessThan(2 * accuracy);
});

test("it holds at every saved time", () => {
  const problem = { domain: [-9, 9], initial: gaussian(0, 1e-3), H: entropy() };
  const { snapshots } = quietly(problem, { tEnd: 1, saveAt: [1e-4, 0.01], accuracy: 1e-4 });
  for (const state of snapshots.slice(1)) {
    expect(errorOf(state, gaussian(0, 1e-3 + 2 * state.t))).toBeLessThan(2e-4);
  }
});

test.each([ddg(), implicitDg(), finiteVolume()])("a given scheme is kept: $name", (scheme) => {
  const run = quietly(heat, { tEnd: 1, accuracy: 1e-3, scheme });
  expect(run.settings.scheme.name).toBe(scheme.name);
  expect(errorOf(run.final, heatAt(1))).toBeLessThan(2e-3);
});

test("out of time, it returns its best and says what it reached", () => {
  const run = quietly(front, { tEnd: 1, accuracy: 1e-10, timeLimit: 1 });
  expect(run.warnings).toEqual([expect.stringMatching(/1e-10 was not reached.*timeLimit/)]);
  expect(run.final.t).toBe(1);
  expect(errorOf(run.final, barenblatt(2))).toBeLessThan(2 * run.errorEstimate);
});

test("a search that is stopped leaves its best run, marked as such", () => {
  let started;
  const listen = (message) => (started = message);
  runChannel.subscribe(listen);
  let starts = 0;
  const failing = {
    name: "fails on the third mesh",
    stop(state, previous) {
      if (previous.t === 0 && ++starts === 3) throw new Error("Stop");
      return false;
    },
  };
  failure(() => quietly(front, { tEnd: 1, accuracy: 1e-6, scheme: ddg(), monitors: [failing] }));
  runChannel.unsubscribe(listen);
  const { final, warnings, errorEstimate } = started.result();
  expect(warnings).toEqual([expect.stringMatching(/not reached.*stopped/)]);
  expect(errorOf(final, barenblatt(2))).toBeLessThan(2 * errorEstimate);
});

test("monitors record the chosen run, and may end it", () => {
  const top = monitors.record("top", (state) => state.rho(Math.PI / 2));
  const half = monitors.stopWhen("half", (state) => state.rho(Math.PI / 2) < 2.5);
  const { final, records } = quietly(heat, { tEnd: 9, accuracy: 1e-5, monitors: [top, half] });
  expect(records.top.at(-2).t).toBeLessThan(Math.LN2);
  expect(final.t).toBeGreaterThan(Math.LN2);
  expect(errorOf(final, heatAt(final.t))).toBeLessThan(2e-5);
  expect(records.top.at(-1)).toEqual({ t: final.t, value: final.rho(Math.PI / 2) });
});

test("the estimate is saved, and the run can be continued without naming its scheme", () => {
  const folder = mkdtempSync(join(tmpdir(), "accuracy-"));
  const { problem } = cases["a jump of V"];
  const run = quietly(problem, { tEnd: 0.1, accuracy: 1e-3 });
  saveRun(run, join(folder, "run.json"));
  const saved = loadRun(join(folder, "run.json"));
  rmSync(folder, { recursive: true });
  expect(saved.errorEstimate).toBe(run.errorEstimate);
  const longer = resume(saved, problem, { tEnd: 20 });
  expect(errorOf(longer.final, cases["a jump of V"].exact)).toBeLessThan(1e-3);
  expect(longer.errorEstimate).toBeUndefined();
});

test.each([
  [{ accuracy: 0 }, /accuracy is 0.*relative error/],
  [{ accuracy: 5 }, /accuracy is 5/],
  [{ accuracy: "1e-4" }, /accuracy is '1e-4'/],
  [{ accuracy: 1e-4, dt: 0.1 }, /dt is 0.1.*accuracy chooses/],
  [{ accuracy: 1e-4, cells: 8 }, /cells is 8.*accuracy chooses/],
])("a bad accuracy is refused (%#)", (options, message) => {
  expect(() => quietly(heat, { tEnd: 1, ...options })).toThrow(message);
});

test("a mesh whose set-up would pass the time limit is refused before it is set up", () => {
  let calls = 0;
  const W = (x) => (calls++, Math.abs(x));
  const error = failure(() => quietly({ ...heat, W }, { cells: 1e6, tEnd: 1, timeLimit: 2 }));
  expect(error.message).toMatch(/1000000 cells.*timeLimit of 2 seconds/);
  expect(calls).toBeLessThan(1e6);
});
