/** Solves to a given accuracy, on ever finer meshes until two runs agree. */
import { brief } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import type { Problem } from "../problem/types.js";
import { implicitDg } from "../schemes/implicit/implicit.js";
import { Space } from "../space/space.js";
import { firstMesh, refined } from "./mesh.js";
import { fits, type Plan, type SolveOptions } from "./options.js";
import { TimeLimitError } from "./pace.js";
import { runChannel, type StartedRun } from "./progress.js";
import { endedWell, makeRun } from "./result.js";
import { explicitTrial, gapBetween, trial, widestGap, type Trial } from "./trial.js";
import type { Run } from "./types.js";

/** So many breakdowns in a row are the equation's doing, not the mesh's. */
const BREAKDOWNS = 3;
/** So many runs that do not halve the estimate end the search. */
const STALL = 5;
/** Seconds that each of the first two runs may take, so that there is an estimate. */
const GRACE = 0.5;

/** The chosen run, and the options that give it again. `first` has the coarsest mesh. */
export function solveAccurately(
  problem: Problem,
  model: Model,
  first: Plan,
  { accuracy, ...options }: SolveOptions,
): { run: Run; options: SolveOptions } {
  const began = performance.now();
  const seconds = (): number => (performance.now() - began) / 1000;
  // Monitors that only record are left for a repeat of the chosen run, which needs its time.
  const monitors = first.monitors.filter((monitor) => monitor.stop);
  const repeat = monitors.length < first.monitors.length;
  const left = (): number => first.timeLimit * (repeat ? 0.6 : 1) - seconds();
  const search = new Search(problem, model, { ...first, monitors }, accuracy!, options, left);
  let run: Run | undefined = undefined;
  runChannel.publish({ result: () => run ?? search.best.run } satisfies StartedRun);
  const obstacle = search.refine();

  const plan = { ...search.best.plan, monitors: first.monitors, timeLimit: Infinity };
  const chosen = (repeat ? trial(problem, model, plan) : search.best).run;
  const estimate = search.estimates.at(-1);
  const warnings = [...chosen.warnings];
  if (obstacle) {
    const reached = estimate === undefined ? "unknown" : `estimated at ${brief(estimate, 2)}`;
    warnings.push(
      `The accuracy ${brief(accuracy!)} was not reached, because ${obstacle}. The error is ${reached}.`,
    );
  }
  const stats = { ...chosen.stats, seconds: seconds() };
  run = makeRun({ ...chosen, warnings, stats, errorEstimate: estimate ?? 1 });
  warnings.forEach((text) => first.onWarning(text));
  const { edges, degree } = plan.space;
  return { run, options: { ...options, edges, degree, scheme: plan.scheme } };
}

class Search {
  best: Trial;
  /** The estimated error of each run but the first. */
  readonly estimates: number[] = [];
  /** The best run's distance from the one before. */
  private gap: number = NaN;
  /** Whether diffusion vanishes with ρ, so that the solution may have fronts. */
  private readonly fronts: boolean;
  private tolerance: number;
  private explicit: boolean;
  private breakdowns: number = 0;

  constructor(
    private readonly problem: Problem,
    private readonly model: Model,
    private readonly plan: Plan,
    private readonly goal: number,
    private readonly given: SolveOptions,
    private readonly secondsLeft: () => number,
  ) {
    const { scheme, degree } = given;
    this.fronts = model.H?.form.kind === "power" && model.H.form.m > 1;
    this.tolerance = Math.min(3e-4, Number(scheme?.settings.tolerance) || 1);
    this.explicit = scheme?.name !== "implicitDg";
    const k = scheme?.degree ?? degree ?? (this.fronts ? 2 : 3) + (goal < 1e-4 ? 1 : 0);
    this.best = this.attempt(firstMesh(model, new Space(plan.space.edges, k, model.periodic)));
  }

  /** Refines until two runs agree, or returns what stands in the way. */
  refine(): string | undefined {
    const { estimates, goal, model, plan } = this;
    for (;;) {
      const estimate = estimates.at(-1) ?? 0;
      if (estimate > estimates.at(-1 - STALL)! / 2) return "finer meshes no longer help";
      // The steps must improve with the mesh, or two runs would share their error in time.
      const matched = Math.max(goal, estimate / 10 || 1) / 20;
      const fall = this.tolerance > goal / 100 ? 6 : 3;
      this.tolerance = Math.max(Math.min(this.tolerance / fall, matched), 1e-14);
      // A front sticks in cells that are far narrower than its steps, and with W the narrowest
      // cell sets the width of all.
      const gentle = this.fronts || (model.W && this.best.plan.space.uniform);
      const most = gentle && estimate < 0.1 ? (model.W ? 2 : 2.5) : 8;
      const by = { mean: estimate > 0.3 ? 3 : 1.8, least: 1.4, most, explicit: this.explicit };
      const space = refined(model, this.best.seen, by, this.best.plan.space.degree);
      if (!fits(model, space, plan.times.length + 1)) return "a finer mesh would be too large";
      try {
        if (this.settles(this.attempt(space))) return undefined;
      } catch (fault) {
        if (!(fault instanceof TimeLimitError)) throw fault;
        return `a finer run would pass the timeLimit of ${brief(plan.timeLimit)} s`;
      }
    }
  }

  private attempt(space: Space): Trial {
    const { problem, model, tolerance } = this;
    const planned = (): Plan => {
      const timeLimit = Math.max(this.secondsLeft(), this.estimates.length > 0 ? 0 : GRACE);
      return { ...this.plan, space, timeLimit };
    };
    if (this.explicit && this.given.scheme) return trial(problem, model, planned());
    const quick = this.explicit
      ? explicitTrial(problem, model, planned(), this.best?.seen)
      : undefined;
    this.explicit = quick !== undefined;
    return quick ?? trial(problem, model, { ...planned(), scheme: implicitDg({ tolerance }) });
  }

  /** Makes `next` the best run, and tells whether it is good enough. */
  private settles(next: Trial): boolean {
    const { run } = next;
    let coarse = this.best.run;
    // Each run meets a monitor at a time of its own.
    if ([run, coarse].some(({ outcome }) => outcome.reason === "monitor")) {
      const times = run.snapshots.slice(1).map(({ t }) => t);
      const ending = {
        times,
        tEnd: run.final.t,
        monitors: [],
        timeLimit: this.secondsLeft() + GRACE,
      };
      coarse = trial(this.problem, this.model, { ...this.best.plan, ...ending }).run;
    }
    const saved = endedWell(run) && !endedWell(coarse) ? undefined : widestGap(coarse, run);
    const { size } = saved ?? gapBetween(coarse.final, run.final);
    this.best = next;
    // The faster the gaps shrink, the more of this one is the coarser run's error.
    const estimate = size * Math.min(Math.max((2 * size) / this.gap || 1, 0.7), 2);
    this.gap = size;
    this.estimates.push(estimate);
    this.breakdowns = endedWell(run) ? 0 : this.breakdowns + 1;
    if (this.breakdowns === 0) return estimate <= this.goal;
    return this.breakdowns >= BREAKDOWNS && (estimate <= this.goal || !saved);
  }
}
