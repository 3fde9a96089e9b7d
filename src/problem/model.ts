import { checkComponent, type Axis } from "./axis.js";
import { checkBoundary, type BoundaryValue, type Inflow } from "./boundary.js";
import { brief, checkFunction, checkKeys, checkPositive } from "./checks.js";
import { declared, guarded, refuse } from "./checks.js";
import { checkDomain, scatter, type Range } from "./domain.js";
import { checkInteraction, checkPlaneInteraction } from "./interaction.js";
import { checkEnergy, type CheckedEnergy } from "./internal-energy.js";
import { checkKernel, type CheckedKernel } from "./kernel.js";
import { checkMobility, type MobilityFunction } from "./mobility.js";
import { checkPoint, type Point } from "./point-mass.js";
import type { Problem } from "./types.js";

type Formula = (x: number, ...rest: number[]) => number;

/**
 * A checked problem. Its functions throw a clear error rather than return NaN. They take y last, so
 * that one call serves a line and the plane.
 */
export interface Model {
  /** In the plane, these two are of x. */
  readonly domain: Range;
  readonly periodic: boolean;
  /** Only in the plane. Its sides and its force are here, and act along its lines: see `lineOf`. */
  readonly axes?: readonly Axis[];
  /** The names of the terms that it has. Also "dirichlet", "inflow", "moving V" and "reaction". */
  readonly terms: readonly string[];
  /** On the left and the right: g(t) where that side is Dirichlet, or what enters there. */
  readonly dirichlet: readonly [BoundaryValue | undefined, BoundaryValue | undefined];
  readonly inflow: readonly [Inflow | undefined, Inflow | undefined];
  readonly hasDirichlet: boolean;
  /** Whether nothing enters or leaves, so that mass is kept. */
  readonly closed: boolean;
  /** Whether nothing does work either, so that the energy must fall. */
  readonly dissipative: boolean;
  /** Whether any data may depend on time, and whether the source or an inflow depends on ρ. */
  readonly forced: boolean;
  readonly reacts: boolean;
  readonly initial: (x: number, y?: number) => number;
  /** A point mass, which stands in for `initial`. */
  readonly point?: Point;
  /** V at t = 0, and at any time if it moves. */
  readonly V?: (x: number, y?: number) => number;
  readonly movingV?: (x: number, t: number, y?: number) => number;
  readonly force?: (x: number, t: number) => number;
  readonly forceMoves: boolean;
  readonly mobility?: MobilityFunction;
  readonly capacity: number;
  readonly W?: (dx: number, dy?: number) => number;
  readonly kernel?: CheckedKernel;
  readonly H?: CheckedEnergy;
  readonly source?: (x: number, t: number, rho: number, y?: number) => number;
  /** A system's members. It is then itself their total, with the H that they share. */
  readonly species?: readonly Member[];
  /** For a member: the others whose W or kernel it feels, each as a model with only those. */
  readonly felt?: readonly { readonly index: number; readonly model: Model }[];
  /** For a member whose source sees all: their names, and where to put their densities first. */
  readonly company?: { readonly names: readonly string[]; readonly all: Record<string, number> };
}

export type Member = Model & { readonly name: string; readonly problem: Problem };

const TERMS = ["V", "W", "kernel", "H", "source", "force", "mobility"] as const;
export const FIELDS = ["domain", "initial", ...TERMS, "capacity", "boundary"];

export function checkSingle(problem: Problem): Model {
  checkKeys("The problem", problem, [...FIELDS, "species"]);
  const { boundary = "zero-flux", V, W, H, source, force, capacity = Infinity } = problem;
  const ranges = checkDomain(problem.domain);
  const d = ranges.length;
  if (capacity !== Infinity) checkPositive("capacity", capacity);
  const sides = checkBoundary(boundary, ranges, capacity);
  const rings = sides.map(([side]) => side.kind === "periodic");
  const asks = (f: unknown, count: number): boolean =>
    typeof f === "function" && declared(f as Formula) >= count;
  const has = {
    dirichlet: sides.flat().some((side) => side.dirichlet),
    inflow: sides.flat().some((side) => side.inflow),
    "moving V": asks(V, d + 1),
    reaction: asks(source, d + 2),
  };
  const closed = !has.dirichlet && !has.inflow && source === undefined;
  const forceMoves = asks(force, d + 1);
  const moves = has["moving V"] || forceMoves || asks(problem.mobility, d + 2);
  const initial = checkInitial(problem.initial, d, capacity);
  const point = checkPoint(problem.initial, ranges, capacity);
  const size = ranges.reduce((product, [a, b]) => product * (b - a), 1);
  const potential = V === undefined ? V : checkFormula("V", V, d, Number(has["moving V"]));
  const gain =
    source === undefined ? source : checkFormula("source", source, d, has.reaction ? 2 : 1);
  const terms = {
    domain: ranges[0],
    periodic: rings[0],
    terms: [
      ...TERMS.filter((term) => problem[term]),
      ...Object.entries(has).flatMap(([term, present]) => (present ? term : [])),
    ],
    hasDirichlet: has.dirichlet,
    closed,
    dissipative: closed && !has["moving V"] && force === undefined,
    forced: moves || source !== undefined || sides.flat().some((side) => side.moves),
    reacts: has.reaction || sides.flat().some((side) => side.reacts),
    initial,
    point,
    forceMoves,
    mobility: checkMobility(
      problem.mobility,
      ranges,
      capacity,
      point ? () => point.mass / size : initial,
    ),
    capacity,
    H: H === undefined ? undefined : checkEnergy(H, capacity),
  };
  const reach = ranges.map(([a, b], axis) => (b - a) / (rings[axis] ? 2 : 1));
  const { kernel } = problem;
  if (d === 1) {
    const [left, right] = sides[0];
    return {
      ...terms,
      dirichlet: [left.dirichlet, right.dirichlet],
      inflow: [left.inflow, right.inflow],
      V: has["moving V"] ? (x) => potential!(x, 0) : potential,
      movingV: has["moving V"] ? potential : undefined,
      force: force === undefined ? force : checkFormula("force", force, 1, Number(forceMoves)),
      W: W === undefined ? W : checkInteraction(W, reach[0]),
      kernel: kernel === undefined ? kernel : checkKernel(kernel, ranges[0], rings[0]),
      source: gain,
    };
  }
  if (kernel !== undefined) {
    refuse("kernel", kernel, "a general kernel works in one dimension only; in the plane use W");
  }
  return {
    ...terms,
    axes: ranges.map((domain, axis) => ({
      domain,
      periodic: rings[axis],
      sides: sides[axis],
      force:
        force === undefined
          ? force
          : checkComponent(force, axis, forceMoves, scatter(ranges, 1)[0]),
    })),
    dirichlet: [undefined, undefined],
    inflow: [undefined, undefined],
    V: has["moving V"] ? (x, y) => potential!(x, y, 0) : potential,
    movingV: has["moving V"] ? (x, t, y) => potential!(x, y, t) : undefined,
    W: W === undefined ? W : checkPlaneInteraction(W, reach),
    source: gain && ((x, t, rho, y) => gain(x, y, t, rho)),
  };
}

/** f is given the place, in d dimensions, and so many `more` arguments. */
function checkFormula(
  name: string,
  f: Formula,
  d: number,
  more: number,
): ReturnType<typeof guarded> {
  const x = d === 1 ? "x" : "x, y";
  checkFunction(name, f, name === "source" ? `(${x}, t) => Math.exp(-t) * x` : `(${x}) => x * x`);
  const remedy = "it must be finite on the whole domain; change it or shrink the domain";
  return guarded(name, f, name === "source" ? "it must be a finite number" : remedy, d + more);
}

function checkInitial(given: Formula, d: number, capacity: number): Model["initial"] {
  const initial = checkFormula("initial", given, d, 0);
  if (capacity === Infinity) return initial;
  return (x, y) => {
    const value = initial(x, y);
    if (value <= (1 + 1e-12) * capacity) return Math.min(value, capacity);
    const place = [x, y!].slice(0, d).map((s) => brief(s, 8));
    return refuse(
      `initial(${place.join(", ")})`,
      value,
      `it must not be above the capacity ${capacity}`,
    );
  };
}
