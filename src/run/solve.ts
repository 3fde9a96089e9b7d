import type { ByDimension, Domain, ProblemOn } from "../problem/plane-types.js";
import { checkProblem } from "../problem/system.js";
import type { Problem } from "../problem/types.js";
import { solveAccurately } from "./error/accuracy.js";
import { checkedRun } from "./error/check.js";
import { planSolve, type OptionsOn, type Plan, type SolveOptions } from "./options.js";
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
  return solveBy(checkedRun, problem as Problem, options as SolveOptions) as never;
}

/** A study measures the error itself, and so passes `execute`. */
export function solveBy(runner: (plan: Plan) => Run, problem: Problem, asked: SolveOptions): Run {
  const model = checkProblem(problem);
  const { run, options } =
    asked?.accuracy === undefined
      ? { run: runner(planSolve(model, asked)), options: asked }
      : solveAccurately(model, asked);
  origins.set(run, { problem: { ...problem }, options: { ...options } });
  return run;
}
