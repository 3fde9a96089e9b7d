import { Elements } from "../../core/elements.js";
import { pieces } from "../../physics/mixture.js";
import { Physics } from "../../physics/physics.js";
import { eachSpecies } from "../../problem/model.js";
import { PartFailure } from "../../problem/parts.js";
import { slipsIn } from "../../problem/slips.js";
import type { Setup, StepLedger, Stepper } from "../../schemes/scheme.js";
import { Solution } from "../../solution/solution.js";
import type { Plan } from "../options.js";
import { runChannel, type StartedRun } from "../progress.js";
import { endedWell, makeRun, settingsOf, sumStats } from "../result.js";
import type { Outcome, Run, RunSettings, Snapshot } from "../types.js";
import { History } from "./history.js";
import { initialState } from "./initial.js";
import { explain, March, Stop, type Observer } from "./march.js";
import { againstTheClock, Pace, TimeLimitError } from "./pace.js";
import { withSmoothPlateaus } from "./plateau.js";
import { warningsAbout } from "./warnings.js";

export interface Extras {
  /** Whether this is the run that the user asked for. */
  announce?: boolean;
  /** Whether nobody will see the run: it keeps the progress bar still, and its history short. */
  hidden?: boolean;
  observer?: Observer;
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

export function execute(plan: Plan, extras: Extras = {}): Run {
  const began = performance.now();
  const { earlier, ledger, hidden } = extras;
  const { model, mesh, tEnd, dt } = plan;
  const warnings = [...(earlier?.warnings ?? [])];
  const warn = (message: string): void => {
    warnings.push(message);
    plan.onWarning(message);
  };
  if (!earlier) slipsIn(model).forEach(warn);
  const t = earlier?.final.t ?? extras.from ?? 0;
  const { timed, release } = againstTheClock(model, plan.timeLimit);
  const rho = earlier
    ? Solution.state(earlier.final).slice()
    : initialState({ ...plan, model: timed }, warn);
  // The scheme may limit `rho` in place.
  const mass =
    earlier?.history[0]?.mass ??
    pieces(rho, model.species.length).reduce((sum, one) => sum + mesh.integral(one), 0);
  const elements = new Elements(mesh);
  const species = eachSpecies(timed.species, (one) => new Physics(one, elements));
  const shared = model.names.length > 0 ? new Physics(timed, elements) : undefined;
  const physics = shared ?? species[0];
  const [edges] = mesh.axes.map((axis) => Object.freeze(axis.edges));
  const stepper = start(plan, {
    ...{ problem: model.problem, edges, degree: mesh.degree, rho, t, tEnd, dt, warn, stop },
    ...{ freeEnergy: physics, physics, species, shared, ledger: shared ? undefined : ledger },
    earlier: earlier?.settings.scheme,
  });
  release();
  const settings = settingsOf(plan, stepper.settings);
  const history = new History(t, hidden ? Infinity : tEnd, model, earlier, stepper.explicit);
  const pace = new Pace(plan, t, began, stepper.explicit ?? dt !== undefined, warn, hidden);
  const march = new March(physics, plan, stepper, history, pace, t, extras.observer);
  extras.checkStart?.(march.soFar()[0], settings);

  const result = (ending?: Outcome): Run => {
    const plain = shared || !ending || ending.reason === "failed";
    const snapshots = march
      .soFar()
      .map((state) => (plain ? state : withSmoothPlateaus(state, physics, march.freeEnergy)));
    const interrupted = new Stop("interrupted", "The run was interrupted");
    return makeRun({
      snapshots: earlier ? [...earlier.snapshots, ...snapshots.slice(1)] : snapshots,
      ...history.result(),
      outcome: ending ?? explain(interrupted, snapshots.at(-1)!.t, mesh),
      warnings,
      stats: earlier ? sumStats(earlier.stats, march.stats) : march.stats,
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
  if (!ledger) warningsAbout(run, physics, species, mass).forEach(warn);
  if (endedWell(run) && run.final.t > t) extras.check?.(run).forEach(warn);
  return run;
}

const stop: Setup["stop"] = (reason, message, cell) => {
  throw new Stop(reason, message, cell);
};

function start({ scheme, mesh }: Plan, setup: Setup): Stepper {
  try {
    const stepper = scheme.start(setup);
    if (typeof stepper?.step === "function" && typeof stepper.state === "function") return stepper;
  } catch (cause) {
    if (!(cause instanceof PartFailure && cause.cell !== undefined)) throw cause;
    throw new Error(explain(cause, setup.t, mesh).message, { cause });
  }
  const name = JSON.stringify(scheme.name);
  throw new TypeError(`The scheme ${name}: start must return { step, state }.`);
}
