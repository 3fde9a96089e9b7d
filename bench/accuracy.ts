/** The time to a given accuracy. */
import { ddg, finiteVolume, implicitDg, solve, type Run, type Scheme } from "fokker-planck-dg";
import { RACES, type Race } from "./problems.js";
import { bestTime, RULES } from "./timing.js";

export interface Point {
  problem: string;
  solver: string;
  method: string;
  cells: number;
  error: number;
  seconds: number;
  /** A peer's set-up and compilation, which `seconds` does not count. */
  leftOut?: number;
}

export interface Result {
  /** The runs of the solver's best method, up to the first that reached the target. */
  points: Point[];
  /** The time to the target, if it was reached. */
  seconds?: number;
  /** If it was not: the time at which the last two runs point, provided that they converge. */
  extrapolated?: number;
}

export function* raceOurSchemes(): Generator<Point> {
  for (const [problem, race] of Object.entries(RACES)) {
    for (const point of refine(race, finiteVolume(), 1, race.cells)) {
      yield { problem, solver: "finiteVolume()", method: "SSP-RK3", ...point };
    }
    for (const [solver, scheme] of Object.entries({
      "ddg()": ddg(),
      "implicitDg()": implicitDg(),
    })) {
      for (const degree of race.degrees) {
        for (const point of refine(race, scheme, degree, degree <= 2 ? 16 : 4)) {
          yield { problem, solver, method: `k = ${degree}`, ...point };
        }
      }
    }
  }
}

function* refine(
  { problem, tEnd, exact, targets }: Race,
  scheme: Scheme,
  degree: number,
  coarsest: number,
): Generator<Pick<Point, "cells" | "error" | "seconds">> {
  for (let cells = coarsest; ; cells *= 2) {
    const run = (): Run => solve(problem, { scheme, degree, cells, tEnd, onWarning: () => {} });
    const { final, outcome, stats } = run();
    if (outcome.reason !== "finished") throw new Error(outcome.message);
    const error = final.error((x) => exact(x, tEnd)).l2;
    const seconds = stats.seconds > 1 ? stats.seconds : bestTime(run);
    yield { cells, error, seconds };
    if (!targets.some((target, n) => error > target && seconds < RULES.longestRuns[n])) return;
  }
}

/** Interpolates on logarithmic axes, so that no solver gains or loses by where its meshes fall. */
function timeTo(target: number, points: Point[]): Result {
  const last = points.at(-1)!;
  const before = points.at(-2);
  if (!before) return { points, seconds: last.error <= target ? last.seconds : undefined };
  const share = Math.log(before.error / target) / Math.log(before.error / last.error);
  const seconds = before.seconds * (last.seconds / before.seconds) ** share;
  if (last.error <= target) return { points, seconds };
  const order = Math.log(before.error / last.error) / Math.log(last.cells / before.cells);
  return order >= 1 && seconds > last.seconds ? { points, extrapolated: seconds } : { points };
}

/** The method that reached the target soonest and stayed within it, or else came nearest to it. */
export function bestOf(
  all: readonly Point[],
  problem: string,
  solver: string,
  target: number,
): Result {
  const own = all.filter((point) => point.problem === problem && point.solver === solver);
  const results = [...new Set(own.map(({ method }) => method))].map((method) => {
    const runs = own.filter((point) => point.method === method);
    return timeTo(target, runs.slice(0, runs.findLastIndex(({ error }) => !(error <= target)) + 2));
  });
  const reached = results.filter(({ seconds }) => seconds !== undefined);
  return reached.length > 0
    ? reached.sort((a, b) => a.seconds! - b.seconds!)[0]
    : (results.sort((a, b) => a.points.at(-1)!.error - b.points.at(-1)!.error)[0] ?? {
        points: [],
      });
}

/** The runs of a solver that no other run of it beats in both time and error. */
export function frontOf(all: readonly Point[], problem: string, solver: string): Point[] {
  const own = all.filter((point) => point.problem === problem && point.solver === solver);
  return own
    .filter((a) => !own.some((b) => b.seconds < a.seconds && b.error < a.error))
    .sort((a, b) => a.seconds - b.seconds);
}
