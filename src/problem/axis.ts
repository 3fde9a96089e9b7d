import type { Side } from "./boundary.js";
import { checkFunction, guarded, refuse, brief } from "./checks.js";
import type { Range } from "./domain.js";
import type { Model } from "./model.js";

/** One direction of a problem in the plane. */
export interface Axis {
  readonly domain: Range;
  readonly periodic: boolean;
  readonly sides: readonly [Side, Side];
  /** The force's component in this direction. */
  readonly force?: (x: number, y: number, t: number) => number;
}

/** What a line keeps of the plane's terms. The others reach it as a given field, or not at all. */
const ALONG_LINES = ["H", "force", "mobility", "dirichlet", "inflow"];

/** The problem on the row (axis 0) or the column (axis 1) whose other coordinate is `at`. */
export function lineOf(plane: Model, axis: number, at: number): Model {
  const { H, capacity, hasDirichlet, closed, dissipative, forced, forceMoves, mobility } = plane;
  const { domain, periodic, sides, force } = plane.axes![axis];
  const [left, right] = sides.map(({ dirichlet: g, inflow }) => ({
    dirichlet: g && ((t: number) => g(t, at)),
    inflow: inflow && ((t: number, rho: number) => inflow(t, rho, at)),
  }));
  return {
    ...{ domain, periodic, H, capacity, hasDirichlet, closed, dissipative, forced, forceMoves },
    terms: plane.terms.filter((term) => ALONG_LINES.includes(term)),
    dirichlet: [left.dirichlet, right.dirichlet],
    inflow: [left.inflow, right.inflow],
    reacts: sides.some((side) => side.reacts),
    initial: (s) => (axis === 0 ? plane.initial(s, at) : plane.initial(at, s)),
    force: force && (axis === 0 ? (x, t) => force(x, at, t) : (y, t) => force(at, y, t)),
    mobility:
      mobility &&
      (axis === 0
        ? (rho, x, t) => mobility(rho, x, t, at)
        : (rho, y, t) => mobility(rho, at, t, y)),
  };
}

/** One component of a force that must give a pair. */
export function checkComponent(
  given: (...values: number[]) => unknown,
  axis: number,
  moves: boolean,
  [x, y]: readonly number[],
): NonNullable<Axis["force"]> {
  checkFunction("force", given, "(x, y) => [-y, x]");
  let pair: unknown = [0, 0];
  const component = (...values: number[]): number => {
    pair = given(...values);
    return (pair as number[] | undefined)?.length === 2 ? (pair as number[])[axis] : 0;
  };
  const f = guarded("force", component, "both its parts must be finite numbers", moves ? 3 : 2);
  const checked: Axis["force"] = (x, y, t) => {
    const value = f(x, y, t);
    if ((pair as number[] | undefined)?.length === 2) return value;
    return refuse(
      `force(${brief(x)}, ${brief(y)})`,
      pair,
      "in the plane it must be a pair, [fx, fy]",
    );
  };
  checked(x, y, 0);
  return checked;
}
