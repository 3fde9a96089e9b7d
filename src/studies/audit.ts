import { checkFinite, checkKeys, refuse } from "../problem/checks.js";
import { checkProblem, type Model } from "../problem/model.js";
import type { Problem } from "../problem/types.js";
import type { Monitor } from "../run/monitors.js";
import { differ, planSolve, type Plan, type SolveOptions } from "../run/options.js";
import { execute } from "../run/execute.js";
import { origins } from "../run/solve.js";
import type { Run, Snapshot } from "../run/types.js";
import type { Scheme, Stepper } from "../schemes/types.js";
import { Auditor, blankLedger, type Audit } from "./auditor.js";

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
    const approach = execute(problem, model, between(plan, saved?.t ?? 0, from), { earlier });
    const { reason, message } = approach.outcome;
    if (reason !== "finished")
      refuse("from", from, `the run ends earlier. ${message.slice(0, -1)}`);
    earlier = endingAt(approach, approach.final);
  }
  return watch(problem, model, between(plan, earlier?.final.t ?? 0, to), earlier);
}

function endingAt(run: Run, final: Snapshot): Run {
  return { ...run, final, snapshots: [final], history: [], records: {}, warnings: [] };
}

/** The saved times stay, since they shorten steps and the audit should see the run's own. */
function between(plan: Plan, from: number, to: number): Plan {
  const times = plan.times.filter((t) => t > from && t < to && differ(t, from) && differ(t, to));
  return { ...plan, tEnd: to, times: [...times, to] };
}

function watch(problem: Problem, model: Model, plan: Plan, earlier?: Run): Audit {
  const ledger = blankLedger(plan.space.cells);
  let stepper: Stepper;
  let auditor: Auditor;
  const scheme: Scheme = Object.create(plan.scheme, {
    start: { value: ((setup) => (stepper = plan.scheme.start(setup))) as Scheme["start"] },
  });
  const entered = (): number => {
    if (model.closed) return 0;
    return stepper.inflow && !model.source ? stepper.inflow[0] + stepper.inflow[1] : NaN;
  };
  const monitor: Monitor = {
    name: "audit",
    stop(state) {
      auditor.add(state, entered());
      return false;
    },
  };
  const { outcome } = execute(
    problem,
    model,
    { ...plan, scheme, monitors: [monitor, ...plan.monitors] },
    { earlier, ledger, checkStart: (state) => (auditor = new Auditor(state, ledger)) },
  );
  return auditor!.finish(outcome);
}
