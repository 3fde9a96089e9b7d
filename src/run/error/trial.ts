/** Runs on other meshes, and the distance between two runs. */
import type { Axis } from "../../core/axis.js";
import { legendreValues } from "../../core/legendre.js";
import type { Mesh } from "../../core/mesh.js";
import { gaussRule } from "../../core/quadrature.js";
import { ddg } from "../../schemes/ddg/ddg.js";
import { implicitDg } from "../../schemes/implicit/implicit.js";
import { meshUnder } from "../../solution/snapshot.js";
import { Solution } from "../../solution/solution.js";
import { execute, type Extras } from "../loop/execute.js";
import { TimeLimitError } from "../loop/pace.js";
import type { Plan } from "../options.js";
import { endedWell } from "../result.js";
import type { Run, Snapshot } from "../types.js";
import { DRAINED, Indicators } from "./indicators.js";
import { hasJumps } from "./jumps.js";

/** The tolerance of implicit steps that leaves their error well below that of a coarse mesh. */
export const TRIAL_TOLERANCE = 3e-4;
/** So many explicit steps, and at most so many more for each cell of a side, cost as much as an implicit run. */
const EXPLICIT_STEPS = { fixed: 500, perCell: 30 };

export interface TrialRun {
  readonly run: Run;
  readonly plan: Plan;
  readonly indicators: Indicators;
}

/** A run that keeps its warnings to itself. */
export function trial(plan: Plan, extras?: Extras): TrialRun {
  const indicators = new Indicators(plan);
  const run = execute({ ...plan, onWarning: () => {} }, { ...extras, observer: indicators });
  return { run, plan: { ...plan, mostSteps: undefined }, indicators };
}

/** The paper's scheme, unless it needs so many steps that the implicit one is quicker. */
export function quickestTrial(
  plan: Plan,
  tolerance: number,
  earlier?: Indicators,
  extras?: Extras,
): TrialRun {
  const { model, mesh, times } = plan;
  const { closed, names, kernel, H, W } = model;
  // Implicit steps are few unless the solution travels far, or keeps its jumps.
  const travelled = H && earlier ? earlier.most((path) => path.length) : Infinity;
  const perCell = Math.min(2 * travelled, EXPLICIT_STEPS.perCell);
  const cells = Math.max(mesh.x.cells, mesh.y.cells);
  const { mostSteps = EXPLICIT_STEPS.fixed + perCell * cells + times.length } = plan;
  const slow =
    !closed || names.length > 0 || kernel || H?.form.kind === "custom" || (W && !mesh.uniform);
  if (mostSteps > 0 && !slow && !hasJumps(model)) {
    try {
      const quick = trial({ ...plan, scheme: ddg(), mostSteps }, extras);
      if (endedWell(quick.run)) return quick;
    } catch (fault) {
      if (!(fault instanceof TimeLimitError)) throw fault;
    }
  }
  return trial({ ...plan, scheme: implicitDg({ tolerance }), mostSteps: undefined }, extras);
}

/** A relative L¹ distance, with its time and the place where most of it is. */
export interface Distance {
  readonly size: number;
  readonly t: number;
  readonly place: readonly number[];
}

/** The largest distance of a species, at the times that both runs saved after their start, if there are any. */
export function distanceAtSavedTimes(run: Run, better: Run): Distance | undefined {
  const largest = better.history.reduce((most, { mass }) => Math.max(most, mass), 0);
  const others = new Map(run.snapshots.map((snapshot) => [snapshot.t, snapshot]));
  const shared = better.snapshots.slice(1).filter(({ t }) => others.has(t));
  return worst(shared.map((b) => distanceBetween(others.get(b.t)!, b, DRAINED * largest)));
}

export function distanceBetween(a: Snapshot, b: Snapshot, leastMass: number = 0): Distance {
  const [ours, theirs] = [a, b].map(Solution.members);
  return worst(ours.map((one, n) => distanceOfOne(one, theirs[n], leastMass)));
}

const worst = (all: Distance[]): Distance => all.sort((a, b) => b.size - a.size)[0];

/** Coarser than `Snapshot.error`, which would cost more than the runs if many times are saved. */
function distanceOfOne(a: Snapshot, b: Snapshot, leastMass: number): Distance {
  const [A, B] = [meshUnder(a), meshUnder(b)];
  /** Visits the nodes of the intervals that two axes cut each other into. */
  const walk = (
    one: Axis,
    other: Axis,
    visit: (i: number, m: number, x: number, weight: number) => void,
  ): void => {
    const degree = Math.max(one.degree, other.degree);
    const { nodes, weights } = gaussRule(degree === 0 ? 1 : degree + 4 - A.dimension);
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
  walk(A.y, B.y, (j, n, y, across) => {
    const [p, q] = [rowAt(A, Solution.density(a), j, y), rowAt(B, Solution.density(b), n, y)];
    walk(A.x, B.x, (i, m, x, weight) => {
      inCell[j * A.x.cells + i] +=
        across * weight * Math.abs(A.x.valueIn(p, i, x) - B.x.valueIn(q, m, x));
    });
  });
  const top = inCell.reduce((best, part, i) => (part > inCell[best] ? i : best), 0);
  const size = inCell.reduce((sum, part) => sum + part) / (Math.max(b.mass, leastMass) || 1);
  return { size, t: b.t, place: A.centre(top) };
}

/** u as a function of x, at a height in row j. */
function rowAt({ x, y, modes }: Mesh, u: Float64Array, j: number, height: number): Float64Array {
  const row = new Float64Array(x.size);
  legendreValues(y.reference(j, height), new Float64Array(y.modes)).forEach((p, b) => {
    for (let i = 0, at = j * x.cells * modes + b * x.modes; i < x.cells; i++, at += modes)
      for (let a = 0; a < x.modes; a++) row[i * x.modes + a] += p * u[at + a];
  });
  return row;
}
