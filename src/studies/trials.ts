/** Runs on a sequence of meshes, and their errors. */
import {
  checkFunction,
  checkNumbers,
  checkPositive,
  checkWhole,
  refuse,
} from "../problem/checks.js";
import { isRectangle } from "../problem/domain.js";
import type { PlaneProblem, PlaneSystem } from "../problem/plane-types.js";
import type { Problem, System } from "../problem/types.js";
import { execute } from "../run/loop/execute.js";
import { MAX_CELLS } from "../run/mesh.js";
import { differ, printWarning, type SolveOptions } from "../run/options.js";
import { solveBy } from "../run/solve.js";
import type { ErrorNorms, PlaneSnapshot, Run, Snapshot, State } from "../run/types.js";
import { edgesOf } from "../solution/snapshot.js";
import { metNaN } from "./audit.js";
import { manufacture } from "./manufactured.js";

/** A problem. It needs no `initial` if the study has a manufactured solution. */
export type StudiedProblem =
  (Omit<Problem, "initial"> & Partial<Pick<Problem, "initial">>) | System;

/** The same in the plane, where N is the number of cells along each side. */
export type StudiedPlane =
  (Omit<PlaneProblem, "initial"> & Partial<Pick<PlaneProblem, "initial">>) | PlaneSystem;

type Formula<S> = S extends PlaneSnapshot
  ? (x: number, y: number, t: number) => number
  : (x: number, t: number) => number;

/** The true solution as a function of place and time, or a finer run or snapshot that stands in for it. */
export type Exact<S extends State = Snapshot> = Formula<S> | Run<S> | S;

/** What a study passes on to each of its runs, and how it measures them. */
export interface TrialOptions<S extends State = Snapshot> extends Pick<
  SolveOptions,
  "tEnd" | "dt" | "timeLimit" | "onWarning"
> {
  /** Default: a finer run. */
  exact?: Exact<S>;
  /** A smooth ρ(x, t) to make exact: it sets `initial`, Dirichlet values and a source to suit. */
  manufactured?: Formula<S>;
  /** The norm that `error` and `order` are taken in. Default: "l2". */
  norm?: keyof ErrorNorms;
  /** Makes the mesh of so many cells, in the plane as [along x, along y]. Default: a uniform one. */
  edges?: (
    cells: number,
  ) => S extends PlaneSnapshot ? readonly ArrayLike<number>[] : ArrayLike<number>;
}

export const TRIAL_FIELDS: readonly string[] = [
  "tEnd",
  "exact",
  "manufactured",
  "norm",
  "edges",
  "dt",
  "timeLimit",
  "onWarning",
];

export type Method = Pick<SolveOptions, "scheme" | "degree">;
export type Truth = ((x: number, y?: number) => number) | Snapshot;

/** One run of a study. */
export interface Trial<S extends State = Snapshot> extends ErrorNorms {
  degree: number;
  cells: number;
  /** The error at tEnd in the study's norm. */
  error: number;
  /** The order in 1/N from the mesh before. The first mesh has none. */
  order?: number;
  run: Run<S>;
}

/** Checks the options, and gives the problem that the study will solve. */
export function posedProblem(problem: StudiedProblem, options: TrialOptions): Problem {
  const { tEnd, exact, manufactured, norm = "l2", edges } = options;
  checkPositive("tEnd", tEnd);
  if (!["l1", "l2", "linf"].includes(norm)) refuse("norm", norm, 'it must be "l1", "l2" or "linf"');
  if (edges !== undefined) checkFunction("edges", edges, "(cells) => [/* cells + 1 edges */]");
  if (exact !== undefined && typeof exact !== "function") {
    if (!("final" in Object(exact) || "edges" in Object(exact))) {
      const place = isRectangle(problem?.domain) ? "x, y" : "x";
      refuse("exact", exact, `it must be a function (${place}, t) => ρ, a run or a snapshot`);
    }
  }
  if (manufactured === undefined) return problem as Problem;
  if (exact !== undefined) throw new TypeError("Give either exact or manufactured, but not both.");
  if ("species" in problem)
    refuse("manufactured", manufactured, "species need exact, or a finer run");
  return manufacture(problem, manufactured, tEnd);
}

/** A list of distinct whole numbers, in increasing order. */
export function checkCounts(field: string, given: unknown, most: number = MAX_CELLS): number[] {
  const counts = checkNumbers(field, given);
  if (counts.length === 0) refuse(field, given, "it must hold at least one number");
  counts.forEach((count, n) => checkWhole(`${field}[${n}]`, count, 1, most));
  return [...new Set(counts)].sort((a, b) => a - b);
}

export function solveOptions(options: TrialOptions, method: Method, cells: number): SolveOptions {
  const { tEnd, dt, timeLimit, edges, onWarning } = options;
  const mesh = edges ? { edges: edges(cells) } : { cells };
  const axes = (isRectangle(mesh.edges) ? mesh.edges : [mesh.edges]) as ArrayLike<number>[];
  if (mesh.edges && axes.some((along) => along?.length !== cells + 1)) {
    refuse(
      `edges(${cells})`,
      mesh.edges,
      `it must hold ${cells + 1} edges${axes.length > 1 ? " for each side" : ""}`,
    );
  }
  const warn = onWarning ?? printWarning;
  const chosen = method.scheme?.degree === undefined ? method : { scheme: method.scheme };
  return { ...mesh, ...chosen, tEnd, dt, timeLimit, onWarning: (m) => warn(`N = ${cells}: ${m}`) };
}

/** A run of a study ended before tEnd. `run` holds its results so far. */
class Unfinished extends Error {
  declare readonly run: Run;

  constructor(run: Run) {
    const { cells, degree } = run.settings;
    super(
      `The run with N = ${[cells].flat()[0]} and k = ${degree} did not reach tEnd. ${run.outcome.message}`,
    );
    Object.defineProperty(this, "run", { value: run });
  }
}

/** A run that must reach tEnd, since its error would mean nothing otherwise. */
function finishedRun(problem: Problem, options: TrialOptions, method: Method, cells: number): Run {
  const { onWarning, ...rest } = solveOptions(options, method, cells);
  const run = solveBy(execute, problem, { ...rest, onWarning: () => {} });
  for (const text of run.warnings) if (text !== run.outcome.message) onWarning!(text);
  if (run.outcome.reason !== "finished") throw new Unfinished(run);
  return run;
}

/** What errors are measured against: `exact`, or else this method on a finer mesh than `cells`. */
export function truthOf(
  problem: Problem,
  options: TrialOptions,
  method: Method,
  cells: number,
): Truth {
  const { manufactured, exact = manufactured, tEnd, dt } = options;
  if (typeof exact === "function") {
    const inPlane = exact as Formula<PlaneSnapshot>;
    return isRectangle(problem?.domain) ? (x, y) => inPlane(x, y!, tEnd) : (x) => exact(x, tEnd);
  }
  if (exact === undefined) {
    // A second-order scheme on twice the cells would still carry a quarter of the error.
    const finer = (method.scheme?.degree ?? method.degree!) <= 1 ? 4 : 2;
    const fine = { ...options, dt: dt && dt / finer ** 2 };
    return finishedRun(problem, fine, method, finer * cells).final;
  }
  if ("final" in exact) return exact.at(tEnd);
  if (differ(exact.t, tEnd)) refuse("exact.t", exact.t, `tEnd is ${tEnd}: make the two equal`);
  return exact;
}

/** How many cells a side the run had that stood in for the exact solution, if one did. */
export function referenceOf(truth: Truth): { referenceCells?: number } {
  if (typeof truth === "function") return {};
  return { referenceCells: edgesOf(truth)[0].length - 1 };
}

/** Against another run of a system, it is the sum over the species, which may cancel in their total. */
function errorOf(state: Snapshot, truth: Truth): ErrorNorms {
  const names = typeof truth === "function" ? [] : Object.keys(truth.species ?? {});
  if (names.length === 0) return state.error(truth);
  const each = names.map((name) => state.species[name].error((truth as Snapshot).species[name]));
  return each.reduce((a, b) => ({ l1: a.l1 + b.l1, l2: a.l2 + b.l2, linf: a.linf + b.linf }));
}

/** Solves on each mesh in turn. With `brokeDown`, a run that does ends the list and is no error. */
export function trials(
  problem: Problem,
  options: TrialOptions,
  method: Method,
  meshes: readonly number[],
  truth: Truth,
  brokeDown?: (cells: number) => void,
): Trial[] {
  const rows: Trial[] = [];
  for (const cells of meshes) {
    let run: Run;
    try {
      run = finishedRun(problem, options, method, cells);
    } catch (thrown) {
      if (!brokeDown || !(thrown instanceof Unfinished || metNaN(thrown))) throw thrown;
      brokeDown(cells);
      break;
    }
    const before = rows.at(-1);
    const norms = errorOf(run.final, truth);
    const error = norms[options.norm ?? "l2"];
    const order = before && Math.log(before.error / error) / Math.log(cells / before.cells);
    const { degree } = run.settings;
    rows.push({ degree, cells, error, ...(Number.isFinite(order) && { order }), ...norms, run });
  }
  return rows;
}
