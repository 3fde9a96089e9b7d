import type { Mesh } from "../core/mesh.js";
import { checkFunction, checkKeys, checkNumbers, checkPositive } from "../problem/checks.js";
import { checkWhole, refuse } from "../problem/checks.js";
import type { SystemModel } from "../problem/model.js";
import type { ByDimension } from "../problem/plane-types.js";
import { ddg } from "../schemes/ddg/ddg.js";
import type { Scheme } from "../schemes/scheme.js";
import { checkMonitors, type Monitor } from "../solution/monitors.js";
import type { PlaneSnapshot, Snapshot, State } from "../solution/snapshot.js";
import { checkMesh, excessOf } from "./mesh.js";

/** How to go forward in time. */
export interface ResumeOptions<S extends State = Snapshot> {
  /** The last time. */
  tEnd: number;
  /** Times at which to keep a snapshot, besides the start and the end. Default: none. */
  saveAt?: ArrayLike<number>;
  /** Default: `ddg()`, the paper's. */
  scheme?: Scheme;
  /** A fixed time step, shortened only to hit a saved time. Default: automatic. */
  dt?: number;
  /** Default: none. */
  monitors?: readonly Monitor<S>[];
  /** Seconds. A run that would take longer throws as soon as that is clear. Default: 3600, and 60 with `accuracy`. */
  timeLimit?: number;
  /** Whether to estimate the error, and warn if it is above 5%. Default: true. */
  checkError?: boolean;
  /** Called with each warning, which also goes to `run.warnings`. Default: `console.warn`. */
  onWarning?: (message: string) => void;
}

export interface SolveOptions extends ResumeOptions {
  /** The relative L¹ error to reach. The solver then picks the mesh, and the degree and scheme unless given. */
  accuracy?: number;
  /** The number of cells of a uniform mesh. Give this, `edges` or `accuracy`. */
  cells?: number;
  /** The increasing cell edges, from one end of the domain to the other. */
  edges?: ArrayLike<number>;
  /** The polynomial degree k. Default: 2. */
  degree?: number;
}

export interface PlaneOptions
  extends ResumeOptions<PlaneSnapshot>, Pick<SolveOptions, "accuracy" | "degree"> {
  /** The cells along x and along y, or one number for both. Give this, `edges` or `accuracy`. */
  cells?: number | readonly number[];
  /** The increasing cell edges along x, and those along y. */
  edges?: readonly ArrayLike<number>[];
}

/** `SolveOptions` or `PlaneOptions`, in a form from which a monitor's argument gets its type. */
export interface OptionsOn<D>
  extends
    ResumeOptions<ByDimension<D, Snapshot, PlaneSnapshot>>,
    Pick<SolveOptions, "accuracy" | "degree"> {
  /** The number of cells of a uniform mesh. In the plane it may be a pair. Give this, `edges` or `accuracy`. */
  cells?: ByDimension<D, SolveOptions, PlaneOptions>["cells"];
  /** The increasing cell edges. In the plane, a list along x and one along y. */
  edges?: ByDimension<D, SolveOptions, PlaneOptions>["edges"];
}

/** A problem with its options, checked and completed. */
export interface Plan {
  readonly model: SystemModel;
  readonly mesh: Mesh;
  /** The saved times after the start, in order. The last is tEnd. */
  readonly times: readonly number[];
  readonly tEnd: number;
  readonly scheme: Scheme;
  readonly dt?: number;
  readonly monitors: readonly Monitor<State>[];
  readonly timeLimit: number;
  readonly checkError: boolean;
  /** A run that would need more steps gives up. Unlike `timeLimit`, it does not depend on the machine. */
  readonly mostSteps?: number;
  readonly onWarning: (message: string) => void;
}

const MAX_SAVED_TIMES = 100_000;

const MESH_FIELDS = ["accuracy", "cells", "edges", "degree"];
export const TIME_FIELDS = "tEnd saveAt scheme dt monitors timeLimit checkError onWarning".split(
  " ",
);

export function planSolve(model: SystemModel, options: SolveOptions | PlaneOptions): Plan {
  checkKeys("solve's second argument", options, [...MESH_FIELDS, ...TIME_FIELDS]);
  if (options.accuracy !== undefined) refuse("accuracy", options.accuracy, "only solve takes it");
  return planFrom(0, model, checkMesh(model, options), options);
}

export function planFrom(
  start: number,
  model: SystemModel,
  mesh: Mesh,
  options: ResumeOptions<State>,
): Plan {
  const { tEnd, dt, scheme = ddg(), timeLimit = 3600, onWarning = printWarning } = options;
  if (!Number.isFinite(tEnd) || tEnd < start) {
    refuse("tEnd", tEnd, `it must be a finite time, not before the start at t = ${start}`);
  }
  const { checkError = true } = options;
  if (typeof checkError !== "boolean") refuse("checkError", checkError, "it must be true or false");
  if (dt !== undefined) checkPositive("dt", dt);
  if (timeLimit !== Infinity) checkPositive("timeLimit", timeLimit);
  checkFunction("onWarning", onWarning, "(message) => console.log(message)");
  if (typeof scheme?.start !== "function" || typeof scheme.name !== "string") {
    const kinds = "ddg(), implicitDg(), finiteVolume() or { name, settings, start }";
    refuse("scheme", scheme, `it must be ${kinds}`);
  }
  if (!scheme.general && (mesh.dimension > 1 || model.names.length > 0)) {
    const need = mesh.dimension > 1 ? "the plane needs" : "species need";
    refuse("scheme", scheme.name, `${need} ddg(), implicitDg() or finiteVolume()`);
  }
  const own = (scheme as { monitors?: unknown }).monitors;
  const monitors = checkMonitors([...checkMonitors(own), ...checkMonitors(options.monitors)]);
  const times = checkTimes(options.saveAt ?? [], start, tEnd);
  const excess = excessOf(model, mesh, times.length + 1);
  if (excess) throw new RangeError(excess);
  scheme.vet?.(mesh, model.species.length);
  return { model, mesh, times, tEnd, scheme, dt, monitors, timeLimit, checkError, onWarning };
}

export function printWarning(message: string): void {
  console.warn(`Warning: ${message}`);
}

/** Whether two times differ by more than the round-off of, say, 3 * 0.1 against 0.3. */
export function differ(a: number, b: number): boolean {
  return !(Math.abs(a - b) <= 1e-13 * Math.max(Math.abs(a), Math.abs(b)));
}

function checkTimes(saveAt: ArrayLike<number>, start: number, tEnd: number): number[] {
  if (saveAt.length > MAX_SAVED_TIMES)
    checkWhole("saveAt.length", saveAt.length, 0, MAX_SAVED_TIMES);
  const times = checkNumbers("saveAt", saveAt);
  times.forEach((t, n) => {
    if (t > tEnd && differ(t, tEnd))
      refuse(`saveAt[${n}]`, t, `tEnd is ${tEnd}: drop it or raise tEnd`);
    if (t < start && differ(t, start))
      refuse(`saveAt[${n}]`, t, `the run starts at t = ${start}: drop it`);
  });
  const sorted = [...times.filter((t) => differ(t, tEnd)).sort((a, b) => a - b), tEnd];
  return sorted.filter((t, n) => differ(t, sorted[n - 1] ?? start));
}
