import { expect, test } from "vitest";
import { entropy, type Problem, type Run } from "../../src/index.js";
import { gaussian } from "../solver/problems.js";
import { implicit, passageTime } from "./run.js";

type Potential = (x: number) => number;

const boundary = { left: "zero-flux", right: { dirichlet: 0 } } as const;

const harmonic = (end: number): Problem => ({
  domain: [0, end],
  boundary,
  initial: (x) => Math.exp(-(x * x) / 2),
  V: (x) => (x * x) / 2,
  H: entropy(),
});

const quartic: Potential = (x) => (x * x - 1) ** 2;
const overTheCrest = (barrier: number): Problem => ({
  domain: [-1.6, 1],
  boundary,
  initial: gaussian(-1, 1 / (8 * barrier)),
  V: quartic,
  H: entropy(1 / barrier),
});

const wells: Potential = (x) => 0.1 * x ** 4 - 0.3 * x * x;
const doubleWell = (barrier: number): Problem => ({
  domain: [-2.2, 2.2],
  initial: gaussian(1.2, 0.01),
  V: wells,
  H: entropy(0.225 / barrier),
});

const escapeRate = ({ final, history }: Run): number =>
  Math.log(history[0].mass / final.mass) / final.t;

function hoppingRate({ final }: Run): number {
  let left = 0;
  for (let x = -2.2 + 5e-4; x < 0; x += 1e-3) left += 1e-3 * final.rho(x);
  return -Math.log1p(-2 * left) / final.t;
}

function expectRate(run: Run, ratio: number): void {
  expect(Math.abs(ratio - 1)).toBeLessThan(0.02);
  expect(run.stats.steps).toBeLessThan(300);
  expect(run.warnings.join()).not.toMatch(/barrier|to and fro|Stopped/);
}

test.each([
  [5.8, { cells: 16, tEnd: 5e6 }, 2.220659e-7],
  [6.2, { cells: 256, dt: 2.5e5, tEnd: 5e7 }, 2.162923e-8],
])("mass leaves a harmonic well through an end at %d at the right rate", (end, options, rate) => {
  const run = implicit(harmonic(end), options);
  expectRate(run, escapeRate(run) / rate);
});

test.each([
  [15, { cells: 64 }],
  [15, { cells: 64, dt: 3.7302e6 / 200 }],
  [25, { cells: 128 }],
  [30, { cells: 64 }],
  [30, { cells: 64, degree: 3 }],
  [30, { cells: 32, degree: 4 }],
])("mass crosses a barrier of %d D to an absorbing end at the right rate: %j", (barrier, mesh) => {
  const tEnd = passageTime(quartic, 1 / barrier, -1.6, -1, 1);
  const run = implicit(overTheCrest(barrier), { ...mesh, tEnd });
  expectRate(run, escapeRate(run) * tEnd);
});

test.each([15, 25])("mass hops a barrier of %d D between wells at the right rate", (barrier) => {
  const tEnd = passageTime(wells, 0.225 / barrier, -2.2, -1.2, 0);
  const run = implicit(doubleWell(barrier), { cells: 64, tEnd });
  expectRate(run, hoppingRate(run) * tEnd);
});

test("and a barrier of 30 D, whatever the round-off", () => {
  const problem = doubleWell(30);
  for (let k = 0; k < 16; k++) {
    const initial = (x: number): number => (1 + k * 3e-15) * problem.initial(x);
    const run = implicit(
      { ...problem, initial },
      { cells: 64, degree: 3, tEnd: 1e13, checkError: false },
    );
    expectRate(run, hoppingRate(run) / 2.49493e-14);
  }
});

test.each([
  ["between wells", doubleWell(45), 1e13],
  ["before an absorbing end", overTheCrest(45), 1e16],
  ["at an absorbing end", harmonic(10), 1e18],
])("a barrier that is too high to resolve is reported: %s", (_, problem, tEnd) => {
  const run = implicit(problem, { cells: 64, degree: 3, tEnd });
  expect(run.warnings.join()).toMatch(/barrier near x = .* is too high/);
});
