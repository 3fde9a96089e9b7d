import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect, test } from "vitest";
import {
  ddg,
  entropy,
  finiteVolume,
  implicitDg,
  monitors,
  powerLaw,
  resume,
} from "../../src/index.js";
import { runChannel } from "../../src/run/progress.js";
import { gaussian, heat, heatAt, quietly } from "./problems.js";

const schemes = [ddg(), implicitDg(), finiteVolume()];
const wells = { domain: [0, 8 * Math.PI], initial: () => 1, V: Math.cos, H: entropy(0.03) };
const collapse = {
  domain: [-1, 1],
  initial: (x) => Math.exp(-12 * x * x),
  W: (x) => -4 * Math.exp(-100 * x * x),
  H: entropy(0.01),
};

/** The time, the size and the place that a run's warning gives. */
function said({ warnings }) {
  const pattern = /estimated error at t = (\S+) is (\S+)% in L¹, largest near x = (\S+)\. /;
  const [t, percent, x] = pattern.exec(warnings.join(" ")).slice(1).map(Number);
  return { t, size: percent / 100, x };
}

test("narrow wells on a coarse mesh: the warning has the error, the place and the remedy", () => {
  const run = quietly(wells, { cells: 24, tEnd: 30, scheme: implicitDg() });
  // 14.41702 is 1 / (I₀(1/D) exp(−1/D)).
  const gibbs = (x) => 14.41702 * Math.exp(-(Math.cos(x) + 1) / 0.03);
  expect(said(run).size / (run.final.error(gibbs).l1 / run.final.mass)).toBeCloseTo(1, 0.5);
  expect(Math.cos(said(run).x)).toBeLessThan(-0.8);
  expect(run.warnings).toEqual([expect.stringMatching(/Use more cells.*accuracy/)]);
  const { final } = quietly(wells, { accuracy: 1e-4, tEnd: 30 });
  expect(final.rho(Math.PI)).toBeCloseTo(14.41702, 3);
});

test.each(schemes)("a peak that W has made too narrow for the mesh warns: $name", (scheme) => {
  const { size, x } = said(quietly(collapse, { cells: 32, tEnd: 0.06, scheme }));
  expect(size).toBeGreaterThan(0.4);
  expect(Math.abs(x)).toBeLessThan(0.07);
});

test("the remedy finds the height of that peak", () => {
  expect(quietly(collapse, { accuracy: 0.01, tEnd: 0.06 }).final.rho(0)).toBeCloseTo(27.25, 1);
});

test.each(schemes)("an early saved time warns although the last is right: $name", (scheme) => {
  const problem = { domain: [-3, 3], initial: gaussian(0.3, 0.004), H: entropy() };
  const warnings = (saveAt) => quietly(problem, { cells: 12, tEnd: 9, saveAt, scheme });
  expect(said(warnings([0.001])).t).toBe(0.001);
  expect(warnings([]).warnings.join()).not.toMatch(/estimated error/);
});

test("steps that are too long are blamed", () => {
  const problem = { ...heat, initial: (x) => 1 + Math.sin(x) };
  const run = quietly(problem, { cells: 32, tEnd: 2, dt: 2, scheme: implicitDg() });
  const { l1 } = run.final.error((x) => heatAt(2)(x) - 1);
  expect(said(run).size).toBeCloseTo(l1 / run.final.mass, 1.5);
  expect(run.warnings[0]).toMatch(/Lower dt/);
});

test("a run that is resumed is checked too", () => {
  const start = quietly(wells, { cells: 24, tEnd: 0.1 });
  expect(start.warnings).toEqual([]);
  expect(said(resume(start, wells, { tEnd: 30, onWarning: () => {} })).t).toBe(30);
});

test("the check changes no result, calls no monitor and announces no second run", () => {
  const watched = (checkError) => {
    const calls = { monitor: 0, runs: 0 };
    const count = () => calls.runs++;
    subscribe(runChannel.name, count);
    const counter = monitors.record("calls", () => calls.monitor++);
    const run = quietly(wells, { cells: 24, tEnd: 5, checkError, monitors: [counter] });
    unsubscribe(runChannel.name, count);
    return { calls, rho: run.final.coefficients.rho, warnings: run.warnings.length };
  };
  expect(watched(true)).toEqual({ ...watched(false), warnings: 1 });
});

test("a front that the mesh follows well enough stays quiet", () => {
  const barenblatt = (t) => (x) => Math.max(1 - (x * x) / (12 * t ** (2 / 3)), 0) / t ** (1 / 3);
  const problem = { domain: [-6, 6], initial: barenblatt(1), H: powerLaw({ m: 2, nu: 2 }) };
  const run = quietly(problem, { cells: 16, tEnd: 1 });
  expect(run.final.error(barenblatt(2)).l1 / run.final.mass).toBeLessThan(0.02);
  expect(run.warnings).toEqual([]);
});

test("a V written with ^ is not said to jump", () => {
  const problem = { domain: [-4, 4], initial: gaussian(0, 1), V: (x) => x ^ (2 / 2), H: entropy() };
  expect(quietly(problem, { cells: 10, tEnd: 5 }).warnings.join()).not.toMatch(/V jumps|harmonic/);
});

test("mass that a limiter adds before the first step is reported in full", () => {
  const problem = {
    domain: [-6, 6],
    initial: (x) => (Math.abs(x) < 2 ? 0.25 : 0),
    H: powerLaw({ m: 3, nu: 0.25 }),
    W: (x) => -Math.max(1 - Math.abs(x), 0),
  };
  const limiter = {
    name: "lifts",
    limit({ coefficients, minimum }) {
      if (minimum < 0) coefficients[0] -= minimum;
    },
  };
  const { warnings } = quietly(problem, { cells: 64, tEnd: 0.1, scheme: ddg({ limiter }) });
  expect(warnings[0]).toMatch(/mass changed by 0\.03\d.*from 1 to 1\.03\d before the first step/);
});

test("steadyState() says that a state behind a barrier is metastable, and no other", () => {
  const V = (x) => 0.1 * x ** 4 - 0.3 * x * x;
  const stopped = (D) => {
    const problem = { domain: [-2.2, 2.2], initial: gaussian(1.2, 0.01), V, H: entropy(D) };
    const options = { cells: 64, degree: 3, tEnd: 1e14, scheme: implicitDg() };
    return quietly(problem, { ...options, monitors: [monitors.steadyState()] });
  };
  expect(stopped(0.01).warnings).toEqual([expect.stringMatching(/metastable.*50% of the mass/)]);
  const { final, warnings } = stopped(0.1);
  expect(final.massIn(-2.2, 0)).toBeCloseTo(0.5, 4);
  expect(warnings).toEqual([]);
});

test("mass that has yet to reach an absorbing end is metastable too", () => {
  const stopped = (dirichlet) => {
    const boundary = { left: "zero-flux", right: { dirichlet } };
    const problem = { domain: [0, 7], initial: gaussian(0, 1), V: (x) => (x * x) / 2, boundary };
    const options = { cells: 32, tEnd: 1e14, monitors: [monitors.steadyState()] };
    return quietly({ ...problem, H: entropy() }, { ...options, scheme: implicitDg() });
  };
  expect(stopped(0).warnings).toEqual([expect.stringMatching(/metastable.*100% of the mass/)]);
  expect(stopped(gaussian(0, 1)(7)).warnings).toEqual([]);
});

test("Example 5 stays quiet, although a mesh that broke its symmetry would merge it otherwise", () => {
  const inside = (x) => Math.abs(x + 0.5) <= 1.5 || Math.abs(Math.abs(x + 0.5) - 4) <= 0.5;
  const problem = {
    domain: [-8, 8],
    initial: (x) => (inside(x) ? 1 / 5 : 0),
    H: powerLaw({ m: 3, nu: 0.25 }),
    W: (x) => -gaussian(0, 1)(x),
  };
  const options = { cells: 128, tEnd: 400, saveAt: [350], scheme: implicitDg() };
  expect(quietly(problem, options).warnings).toEqual([]);
});
