import type { Mesh } from "../core/mesh.js";
import {
  checkFunction,
  checkKeys,
  checkNumbers,
  checkPositive,
  checkWhole,
  refuse,
} from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import type { ByDimension } from "../problem/plane-types.js";
import { ddg } from "../schemes/ddg/ddg.js";
import type { Scheme } from "../schemes/scheme.js";
import { checkMonitors, type Monitor } from "../solution/monitors.js";
import type { PlaneSnapshot, Snapshot, State } from "../solution/snapshot.js";
import { tooLargeForW } from "../space/plane/convolution/convolution.js";
import { checkGrid, MAX_CELLS, PLANE_LIMITS } from "./grid.js";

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

/** The options, checked and completed. */
export interface Plan {
  readonly space: Mesh;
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

export { MAX_CELLS, MAX_DEGREE } from "./grid.js";

const MAX_SAVED_TIMES = 100_000;
/** Each of these three is at most 1 GB. */
const MAX_SAVED_NUMBERS = 2 ** 27;
const MAX_DENSE_UNKNOWNS = 8192;
const MAX_ENTRIES = 2 ** 24;
const MAX_PLANE_UNKNOWNS = 2 ** 21;

const MESH_FIELDS = ["accuracy", "cells", "edges", "degree"];
const TIME_FIELDS = "tEnd saveAt scheme dt monitors timeLimit checkError onWarning".split(" ");

export function planSolve(model: Model, options: SolveOptions | PlaneOptions): Plan {
  checkKeys("solve's second argument", options, [...MESH_FIELDS, ...TIME_FIELDS]);
  if (options.accuracy !== undefined) refuse("accuracy", options.accuracy, "only solve takes it");
  return plan(model, options, checkGrid(model, options), 0);
}

/** The plan on the coarsest mesh from which `accuracy` is sought. */
export function planSearch(model: Model, { accuracy, ...options }: SolveOptions): Plan {
  if (!(typeof accuracy === "number" && accuracy >= 1e-10 && accuracy < 1)) {
    refuse("accuracy", accuracy, "it is a relative error, from 1e-10 to below 1, such as 1e-4");
  }
  const reason = "accuracy chooses the mesh and the steps: leave one of the two out";
  for (const name of ["cells", "edges", "dt"] as const) {
    if (options[name] !== undefined) refuse(name, options[name], reason);
  }
  return planSolve(model, {
    ...options,
    cells: model.axes ? 12 : 16,
    timeLimit: options.timeLimit ?? 60,
  });
}

export function planResume(
  model: Model,
  options: ResumeOptions<State>,
  space: Mesh,
  t: number,
): Plan {
  checkKeys("resume's third argument", options, TIME_FIELDS);
  return plan(model, options, space, t);
}

function plan(model: Model, options: ResumeOptions<State>, space: Mesh, start: number): Plan {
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
    refuse(
      "scheme",
      scheme,
      "it must be ddg(), implicitDg(), finiteVolume() or { name, settings, start }",
    );
  }
  if (model.axes && !scheme.planar) {
    refuse("scheme", scheme.name, "the plane needs ddg(), implicitDg() or finiteVolume()");
  }
  const own = (scheme as { monitors?: unknown }).monitors;
  const monitors = checkMonitors([...checkMonitors(own), ...checkMonitors(options.monitors)]);
  const times = checkTimes(options.saveAt ?? [], start, tEnd);
  for (const [what, size, most, remedy] of sizes(model, space, times.length + 1)) {
    if (size > most) refuse(what, size, `the limit is ${most}: ${remedy}`);
  }
  const excess = excessForW(model, space);
  if (excess) throw new RangeError(excess);
  scheme.vet?.(space, model.species?.length ?? 1);
  return { space, times, tEnd, scheme, dt, monitors, timeLimit, checkError, onWarning };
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

const excessForW = ({ terms }: Model, grid: Mesh): string | undefined =>
  grid.dimension === 2 && terms.includes("W") ? tooLargeForW(grid.x, grid.y) : undefined;

export const fits = (model: Model, space: Mesh, snapshots: number): boolean =>
  space.cells <= MAX_CELLS &&
  !(
    space.dimension === 2 &&
    (Math.max(space.x.cells, space.y.cells) > PLANE_LIMITS.side || excessForW(model, space))
  ) &&
  sizes(model, space, snapshots).every(([, size, most]) => size <= most);

/** Each size that has a limit: its name, its value, the limit and the remedy. */
function sizes(
  { terms, kernel, species }: Model,
  space: Mesh,
  snapshots: number,
): [string, number, number, string][] {
  const { cells, modes, size, uniform } = space;
  const saved = "The count of saved numbers, 2 × cells × (degree + 1) × saved times,";
  const graded = "With W on a non-uniform mesh, cells × (degree + 1)";
  const W = terms.includes("W");
  const models = species?.flatMap((one) => [one, ...one.felt!.map(({ model }) => model)]);
  const kernels = models?.map((one) => one.kernel) ?? [kernel];
  const copies = 1 + (species?.length ?? 0);
  const fewer = "use fewer cells or a lower degree";
  const numbers = 2 * size * snapshots * copies;
  if (space.dimension === 2) {
    const unknowns = "The count of unknowns, species × cells × (degree + 1)²,";
    return [
      [unknowns, size * (species?.length ?? 1), MAX_PLANE_UNKNOWNS, fewer],
      [saved.replace("1)", "1)²"), numbers, MAX_SAVED_NUMBERS, "shorten saveAt or use fewer cells"],
    ];
  }
  return [
    [saved, numbers, MAX_SAVED_NUMBERS, "shorten saveAt or use fewer cells"],
    ["With W, cells × (degree + 1)²", W && uniform ? cells * modes ** 2 : 0, MAX_ENTRIES, fewer],
    [graded, W && !uniform ? size : 0, MAX_DENSE_UNKNOWNS, `${fewer}, or a uniform mesh`],
    [
      "With a kernel that is not of low rank, cells × (degree + 1)",
      kernels.some((one) => one && !one.lowRank) ? size : 0,
      MAX_DENSE_UNKNOWNS,
      fewer,
    ],
  ];
}
