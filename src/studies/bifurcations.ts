import {
  checkFinite,
  checkFunction,
  checkKeys,
  checkPositive,
  checkWhole,
  brief,
  refuse,
} from "../problem/checks.js";
import { slipsIn } from "../problem/slips.js";
import type { Problem, System } from "../problem/types.js";
import { PROGRESS } from "../run/loop/pace.js";
import { diagramChannel, progressChannel, type Progress } from "../run/progress.js";
import type { Snapshot } from "../run/types.js";
import { Solution } from "../solution/solution.js";
import { followBranches } from "../steady/continuation.js";
import { Family, type BranchState } from "../steady/family.js";
import { findSteady } from "../steady/newton.js";
import { MESH_FIELDS, type MeshOptions } from "../steady/setting.js";
import type { Bifurcations, BranchPoint } from "./branches.js";
import { diagramChart, energyDiagram, pointsTable } from "./diagram.js";
import { minimiserChanges } from "./minimiser.js";
import { report, type Report } from "./report.js";

export interface BifurcationOptions extends MeshOptions {
  /** The range of the parameter. The first branch starts at `from`, at the steady state nearest to `initial`. */
  from: number;
  to: number;
  /** What the chart shows of a state. Default: its L² norm. */
  measure?: (state: Snapshot) => number;
  /** The names of the parameter and of the measure, for the table and the charts. */
  labels?: { parameter?: string; measure?: string };
  /** The most branches to follow, in the order in which they are found. Default: 8. */
  maxBranches?: number;
  /** Is shown each point. True ends the search, with what it has found. Default: none. */
  stop?: (point: BranchPoint) => boolean;
  /** Seconds, after which it ends likewise, with a warning. Default: 300. */
  timeLimit?: number;
}

const FIELDS = [
  "from",
  "to",
  "measure",
  "labels",
  "maxBranches",
  "stop",
  "timeLimit",
  ...MESH_FIELDS,
];

const ROUGH =
  "Some states have a front, which the mesh lets move only by jerks. Special points there are rough, " +
  "and so is the stability beside them. Compare them on a finer mesh, or add a little entropy to H.";

/** The steady states of a family of problems, with their stability and their bifurcations. */
export function bifurcations(
  problemAt: (parameter: number) => Problem | System,
  options: BifurcationOptions,
): Report<Bifurcations> {
  checkFunction("bifurcations' first argument", problemAt, "(D) => ({ …, H: entropy(D) })");
  checkKeys("bifurcations' second argument", options, FIELDS);
  const {
    from,
    to,
    measure = l2Norm,
    labels = {},
    maxBranches = 8,
    stop = () => false,
    timeLimit = 300,
    ...mesh
  } = options;
  checkFinite("from", from);
  checkFinite("to", to);
  if (!(Math.abs(to - from) > 1e-6 * Math.abs(from)))
    refuse("to", to, `from is ${from}: the two must differ`);
  checkFunction("measure", measure, "(state) => state.mean");
  checkFunction("stop", stop, '(point) => point.kind === "fold"');
  checkKeys("labels", labels, ["parameter", "measure"]);
  for (const [key, label] of Object.entries(labels))
    if (typeof label !== "string") refuse(`labels.${key}`, label, "it must be a string");
  checkWhole("maxBranches", maxBranches, 1, 1000);
  if (timeLimit !== Infinity) checkPositive("timeLimit", timeLimit);
  const began = performance.now();
  const family = new Family(problemAt, from, to, mesh);
  const { model, plan } = family.at(from)!;
  const names = {
    parameter: labels.parameter ?? "parameter",
    measure: labels.measure ?? (options.measure ? "measure" : "L^2 norm of ρ"),
  };

  const branches: BranchPoint[][] = [];
  const points: Bifurcations["points"][number][] = [];
  const warnings: string[] = [];
  const warn = (message: string): false => {
    warnings.push(message);
    plan.onWarning(message);
    return false;
  };
  slipsIn(model).forEach(warn);
  const energyAt = ({ state }: BranchPoint, p: number): number => {
    const setting = family.at(p);
    const found =
      setting &&
      findSteady(setting, family.structure, { b: setting.enter(Solution.state(state)), p }, 20);
    return typeof found !== "object" ? NaN : found.setting.snapshot(found.b).energy;
  };
  const result = (ending: string[] = []): Report<Bifurcations> => {
    const drawn = branches.filter((one) => one.length > 0);
    const gradient = family.at((from + to) / 2)!.model.dissipative;
    const changes = gradient ? minimiserChanges(drawn, Math.sign(to - from), energyAt) : [];
    const data = {
      points,
      branches: drawn,
      minimiserChanges: changes,
      warnings: [...warnings, ...ending],
    } as Omit<Bifurcations, "energyChart"> as Bifurcations;
    Object.defineProperty(data, "energyChart", { get: () => energyDiagram(data, names) });
    return report(
      data,
      () => pointsTable(data, names),
      () => diagramChart(data, names),
    );
  };
  let ended: Report<Bifurcations> | undefined = undefined;
  diagramChannel.publish({ result: () => ended ?? result(["The search was cut short."]) });

  let progress: Progress | undefined;
  const add = (found: BranchState, kind?: BranchPoint["kind"], fresh?: boolean): boolean => {
    const { p: parameter, pairs, setting, b } = found;
    const state = setting.snapshot(b);
    const value = measure(state);
    checkFinite(`The measure of the state at ${brief(parameter, 8)}`, value);
    const critical = pairs
      .filter(({ im }) => im > 0)
      .sort((u, v) => Math.abs(u.re) - Math.abs(v.re))[0];
    // A rate may fade below what the mesh can tell, as between two clusters. It then keeps its sign.
    const [growth, previous] = [pairs[0]?.re ?? -Infinity, branches.at(-1)!.at(-1)];
    const undecided = Math.abs(growth) <= found.pinning && previous && !previous.kind;
    const point: BranchPoint = {
      parameter,
      ...(kind && { kind }),
      measure: value,
      stable: !kind && (undecided ? previous.stable : growth <= found.pinning),
      ...(kind === "hopf" && { frequency: critical?.im }),
      branch: branches.length - 1,
      state,
    };
    branches.at(-1)!.push(point);
    if (kind && fresh) points.push({ ...point, kind });
    if (found.front && setting.dynamics.coupling.length > 0 && !warnings.includes(ROUGH))
      warn(ROUGH);
    const seconds = (performance.now() - began) / 1000;
    if (seconds > (progress ? progress.seconds + PROGRESS.interval : PROGRESS.first)) {
      const text = `branch ${branches.length - 1} · parameter ${brief(parameter)} · ${points.length} special points`;
      const [t, steps] = [Math.abs(parameter - from), branches.flat().length];
      const { mass, energy } = state;
      progress = {
        run: -1,
        t,
        tEnd: family.range,
        steps,
        mass,
        energy,
        seconds,
        done: false,
        text,
      };
      progressChannel.publish(progress);
    }
    if (seconds > timeLimit)
      return warn(
        `The search has passed its timeLimit of ${timeLimit} s. Raise that, or use fewer cells.`,
      );
    return !stop(point);
  };
  const begin = (): boolean => {
    if (branches.length < maxBranches) return branches.push([]) > 0;
    return (
      options.maxBranches === undefined &&
      warn(`There are more than ${maxBranches} branches. To follow the rest, raise maxBranches.`)
    );
  };
  followBranches(family, { begin, add, warn });
  if (progress) progressChannel.publish({ ...progress, done: true });
  return (ended = result());
}

function l2Norm(state: Snapshot): number {
  return state.error(() => 0).l2;
}
