import type { Chart } from "../figures/chart.js";
import { convergenceChart } from "../figures/convergence.js";
import { table, type Table } from "../figures/table.js";
import { brief, checkKeys } from "../problem/checks.js";
import { MAX_DEGREE } from "../run/mesh.js";
import type { ErrorNorms, PlaneSnapshot, Snapshot, State } from "../run/types.js";
import type { Scheme } from "../schemes/scheme.js";
import { NORM_NAMES, report, truthName, type Report } from "./report.js";
import { checkCounts, posedProblem, referenceOf, TRIAL_FIELDS, trials, truthOf } from "./trials.js";
import type { StudiedPlane, StudiedProblem, Trial, TrialOptions } from "./trials.js";

export interface ConvergenceOptions<S extends State = Snapshot> extends TrialOptions<S> {
  /** The numbers of cells N, in the plane along each side. */
  cells: readonly number[];
  /** The degrees k. A scheme with a degree of its own ignores them. Default: [2]. */
  degrees?: readonly number[];
  /** Default: `ddg()`. */
  scheme?: Scheme;
}

export interface Convergence<S extends State = Snapshot> {
  /** By degree, then by N. */
  rows: Trial<S>[];
  tEnd: number;
  norm: keyof ErrorNorms;
  /** The number of cells of the run that stood in for the exact solution, if one did. */
  referenceCells?: number;
}

export function studyConvergence(given: StudiedProblem, options: ConvergenceOptions): Convergence {
  checkKeys("convergence's options", options, ["cells", "degrees", "scheme", ...TRIAL_FIELDS]);
  const problem = posedProblem(given, options);
  const { scheme, tEnd, norm = "l2" } = options;
  const meshes = checkCounts("cells", options.cells);
  const asked = checkCounts("degrees", options.degrees ?? [2], MAX_DEGREE);
  const degrees = scheme?.degree === undefined ? asked : asked.slice(0, 1);
  const truth = truthOf(problem, options, { scheme, degree: degrees.at(-1) }, meshes.at(-1)!);
  const rows = degrees.flatMap((degree) =>
    trials(problem, options, { scheme, degree }, meshes, truth),
  );
  return { rows, tEnd, norm, ...referenceOf(truth) };
}

/** Errors and orders over N and k, against an exact or manufactured solution, or a finer run. */
export function convergence(
  problem: StudiedPlane,
  options: ConvergenceOptions<PlaneSnapshot>,
): Report<Convergence<PlaneSnapshot>>;
export function convergence(
  problem: StudiedProblem,
  options: ConvergenceOptions,
): Report<Convergence>;
export function convergence(
  problem: StudiedPlane | StudiedProblem,
  options: object,
): Report<Convergence<State>> {
  return report(
    studyConvergence(problem as StudiedProblem, options as ConvergenceOptions),
    errorTable,
    errorChart,
  );
}

function errorTable({ rows, norm, tEnd, referenceCells }: Convergence): Table {
  const name = NORM_NAMES[norm];
  return table(
    rows.map(({ degree, cells, error, order }) => ({ k: degree, N: cells, [name]: error, order })),
    {
      caption: `Errors at t = ${brief(tEnd, 6)} against ${truthName(referenceCells, rows[0].run.final)}`,
      formats: { [name]: ".3e", order: ".2f" },
    },
  );
}

function errorChart({ rows, norm }: Convergence): Chart {
  return convergenceChart(rows, { y: { title: NORM_NAMES[norm] } });
}
