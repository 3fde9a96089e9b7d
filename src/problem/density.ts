/** Checks the equation of one density, and gives its functions the same arguments in any dimension. */
import { withScope } from "../core/passes.js";
import { checkBoundary } from "./boundary.js";
import { callOf, checkFunction, checkKeys, checkPositive } from "./checks.js";
import { declared, guarded, refuse } from "./checks.js";
import { checkDomain, scatter, type Range } from "./domain.js";
import { checkInteractions } from "./interaction.js";
import { checkEnergy } from "./internal-energy.js";
import { checkMobility } from "./mobility.js";
import type { Direction, Model } from "./model.js";
import { checkPoint } from "./point-mass.js";
import type { Problem } from "./types.js";

type Formula = (x: number, ...rest: number[]) => number;

const TERMS = ["V", "W", "kernel", "H", "source", "force", "mobility"] as const;
export const FIELDS = ["domain", "initial", ...TERMS, "capacity", "boundary"];

export function checkDensity(problem: Problem): Model {
  checkKeys("The problem", problem, [...FIELDS, "species"]);
  const { boundary = "zero-flux", V, H, source, force, mobility, capacity = Infinity } = problem;
  const ranges = checkDomain(problem.domain);
  const d = ranges.length;
  if (capacity !== Infinity) checkPositive("capacity", capacity);
  const pairs = checkBoundary(boundary, ranges, capacity);
  const sides = pairs.flat();
  const asks = (f: unknown, more: number): boolean =>
    typeof f === "function" && declared(f as Formula) >= d + more;
  const has = {
    dirichlet: sides.some((side) => side.dirichlet),
    inflow: sides.some((side) => side.inflow),
    reaction: asks(source, 2),
  };
  const closed = !has.dirichlet && !has.inflow && source === undefined;
  const forceMoves = asks(force, 1);
  const potentialMoves = asks(V, 1);
  const moves = potentialMoves || forceMoves || asks(mobility, 2);
  const initial = checkInitial(problem.initial, d, capacity);
  const point = checkPoint(problem.initial, ranges, capacity);
  const size = ranges.reduce((product, [a, b]) => product * (b - a), 1);
  const potential = V === undefined ? V : checkFormula("V", V, d, Number(potentialMoves));
  const moving = potentialMoves ? potential : undefined;
  const movingV: Model["movingV"] = moving && d > 1 ? (x, t, y) => moving(x, y, t) : moving;
  const gain =
    source === undefined ? source : checkFormula("source", source, d, has.reaction ? 2 : 1);
  const axes = ranges.map((domain, axis) => ({
    domain,
    periodic: pairs[axis][0].kind === "periodic",
    sides: pairs[axis],
    force: force === undefined ? force : checkForce(force, ranges, axis, forceMoves),
  }));
  return {
    problem,
    axes,
    terms: [
      ...TERMS.filter((term) => problem[term]),
      ...Object.entries(has).flatMap(([term, present]) => (present ? term : [])),
    ],
    hasDirichlet: has.dirichlet,
    closed,
    dissipative: closed && !movingV && force === undefined,
    forced: moves || source !== undefined || sides.some((side) => side.moves),
    reacts: has.reaction || sides.some((side) => side.reacts),
    initial,
    point,
    V: movingV ? (x, y) => movingV(x, 0, y) : potential,
    movingV,
    forceMoves,
    mobility: checkMobility(mobility, ranges, capacity, point ? () => point.mass / size : initial),
    capacity,
    H: H === undefined ? H : checkEnergy(H, capacity),
    source:
      gain && d > 1
        ? withScope(
            { gain },
            ({ gain }) =>
              (x, t, rho, y) =>
                gain(x, y, t, rho),
          )
        : gain,
    ...checkInteractions(problem, axes),
    crossTerms: [],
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
    const call = callOf("initial", [x, y!].slice(0, d), 8);
    return refuse(call, value, `it must not be above the capacity ${capacity}`);
  };
}

/** One component of the force, which in the plane must give a pair. */
function checkForce(
  given: Formula,
  ranges: readonly Range[],
  axis: number,
  moves: boolean,
): Direction["force"] {
  if (ranges.length === 1) return checkFormula("force", given, 1, Number(moves));
  checkFunction("force", given, "(x, y) => [-y, x]");
  let pair: number[] | undefined;
  const component: Formula = (...values) => {
    pair = given(...values) as unknown as number[] | undefined;
    return pair?.length === 2 ? pair[axis] : 0;
  };
  const f = guarded("force", component, "both its parts must be finite numbers", moves ? 3 : 2);
  const checked: Direction["force"] = (x, t, y) => {
    const value = f(x, y, t);
    if (pair?.length === 2) return value;
    return refuse(callOf("force", [x, y!]), pair, "in the plane it must be a pair, [fx, fy]");
  };
  const [[x, y]] = scatter(ranges, 1);
  checked(x, 0, y);
  return checked;
}
