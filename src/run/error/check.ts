/** Says how wrong a run on the user's own mesh is. docs/accuracy.md has the method and its record. */
import type { Mesh } from "../../core/mesh.js";
import { brief, messageOf, placeOf } from "../../problem/checks.js";
import { amended, type SystemModel } from "../../problem/model.js";
import { execute, type Extras } from "../loop/execute.js";
import { TimeLimitError } from "../loop/pace.js";
import { rehearse } from "../loop/rehearsal.js";
import { resampled } from "../mesh.js";
import type { Plan } from "../options.js";
import { endedWell } from "../result.js";
import type { Run, Snapshot } from "../types.js";
import { Indicators } from "./indicators.js";
import { jumpsOfV } from "./jumps.js";
import { MOST_FINER, refined } from "./refinement.js";
import { distanceAtSavedTimes, quickestTrial, TRIAL_TOLERANCE } from "./trial.js";
import type { Distance, TrialRun } from "./trial.js";

/** The relative L¹ error from which a run warns. */
const TOLERATED = 0.05;
/** From this sum of the indicators, the error may be that large. Without diffusion, from a third of it. */
const SUSPECT = 0.006;
/** With fewer cells along an axis, there are too few edges to read the indicators off. */
const FEWEST_CELLS = 4;
/** Steps that the user chose may be too long from this change in one, below this count, or above this tolerance. */
const LONG_STEPS = { change: 0.05, count: 10, tolerance: 1e-3 };
/** Seconds that the check may take after a shorter run. */
const PATIENCE = 20;
/** A run on half the cells clears this one if it is within this share of what is tolerated. */
const CLEARED = 0.8;
/**
 * On a line and in the plane, where a finer run is dear: from how many cells a side half of them are
 * tried first, by what factor their distance may overstate the error, and how the finer mesh is made.
 */
const SECOND_RUNS = [
  { halvedFrom: 64, overstated: 1, mean: 1.7, least: 1.2, most: Infinity },
  { halvedFrom: 16, overstated: 3, mean: 1.5, least: 1.2, most: 2 },
];

/** The run that a user asked for, with a warning if it is far off. */
export function checkedRun(plan: Plan, extras: Extras = {}): Run {
  if (!extras.earlier) rehearse(plan);
  if (!plan.checkError) return execute(plan, { ...extras, announce: true });
  const indicators = new Indicators(plan);
  const check = (run: Run): string[] => warningOf({ run, plan, indicators }, extras.earlier);
  return execute(plan, { ...extras, announce: true, observer: indicators, check });
}

function hasLongSteps({ run, plan, indicators }: TrialRun): boolean {
  const { tolerance } = plan.scheme.settings;
  if (plan.dt === undefined)
    return typeof tolerance === "number" && tolerance > LONG_STEPS.tolerance;
  return indicators.largestChange > LONG_STEPS.change || run.stats.steps < LONG_STEPS.count;
}

function warningOf(given: TrialRun, earlier?: Run): string[] {
  const { run, plan, indicators } = given;
  const { model, mesh } = plan;
  const { missed } = indicators;
  const unreliable = mesh.axes.some(
    (axis, d) => axis.cells < FEWEST_CELLS || indicators.hidingV(axis, d).includes(true),
  );
  if (missed < (model.H ? SUSPECT : SUSPECT / 3) && !unreliable && !hasLongSteps(given)) return [];

  const spent = run.stats.seconds - (earlier?.stats.seconds ?? 0);
  const deadline = performance.now() / 1000 + Math.min(plan.timeLimit - spent, spent + PATIENCE);
  const from = earlier?.final.t ?? 0;
  const again: Plan = {
    ...plan,
    model: earlier ? startingFrom(model, earlier.final) : model,
    times: run.snapshots.map(({ t }) => t).filter((t) => t > from),
    tEnd: run.final.t,
    dt: undefined,
    monitors: [],
  };
  const distanceOn = (other: Mesh, mostSteps?: number): Distance & { missed: number } => {
    const timeLimit = Math.max(deadline - performance.now() / 1000, 0);
    const changed = { ...again, mesh: other, timeLimit, mostSteps };
    const second = quickestTrial(changed, TRIAL_TOLERANCE, indicators, { hidden: true, from });
    if (!endedWell(second.run)) throw new Error(second.run.outcome.message);
    return { ...distanceAtSavedTimes(run, second.run)!, missed: second.indicators.missed };
  };
  const degree = Math.max(mesh.degree, 2);
  const { halvedFrom, overstated } = SECOND_RUNS[mesh.dimension - 1];
  const finerIsDear = mesh.dimension > 1;
  let coarse: Distance | undefined;
  try {
    const promising = finerIsDear || (model.H && missed < TOLERATED);
    if (promising && !unreliable && Math.max(mesh.x.cells, mesh.y.cells) >= halvedFrom) {
      const half = resampled(mesh, (cells) => Math.ceil(cells / 2), degree);
      const found = distanceOn(half, plan.scheme.name === "implicitDg" ? 0 : run.stats.steps);
      // At first order that distance is this run's error. The indicators may show a higher order.
      const factor = Math.min(Math.max(found.missed / missed - 1 || 1, 1), overstated);
      if (found.size < CLEARED * TOLERATED * factor) return [];
      if (finerIsDear) coarse = found;
    }
    const { size, t, place } = distanceOn(finerMesh(given, degree));
    if (size <= TOLERATED) return [];
    return [
      `The estimated error at t = ${brief(t)} is ${brief(100 * size, 2)}% in L¹, largest near ` +
        `${placeOf(place)}. ${remedy(given, place)}, or let the solver choose with accuracy: 0.01.`,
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

function finerMesh({ plan: { model, mesh }, indicators }: TrialRun, degree: number): Mesh {
  const by = SECOND_RUNS[mesh.dimension - 1];
  const most = Math.min(by.most, MOST_FINER[model.terms.includes("W") ? "gentle" : "free"]);
  const finer = refined(model, indicators, { ...by, most }, degree);
  if (!(mesh.uniform && finer.uniform)) return finer;
  // Split cells keep a symmetry of the data, on which an unstable state may hang.
  return resampled(finer, (count, d) => {
    const { cells, periodic } = mesh.axes[d];
    const splits = mesh.dimension === 1 || periodic;
    return splits ? cells * Math.max(Math.round(count / cells), 2) : Math.ceil(by.mean * cells);
  });
}

function startingFrom(model: SystemModel, state: Snapshot): SystemModel {
  return amended(model, ({ name }) => ({
    initial: (name === undefined ? state : state.species[name]).rho,
    point: undefined,
  }));
}

function remedy(given: TrialRun, place: readonly number[]): string {
  const { model, mesh, dt, scheme } = given.plan;
  if (hasLongSteps(given)) return `Lower ${dt ? "dt" : "the tolerance"}, use more cells`;
  const [jump] = jumpsOfV(model).flatMap((jumps, d) =>
    jumps
      .filter(
        (at) => Math.abs(at - place[d]) < 3 * mesh.axes[d].widths[mesh.axes[d].cellOf(place[d])],
      )
      .map((at) => `${"xy"[d]} = ${brief(at)}`),
  );
  // With ^, which is no power, the steps of V are a slip that has its own warning.
  if (jump === undefined || !model.H || String(model.problem.V).includes("^"))
    return "Use more cells";
  const arithmetic = scheme.settings.mobility === "arithmetic";
  const mobility = arithmetic ? ' and use ddg({ mobility: "harmonic" })' : "";
  return `V jumps at ${jump}: put an edge there${mobility}`;
}
