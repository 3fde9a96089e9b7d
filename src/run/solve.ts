import { checkProblem } from "../problem/system.js";
import type { ByDimension, Domain, ProblemOn } from "../problem/plane-types.js";
import type { Problem } from "../problem/types.js";
import { solveAccurately } from "./error/accuracy.js";
import { checkedRun } from "./error/check.js";
import { execute } from "./loop/execute.js";
import { planSearch, planSolve, type OptionsOn, type SolveOptions } from "./options.js";
import type { PlaneSnapshot, Run } from "./types.js";
/** What `solve` was given for each run, so that an audit can repeat it. */
export const origins: WeakMap<Run, { problem: Problem; options: SolveOptions }> = new WeakMap();

/**
 * Solves from t = 0 to tEnd. If the solution breaks down, the run ends early with a warning, and
 * `outcome` says why. If a function of yours fails, the error's `run` holds the results so far.
 */
export function solve<D extends Domain>(
  problem: ProblemOn<D>,
  options: OptionsOn<D>,
): ByDimension<D, Run, Run<PlaneSnapshot>> {
  const asked = options as SolveOptions;
  // A scheme of the user's, which alone reads it again, takes no system.
  const single = problem as Problem;
  const model = checkProblem(problem);
  const { run, options: used } =
    asked?.accuracy === undefined
      ? { run: checkedRun(single, model, planSolve(model, asked)), options: asked }
      : solveAccurately(single, model, planSearch(model, asked), asked);
  origins.set(run, { problem: { ...single }, options: { ...used } });
  return run as never;
}

/** A run for a study, which measures its error itself. */
export function solveForStudy(problem: Problem, options: SolveOptions): Run {
  const model = checkProblem(problem);
  const run = execute(problem, model, planSolve(model, options));
  origins.set(run, { problem: { ...problem }, options: { ...options } });
  return run;
}
