import { checkBoundary, type BoundaryValue, type Inflow } from "./boundary.js";
import {
  brief,
  checkFunction,
  checkKeys,
  checkNumbers,
  checkPositive,
  declared,
  guarded,
  refuse,
} from "./checks.js";
import { checkInteraction } from "./interaction.js";
import { checkEnergy, type CheckedEnergy } from "./internal-energy.js";
import { checkKernel, type CheckedKernel } from "./kernel.js";
import { checkMobility, type MobilityFunction } from "./mobility.js";
import { checkPoint, type Point } from "./point-mass.js";
import type { Problem } from "./types.js";

type Formula = (x: number, ...rest: number[]) => number;

/** A checked problem. Its functions throw a clear error rather than return NaN. */
export interface Model {
  readonly domain: readonly [number, number];
  readonly periodic: boolean;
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
  readonly initial: (x: number) => number;
  /** A point mass, which stands in for `initial`. */
  readonly point?: Point;
  /** V at t = 0, and at any time if it moves. */
  readonly V?: (x: number) => number;
  readonly movingV?: (x: number, t: number) => number;
  readonly force?: (x: number, t: number) => number;
  readonly forceMoves: boolean;
  readonly mobility?: MobilityFunction;
  readonly capacity: number;
  readonly W?: (x: number) => number;
  readonly kernel?: CheckedKernel;
  readonly H?: CheckedEnergy;
  readonly source?: (x: number, t: number, rho: number) => number;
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
  const domain = checkDomain(problem.domain);
  const periodic = boundary === "periodic";
  if (capacity !== Infinity) checkPositive("capacity", capacity);
  const [left, right] = checkBoundary(boundary, capacity);
  const asks = (f: unknown, count: number): boolean =>
    typeof f === "function" && declared(f as Formula) >= count;
  const has = {
    dirichlet: Boolean(left.dirichlet ?? right.dirichlet),
    inflow: Boolean(left.inflow ?? right.inflow),
    "moving V": asks(V, 2),
    reaction: asks(source, 3),
  };
  const closed = !has.dirichlet && !has.inflow && source === undefined;
  const moves = has["moving V"] || asks(force, 2) || asks(problem.mobility, 3);
  const initial = checkInitial(problem.initial, capacity);
  const point = checkPoint(problem.initial, domain, capacity);
  const typical = point ? () => point.mass / (domain[1] - domain[0]) : initial;
  const potential = V === undefined ? V : checkFormula("V", V, has["moving V"] ? 2 : 1);
  const reach = (domain[1] - domain[0]) / (periodic ? 2 : 1);
  return {
    domain,
    periodic,
    terms: [
      ...TERMS.filter((term) => problem[term]),
      ...Object.entries(has).flatMap(([term, present]) => (present ? term : [])),
    ],
    dirichlet: [left.dirichlet, right.dirichlet],
    inflow: [left.inflow, right.inflow],
    hasDirichlet: has.dirichlet,
    closed,
    dissipative: closed && !has["moving V"] && force === undefined,
    forced: moves || source !== undefined || left.arity >= 0 || right.arity >= 0,
    reacts: has.reaction || [left, right].some((side) => side.inflow && side.arity >= 2),
    initial,
    point,
    V: has["moving V"] ? (x) => potential!(x, 0) : potential,
    movingV: has["moving V"] ? potential : undefined,
    force: force === undefined ? force : checkFormula("force", force, asks(force, 2) ? 2 : 1),
    forceMoves: asks(force, 2),
    mobility: checkMobility(problem, domain, capacity, typical),
    capacity,
    W: W === undefined ? undefined : checkInteraction(W, reach),
    kernel:
      problem.kernel === undefined ? undefined : checkKernel(problem.kernel, domain, periodic),
    H: H === undefined ? undefined : checkEnergy(H, capacity),
    source: source === undefined ? source : checkFormula("source", source, has.reaction ? 3 : 2),
  };
}

function checkDomain(given: unknown): [number, number] {
  const domain = checkNumbers("domain", given);
  if (domain.length !== 2) refuse("domain", given, "it must be two numbers, [left, right]");
  const [a, b] = domain;
  if (a > b) refuse("domain", given, `the left end must come first: write [${b}, ${a}]`);
  if (!(b - a > 1e-100 && b - a < 1e100)) {
    refuse("domain", given, "its length must be between 1e-100 and 1e100");
  }
  return [a, b];
}

function checkFormula(name: string, f: Formula, given: number = 1): Formula {
  checkFunction(name, f, name === "source" ? "(x, t) => Math.exp(-t) * x" : "(x) => x * x");
  const remedy = "it must be finite on the whole domain; change it or shrink the domain";
  return guarded(name, f, name === "source" ? "it must be a finite number" : remedy, given);
}

function checkInitial(given: Formula, capacity: number): (x: number) => number {
  const initial = checkFormula("initial", given);
  if (capacity === Infinity) return initial;
  return (x) => {
    const value = initial(x);
    if (value <= (1 + 1e-12) * capacity) return Math.min(value, capacity);
    return refuse(
      `initial(${brief(x, 8)})`,
      value,
      `it must not be above the capacity ${capacity}`,
    );
  };
}
