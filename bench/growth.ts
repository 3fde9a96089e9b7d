/** A script: prints the set-up time, the time of a step and the peak memory of one run. */
import { ddg, finiteVolume, implicitDg, solve, type Scheme } from "fokker-planck-dg";
import { RACES } from "./problems.js";
import { median } from "./timing.js";

export interface GrowthCase {
  name: "ddg" | "implicitDg" | "finiteVolume";
  cells: number;
  nonlocal: boolean;
}

export interface Growth {
  setUp: number;
  step: number;
  /** In bytes, above what the process held before `solve`. */
  memory: number;
}

const { name, cells, nonlocal }: GrowthCase = JSON.parse(process.argv[2]);
const scheme: Scheme = { ddg, implicitDg, finiteVolume }[name]();
const implicit = name === "implicitDg";
// Enough steps for most of them to run compiled code.
const steps = implicit ? Math.max(12, 25_600 / cells) : Math.max(60, 512_000 / cells);
const dt = implicit ? 1e-3 : 0.01 * ((2 * Math.PI) / cells) ** 2;
// No cell is empty and W reaches every cell, so that nothing can be skipped.
const W = nonlocal ? (x: number): number => -Math.exp(-Math.abs(x)) : undefined;
const problem = { ...RACES.heat.problem, boundary: "zero-flux" as const, W };

const times = new Float64Array(steps);
let [taken, firstStep] = [0, NaN];
const timed: Scheme = {
  ...scheme,
  start(setup) {
    const stepper = scheme.start(setup);
    // A large mesh is first tried with fewer cells, which counts as set-up.
    if (setup.edges.length !== cells + 1) return stepper;
    const step = stepper.step.bind(stepper);
    stepper.step = (clock) => {
      const start = performance.now();
      if (taken === 0) firstStep = start;
      step(clock);
      times[taken++] = performance.now() - start;
    };
    return stepper;
  },
};

const before = process.memoryUsage.rss();
const began = performance.now();
const options = { scheme: timed, cells, degree: 2, dt, tEnd: steps * dt, checkError: false };
const { outcome } = solve(problem, options);
if (outcome.reason !== "finished") throw new Error(outcome.message);
const growth: Growth = {
  setUp: (firstStep - began) / 1000,
  step: median(times) / 1000,
  memory: 1024 * process.resourceUsage().maxRSS - before,
};
console.log(JSON.stringify(growth));
