/** Says how wrong a run on the user's own mesh is. docs/accuracy.md has the method and its record. */
import { brief, messageOf } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import type { Problem } from "../problem/types.js";
import type { Space } from "../space/space.js";
import { execute, type Extras } from "./execute.js";
import { refined, resampled } from "./mesh.js";
import type { Plan } from "./options.js";
import { jumpsOfV, Resolution } from "./resolution.js";
import { endedWell } from "./result.js";
import { rehearse } from "./set-up.js";
import { quickestTrial, widestGap, type Gap, type Trial } from "./trial.js";
import type { Run, Snapshot } from "./types.js";

/** The relative L¹ error from which a run warns. */
const TOLERATED = 0.05;
/** From this sum of `Resolution.shares`, the error may be that large. Without diffusion, sooner. */
const SUSPECT = 0.006;
/** Seconds that the check may take after a shorter run. */
const PATIENCE = 20;

/** The run that a user asked for, with a warning if it is far off. */
export function checkedRun(problem: Problem, model: Model, plan: Plan, extras: Extras = {}): Run {
  if (model.axes) return execute(problem, model, plan, { ...extras, announce: true });
  if (!extras.earlier) rehearse(problem, model, plan);
  if (!plan.checkError) return execute(problem, model, plan, { ...extras, announce: true });
  const seen = new Resolution(plan.space, model);
  const check = (run: Run): string[] =>
    warningOf(problem, model, { run, plan, seen }, extras.earlier);
  return execute(problem, model, plan, { ...extras, announce: true, seen, check });
}

/** Only steps that the user chose can be too long. */
function hasLongSteps({ run, plan, seen }: Trial): boolean {
  const { tolerance } = plan.scheme.settings;
  if (plan.dt !== undefined) return seen.stride > 0.05 || run.stats.steps < 10;
  return typeof tolerance === "number" && tolerance > 1e-3;
}

function warningOf(problem: Problem, model: Model, given: Trial, earlier?: Run): string[] {
  const { run, plan, seen } = given;
  const missed = seen.shares.reduce((a, b) => a + b);
  const blind = plan.space.cells < 4 || seen.hidingV(plan.space).includes(true);
  if (missed < (model.H ? SUSPECT : SUSPECT / 3) && !blind && !hasLongSteps(given)) return [];

  const spent = run.stats.seconds - (earlier?.stats.seconds ?? 0);
  const deadline = performance.now() / 1000 + Math.min(plan.timeLimit - spent, spent + PATIENCE);
  const from = earlier?.final.t ?? 0;
  const restarted = earlier ? startingFrom(model, earlier.final) : model;
  const times = run.snapshots.map(({ t }) => t).filter((t) => t > from);
  const gapTo = (space: Space, mostSteps?: number): Gap => {
    const timeLimit = Math.max(deadline - performance.now() / 1000, 0);
    const changes = { space, times, tEnd: run.final.t, dt: undefined, timeLimit, mostSteps };
    const other = { ...plan, ...changes, monitors: [] };
    const second = quickestTrial(problem, restarted, other, 3e-4, seen, { hidden: true, from }).run;
    if (!endedWell(second)) throw new Error(second.outcome.message);
    return widestGap(run, second)!;
  };
  const { cells, uniform } = plan.space;
  const degree = Math.max(plan.space.degree, 2);
  try {
    // Half the cells are cheap, and at first order their distance is this run's error.
    if (model.H && missed < TOLERATED && !blind && cells >= 64) {
      const half = resampled(plan.space, Math.ceil(cells / 2), degree);
      const mostSteps = plan.scheme.name === "implicitDg" ? 0 : run.stats.steps;
      if (gapTo(half, mostSteps).size < 0.8 * TOLERATED) return [];
    }
    const finer = refined(
      model,
      seen,
      { mean: 1.7, least: 1.2, most: model.terms.includes("W") ? 2.5 : 8 },
      degree,
    );
    // Split cells keep a symmetry of the data, on which an unstable state may hang.
    const split = cells * Math.max(Math.round(finer.cells / cells), 2);
    const { size, t, x } = gapTo(uniform && finer.uniform ? resampled(finer, split) : finer);
    if (size <= TOLERATED) return [];
    return [
      `The estimated error at t = ${brief(t)} is ${brief(100 * size, 2)}% in L¹, largest near ` +
        `x = ${brief(x)}. ${remedy(problem, model, given, x)}, or let the solver choose with accuracy: 0.01.`,
    ];
  } catch (fault) {
    return [`The mesh may be too coarse, and a second run to check it failed: ${messageOf(fault)}`];
  }
}

function startingFrom<M extends Model>(model: M, state: Snapshot): M {
  const species = model.species?.map((one) => startingFrom(one, state.species[one.name]));
  return { ...model, initial: state.rho, point: undefined, species };
}

function remedy(problem: Problem, model: Model, given: Trial, x: number): string {
  const { space, dt, scheme } = given.plan;
  if (hasLongSteps(given)) return `Lower ${dt ? "dt" : "the tolerance"}, use more cells`;
  const reach = 3 * space.widths[space.cellOf(x)];
  const jump = jumpsOfV(model).find((at) => Math.abs(at - x) < reach);
  // With ^, which is no power, the steps of V are a slip that has its own warning.
  if (jump === undefined || !model.H || String(problem.V).includes("^")) return "Use more cells";
  const arithmetic = scheme.settings.mobility === "arithmetic";
  const mobility = arithmetic ? ' and use ddg({ mobility: "harmonic" })' : "";
  return `V jumps at x = ${brief(jump)}: put an edge there${mobility}`;
}
