/** A script: prints the set-up time, the time of a step and the peak memory of one run. */
import { ddg, finiteVolume, implicitDg, solve, type Scheme } from "fokker-planck-dg";
import { square } from "./plane.js";
import { RACES } from "./problems.js";
import { median } from "./timing.js";

export interface GrowthCase {
  name: "ddg" | "implicitDg" | "finiteVolume";
  cells: number;
  nonlocal: boolean;
  /** Whether `cells` is the number along each side of a square. */
  planar?: boolean;
}

export interface Growth {
  setUp: number;
  step: number;
  /** In bytes, above what the process held before `solve`. */
  memory: number;
}

const { name, cells, nonlocal, planar }: GrowthCase = JSON.parse(process.argv[2]);
const scheme: Scheme = { ddg, implicitDg, finiteVolume }[name]();
const implicit = name === "implicitDg";
// Enough steps for most of them to run compiled code.
const onLine = implicit ? Math.max(12, 25_600 / cells) : Math.max(60, 512_000 / cells);
const inPlane = implicit ? Math.max(5, 2 ** 15 / cells ** 2) : Math.max(9, 2 ** 18 / cells ** 2);
const steps = planar ? inPlane : onLine;
const dt = implicit ? 1e-3 : (planar ? 0.005 : 0.01) * ((2 * Math.PI) / cells) ** 2;
// No cell is empty and W reaches every cell, so that nothing can be skipped.
const W = nonlocal ? (x: number): number => -Math.exp(-Math.abs(x)) : undefined;
const problem = { ...RACES.heat.problem, boundary: "zero-flux" as const, W };
const initial = (x: number, y: number): number => 2 + Math.sin(x) * Math.sin(y);

const times = new Float64Array(steps);
let [taken, firstStep] = [0, NaN];
const timed: Scheme = {
  ...scheme,
  start(setup) {
    const stepper = scheme.start(setup);
    // A large mesh is first tried with fewer cells, which counts as set-up.
    if (setup.rho.length !== (cells * (setup.degree + 1)) ** (planar ? 2 : 1)) return stepper;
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
const { outcome } = planar
  ? solve({ domain: square(Math.PI), H: problem.H, W, initial }, options)
  : solve(problem, options);
if (outcome.reason !== "finished") throw new Error(outcome.message);
const growth: Growth = {
  setUp: (firstStep - began) / 1000,
  step: median(times) / 1000,
  memory: 1024 * process.resourceUsage().maxRSS - before,
};
console.log(JSON.stringify(growth));
