import { Elements } from "../../core/elements.js";
import { joined, pieces } from "../../physics/mixture.js";
import { Physics } from "../../physics/physics.js";
import { lineOf } from "../../problem/axis.js";
import { SIDES } from "../../problem/boundary.js";
import { refuse } from "../../problem/checks.js";
import { checkConvexity } from "../../problem/internal-energy.js";
import type { Model } from "../../problem/model.js";
import { PartFailure } from "../../problem/parts.js";
import { slipsIn } from "../../problem/slips.js";
import { forSpecies } from "../../problem/system.js";
import type { Problem } from "../../problem/types.js";
import type { Setup, StepLedger, Stepper } from "../../schemes/scheme.js";
import { Solution } from "../../solution/solution.js";
import { doubtsAbout } from "./warnings.js";
import { History } from "./history.js";
import { projectInitial } from "./initial.js";
import { explain, March, Stop } from "./march.js";
import type { Plan } from "../options.js";
import { againstTheClock, Pace, TimeLimitError } from "./pace.js";
import { withSmoothPlateaus } from "./plateau.js";
import { runChannel, type StartedRun } from "../progress.js";
import type { Resolution } from "../error/indicators.js";
import { endedWell, makeRun, sumStats } from "../result.js";
import type { Outcome, Run, RunSettings, RunStats, Snapshot } from "../types.js";

/** That of package.json, which a browser cannot read. A test compares the two. */
const VERSION = "0.1.0";

export interface Extras {
  /** Whether this is the run that the user asked for. */
  announce?: boolean;
  /** Whether nobody will see the run: it keeps the progress bar still, and its history short. */
  hidden?: boolean;
  /** Is shown the states of the run. */
  seen?: Resolution;
  /** The time at which the model's initial data hold. Default: 0. */
  from?: number;
  /** Estimates the error of a run that ended as it should, and returns warnings. */
  check?(run: Run): string[];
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
  if (!earlier) slipsIn(problem, model).forEach(warn);
  const t = earlier?.final.t ?? extras.from ?? 0;
  const { timed, release } = againstTheClock(model, plan.timeLimit);
  const rho = earlier ? Solution.state(earlier.final).slice() : checkedInitial(timed, plan, warn);
  // The scheme may limit `rho` in place.
  const mass =
    earlier?.history[0]?.mass ??
    pieces(rho, rho.length / space.size).reduce((sum, one) => sum + space.integral(one), 0);
  const physics = new Physics(timed, new Elements(space));
  if (model.species && !scheme.mixes) {
    refuse("scheme", scheme.name, "species need ddg(), implicitDg() or finiteVolume()");
  }
  const species = timed.species?.map((one) =>
    forSpecies(one.name, () => new Physics(one, physics.elements)),
  );
  const stop: Setup["stop"] = (reason, message, cell) => {
    throw new Stop(reason, message, cell);
  };
  const [edges, degree] = [space.axes.map(({ edges }) => Object.freeze(edges))[0], space.degree];
  const given = { problem, edges, degree, rho, t, tEnd, dt, freeEnergy: physics, warn, stop };
  let stepper: Stepper;
  try {
    stepper = scheme.start({
      ...given,
      physics,
      species,
      ledger: species ? undefined : ledger,
      earlier: earlier?.settings.scheme,
    });
  } catch (cause) {
    if (!(cause instanceof PartFailure && cause.cell !== undefined)) throw cause;
    throw new Error(explain(cause, t, space).message, { cause });
  }
  release();
  if (typeof stepper?.step !== "function" || typeof stepper.state !== "function") {
    throw new TypeError(
      `The scheme ${JSON.stringify(scheme.name)}: start must return { step, state }.`,
    );
  }
  const settings = settingsOf(model, plan, stepper.settings);
  const history = new History(t, extras.hidden ? Infinity : tEnd, model, earlier, stepper.explicit);
  const pace = new Pace(plan, t, began, stepper.explicit ?? dt !== undefined, warn, extras.hidden);
  const march = new March(
    physics,
    plan,
    stepper,
    stepper.freeEnergy ?? physics,
    history,
    pace,
    t,
    extras.seen,
  );
  extras.checkStart?.(march.snapshots[0] as Solution, settings);

  const result = (ending?: Outcome): Run => {
    const shown = (state: Solution): Solution =>
      (ending && ending.reason !== "failed"
        ? withSmoothPlateaus(state, physics, stepper.freeEnergy ?? physics)
        : state) as Solution;
    const snapshots = march.soFar().map(shown);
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
    const Kind = outcome.reason === "failed" ? Error : TimeLimitError;
    const error = new Kind(outcome.message, march.cause ? { cause: march.cause } : undefined);
    throw Object.defineProperty(error, "run", { value: run });
  }
  // An audit reports these in more detail itself.
  if (!ledger) doubtsAbout(run, physics, mass, species).forEach(warn);
  if (endedWell(run) && run.final.t > t) extras.check?.(run).forEach(warn);
  return run;
}

export function checkedInitial(
  model: Model,
  plan: Plan,
  warn: (text: string) => void,
): Float64Array {
  if (model.species) {
    const states = model.species.map((one) => {
      const named = (text: string): void =>
        warn(`In the species ${JSON.stringify(one.name)}: ${text}`);
      return forSpecies(one.name, () => checkedInitial(one, plan, named));
    });
    const highest = states.reduce((sum, rho) => sum + rho.reduce((a, b) => Math.max(a, b)), 0);
    if (model.H) checkConvexity(model.H, highest || 1);
    return joined(states);
  }
  const { space, scheme } = plan;
  const { rho, highest } = projectInitial(model, space, warn, scheme.degree !== undefined);
  const lines = model.axes?.map((_, d) => lineOf(model, d, space.centre(space.cells >> 1)[1 - d]));
  const entering = (lines ?? [model]).flatMap(({ dirichlet }) => dirichlet.map((g) => g?.(0) ?? 0));
  if (model.H) checkConvexity(model.H, Math.max(highest, ...entering) || 1);
  return rho;
}

export function boundaryKinds({
  periodic,
  dirichlet,
  inflow,
  axes,
}: Model): RunSettings["boundary"] {
  if (axes) {
    const kinds = axes.flatMap(({ sides }) => sides.map(({ kind }) => kind));
    const plain = ["periodic", "zero-flux"].find((kind) => kinds.every((one) => one === kind));
    return plain ?? (Object.fromEntries(SIDES.flat().map((name, n) => [name, kinds[n]])) as never);
  }
  const [left, right] = dirichlet.map((g, n) =>
    g ? "dirichlet" : inflow[n] ? "inflow" : "zero-flux",
  );
  return periodic ? "periodic" : left === right && left === "zero-flux" ? left : { left, right };
}

export function speciesKinds({ species }: Model): RunSettings["species"] {
  return species && Object.fromEntries(species.map((one) => [one.name, boundaryKinds(one)]));
}

function settingsOf(
  model: Model,
  plan: Plan,
  chosen?: RunSettings["scheme"]["settings"],
): RunSettings {
  const { space, scheme, tEnd, dt } = plan;
  return {
    version: VERSION,
    domain: (model.axes?.map(({ domain }) => [...domain]) ?? [...model.domain]) as never,
    boundary: boundaryKinds(model),
    ...(model.species && { species: speciesKinds(model) }),
    cells: (model.axes ? space.axes.map(({ cells }) => cells) : space.cells) as never,
    degree: space.degree,
    tEnd,
    ...(dt === undefined ? {} : { dt }),
    scheme: { name: scheme.name, settings: { ...scheme.settings, ...chosen } },
  };
}
