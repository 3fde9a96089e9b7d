import { brief, checkKeys, describe, refuse } from "../problem/checks.js";
import { checkProblem } from "../problem/system.js";
import type { PlaneProblem, PlaneSystem } from "../problem/plane-types.js";
import type { Problem, System } from "../problem/types.js";
import { implicitDg } from "../schemes/implicit/implicit.js";
import { schemeSummary } from "../schemes/scheme.js";
import { meshUnder } from "../solution/snapshot.js";
import { checkedRun } from "./error/check.js";
import { planFrom, TIME_FIELDS, type ResumeOptions } from "./options.js";
import { checkRun, outlineOf } from "./result.js";
import type { PlaneSnapshot, Run, RunSettings, Snapshot, State } from "./types.js";

/** The share by which the energy of the last state may differ, with the same scheme and with another. */
const ENERGY_GAP = { same: 1e-9, other: 1e-2 };

/**
 * Continues a run, which may have been loaded from a file, to a later tEnd. A file holds no
 * functions, so give the problem again, and the scheme unless it was the default.
 * The result is the whole run from t = 0.
 */
export function resume(
  run: Run<PlaneSnapshot>,
  problem: PlaneProblem | PlaneSystem,
  options: ResumeOptions<PlaneSnapshot>,
): Run<PlaneSnapshot>;
export function resume(run: Run, problem: Problem | System, options: ResumeOptions): Run;
export function resume(
  saved: Run<State>,
  problem: Problem | System | PlaneProblem | PlaneSystem,
  options: ResumeOptions<never>,
): Run<State> {
  const run = saved as Run;
  checkRun("resume's first argument", run);
  const model = checkProblem(problem);
  const { final, settings } = run;
  const same = (field: string, given: unknown, saved: unknown): void => {
    if (!equal(given, saved)) refuse(field, given, `the run's is ${describe(saved)}`);
  };
  const { domain, boundary, species = {} } = outlineOf(model);
  same("domain", domain, settings.domain);
  same("boundary", boundary, settings.boundary);
  same("species", Object.entries(species), Object.entries(settings.species ?? {}));
  checkKeys("resume's third argument", options, TIME_FIELDS);
  const periodic = model.axes.map((axis) => axis.periodic);
  const mesh = meshUnder(final, periodic);
  const plan = planFrom(final.t, model, mesh, withChosenScheme(run, options as ResumeOptions));
  same("The scheme's degree", plan.scheme.degree ?? final.degree, final.degree);

  const checkStart = (state: Snapshot, { scheme }: RunSettings): void => {
    const unchanged = equal(scheme, settings.scheme);
    if (!unchanged && !options.scheme) {
      const used = schemeSummary(settings.scheme);
      throw new TypeError(`The run used the scheme ${used}. Give it again as { scheme }.`);
    }
    // Another scheme integrates H in its own way, so its energy is only close.
    // Its terms may also cancel, and leave only the δ that a scheme puts under a logarithm.
    const mean = final.mass / mesh.length;
    const internal = final.mass * mean * (model.H?.secondDerivative(mean) ?? 0) || 0;
    const size = Math.abs(final.energy) + Math.abs(run.snapshots[0].energy) + 0.1 * internal;
    if (Math.abs(state.energy - final.energy) > ENERGY_GAP[unchanged ? "same" : "other"] * size) {
      throw new RangeError(
        `This is not the run's problem: it gives the last state the energy ${brief(state.energy, 10)}, ` +
          `not ${brief(final.energy, 10)}. To change V, W or H on purpose, ` +
          "solve anew with initial: run.final.rho.",
      );
    }
  };
  return checkedRun({ ...plan, dt: plan.dt ?? settings.dt }, { earlier: run, checkStart });
}

/** Whether plain data are the same, in whatever order a file has their fields. */
function equal(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b || Object.is(a, b);
  return Object.keys({ ...a, ...b }).every((key) => equal(Object(a)[key], Object(b)[key]));
}

/** The tolerance may be the solver's own choice, so the user is not asked for it. */
function withChosenScheme({ settings }: Run, options: ResumeOptions): ResumeOptions {
  const { tolerance } = settings.scheme.settings;
  if (settings.scheme.name !== "implicitDg" || typeof tolerance !== "number" || options.scheme)
    return options;
  return { ...options, scheme: implicitDg({ tolerance }) };
}
