import { addMultiple } from "../numerics/dense.js";
import { printedAs } from "../platform.js";
import { brief, checkFunction, checkKeys, checkWhole, refuse } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { checkProblem } from "../problem/system.js";
import type { Problem, System } from "../problem/types.js";
import { largest } from "../run/dynamics.js";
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

/** A state this near to a steady one in L¹, relative to the mass, stands for it. */
const NEAR = 0.02;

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
  const { b, equations } = polished(setting, structure, start, state);
  const { pairs, shifts, resolution } = modesAt(setting, structure, b, equations, {
    wanted: () => count + 1,
    block: count + 1,
    dimension: Math.max(12 * (count + 1), setting.model.dissipative ? 0 : 160),
  });
  if (pairs.length < (options.count ?? 0))
    refuse("count", count, `this mesh has only ${pairs.length} eigenvalues`);
  const eigenfunction = (parts: Snapshot[]): Eigenfunction => ({
    re: parts[0].rho,
    im: parts[1].rho,
    species: Object.fromEntries(
      Object.keys(parts[0].species).map((name) => [
        name,
        eigenfunction(parts.map(({ species }) => species[name])),
      ]),
    ),
  });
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
  if (setting.hasFront(b) && !isDisplaced(setting, b))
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
  if (!Number.isFinite(state?.edges?.[0]) || !state.coefficients)
    refuse(
      "spectrum's second argument",
      state,
      "it must be a snapshot: one from steadyState, or a run's final",
    );
  const { edges, degree } = state;
  const ends = [edges[0], edges.at(-1)!];
  if (checkProblem(problem).axes[0].domain.some((end, side) => end !== ends[side]))
    refuse(
      "The state's domain",
      ends,
      `the problem's is [${Array.from(problem.domain).join(", ")}]`,
    );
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
    if (setting.distance(solved.b, b) < NEAR || (drained && largest(solved.b) === 0)) return solved;
  }
  // A run leaves crumbs in a vacuum, and each scheme holds a front at a place of its own.
  if (structure.level && setting.model.names.length === 0 && !setting.spreads(0)) {
    const { problem, space } = setting;
    const mesh = { edges: space.x.edges, degree: space.degree, onWarning: () => {} };
    const near = nearestState(
      new Setting("spectrum", { ...problem, initial: state.rho }, mesh),
      structure,
    );
    if (setting.distance(near, b) < 5 * NEAR)
      return { b: near, equations: levelEquations(setting, near) };
  }
  throw new RangeError(
    "The state is not a steady state of this problem. Get one from steadyState(problem, …).",
  );
}

/** The Legendre coefficients of both parts, turned and scaled to be 1 at the node where they are largest. */
function normalised(setting: Setting, { vector }: Pair): Float64Array[] {
  const { elements } = setting.dynamics.members[0];
  const [re, im] = vector.map((part) => setting.toLegendre(part));
  const [x, y] = [re, im].map((c) => setting.split(c).flatMap((one) => [...elements.atNodes(one)]));
  const squares = x.map((value, n) => value ** 2 + y[n] ** 2);
  const most = largest(squares);
  const top = squares.findLastIndex((value) => value >= (1 - 1e-6) * most);
  const [cos, sin] = [x[top] / squares[top], y[top] / squares[top]];
  return [
    addMultiple(
      re.map((value) => cos * value),
      sin,
      im,
    ),
    addMultiple(
      im.map((value) => cos * value),
      -sin,
      re,
    ),
  ];
}
