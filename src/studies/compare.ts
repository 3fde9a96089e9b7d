import type { Chart } from "../figures/chart.js";
import { lineChart } from "../figures/line-chart.js";
import { MARKERS } from "../figures/style.js";
import { table, type Table } from "../figures/table.js";
import { brief, checkKeys, checkWhole, refuse } from "../problem/checks.js";
import type { Problem } from "../problem/types.js";
import { MAX_DEGREE } from "../run/mesh.js";
import type { ErrorNorms, PlaneSnapshot, Run, Snapshot, State } from "../run/types.js";
import type { Scheme } from "../schemes/scheme.js";
import { auditProblem } from "./audit.js";
import type { Activity, Audit } from "./auditor.js";
import { NORM_NAMES, report, truthName, endingOf, SUMMARY_FORMATS, summaryOf } from "./report.js";
import type { Report } from "./report.js";
import {
  checkCounts,
  posedProblem,
  referenceOf,
  solveOptions,
  TRIAL_FIELDS,
  trials,
  truthOf,
} from "./trials.js";
import type { StudiedPlane, StudiedProblem, Trial, TrialOptions, Truth } from "./trials.js";

/** A scheme with meshes or a degree of its own. */
export interface Contender {
  scheme: Scheme;
  cells?: readonly number[];
  degree?: number;
}

export interface CompareOptions<S extends State = Snapshot> extends TrialOptions<S> {
  /** By label. */
  schemes: Readonly<Record<string, Scheme | Contender>>;
  /** The numbers of cells N, for each scheme that has none of its own. */
  cells?: readonly number[];
  /** The degree k, for each scheme that has none of its own. Default: 2. */
  degree?: number;
  /**
   * "work" is unknowns × evaluations, where an evaluation is a Runge–Kutta stage or a linear solve.
   * Unlike "seconds" it is the same on every machine. Default: "work".
   */
  cost?: "work" | "steps" | "unknowns" | "seconds";
}

export interface Comparison<S extends State = Snapshot> {
  /** Each run that reached tEnd, by scheme and then by N. */
  rows: (Trial<S> & { label: string; cost: number })[];
  /** For each scheme, the audit of its finest run, or of the run that broke down. */
  audits: Record<string, Audit & { cells: number; degree: number }>;
  tEnd: number;
  norm: keyof ErrorNorms;
  cost: NonNullable<CompareOptions["cost"]>;
  /** The number of cells of the run that stood in for the exact solution, if one did. */
  referenceCells?: number;
}

const COSTS: Readonly<Record<Comparison["cost"], (run: Run) => number>> = {
  work: (run) => {
    const { counts, steps } = run.stats;
    return COSTS.unknowns(run) * (counts.stages ?? counts.linearSolves ?? steps);
  },
  steps: ({ stats }) => stats.steps,
  unknowns: ({ stats, final }) => stats.counts.unknowns ?? final.coefficients.rho.length,
  seconds: ({ stats }) => stats.seconds,
};

type Entry = Required<Contender> & { label: string };

export function compareSchemes(given: StudiedProblem, options: CompareOptions): Comparison {
  checkKeys("compare's options", options, ["schemes", "cells", "degree", "cost", ...TRIAL_FIELDS]);
  const { tEnd, norm = "l2", cost = "work" } = options;
  if (!Object.hasOwn(COSTS, cost)) {
    refuse("cost", cost, 'it must be "work", "steps", "unknowns" or "seconds"');
  }
  const entries = checkEntries(options);
  const problem = posedProblem(given, options);
  const truth = commonTruth(problem, options, entries);
  const rows: Comparison["rows"] = [];
  const audits = entries.map(({ label, cells: meshes, ...method }) => {
    const quiet = (cells: number): ReturnType<typeof solveOptions> => ({
      ...solveOptions(options, method, cells),
      onWarning: () => {},
    });
    // The first run of any code is slow, until it has been compiled.
    if (cost === "seconds")
      trials(
        problem,
        { ...options, onWarning: () => {} },
        method,
        meshes.slice(0, 1),
        truth,
        () => {},
      );
    let cells = meshes.at(-1)!;
    for (const trial of trials(problem, options, method, meshes, truth, (n) => (cells = n))) {
      rows.push({ label, ...trial, cost: COSTS[cost](trial.run) });
    }
    return [
      label,
      { ...auditProblem(problem, quiet(cells), undefined, true), cells, degree: method.degree },
    ];
  });
  return { rows, audits: Object.fromEntries(audits), tEnd, norm, cost, ...referenceOf(truth) };
}

function checkEntries({ schemes, cells, degree = 2 }: CompareOptions): Entry[] {
  const listed = typeof schemes === "object" && !Array.isArray(schemes) ? (schemes ?? {}) : {};
  if (Object.keys(listed).length === 0 || typeof Object(listed).start === "function") {
    refuse("schemes", schemes, "it must hold schemes by label, as in { paper: ddg(), mine }");
  }
  return Object.entries<Scheme | Contender>(listed).map(([label, value]) => {
    const field = `schemes[${JSON.stringify(label)}]`;
    const own = ("scheme" in Object(value) ? value : { scheme: value }) as Contender;
    checkKeys(field, own, ["scheme", "cells", "degree"]);
    const { scheme } = own;
    if (typeof scheme?.start !== "function") {
      refuse(field, value, "it must be a scheme such as ddg(), or { scheme, cells, degree }");
    }
    const k = own.degree ?? degree;
    checkWhole(own.degree === undefined ? "degree" : `${field}.degree`, k, 1, MAX_DEGREE);
    const meshes = checkCounts(own.cells ? `${field}.cells` : "cells", own.cells ?? cells);
    return { label, scheme, degree: scheme.degree ?? k, cells: meshes };
  });
}

/** Without an exact solution, the paper's scheme at twice the best resolution of any entry. */
function commonTruth(problem: Problem, options: TrialOptions, entries: Entry[]): Truth {
  const degree = Math.max(2, ...entries.map((entry) => entry.degree));
  const needs = entries.map((entry) => Math.ceil((entry.cells.at(-1)! * entry.degree) / degree));
  return truthOf(problem, { ...options, dt: undefined }, { degree }, Math.max(...needs));
}

/** Several schemes on one problem: error against cost, and their audits side by side. */
export function compare(
  problem: StudiedPlane,
  options: CompareOptions<PlaneSnapshot>,
): Report<Comparison<PlaneSnapshot>>;
export function compare(problem: StudiedProblem, options: CompareOptions): Report<Comparison>;
export function compare(
  problem: StudiedPlane | StudiedProblem,
  options: object,
): Report<Comparison<State>> {
  return report(
    compareSchemes(problem as StudiedProblem, options as CompareOptions),
    sideBySide,
    costChart,
  );
}

function sideBySide({ rows, audits, norm, cost, tEnd, referenceCells }: Comparison): Table {
  const name = NORM_NAMES[norm];
  const records = Object.entries(audits).map(([label, audit]) => {
    const run = rows.find((row) => row.label === label && row.cells === audit.cells);
    const share = (activity?: Activity): number | undefined =>
      activity && activity.steps / Math.max(audit.steps, 1);
    return {
      ...{
        scheme: label,
        N: audit.cells,
        [name]: run?.error,
        order: run?.order,
        [cost]: run?.cost,
      },
      ...summaryOf(audit),
      ...{ limited: share(audit.limited), corrected: share(audit.corrected) },
      ...endingOf(audit),
    };
  });
  const percent = (share: number): string => `${brief(100 * share, 2)}%`;
  const formats = { [name]: ".2e", order: ".2f", limited: percent, corrected: percent };
  return table(records, {
    caption:
      `Each scheme's finest run, against ${truthName(referenceCells, rows[0]?.run.final)} at t = ${brief(tEnd, 6)}. ` +
      "Limited and corrected are shares of the steps.",
    formats: { ...formats, ...SUMMARY_FORMATS, [cost]: (value) => brief(value, 3) },
  });
}

function costChart({ rows, audits, norm, cost }: Comparison): Chart {
  const markers = Object.keys(MARKERS);
  const series = Object.keys(audits).map((label, n) => {
    const own = rows.filter((row) => row.label === label);
    const [x, y] = [own.map((row) => row.cost), own.map((row) => row.error)];
    return { label, x, y, marker: markers[n % markers.length] };
  });
  if (rows.length === 0) {
    throw new RangeError("No run reached tEnd, so there is no error to draw. The table says why.");
  }
  const title = cost === "work" ? "work: unknowns × evaluations" : cost;
  return lineChart(
    series.filter(({ x }) => x.length > 0),
    { x: { title, log: true }, y: { title: NORM_NAMES[norm], log: true } },
  );
}
