import { brief, checkFunction, checkKeys, checkNumbers, guarded, refuse } from "./checks.js";
import { checkInteraction } from "./interaction.js";
import { checkEnergy, type CheckedEnergy } from "./internal-energy.js";
import { checkKernel, type CheckedKernel } from "./kernel.js";
import type { Boundary, BoundarySide, Problem } from "./types.js";

/** A checked problem. Its functions throw a clear error rather than return NaN. */
export interface Model {
  readonly domain: readonly [number, number];
  readonly periodic: boolean;
  /** The names of the terms that it has, with "dirichlet" for such a side. */
  readonly terms: readonly string[];
  /** g(t) on the left and the right, where that side is Dirichlet. */
  readonly dirichlet: readonly [BoundaryValue | undefined, BoundaryValue | undefined];
  readonly hasDirichlet: boolean;
  /** Whether nothing enters or leaves, so that mass is kept and the energy must fall. */
  readonly closed: boolean;
  /** Whether a source or boundary value depends on time. */
  readonly forced: boolean;
  readonly initial: (x: number) => number;
  readonly V?: (x: number) => number;
  readonly W?: (x: number) => number;
  readonly kernel?: CheckedKernel;
  readonly H?: CheckedEnergy;
  readonly source?: (x: number, t: number) => number;
}

export type BoundaryValue = (t: number) => number;

const TERMS = ["V", "W", "kernel", "H", "source"] as const;
const FIELDS = ["domain", "initial", ...TERMS, "boundary"];

export function checkProblem(problem: Problem): Model {
  checkKeys("The problem", problem, FIELDS);
  const { boundary = "zero-flux", initial, V, W, H, source } = problem;
  const domain = checkDomain(problem.domain);
  const periodic = boundary === "periodic";
  const sides = checkSides(boundary);
  const dirichlet = [checkSide("left", sides[0]), checkSide("right", sides[1])] as const;
  const hasDirichlet = dirichlet.some((g) => g !== undefined);
  const moving = sides.some((s) => typeof s === "object" && typeof s.dirichlet === "function");
  const reach = (domain[1] - domain[0]) / (periodic ? 2 : 1);
  return {
    domain,
    periodic,
    terms: [...TERMS.filter((term) => problem[term]), ...(hasDirichlet ? ["dirichlet"] : [])],
    dirichlet,
    hasDirichlet,
    closed: !hasDirichlet && source === undefined,
    forced: moving || source !== undefined,
    initial: checkOnDomain("initial", initial),
    V: V === undefined ? undefined : checkOnDomain("V", V),
    W: W === undefined ? undefined : checkInteraction(W, reach),
    kernel:
      problem.kernel === undefined ? undefined : checkKernel(problem.kernel, domain, periodic),
    H: H === undefined ? undefined : checkEnergy(H),
    source: source === undefined ? undefined : checkSource(source),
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

function checkSides(boundary: Boundary): [BoundarySide, BoundarySide] {
  if (boundary === "zero-flux" || boundary === "periodic") return ["zero-flux", "zero-flux"];
  if (typeof boundary !== "object" || boundary === null || "dirichlet" in boundary) {
    const example = '{ left: { dirichlet: 0 }, right: "zero-flux" }';
    refuse(
      "boundary",
      boundary,
      `it must be "zero-flux", "periodic" or both sides, as in ${example}`,
    );
  }
  checkKeys("boundary", boundary, ["left", "right"]);
  return [boundary.left, boundary.right];
}

function checkSide(name: string, side: BoundarySide): BoundaryValue | undefined {
  if (side === "zero-flux") return undefined;
  const field = `boundary.${name}`;
  if (typeof side !== "object" || side === null) {
    refuse(field, side, 'it must be "zero-flux" or { dirichlet: value }');
  }
  if ("flux" in side || "neumann" in side) {
    refuse(
      field,
      side,
      'the only flux that can be given is none: use "zero-flux", or a source near that end',
    );
  }
  checkKeys(field, side, ["dirichlet"]);
  const { dirichlet } = side;
  const mend = "it is a density, so it must be a finite number that is not negative";
  if (typeof dirichlet !== "function") {
    if (!Number.isFinite(dirichlet) || dirichlet < 0) refuse(`${field}.dirichlet`, dirichlet, mend);
    return () => dirichlet;
  }
  const g = guarded(`${field}.dirichlet`, dirichlet, mend);
  let largest = 0;
  return (t) => {
    const value = g(t);
    largest = Math.max(largest, value);
    // sin(πt) and the like end a hair below 0.
    if (value < -1e-12 * largest) refuse(`${field}.dirichlet(${brief(t, 8)})`, value, mend);
    return Math.max(value, 0);
  };
}

function checkOnDomain(name: string, f: (x: number) => number): (x: number) => number {
  checkFunction(name, f, "(x) => x * x");
  return guarded(name, f, "it must be finite on the whole domain; change it or shrink the domain");
}

function checkSource(source: (x: number, t: number) => number): (x: number, t: number) => number {
  checkFunction("source", source, "(x, t) => Math.exp(-t) * x");
  return guarded("source", source, "it must be a finite number", 2);
}
