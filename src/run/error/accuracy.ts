/** Solves to a given accuracy, on ever finer meshes until two runs agree. */
import type { Mesh } from "../../core/mesh.js";
import { brief, refuse } from "../../problem/checks.js";
import type { SystemModel } from "../../problem/model.js";
import { TimeLimitError } from "../loop/pace.js";
import { excessOf, LIMITS } from "../mesh.js";
import { planSolve, type SolveOptions } from "../options.js";
import { runChannel, type StartedRun } from "../progress.js";
import { endedWell, makeRun } from "../result.js";
import type { Run } from "../types.js";
import { firstMesh, MOST_FINER, refined, type Refinement } from "./refinement.js";
import {
  distanceBetween,
  distanceAtSavedTimes,
  quickestTrial,
  trial,
  TRIAL_TOLERANCE,
} from "./trial.js";
import type { TrialRun } from "./trial.js";

/** Each for a line and for the plane, where the cost goes with the third or fourth power of the refinement. */
const FIRST_CELLS = [16, 12];
/** So many breakdowns in a row are the equation's doing, not the mesh's. */
const BREAKDOWNS = [3, 2];
/** The most tolerance in time, as a share of the goal. Short steps cost less than a mesh refined for their sake. */
const IN_TIME = [Infinity, 0.5];
/** A run that misses less than this multiple of the goal needs only a little finer one to confirm it. */
const NEARLY = [0, 5];
/** A `Refinement`, with its mean while the error is large, and its most while that is unknown. */
const FINER = [
  { mean: 1.8, least: 1.4, most: Infinity, meanIfFar: 3, mostIfUnknown: Infinity },
  { mean: 1.6, least: 1.3, most: 3, meanIfFar: 2, mostIfUnknown: 2 },
];
/** Above this error a run has not found the solution's shape yet, and below the other its fronts are in place. */
const FAR = 0.3;
const IN_PLACE = 0.1;
/** Below this goal, one more degree pays. */
const HIGH_ACCURACY = 1e-4;
/** So many runs that do not halve the estimate end the search. */
const STALL = 5;
/** Seconds that each of the first two runs may take, so that there is an estimate. */
const GRACE = 0.5;
/** The search's share of the time, if the chosen run is repeated for monitors that only record. */
const BEFORE_REPEAT = 0.6;

/** The chosen run, and the options that give it again. */
export function solveAccurately(
  model: SystemModel,
  { accuracy: goal, ...options }: SolveOptions,
): { run: Run; options: SolveOptions } {
  if (!(typeof goal === "number" && goal >= 1e-10 && goal < 1)) {
    refuse("accuracy", goal, "it is a relative error, from 1e-10 to below 1, such as 1e-4");
  }
  const reason = "accuracy chooses the mesh and the steps: leave one of the two out";
  for (const name of ["cells", "edges", "dt"] as const) {
    if (options[name] !== undefined) refuse(name, options[name], reason);
  }
  const [d, limit] = [model.axes.length - 1, options.timeLimit ?? 60];
  const first = planSolve(model, { ...options, cells: FIRST_CELLS[d], timeLimit: limit });
  const began = performance.now();
  const seconds = (): number => (performance.now() - began) / 1000;
  const monitors = first.monitors.filter((monitor) => monitor.stop);
  const repeat = monitors.length < first.monitors.length;
  const left = (): number => Math.max(limit * (repeat ? BEFORE_REPEAT : 1) - seconds(), 0);
  const fronts = model.H?.form.kind === "power" && model.H.form.m > 1;
  const k =
    options.scheme?.degree ?? options.degree ?? (fronts ? 2 : 3) + Number(goal < HIGH_ACCURACY);
  const estimates: number[] = [];
  const own = Number(options.scheme?.settings.tolerance) || 1;
  let tolerance = Math.min(TRIAL_TOLERANCE, IN_TIME[d] * goal, own);

  const attempt = (mesh: Mesh, before?: TrialRun): TrialRun => {
    const timeLimit = Math.max(left(), estimates.length > 0 ? 0 : GRACE);
    const [plan, extras] = [{ ...first, monitors, mesh, timeLimit }, { announce: !before }];
    const given = options.scheme?.name;
    if (given && given !== "implicitDg") return trial(plan, extras);
    const mostSteps = given || before?.plan.scheme.name === "implicitDg" ? 0 : undefined;
    return quickestTrial({ ...plan, mostSteps }, tolerance, before?.indicators, extras);
  };
  let best = attempt(firstMesh(model, first.mesh.withDegree(k)));

  const distanceTo = ({ run }: TrialRun): number => {
    let coarse = best.run;
    // Each run meets a monitor at a time of its own.
    if ([run, coarse].some(({ outcome }) => outcome.reason === "monitor")) {
      const times = run.snapshots.slice(1).map(({ t }) => t);
      const ending = { times, tEnd: run.final.t, monitors: [], timeLimit: left() + GRACE };
      coarse = trial({ ...best.plan, ...ending }).run;
    }
    if (endedWell(run) && !endedWell(coarse)) return distanceBetween(coarse.final, run.final).size;
    return distanceAtSavedTimes(coarse, run)?.size ?? (endedWell(run) ? 0 : NaN);
  };

  const refinementAt = (estimate: number, confirms: boolean): Refinement => {
    const W = model.terms.includes("W");
    const gentle = estimate < IN_PLACE && (fronts || (W && best.plan.mesh.uniform));
    const most = MOST_FINER[!gentle ? "free" : W ? "gentleWithW" : "gentle"];
    const by = FINER[d];
    const cap = confirms ? by.least : Number.isNaN(estimate) ? by.mostIfUnknown : by.most;
    const mean = estimate > FAR ? by.meanIfFar : by.mean;
    const explicit = best.plan.scheme.name !== "implicitDg";
    return { mean, least: by.least, most: Math.min(most, cap), explicit };
  };

  /** Refines until two runs agree, or returns what stands in the way. */
  const refine = (): string | undefined => {
    for (let last = NaN, breakdowns = 0, estimate = 0; ;) {
      tolerance = nextTolerance(tolerance, goal, estimate);
      const { missed } = best.indicators;
      const confirms = !fronts && missed < NEARLY[d] * goal && estimate < 100 * goal;
      const mesh = refined(model, best.indicators, refinementAt(estimate, confirms), k);
      const tooLong = mesh.axes.some(({ cells }) => cells > LIMITS[d].cells);
      if (tooLong || excessOf(model, mesh, first.times.length + 1))
        return "a finer mesh would be too large";
      const next = attempt(mesh, best);
      const size = distanceTo(next);
      estimate = errorFrom(size, last, confirms ? missed / next.indicators.missed : Infinity);
      [best, last, breakdowns] = [next, size, endedWell(next.run) ? 0 : breakdowns + 1];
      estimates.push(estimate);
      const settled = breakdowns === 0 || breakdowns >= BREAKDOWNS[d];
      if (settled && !(estimate > goal)) return undefined;
      if (estimate > estimates.at(-1 - STALL)! / 2) return "finer meshes no longer help";
    }
  };

  const withEstimate = (run: Run, obstacle?: string): Run => {
    const estimate = estimates.at(-1) ?? NaN;
    const reached = estimate >= 0 ? `estimated at ${brief(estimate, 2)}` : "unknown";
    const missed = `The accuracy ${brief(goal)} was not reached, because ${obstacle}. The error is ${reached}.`;
    const warnings = run.warnings.concat(obstacle ? missed : []);
    const stats = { ...run.stats, seconds: seconds() };
    return makeRun({ ...run, warnings, stats, errorEstimate: estimate >= 0 ? estimate : 1 });
  };
  let run: Run | undefined = undefined;
  const result = (): Run => run ?? withEstimate(best.run, "the search was stopped");
  runChannel.publish({ result } satisfies StartedRun);
  let obstacle: string | undefined;
  try {
    obstacle = refine();
  } catch (fault) {
    if (!(fault instanceof TimeLimitError)) throw fault;
    obstacle = `a finer run would pass the timeLimit of ${brief(limit)} s`;
  }
  const plan = { ...best.plan, monitors: first.monitors, timeLimit: Infinity };
  run = withEstimate((repeat ? trial(plan) : best).run, obstacle);
  run.warnings.forEach((text) => first.onWarning(text));
  return { run, options: { ...options, edges: run.final.edges, degree: k, scheme: plan.scheme } };
}

/**
 * The steps must improve with the mesh, or two runs would share their error in time. So the tolerance
 * falls, more slowly once it is far below the goal, and stays well below the error that is expected next.
 */
function nextTolerance(tolerance: number, goal: number, estimate: number): number {
  const fallen = tolerance / (tolerance > goal / 100 ? 6 : 3);
  const expected = Math.max(goal, estimate / 10 || 1);
  return Number(Math.max(Math.min(fallen, expected / 20), 1e-14).toPrecision(2));
}

/** The finer run's error, from its distance to the coarser, the distance before, and the fall of the indicators. */
function errorFrom(size: number, last: number, fall: number): number {
  // The faster the distances shrink, the more of this one is the coarser run's error.
  const share = Math.min(Math.max((2 * size) / last || 1, 0.7), 2);
  // Two close meshes share much of their error, unless the order is high.
  return Math.max(size * share, size / Math.max(fall - 1 || 0, 0.3));
}
