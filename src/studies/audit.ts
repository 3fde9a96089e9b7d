import { position, tooltip, zoom, padded, extent } from "../figures/axes.js";
import type { Chart } from "../figures/chart.js";
import { inlineData } from "../figures/csv.js";
import { frame, panels } from "../figures/layout.js";
import { lineChart } from "../figures/line-chart.js";
import { COLORS } from "../figures/style.js";
import { isRun, isSnapshot } from "../figures/subjects.js";
import { table, type Table } from "../figures/table.js";
import { brief, checkFinite, checkKeys, messageOf, refuse } from "../problem/checks.js";
import { checkProblem } from "../problem/system.js";
import type { PlaneProblem, PlaneSystem } from "../problem/plane-types.js";
import type { Problem, System } from "../problem/types.js";
import { execute } from "../run/loop/execute.js";
import {
  differ,
  planSolve,
  type PlaneOptions,
  type SolveOptions,
  type Plan,
} from "../run/options.js";
import { origins } from "../run/solve.js";
import type { Run, Snapshot, State } from "../run/types.js";
import type { Scheme, Setup, Stepper } from "../schemes/scheme.js";
import type { Monitor } from "../solution/monitors.js";
import { Auditor, blankLedger, type Activity, type Audit } from "./auditor.js";
import { report, type Report } from "./report.js";
import type { EnergyLedger } from "./rises.js";
import { workMeter } from "./work.js";

/** The steps to audit. The run is repeated from its last saved time that is not after `from`. */
export interface AuditWindow {
  /** Default: the start. */
  from?: number;
  /** Default: the end. */
  to?: number;
}

/** Repeats a run of `solve`, or a part of it, and looks at every step. */
export function auditRun(run: Run, window: AuditWindow = {}): Audit {
  checkKeys("audit's second argument", window, ["from", "to"]);
  const origin = origins.get(run);
  if (!origin) {
    throw new TypeError(
      "audit repeats a run, so it needs one that solve returned, not one that was loaded or " +
        "resumed, or that threw. Give it what you would give solve instead: audit(problem, options).",
    );
  }
  return auditProblem(origin.problem, { ...origin.options, ...window }, run);
}

/** Solves and audits at once. `known` is the same run, whose snapshots save repeating its start. */
export function auditProblem(
  problem: Problem,
  options: SolveOptions & AuditWindow,
  known?: Run,
  survivesNaN: boolean = false,
): Audit {
  const { from = 0, to = options?.tEnd, ...rest } = options ?? {};
  const model = checkProblem(problem);
  const plan = { ...planSolve(model, rest as SolveOptions), ...(known && { onWarning: () => {} }) };
  checkFinite("from", from);
  checkFinite("to", to);
  if (to > plan.tEnd && differ(to, plan.tEnd)) refuse("to", to, `the run ends at t = ${plan.tEnd}`);
  if (plan.tEnd === 0) refuse("tEnd", 0, "an audit needs at least one step");
  if (from < 0 || from >= to) refuse("from", from, `it must be from 0 to below ${to}`);

  const saved = known?.snapshots.findLast(({ t }) => t <= from || !differ(t, from));
  let earlier = saved && saved.t > 0 ? endingAt(known!, saved) : undefined;
  if (differ(saved?.t ?? 0, from)) {
    const approach = execute(between(plan, saved?.t ?? 0, from), { earlier });
    const { reason, message } = approach.outcome;
    if (reason !== "finished")
      refuse("from", from, `the run ends earlier. ${message.slice(0, -1)}`);
    earlier = endingAt(approach, approach.final);
  }
  return watch(between(plan, earlier?.final.t ?? 0, to), earlier, survivesNaN);
}

/** Whether a scheme gave NaN or ∞. That is a finding about it, where another error is a slip. */
export function metNaN(thrown: unknown): boolean {
  return /(The \w+ ".*" returned|The energy is) .*(NaN|Infinity)/.test(messageOf(thrown));
}

function endingAt(run: Run, final: Snapshot): Run {
  return { ...run, final, snapshots: [final], history: [], records: {}, warnings: [] };
}

/** The saved times stay, since they shorten steps and the audit should see the run's own. */
function between(plan: Plan, from: number, to: number): Plan {
  const times = plan.times.filter((t) => t > from && t < to && differ(t, from) && differ(t, to));
  return { ...plan, tEnd: to, times: [...times, to] };
}

function watch(plan: Plan, earlier: Run | undefined, survivesNaN: boolean): Audit {
  const { model, mesh } = plan;
  const ledger = blankLedger(mesh.cells);
  let stepper: Stepper;
  let work: ReturnType<typeof workMeter>;
  let auditor: Auditor | undefined;
  const scheme: Scheme = Object.create(plan.scheme, {
    start: {
      value(setup: Setup): Stepper {
        stepper = plan.scheme.start(setup);
        work = workMeter(setup.physics.with(), stepper);
        return stepper;
      },
    },
  });
  const entered = (): number => {
    if (model.closed) return 0;
    const entering = Array.from(stepper.inflow ?? [NaN]);
    return entering.reduce(
      (sum, mass) => sum + mass,
      model.source && entering.length < 3 ? NaN : 0,
    );
  };
  const monitor: Monitor = {
    name: "audit",
    stop(state, previous) {
      auditor!.add(state, entered(), work(previous, state));
      return false;
    },
  };
  try {
    const { outcome } = execute(
      { ...plan, scheme, monitors: [monitor, ...plan.monitors] },
      { earlier, ledger, checkStart: (state) => (auditor = new Auditor(state, ledger)) },
    );
    return auditor!.finish(outcome);
  } catch (thrown) {
    if (!(survivesNaN && metNaN(thrown))) throw thrown;
    const { t = 0 } = (thrown as { run?: Run }).run?.outcome ?? {};
    const outcome = { reason: "failed", message: messageOf(thrown), t } as const;
    const nothing = { rises: [], riseCount: 0, ledger: { change: 0 }, timeline: [] };
    return (
      auditor?.finish(outcome) ?? {
        from: 0,
        to: 0,
        steps: 0,
        outcome,
        minimum: { value: NaN, t },
        ...nothing,
      }
    );
  }
}

/**
 * Looks at every step of a run: mass drift, the minimum, each rise of the energy and its causes,
 * and where the limiter and the flux correction acted. Give a run, or what you would give `solve`.
 */
export function audit(run: Run<State>, window?: AuditWindow): Report<Audit>;
export function audit(
  problem: PlaneProblem | PlaneSystem,
  options: PlaneOptions & AuditWindow,
): Report<Audit>;
export function audit(
  problem: Problem | System,
  options: SolveOptions & AuditWindow,
): Report<Audit>;
export function audit(subject: object, options?: AuditWindow): Report<Audit> {
  if (isSnapshot(subject)) throw new TypeError("audit: give the whole run, not a snapshot of it.");
  const data = isRun(subject)
    ? auditRun(subject, options)
    : auditProblem(subject as Problem, options as SolveOptions);
  return report(data, auditTable, auditChart);
}

const CAUSES = {
  dissipation: "dissipation",
  timeStepping: "time stepping",
  correction: "flux correction",
  limiter: "limiter",
  work: "work done",
} as const;

/** In the order of drawing, so that the rarer lie on top. */
const LAYERS = [
  { action: "corrected", label: "flux corrected", color: "#d9d9d9" },
  { action: "limited", label: "limited", color: COLORS.sky },
  { action: "troubled", label: "average at risk", color: "#a33c00" },
] as const;

function causesOf(ledger: EnergyLedger): [keyof typeof CAUSES, string][] {
  const causes = Object.entries(CAUSES) as [keyof typeof CAUSES, string][];
  return causes.filter(([key]) => ledger[key] !== undefined);
}

function span(from: number, to: number): string {
  return `t = ${brief(from, 5)} to ${brief(to, 5)}`;
}

function whereabouts({ from, to, where }: Activity): string {
  if (from === undefined || to === undefined) return "";
  const ranges = [
    where.flatMap(({ left, right }) => [left, right]),
    where.flatMap(({ bottom, top }) => (top === undefined ? [] : [bottom!, top])),
  ];
  const places = ranges.flatMap((ends, d) =>
    ends.length > 0
      ? `${"xy"[d]} = ${extent(ends)
          .map((end) => brief(end, 3))
          .join(" to ")}`
      : [],
  );
  return [span(from, to), ...places].join(", ");
}

function auditTable(data: Audit): Table {
  const { from, to, steps, outcome, massDrift, minimum, rises, riseCount, ledger } = data;
  const row = (quantity: string, value?: number, place: string = ""): object => ({
    quantity,
    value,
    "when and where": place,
  });
  const account = (name: string, entry: EnergyLedger, place?: string): object[] => [
    row(name, entry.change, place),
    ...causesOf(entry).map(([key, cause]) => row(`… by ${cause}`, entry[key])),
  ];
  const rows = [
    row("relative mass drift", massDrift),
    row("minimum of ρ_h", minimum.value, `t = ${brief(minimum.t, 5)}`),
    ...LAYERS.flatMap(({ action, label }) =>
      data[action] ? [row(`steps: ${label}`, data[action].steps, whereabouts(data[action]))] : [],
    ),
    ...account("change of E_h", ledger),
    row("rises of E_h", riseCount),
    ...rises.slice(0, 1).flatMap((rise) => account("largest rise", rise, span(rise.from, rise.to))),
    ...rises.slice(1, 4).map((rise) => row("next rise", rise.change, span(rise.from, rise.to))),
  ];
  const stopped = outcome.reason === "finished" ? "" : `. ${outcome.message}`;
  const caption = `Audit of ${steps.toLocaleString("en-US")} steps, ${span(from, to)}${stopped}`;
  const value = (v: number): string => (Number.isInteger(v) ? String(v) : v.toExponential(3));
  return table(rows, { caption, formats: { value } });
}

function auditChart(data: Audit): Chart {
  const { timeline, ledger } = data;
  const x = timeline.map(({ t }) => t);
  const y = (key: keyof EnergyLedger): number[] => timeline.map((entry) => entry[key] ?? 0);
  const colors = ["blue", "green", "red", "purple", "orange"];
  const energy = lineChart(
    [
      { label: "total", x, y: y("change"), color: "black" },
      ...causesOf(ledger).map(([key, label], n) => ({ label, x, y: y(key), color: colors[n] })),
    ],
    { title: "Energy ledger", x: { title: "t" }, y: { title: "change of E_h" } },
  );
  const acted = LAYERS.some(({ action }) => data[action]?.steps);
  return acted ? panels([energy, activityChart(data)]) : energy;
}

/** x against t, or in the plane y against x over all times. */
function activityChart(data: Audit): Chart {
  const planar = LAYERS.some(({ action }) => data[action]!.where[0]?.top !== undefined);
  const [across, up] = planar ? ["x", "y"] : ["t", "x"];
  const patches = LAYERS.flatMap(({ action }, n) =>
    data[action]!.where.map(({ from, to, left, right, bottom, top }) =>
      planar ? [n, left, right, bottom!, top!] : [n, from, to, left, right],
    ),
  );
  const rows = [...new Map(patches.map((row) => [row.join(), row])).values()];
  const labels = LAYERS.map(({ label }) => label);
  const rangeOf = (first: number): ReturnType<typeof padded> =>
    padded(extent(rows.flatMap((row) => row.slice(first, first + 2))), 0.02);
  const view = {
    data: inlineData(["action", "from", "to", "left", "right"], rows),
    transform: [{ calculate: `${JSON.stringify(labels)}[datum.action]`, as: "label" }],
    params: zoom(),
    // The overlap closes seams, and keeps a patch of one short step visible.
    mark: { type: "rect", x2Offset: 0.5, ...(planar && { y2Offset: -0.5 }), clip: true },
    encoding: {
      x: position("from", planar ? rangeOf(1) : padded([data.from, data.to], 0), { title: across }),
      x2: { field: "to" },
      y: position("left", rangeOf(3), { title: up }),
      y2: { field: "right" },
      color: {
        field: "label",
        type: "nominal",
        scale: { domain: labels, range: LAYERS.map(({ color }) => color) },
        legend: { title: null, orient: "bottom", offset: 4, columns: 2, symbolType: "square" },
      },
      tooltip: tooltip({
        from: `from ${across}`,
        to: `to ${across}`,
        left: `from ${up}`,
        right: `to ${up}`,
      }),
    },
  };
  return frame(view, { title: "Where positivity was enforced" });
}
