/** Runs on other meshes, and the distance between two runs. */
import type { Axis } from "../../core/axis.js";
import type { Mesh } from "../../core/mesh.js";
import { gaussRule } from "../../core/quadrature.js";
import type { Model } from "../../problem/model.js";
import type { Problem } from "../../problem/types.js";
import { ddg } from "../../schemes/ddg/ddg.js";
import { implicitDg } from "../../schemes/implicit/implicit.js";
import { meshUnder } from "../../solution/snapshot.js";
import { Solution } from "../../solution/solution.js";
import { Line } from "../../space/plane/line.js";
import { execute, type Extras } from "../loop/execute.js";
import type { Plan } from "../options.js";
import { TimeLimitError } from "../loop/pace.js";
import { DRAINED, Resolution, vJumps } from "./indicators.js";
import { endedWell } from "../result.js";
import type { Run, Snapshot } from "../types.js";

export interface Trial {
  readonly run: Run;
  readonly plan: Plan;
  readonly seen: Resolution;
}

/** A run that keeps its warnings to itself. */
export function trial(problem: Problem, model: Model, plan: Plan, extras?: Extras): Trial {
  const seen = new Resolution(plan.space, model);
  const run = execute(problem, model, { ...plan, onWarning: () => {} }, { ...extras, seen });
  return { run, plan, seen };
}

/** The paper's scheme, unless it needs so many steps that the implicit one is quicker. */
export function quickestTrial(
  problem: Problem,
  model: Model,
  plan: Plan,
  tolerance: number,
  earlier?: Resolution,
  extras?: Extras,
): Trial {
  const { closed, H, W } = model;
  // Implicit steps are few unless the solution travels far, or keeps its jumps.
  const perCell = H && earlier ? Math.min(2 * earlier.travelled, 30) : 30;
  const cells = Math.max(...plan.space.axes.map((axis) => axis.cells));
  const { mostSteps = 500 + perCell * cells + plan.times.length } = plan;
  const slow =
    !closed ||
    model.species ||
    model.kernel ||
    H?.form.kind === "custom" ||
    (W && !plan.space.uniform);
  if (mostSteps > 0 && !slow && !vJumps(model)) {
    try {
      const quick = trial(problem, model, { ...plan, scheme: ddg(), mostSteps }, extras);
      if (endedWell(quick.run)) return { ...quick, plan: { ...quick.plan, mostSteps: undefined } };
    } catch (fault) {
      if (!(fault instanceof TimeLimitError)) throw fault;
    }
  }
  const scheme = implicitDg({ tolerance });
  return trial(problem, model, { ...plan, scheme, mostSteps: undefined }, extras);
}

/** A relative L¹ distance, with its time and the place where most of it is. */
export interface Gap {
  readonly size: number;
  readonly t: number;
  readonly place: readonly number[];
}

/** The largest gap at the times that both runs saved after their start, if there are any. */
export function widestGap(run: Run, better: Run): Gap | undefined {
  const largest = better.history.reduce((most, { mass }) => Math.max(most, mass), 0);
  const others = new Map(run.snapshots.map((snapshot) => [snapshot.t, snapshot]));
  const gaps = better.snapshots
    .slice(1)
    .flatMap((b) => (others.has(b.t) ? gapBetween(others.get(b.t)!, b, DRAINED * largest) : []));
  return gaps.sort((a, b) => b.size - a.size)[0];
}

/** Coarser than `Snapshot.error`, which would cost more than the runs if many times are saved. */
export function gapBetween(a: Snapshot, b: Snapshot, leastMass: number = 0): Gap {
  const [ours, theirs] = [a, b].map(Solution.members);
  if (ours[0] !== a) {
    const gaps = ours.map((one, n) => gapBetween(one, theirs[n], leastMass));
    return gaps.sort((one, other) => other.size - one.size)[0];
  }
  const [A, B] = [meshUnder(a), meshUnder(b)];
  const [u, v] = [a, b].map(Solution.density);
  const { nodes, weights } = gaussRule(Math.max(a.degree, b.degree) + (A.dimension === 2 ? 2 : 3));
  /** Visits the nodes of the intervals that two meshes cut each other into. */
  const walk = (
    one: Axis,
    other: Axis,
    visit: (i: number, m: number, x: number, weight: number) => void,
  ): void => {
    for (let i = 0, m = 0, from = one.edges[0]; i < one.cells && m < other.cells;) {
      const to = Math.min(one.edges[i + 1], other.edges[m + 1]);
      const half = (to - from) / 2;
      for (let g = 0; g < nodes.length; g++)
        visit(i, m, from + half * (1 + nodes[g]), half * weights[g]);
      if (to === one.edges[i + 1]) i++;
      if (to === other.edges[m + 1]) m++;
      from = to;
    }
  };
  const inCell = new Float64Array(A.cells);
  const [[P], [Q]] = [A.axes, B.axes];
  const addRow = (p: Float64Array, q: Float64Array, row: number, across: number): void =>
    walk(P, Q, (i, m, x, weight) => {
      inCell[row * P.cells + i] +=
        across * weight * Math.abs(P.valueIn(p, i, x) - Q.valueIn(q, m, x));
    });
  if (A.dimension === 2 && B.dimension === 2) {
    const rowAt = (plane: Mesh, j: number, y: number): Line =>
      new Line(plane, 0, j, 0, { nodes: Float64Array.of(plane.y.reference(j, y)), weights });
    walk(A.y, B.y, (j, n, y, weight) =>
      addRow(rowAt(A, j, y).restrict(u), rowAt(B, n, y).restrict(v), j, weight),
    );
  } else addRow(u, v, 0, 1);
  const worst = inCell.reduce((best, part, i) => (part > inCell[best] ? i : best), 0);
  const size = inCell.reduce((sum, part) => sum + part) / (Math.max(b.mass, leastMass) || 1);
  return { size, t: b.t, place: A.centre(worst) };
}
