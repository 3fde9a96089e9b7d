/** A fixed set of problems that tells whether a scheme is accurate, positive and dissipative. */
import type { Chart } from "../figures/chart.js";
import { convergenceChart } from "../figures/convergence.js";
import { panels } from "../figures/layout.js";
import { lineChart } from "../figures/line-chart.js";
import { table, type Table } from "../figures/table.js";
import { checkKeys, checkWhole, refuse } from "../problem/checks.js";
import { entropy, powerLaw } from "../problem/internal-energy.js";
import type { Problem } from "../problem/types.js";
import { MAX_DEGREE } from "../run/mesh.js";
import { steppers } from "../core/steppers.js";
import type { Scheme } from "../schemes/scheme.js";
import { auditProblem } from "./audit.js";
import { ROUND_OFF, type Audit } from "./auditor.js";
import { report, endingOf, SUMMARY_FORMATS, summaryOf, type Report } from "./report.js";
import { solveOptions, trials, type Trial } from "./trials.js";

export interface VerifyOptions {
  /** The degree k. Default: 2. */
  degree?: number;
  /** The order that counts as accurate. Default: k + 1. */
  order?: number;
}

export interface Finding {
  problem: string;
  /** The runs that reached the end. Only the smooth problems have any. */
  rows: Trial[];
  /** The audit of the coarsest run, or of the one that broke down. */
  audit: Audit;
}

/** A NaN makes each answer false. One is undefined if another breakdown leaves it open. */
export interface Verdict {
  /** On each smooth problem, the order between the two finest meshes is at least `order` − 0.2. */
  accurate?: boolean;
  /** ρ_h ≥ 0 after every step. */
  positive?: boolean;
  /** E_h never rose above round-off. */
  dissipative?: boolean;
  /** The mass drifted by less than 1e-12. */
  conservative?: boolean;
  order: number;
  /** A Runge–Kutta method of your own: its order, up to 4, and whether it is SSP. */
  stepper?: { name: string; order: number; ssp: boolean };
  findings: Finding[];
}

interface Case {
  name: string;
  problem: Problem;
  tEnd: number;
  /** The meshes at degree k. */
  cells(k: number): number[];
  exact?: (x: number, t: number) => number;
}

const ORDER_SLACK = 0.2;
/** An error this small is round-off, and has no order. */
const NEGLIGIBLE = 1e-11;

const wave = (x: number, t: number): number => 2 + Math.exp(-t) * Math.sin(x);

/** Under V = x²/2 and W = x²/2 the mean decays at the rate 1, and the variance tends to 1/2. */
function gaussian(x: number, t: number): number {
  const variance = (1 + Math.exp(-4 * t)) / 2;
  const z = x - Math.exp(-t) / 2;
  return Math.exp(-(z * z) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
}

const well = (x: number): number => (x * x) / 2;

const CASES: readonly Case[] = [
  {
    name: "heat",
    problem: {
      domain: [-Math.PI, Math.PI],
      boundary: "periodic",
      H: entropy(),
      initial: (x) => wave(x, 0),
    },
    tEnd: 0.1,
    cells: (k) => (k <= 4 ? [16, 32, 64] : [4, 8, 16]),
    exact: wave,
  },
  {
    name: "Gaussian with V and W",
    problem: { domain: [-7, 7], H: entropy(), V: well, W: well, initial: (x) => gaussian(x, 0) },
    tEnd: 0.1,
    cells: () => [20, 40, 80],
    exact: gaussian,
  },
  {
    name: "front into a vacuum",
    problem: {
      domain: [-2, 2],
      H: powerLaw({ m: 2, nu: 2 }),
      V: well,
      initial: (x) => Math.max(1 - Math.abs(x), 0),
    },
    tEnd: 0.25,
    cells: () => [24],
  },
  {
    name: "aggregation from a step",
    problem: {
      domain: [-3, 3],
      H: powerLaw({ m: 3, nu: 0.25 }),
      W: (x) => -Math.max(1 - Math.abs(x), 0),
      initial: (x) => (Math.abs(x) < 1.1 ? 0.5 : 0),
    },
    tEnd: 1,
    cells: () => [32],
  },
];

export function verifyScheme(scheme: Scheme, options: VerifyOptions = {}): Verdict {
  if (typeof scheme?.start !== "function") {
    refuse("verify's first argument", scheme, "it must be a scheme, such as ddg({ flux })");
  }
  checkKeys("verify's second argument", options, ["degree", "order"]);
  checkWhole("degree", options.degree ?? 2, 1, MAX_DEGREE);
  const degree = scheme.degree ?? options.degree ?? 2;
  const { order = degree + 1 } = options;
  checkWhole("order", order, 1, MAX_DEGREE + 1);

  const findings = CASES.map((one) => examine(one, scheme, degree));
  // With steps of order h², an error in time hardly shows in the runs.
  const builtIn = Object.values(steppers).some(({ name }) => name === scheme.tableau?.name);
  const own = builtIn ? undefined : scheme.tableau;
  const smooth = findings.filter((_, n) => CASES[n].exact);
  const slow = ({ error, order: seen = 0 }: Trial): boolean =>
    error > NEGLIGIBLE && seen < order - ORDER_SLACK;
  const negative = ({ audit }: Finding): boolean =>
    audit.minimum.value < 0 || audit.outcome.reason === "lost-positivity";
  return {
    accurate: never(smooth, (one) => finished(one) && slow(one.rows.at(-1)!)),
    positive: never(findings, negative),
    dissipative: never(findings, ({ audit }) => audit.riseCount > 0),
    conservative: never(findings, ({ audit }) => audit.massDrift! >= ROUND_OFF),
    order,
    ...(own && { stepper: { name: own.name, order: own.order, ssp: own.ssp } }),
    findings,
  };
}

function finished({ audit }: Finding): boolean {
  return audit.outcome.reason === "finished";
}

function never(findings: Finding[], fault: (finding: Finding) => boolean): boolean | undefined {
  const broken = (one: Finding): boolean => fault(one) || one.audit.outcome.reason === "failed";
  return findings.some(broken) ? false : findings.every(finished) || undefined;
}

function examine(
  { name, problem, tEnd, exact, ...one }: Case,
  scheme: Scheme,
  degree: number,
): Finding {
  const options = { tEnd, onWarning: (): void => {} };
  const meshes = one.cells(degree);
  const method = { scheme, degree };
  const truth = (x: number): number => exact!(x, tEnd);
  let cells = meshes[0];
  const rows = trials(problem, options, method, exact ? meshes : [], truth, (n) => (cells = n));
  const audit = auditProblem(problem, solveOptions(options, method, cells), undefined, true);
  return { problem: name, rows, audit };
}

/** Is this scheme still accurate, positive and dissipative? Tries it on four small problems. */
export function verify(scheme: Scheme, options?: VerifyOptions): Report<Verdict> {
  return report(verifyScheme(scheme, options), evidenceTable, evidenceChart);
}

function evidenceTable(verdict: Verdict): Table {
  const { stepper } = verdict;
  const answer = (question: string, yes?: boolean): string =>
    `${question}: ${yes ? "yes" : yes === false ? "NO" : "unknown"}.`;
  const caption = [
    answer(`Accurate to order ${verdict.order}`, verdict.accurate),
    answer("Positive", verdict.positive),
    answer("Dissipative", verdict.dissipative),
    answer("Conservative", verdict.conservative),
    ...(stepper
      ? [
          `${stepper.name} is of order ${stepper.order}${stepper.order === 4 ? " or more" : ""} in time, and is ${stepper.ssp ? "" : "not "}SSP.`,
        ]
      : []),
    ...verdict.findings
      .flatMap(({ audit: { outcome } }) => (outcome.reason === "failed" ? outcome.message : []))
      .slice(0, 1),
  ].join(" ");
  const records = verdict.findings.map(({ problem, rows, audit }) => ({
    ...{ problem, "L^2 error": rows.at(-1)?.error, order: rows.at(-1)?.order },
    ...summaryOf(audit),
    ...endingOf(audit),
  }));
  return table(records, {
    caption,
    formats: { "L^2 error": ".2e", order: ".2f", ...SUMMARY_FORMATS },
  });
}

function evidenceChart({ findings, order }: Verdict): Chart {
  const started = findings.filter(({ audit }) => audit.steps > 0);
  if (started.length === 0) {
    return lineChart([{ x: [0, 1], y: [0, 0] }], { title: "No run took a step: see the table" });
  }
  const changes = started.map(({ problem, audit }) => {
    const size = Math.max(...audit.timeline.map(({ change }) => Math.abs(change))) || 1;
    const x = audit.timeline.map(({ t }) => t / (audit.to || 1));
    return { label: problem, x, y: audit.timeline.map(({ change }) => change / size) };
  });
  const energy = lineChart(changes, {
    title: "Energy",
    x: { title: "share of the run", domain: [0, 1] },
    y: { title: "change of E_h, scaled" },
  });
  const errors = findings.flatMap(({ problem, rows }) =>
    rows.map(({ cells, error }) => ({ label: problem, cells, error })),
  );
  if (errors.length === 0) return energy;
  return panels([convergenceChart(errors, { title: "Accuracy", slopes: [order] }), energy]);
}
