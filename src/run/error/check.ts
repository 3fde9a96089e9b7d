/** Says how wrong a run on the user's own mesh is. docs/accuracy.md has the method and its record. */
import type { Mesh } from "../../core/mesh.js";
import { brief, messageOf, placeOf } from "../../problem/checks.js";
import type { Model } from "../../problem/model.js";
import type { Problem } from "../../problem/types.js";
import { execute, type Extras } from "../loop/execute.js";
import { refined, resampled } from "./refinement.js";
import type { Plan } from "../options.js";
import { TimeLimitError } from "../loop/pace.js";
import { jumpsOfV, Resolution } from "./indicators.js";
import { endedWell } from "../result.js";
import { rehearse } from "../loop/rehearsal.js";
import { quickestTrial, widestGap, type Gap, type Trial } from "./trial.js";
import type { Run, Snapshot } from "../types.js";

/** The relative L¹ error from which a run warns. */
const TOLERATED = 0.05;
/** From this sum of `Resolution.shares`, the error may be that large. Without diffusion, sooner. */
const SUSPECT = 0.006;
/** Seconds that the check may take after a shorter run. */
const PATIENCE = 20;

/** The run that a user asked for, with a warning if it is far off. */
export function checkedRun(problem: Problem, model: Model, plan: Plan, extras: Extras = {}): Run {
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
  const { missed } = seen;
  const axes = plan.space.axes;
  const blind = axes.some((axis, d) => axis.cells < 4 || seen.hidingV(axis, d).includes(true));
  if (missed < (model.H ? SUSPECT : SUSPECT / 3) && !blind && !hasLongSteps(given)) return [];

  const spent = run.stats.seconds - (earlier?.stats.seconds ?? 0);
  const deadline = performance.now() / 1000 + Math.min(plan.timeLimit - spent, spent + PATIENCE);
  const from = earlier?.final.t ?? 0;
  const restarted = earlier ? startingFrom(model, earlier.final) : model;
  const times = run.snapshots.map(({ t }) => t).filter((t) => t > from);
  const gapTo = (space: Mesh, mostSteps?: number): Gap & { missed: number } => {
    const timeLimit = Math.max(deadline - performance.now() / 1000, 0);
    const changes = { space, times, tEnd: run.final.t, dt: undefined, timeLimit, mostSteps };
    const other = { ...plan, ...changes, monitors: [] };
    const second = quickestTrial(problem, restarted, other, 3e-4, seen, { hidden: true, from });
    if (!endedWell(second.run)) throw new Error(second.run.outcome.message);
    return { ...widestGap(run, second.run)!, missed: second.seen.missed };
  };
  const degree = Math.max(plan.space.degree, 2);
  let coarse: Gap | undefined;
  try {
    // Half the cells are cheap, and at first order their distance is this run's error.
    const halves = model.axes
      ? Math.max(...axes.map(({ cells }) => cells)) >= 16
      : model.H && missed < TOLERATED && plan.space.cells >= 64;
    if (halves && !blind) {
      const half = resampled(plan.space, (cells) => Math.ceil(cells / 2), degree);
      const gap = gapTo(half, plan.scheme.name === "implicitDg" ? 0 : run.stats.steps);
      // A finer run is dear in the plane, so there the indicators may show a higher order.
      const overstated = model.axes ? Math.min(Math.max(gap.missed / missed - 1, 1), 3) : 1;
      if (gap.size < 0.8 * TOLERATED * overstated) return [];
      if (model.axes) coarse = gap;
    }
    const { size, t, place } = gapTo(finerMesh(model, seen, degree));
    if (size <= TOLERATED) return [];
    return [
      `The estimated error at t = ${brief(t)} is ${brief(100 * size, 2)}% in L¹, largest near ` +
        `${placeOf(place)}. ${remedy(problem, model, given, place)}, or let the solver choose with accuracy: 0.01.`,
    ];
  } catch (fault) {
    if (coarse && fault instanceof TimeLimitError) {
      return [
        `The mesh may be too coarse: at t = ${brief(coarse.t)} a run on half the cells a side differs by ` +
          `${brief(100 * coarse.size, 2)}% in L¹, most near ${placeOf(coarse.place)}. A finer one, to tell the error, would take too long.`,
      ];
    }
    return [`The mesh may be too coarse, and a second run to check it failed: ${messageOf(fault)}`];
  }
}

function finerMesh(model: Model, seen: Resolution, degree: number): Mesh {
  const most = model.terms.includes("W") ? 2.5 : 8;
  const by = model.axes ? { mean: 1.5, least: 1.2, most: 2 } : { mean: 1.7, least: 1.2, most };
  const finer = refined(model, seen, by, degree);
  if (!(seen.space.uniform && finer.uniform)) return finer;
  // Split cells keep a symmetry of the data, on which an unstable state may hang.
  return resampled(finer, (count, d) => {
    const { cells, periodic } = seen.space.axes[d];
    return model.axes && !periodic
      ? Math.ceil(1.5 * cells)
      : cells * Math.max(Math.round(count / cells), 2);
  });
}

function startingFrom<M extends Model>(model: M, state: Snapshot): M {
  const species = model.species?.map((one) => startingFrom(one, state.species[one.name]));
  return { ...model, initial: state.rho, point: undefined, species };
}

function remedy(problem: Problem, model: Model, given: Trial, place: readonly number[]): string {
  const { space, dt, scheme } = given.plan;
  if (hasLongSteps(given)) return `Lower ${dt ? "dt" : "the tolerance"}, use more cells`;
  const [jump] = space.axes.flatMap((axis, d) =>
    jumpsOfV(model, d)
      .filter((at) => Math.abs(at - place[d]) < 3 * axis.widths[axis.cellOf(place[d])])
      .map((at) => `${"xy"[d]} = ${brief(at)}`),
  );
  // With ^, which is no power, the steps of V are a slip that has its own warning.
  if (jump === undefined || !model.H || String(problem.V).includes("^")) return "Use more cells";
  const arithmetic = scheme.settings.mobility === "arithmetic";
  const mobility = arithmetic ? ' and use ddg({ mobility: "harmonic" })' : "";
  return `V jumps at ${jump}: put an edge there${mobility}`;
}
