/** The time to a given accuracy in the plane. peers/plane/problems.py has the same problems. */
import { ddg, entropy, finiteVolume, implicitDg, powerLaw, solve } from "fokker-planck-dg";
import type { DdgOptions, PlaneProblem, PlaneSnapshot, Run, Scheme } from "fokker-planck-dg";
import { bestOf, type Point } from "./accuracy.js";
import { bestTime } from "./timing.js";

interface PlaneRace {
  title: string;
  problem: PlaneProblem;
  tEnd: number;
  error(final: PlaneSnapshot): number;
  target: number;
  /** The degrees that `implicitDg()` tries, the most promising first. */
  degrees: number[];
  /** The best degree for `ddg()`, and the options that it is given in a second run. */
  explicit: { degree: number; options: DdgOptions };
  /** An error with a sign can pass through 0, so the next mesh must reach the target too. */
  confirmed?: boolean;
}

/** Cells along a side. */
const MESHES = [8, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256];
/** In seconds: no mesh is refined after a longer run, and a run gives up after `timeLimit`. */
const LIMITS = { longestRun: 2.5, timeLimit: 15 };
const SWARM_AT_REST = -4.116573;
const stepper = "sspChebyshev";

export const square = (reach: number): number[][] => [0, 1].map(() => [-reach, reach]);

function gaussian(x: number, y: number, t: number): number {
  const variance = 1 - Math.exp(-2 * t) / 2;
  return Math.exp(-((x - 0.5) ** 2 + y * y) / (2 * variance)) / (2 * Math.PI * variance);
}

function barenblatt(x: number, y: number, t: number): number {
  const root = Math.sqrt(t + 1);
  return Math.max(1 - (x * x + y * y) / (16 * root), 0) / root;
}

export const PLANE_RACES: Readonly<Record<string, PlaneRace>> = {
  gaussian: {
    title: "Nonlocal Gaussian, to 1e-5",
    problem: {
      domain: square(6),
      H: entropy(),
      W: (r) => (r * r) / 2,
      initial: (x, y) => gaussian(x, y, 0),
    },
    tEnd: 0.5,
    error: (final) => final.error((x, y) => gaussian(x, y, 0.5)).l2,
    target: 1e-5,
    degrees: [6, 5, 4],
    explicit: { degree: 4, options: { stepper, beta0: 3, beta1: 0.12, delta: 1e-5 } },
  },
  barenblatt: {
    title: "Barenblatt, to 1e-2",
    problem: {
      domain: square(6),
      H: powerLaw({ m: 2, nu: 2 }),
      initial: (x, y) => barenblatt(x, y, 0),
    },
    tEnd: 1,
    error: (final) => final.error((x, y) => barenblatt(x, y, 1)).l2,
    target: 1e-2,
    degrees: [1, 2],
    explicit: { degree: 1, options: { stepper, beta0: 2.1 } },
  },
  swarm: {
    title: "Swarm, E to 0.1%",
    problem: {
      domain: square(4),
      H: powerLaw({ m: 3, nu: 0.1 }),
      W: (r) => -Math.exp(-r * r) / Math.PI,
      initial: (x, y) => (Math.max(Math.abs(x), Math.abs(y)) < 3 ? 0.25 : 0),
    },
    tEnd: 20,
    error: ({ energy }) => Math.abs(energy / SWARM_AT_REST - 1),
    target: 1e-3,
    degrees: [1, 2],
    explicit: { degree: 1, options: { stepper, beta0: 2.1 } },
    confirmed: true,
  },
};

/** The columns of the table. In one the peers' error is measured as ours is, so our runs serve twice. */
export const PLANE_COLUMNS = ["gaussian", "barenblatt", "interpolated", "swarm"].map((name) => {
  const { title, target } = PLANE_RACES[name] ?? PLANE_RACES.barenblatt;
  return { name, target, title: name in PLANE_RACES ? title : "The same, peers interpolated" };
});

export function* raceInPlane(): Generator<Point> {
  for (const [problem, race] of Object.entries(PLANE_RACES)) {
    const { degree, options } = race.explicit;
    const methods: Record<string, [method: string, Scheme, degree: number][]> = {
      "ddg()": [[`k = ${degree}`, ddg(), degree]],
      "ddg(options)": [[`k = ${degree}`, ddg(options), degree]],
      "implicitDg()": race.degrees.map((k) => [`k = ${k}`, implicitDg(), k]),
      "finiteVolume()": [["SSP-Chebyshev", finiteVolume({ stepper }), 1]],
    };
    for (const [solver, own] of Object.entries(methods)) {
      const points: Point[] = [];
      for (const [method, scheme, k] of own) {
        const { seconds: toBeat = Infinity } = bestOf(points, problem, solver, race.target);
        for (const run of refine(race, scheme, k, toBeat)) {
          points.push({ problem, solver, method, ...run });
          yield points.at(-1)!;
        }
      }
      if (problem === "barenblatt") yield* points.map((p) => ({ ...p, problem: "interpolated" }));
    }
  }
}

function* refine(
  { problem, tEnd, error: errorOf, target, confirmed }: PlaneRace,
  scheme: Scheme,
  degree: number,
  toBeat: number,
): Generator<Pick<Point, "cells" | "error" | "seconds">> {
  const { timeLimit, longestRun } = LIMITS;
  const options = { scheme, degree, tEnd, timeLimit, checkError: false, onWarning: () => {} };
  let reached = 0;
  // On multiples of 8 the swarm's first jump lies on edges.
  for (const cells of MESHES.filter((n) => !confirmed || n % 8 === 0)) {
    const run = (): Run<PlaneSnapshot> => solve(problem, { ...options, cells });
    let first: Run<PlaneSnapshot>;
    try {
      first = run();
    } catch (thrown) {
      if ((thrown as { run?: Run }).run?.outcome.reason === "too-slow") return;
      throw thrown;
    }
    if (first.outcome.reason !== "finished") throw new Error(first.outcome.message);
    const error = errorOf(first.final);
    const seconds = first.stats.seconds > 1 ? first.stats.seconds : bestTime(run);
    yield { cells, error, seconds };
    reached = error <= target ? reached + 1 : 0;
    if (reached > (confirmed ? 1 : 0)) return;
    if (reached === 0 && seconds > Math.min(longestRun, toBeat)) return;
  }
}
