import { combine, largest } from "../numerics/dense.js";
import { printedAs } from "../platform.js";
import { brief, checkFunction, checkKeys, checkWhole, refuse } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { checkProblem } from "../problem/system.js";
import type { Problem, System } from "../problem/types.js";
import { printWarning } from "../run/options.js";
import type { Snapshot } from "../run/types.js";
import { Solution } from "../solution/solution.js";
import { isDisplaced } from "./displacement.js";
import type { Pair } from "./eigenvalues.js";
import { levelEquations } from "./level.js";
import { modesAt } from "./modes.js";
import { findSteady, type Solved } from "./newton.js";
import { Setting } from "./setting.js";
import { nearestState } from "./steady-state.js";
import { refuseTimeDependence, structureOf, type Structure } from "./structure.js";

/** A small disturbance grows like exp((re + i·im) t). */
export interface Eigenvalue {
  re: number;
  im: number;
  /** Present if a symmetry makes it 0, up to the error of the mesh. */
  symmetry?: "translation";
}

/** The shape of a disturbance of ρ, scaled so that its largest value is about 1. */
export interface Eigenfunction {
  readonly re: (x: number) => number;
  readonly im: (x: number) => number;
  /** For a system, which is then their total: that of each species, by name. */
  readonly species: Readonly<Record<string, Eigenfunction>>;
}

export interface Spectrum {
  /** Largest real part first, each as often as it occurs, without the zeros of conserved masses. */
  readonly values: Eigenvalue[];
  /** One for each value. */
  readonly functions: Eigenfunction[];
  /** Whether no disturbance grows, leaving symmetries aside. */
  readonly stable: boolean;
  /** An eigenvalue that is smaller than about this cannot be told from 0. */
  readonly resolution: number;
}

export interface SpectrumOptions {
  /** How many eigenvalues to give. Default: 6. */
  count?: number;
  /** Is called with each warning. Default: it is printed. */
  onWarning?: (message: string) => void;
}

/** A state this near to a steady one in L¹, relative to the mass, stands for it. With a front it may be further. */
const STANDS_FOR = { smooth: 0.02, front: 0.1 };
/** The first subspace has so many vectors for each eigenvalue, and at least so many where they may be complex. */
const SUBSPACE = { each: 12, complex: 160 };

/**
 * The leading eigenvalues of the equation linearised at a steady state. With compact support they are
 * those of disturbances that move the mass and its fronts, and pass none from one bump to another.
 */
export function spectrum(
  problem: Problem | System,
  state: Snapshot,
  options: SpectrumOptions = {},
): Spectrum {
  checkOneDimension("spectrum", problem);
  checkKeys("spectrum's third argument", options, ["count", "onWarning"]);
  const { count = 6, onWarning = printWarning } = options;
  checkWhole("count", count, 1, 200);
  checkFunction("onWarning", onWarning, "(message) => console.log(message)");
  const { setting, start } = placed(problem, state);
  refuseTimeDependence(setting);
  const structure = structureOf(setting);
  if (!structure.level && setting.hasFront(start)) {
    throw new RangeError(
      "The state has a front, beside a current, a source or an open side. The equation has no " +
        "linearisation there. Add a little entropy to H, or disturb the state and call solve.",
    );
  }
  const steady = { ...polished(setting, structure, start, state), setting };
  const { pairs, shifts, resolution } = modesAt(steady, structure, {
    wanted: () => count + 1,
    block: count + 1,
    dimension: Math.max(
      SUBSPACE.each * (count + 1),
      setting.model.dissipative ? 0 : SUBSPACE.complex,
    ),
  });
  if (pairs.length < (options.count ?? 0))
    refuse("count", count, `this mesh has only ${pairs.length} eigenvalues`);
  const eigenfunction = ([re, im]: Snapshot[]): Eigenfunction => {
    const species = Object.entries(re.species).map(([name, one]) => [
      name,
      eigenfunction([one, im.species[name]]),
    ]);
    return { re: re.rho, im: im.rho, species: Object.fromEntries(species) };
  };
  const shown = pairs.slice(0, count);
  const values = shown.map((pair): Eigenvalue => ({
    re: pair.re,
    im: pair.im,
    ...(shifts.includes(pair) && { symmetry: "translation" }),
  }));
  if (values.some(({ re, im, symmetry }) => !symmetry && Math.hypot(re, im) < resolution))
    onWarning(
      `Eigenvalues below about ${brief(resolution, 1)} cannot be told from 0 here: their size and sign mean nothing.`,
    );
  if (setting.hasFront(steady.b) && !isDisplaced(setting, steady.b))
    onWarning(
      "These eigenvalues are for disturbances that leave the fronts of the state in their cells. " +
        "They may be off by tens of percent: compare them on a finer mesh.",
    );
  const result: Spectrum = {
    values,
    functions: shown.map((pair) =>
      eigenfunction(normalised(setting, pair).map((c) => setting.dynamics.snapshot(c, 0))),
    ),
    stable: pairs.every((pair) => shifts.includes(pair) || pair.re <= resolution),
    resolution,
  };
  const text = ({ re, im, symmetry }: Eigenvalue): string =>
    brief(re, 7) +
    (im ? ` ${im < 0 ? "-" : "+"} ${brief(Math.abs(im), 7)}i` : "") +
    (symmetry ? ` (${symmetry})` : "");
  const summary = (): string =>
    `${result.stable ? "Stable" : "Unstable"}, with the eigenvalues ${values.map(text).join(", ")}`;
  return printedAs(result, summary);
}

/** The problem on the mesh of a snapshot, and with its masses. */
function placed(
  problem: Problem | System,
  state: Snapshot,
): { setting: Setting; start: Float64Array } {
  const wanted = "it must be a snapshot: one from steadyState, or a run's final";
  if (!Number.isFinite(state?.edges?.[0]) || !state.coefficients)
    refuse("spectrum's second argument", state, wanted);
  const { edges, degree } = state;
  const ends = [edges[0], edges.at(-1)!];
  const [{ domain }] = checkProblem(problem).axes;
  if (domain.some((end, side) => end !== ends[side]))
    refuse("The state's domain", ends, `the problem's is [${domain.join(", ")}]`);
  const setting = new Setting("spectrum", problem, { edges, degree, onWarning: () => {} });
  const { names } = setting.model;
  const given = Object.keys(state.species ?? {});
  if (given.join() !== names.join())
    refuse("The state's list of species", given, `the problem's is [${names.join(", ")}]`);
  const start = setting.enter(Solution.state(state));
  setting.split(start).forEach((b, a) => (setting.masses[a] = setting.cone.mass(b)));
  return { setting, start };
}

/** The steady state for which a snapshot stands. */
function polished(
  setting: Setting,
  structure: Structure,
  b: Float64Array,
  state: Snapshot,
): Pick<Solved, "b" | "equations"> {
  const solved = findSteady(setting, structure, { b, p: 0 }, 30);
  const drained = !setting.model.closed && setting.norm(b) < 1e-4 * setting.norm(setting.guess);
  if (typeof solved !== "string") {
    if (setting.distance(solved.b, b) < STANDS_FOR.smooth || (drained && largest(solved.b) === 0))
      return solved;
  }
  // A run leaves crumbs in a vacuum, and each scheme holds a front at a place of its own.
  const { problem, names } = setting.model;
  if (structure.level && names.length === 0 && !setting.spreads[0]) {
    const mesh = { edges: state.edges, degree: state.degree, onWarning: () => {} };
    const restarted = new Setting("spectrum", { ...problem, initial: state.rho }, mesh);
    const near = nearestState(restarted, structure);
    if (setting.distance(near, b) < STANDS_FOR.front)
      return { b: near, equations: levelEquations(setting, near) };
  }
  throw new RangeError(
    "The state is not a steady state of this problem. Get one from steadyState(problem, …).",
  );
}

/** The Legendre coefficients of both parts, turned and scaled to be 1 at the node where they are largest. */
function normalised(setting: Setting, { vector }: Pair): Float64Array[] {
  const { elements } = setting;
  const [re, im] = vector.map((part) => setting.toLegendre(part));
  const [x, y] = [re, im].map((c) => setting.split(c).flatMap((one) => [...elements.atNodes(one)]));
  const squares = x.map((value, n) => value ** 2 + y[n] ** 2);
  const most = largest(squares);
  const top = squares.findLastIndex((value) => value >= (1 - 1e-6) * most);
  const [cos, sin] = [x[top] / squares[top], y[top] / squares[top]];
  return [combine([re, im], [cos, sin]), combine([re, im], [-sin, cos])];
}
