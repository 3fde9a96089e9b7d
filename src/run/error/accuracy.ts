/** Solves to a given accuracy, on ever finer meshes until two runs agree. */
import type { Mesh } from "../../core/mesh.js";
import { brief } from "../../problem/checks.js";
import type { Model } from "../../problem/model.js";
import type { Problem } from "../../problem/types.js";
import { firstMesh, refined } from "./refinement.js";
import { fits, type Plan, type SolveOptions } from "../options.js";
import { TimeLimitError } from "../loop/pace.js";
import { runChannel, type StartedRun } from "../progress.js";
import { endedWell, makeRun } from "../result.js";
import { gapBetween, quickestTrial, trial, widestGap, type Trial } from "./trial.js";
import type { Run } from "../types.js";

/** So many breakdowns in a row are the equation's doing, not the mesh's. */
const BREAKDOWNS = { line: 3, plane: 2 };
/** So many runs that do not halve the estimate end the search. */
const STALL = 5;
/** Seconds that each of the first two runs may take, so that there is an estimate. */
const GRACE = 0.5;
/** In the plane, a run that misses less than this multiple of the goal needs only a little finer one to confirm it. */
const NEAR = 5;

/** The chosen run, and the options that give it again. `first` has the coarsest mesh. */
export function solveAccurately(
  problem: Problem,
  model: Model,
  first: Plan,
  { accuracy: goal = NaN, ...options }: SolveOptions,
): { run: Run; options: SolveOptions } {
  const began = performance.now();
  const seconds = (): number => (performance.now() - began) / 1000;
  // Monitors that only record are left for a repeat of the chosen run, which needs its time.
  const monitors = first.monitors.filter((monitor) => monitor.stop);
  const repeat = monitors.length < first.monitors.length;
  const left = (): number => Math.max(first.timeLimit * (repeat ? 0.6 : 1) - seconds(), 0);
  const fronts = model.H?.form.kind === "power" && model.H.form.m > 1;
  const k = options.scheme?.degree ?? options.degree ?? (fronts ? 2 : 3) + (goal < 1e-4 ? 1 : 0);
  const estimates: number[] = [];
  const planar = model.axes !== undefined;
  // In the plane, short steps cost far less than a mesh that is refined for their sake.
  const loosest = Math.min(3e-4, planar ? goal / 2 : 1);
  let tolerance = Math.min(loosest, Number(options.scheme?.settings.tolerance) || 1);

  const attempt = (space: Mesh, before?: Trial): Trial => {
    const timeLimit = Math.max(left(), estimates.length > 0 ? 0 : GRACE);
    const plan = { ...first, monitors, space, timeLimit };
    const given = options.scheme?.name;
    if (given && given !== "implicitDg") return trial(problem, model, plan, { announce: !before });
    const explicit = !given && before?.plan.scheme.name !== "implicitDg";
    const mostSteps = explicit ? undefined : 0;
    return quickestTrial(problem, model, { ...plan, mostSteps }, tolerance, before?.seen, {
      announce: !before,
    });
  };
  let best = attempt(firstMesh(model, first.space.withDegree(k)));

  const distanceTo = ({ run }: Trial): number => {
    let coarse = best.run;
    // Each run meets a monitor at a time of its own.
    if ([run, coarse].some(({ outcome }) => outcome.reason === "monitor")) {
      const times = run.snapshots.slice(1).map(({ t }) => t);
      const ending = { times, tEnd: run.final.t, monitors: [], timeLimit: left() + GRACE };
      coarse = trial(problem, model, { ...best.plan, ...ending }).run;
    }
    const saved = widestGap(coarse, run);
    if (endedWell(run) && endedWell(coarse)) return saved?.size ?? 0;
    return endedWell(run) ? gapBetween(coarse.final, run.final).size : (saved?.size ?? NaN);
  };

  /** Refines until two runs agree, or returns what stands in the way. */
  const refine = (): string | undefined => {
    for (let gap = NaN, breakdowns = 0, estimate = 0; ;) {
      // The steps must improve with the mesh, or two runs would share their error in time.
      const fallen = tolerance / (tolerance > goal / 100 ? 6 : 3);
      const matched = Math.max(goal, estimate / 10 || 1) / 20;
      tolerance = Number(Math.max(Math.min(fallen, matched), 1e-14).toPrecision(2));
      // A front sticks in cells that are far narrower than its steps, and with W the narrowest
      // cell sets the width of all.
      const gentle =
        estimate < 0.1 && (fronts || (model.terms.includes("W") && best.plan.space.uniform));
      const most = gentle ? (model.terms.includes("W") ? 2 : 2.5) : 8;
      const explicit = best.plan.scheme.name !== "implicitDg";
      const confirms = planar && !fronts && best.seen.missed < NEAR * goal && estimate < 100 * goal;
      // In the plane the cost goes with the third or fourth power of the refinement.
      const cap = confirms ? 1.3 : Number.isNaN(estimate) ? 2 : 3;
      const by = planar
        ? { mean: estimate > 0.3 ? 2 : 1.6, least: 1.3, most: Math.min(most, cap), explicit }
        : { mean: estimate > 0.3 ? 3 : 1.8, least: 1.4, most, explicit };
      const space = refined(model, best.seen, by, k);
      if (!fits(model, space, first.times.length + 1)) return "a finer mesh would be too large";
      const next = attempt(space, best);
      const size = distanceTo(next);
      // The faster the gaps shrink, the more of this one is the coarser run's error.
      estimate = size * Math.min(Math.max((2 * size) / gap || 1, 0.7), 2);
      // Two close meshes share much of their error, unless the order is high.
      const fall = best.seen.missed / next.seen.missed;
      if (confirms) estimate = Math.max(estimate, size / Math.max(fall - 1 || 0, 0.3));
      [best, gap, breakdowns] = [next, size, endedWell(next.run) ? 0 : breakdowns + 1];
      estimates.push(estimate);
      const settled = breakdowns === 0 || breakdowns >= BREAKDOWNS[planar ? "plane" : "line"];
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
    obstacle = `a finer run would pass the timeLimit of ${brief(first.timeLimit)} s`;
  }
  const plan = { ...best.plan, monitors: first.monitors, timeLimit: Infinity };
  run = withEstimate((repeat ? trial(problem, model, plan) : best).run, obstacle);
  run.warnings.forEach((text) => first.onWarning(text));
  const edges = run.final.edges;
  return { run, options: { ...options, edges, degree: k, scheme: plan.scheme } };
}
