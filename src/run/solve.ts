import { createRequire } from "node:module";
import { checkConvexity } from "../problem/internal-energy.js";
import { checkProblem, type Model } from "../problem/model.js";
import type { Problem } from "../problem/types.js";
import { PartFailure } from "../schemes/part.js";
import type { Setup, StepLedger, Stepper } from "../schemes/types.js";
import { Basis } from "../space/basis.js";
import { discretise, FreeEnergy } from "../space/free-energy.js";
import { doubtsAbout } from "./doubts.js";
import { History } from "./history.js";
import { projectInitial } from "./initial.js";
import { explain, March, Stop } from "./march.js";
import { planSolve, type Plan, type SolveOptions } from "./options.js";
import { Pace } from "./pace.js";
import { runChannel, type StartedRun } from "./progress.js";
import { makeRun, sumStats } from "./result.js";
import type { Outcome, Run, RunSettings, RunStats, Snapshot } from "./types.js";

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };

/** What `solve` was given for each run, so that an audit can repeat it. */
export const origins: WeakMap<Run, { problem: Problem; options: SolveOptions }> = new WeakMap();

/**
 * Solves from t = 0 to tEnd. If the solution breaks down, the run ends early with a warning, and
 * `outcome` says why. If a function of yours fails, the error's `run` holds the results so far.
 */
export function solve(problem: Problem, options: SolveOptions): Run {
  const model = checkProblem(problem);
  const run = execute(problem, model, planSolve(model, options), { announce: true });
  origins.set(run, { problem: { ...problem }, options: { ...options } });
  return run;
}

/** A run for a study, which measures its error itself. */
export function solveForStudy(problem: Problem, options: SolveOptions): Run {
  const model = checkProblem(problem);
  const run = execute(problem, model, planSolve(model, options));
  origins.set(run, { problem: { ...problem }, options: { ...options } });
  return run;
}

export interface Extras {
  /** Whether this is the run that the user asked for. */
  announce?: boolean;
  /** For the scheme to fill in at each step. */
  ledger?: StepLedger;
  /** The run to continue, and a check of the state and settings with which it goes on. */
  earlier?: Run;
  checkStart?(state: Snapshot, settings: RunSettings): void;
}

export function execute(problem: Problem, model: Model, plan: Plan, extras: Extras = {}): Run {
  const began = performance.now();
  const { earlier, ledger } = extras;
  const { space, scheme, tEnd, dt } = plan;
  const warnings = [...(earlier?.warnings ?? [])];
  const warn = (message: string): void => {
    warnings.push(message);
    plan.onWarning(message);
  };
  const t = earlier?.final.t ?? 0;
  const rho = earlier ? earlier.final.coefficients.rho.slice() : checkedInitial(model, plan, warn);
  const discretisation = discretise(model, space);
  const freeEnergy = new FreeEnergy(discretisation, new Basis(space.degree));
  const stop: Setup["stop"] = (reason, message, cell) => {
    throw new Stop(reason, message, cell);
  };
  const { edges, degree } = space;
  const given = { problem, edges, degree, rho, t, tEnd, dt, freeEnergy, warn, stop };
  let stepper: Stepper;
  try {
    stepper = scheme.start({ ...given, discretisation, ledger });
  } catch (cause) {
    if (!(cause instanceof PartFailure && cause.cell !== undefined)) throw cause;
    throw new Error(explain(cause, t, space).message, { cause });
  }
  if (typeof stepper?.step !== "function" || typeof stepper.state !== "function") {
    throw new TypeError(
      `The scheme ${JSON.stringify(scheme.name)}: start must return { step, state }.`,
    );
  }
  const settings = settingsOf(model, plan, stepper.settings);
  const history = new History(t, tEnd, model.hasDirichlet, earlier);
  const pace = new Pace(plan, t, began, stepper.explicit ?? dt !== undefined, warn);
  const march = new March(model, plan, stepper, stepper.freeEnergy ?? freeEnergy, history, pace, t);
  extras.checkStart?.(march.snapshots[0], settings);

  const result = (ending?: Outcome): Run => {
    const snapshots = march.soFar();
    const stop = new Stop("interrupted", "The run was interrupted");
    const { steps, smallestStep, largestStep } = march.stats;
    const stats: RunStats = {
      steps,
      rejectedSteps: march.clock.rejectedSteps,
      smallestStep: Math.min(smallestStep, largestStep),
      largestStep,
      seconds: pace.seconds,
      path: stepper.path ?? "readable",
      counts: { ...stepper.counts },
    };
    return makeRun({
      snapshots: earlier ? [...earlier.snapshots, ...snapshots.slice(1)] : snapshots,
      ...history.result(),
      outcome: ending ?? explain(stop, snapshots.at(-1)!.t, space),
      warnings,
      stats: earlier ? sumStats(earlier.stats, stats) : stats,
      settings,
    });
  };
  let ended: Run | undefined = undefined;
  if (extras.announce) runChannel.publish({ result: () => ended ?? result() } satisfies StartedRun);
  const outcome = march.run();
  const run = (ended = result(outcome));
  if (outcome.reason === "failed" || outcome.reason === "too-slow") {
    const error = new Error(outcome.message, march.cause ? { cause: march.cause } : undefined);
    throw Object.defineProperty(error, "run", { value: run });
  }
  // An audit reports these in more detail itself.
  if (!ledger) doubtsAbout(run, discretisation).forEach(warn);
  return run;
}

function checkedInitial(model: Model, { space }: Plan, warn: (text: string) => void): Float64Array {
  const { rho, highest } = projectInitial(model, space, warn);
  const entering = model.dirichlet.map((g) => g?.(0) ?? 0);
  if (model.H) checkConvexity(model.H, Math.max(highest, ...entering) || 1);
  return rho;
}

export function boundaryKinds({ periodic, dirichlet }: Model): RunSettings["boundary"] {
  const [left, right] = dirichlet.map((g) => (g ? "dirichlet" : "zero-flux"));
  return periodic ? "periodic" : dirichlet.some(Boolean) ? { left, right } : "zero-flux";
}

function settingsOf(
  model: Model,
  plan: Plan,
  chosen?: RunSettings["scheme"]["settings"],
): RunSettings {
  const { space, scheme, tEnd, dt } = plan;
  return {
    version,
    domain: [...model.domain],
    boundary: boundaryKinds(model),
    cells: space.cells,
    degree: space.degree,
    tEnd,
    ...(dt === undefined ? {} : { dt }),
    scheme: { name: scheme.name, settings: { ...scheme.settings, ...chosen } },
  };
}
