import { Physics } from "../physics/physics.js";
import { checkFinite, checkKeys, checkNumbers, refuse } from "../problem/checks.js";
import { slipsIn } from "../problem/slips.js";
import { checkProblem } from "../problem/system.js";
import type { Problem } from "../problem/types.js";
import { schemeSummary, type MethodOfLines } from "../schemes/scheme.js";
import { Solution } from "../solution/solution.js";
import { Elements } from "../space/elements.js";
import { projectInitial } from "./initial.js";
import { planSolve, type SolveOptions } from "./options.js";
import type { Snapshot } from "./types.js";

/** The scheme before time is discretised. A state holds Legendre coefficients, as a snapshot does. */
export interface SemiDiscrete {
  /** The projected and limited initial data. */
  readonly initial: Float64Array;
  /** The mesh and the basis. */
  readonly dg: Elements;
  q(c: ArrayLike<number>, t?: number): Float64Array;
  energy(c: ArrayLike<number>, t?: number): number;
  /** dc/dt, without the flux correction and the limiter. The time t defaults to 0. */
  rate(c: ArrayLike<number>, t?: number): Float64Array;
  /** The derivative of `rate` by c, as an array of rows. */
  jacobian(c: ArrayLike<number>, t?: number): number[][];
  /** A copy of c after the scheme's limiter. */
  limit(c: ArrayLike<number>): Float64Array;
  snapshot(c: ArrayLike<number>, t?: number): Snapshot;
}

const FIELDS = ["cells", "edges", "degree", "scheme", "onWarning"] as const;
const MAX_JACOBIAN = 6000;
/** Balances the truncation and the round-off of a central difference. */
const STEP = 1e-5;

/** The right-hand side of dc/dt = L(c), for a time loop or an eigenvalue plot of one's own. */
export function semiDiscrete(
  problem: Problem,
  options: Pick<SolveOptions, (typeof FIELDS)[number]>,
): SemiDiscrete {
  checkKeys("semiDiscrete's second argument", options, FIELDS);
  const model = checkProblem(problem);
  if (model.species)
    refuse(
      "species",
      model.species.map(({ name }) => name),
      "semiDiscrete takes one density",
    );
  const { space, scheme, onWarning } = planSolve(model, { ...options, tEnd: 0 });
  if (!scheme.lines) refuse("scheme", schemeSummary(scheme), "semiDiscrete needs a ddg({ … })");
  slipsIn(problem, model).forEach((warning) => onWarning(warning));
  const initial = projectInitial(model, space, onWarning).rho;
  const lines = scheme.lines(new Physics(model, new Elements(space)));
  const { physics } = lines;
  physics.scaleTo(initial);
  lines.limit(initial);

  const state = (given: ArrayLike<number>, t: number = 0): Float64Array => {
    const c = Float64Array.from(checkNumbers("c", given));
    const sizes = `${space.cells} cells of degree ${space.degree} have ${space.size} coefficients`;
    if (c.length !== space.size) refuse("c.length", c.length, sizes);
    checkFinite("t", t);
    physics.scaleTo(c);
    physics.moveTo(t);
    return c;
  };
  const finite = <Values extends Float64Array | number[]>(name: string, values: Values): Values => {
    if (values.every(Number.isFinite)) return values;
    throw new RangeError(
      `${name} overflows at this state. If a time loop led here, shorten its step.`,
    );
  };
  return {
    initial,
    dg: physics.elements,
    q: (c, t) => finite("q", physics.q(state(c, t))),
    energy: (c, t) => finite("The energy", [physics.energy(state(c, t))])[0],
    rate: (c, t = 0) => finite("The rate", lines.rate(state(c, t), t)),
    jacobian: (c, t = 0) => jacobian(lines, state(c, t), t).map((row) => finite("The rate", row)),
    limit(c) {
      const limited = state(c);
      lines.limit(limited);
      return limited;
    },
    snapshot: (c, t = 0) => new Solution(t, space, state(c, t), physics),
  };
}

/**
 * Central differences. A step must be small beside its own cell, and in a thin tail that would be
 * lost in the round-off of far cells. So the field, which is all that reaches them, moves apart.
 */
function jacobian({ physics, rate }: MethodOfLines, c: Float64Array, t: number): number[][] {
  const { size, modes } = physics.space;
  if (size > MAX_JACOBIAN) refuse("c.length", size, `a dense Jacobian takes up to ${MAX_JACOBIAN}`);
  const largest = (u: Float64Array): number => u.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  const field = physics.field.set(c, new Float64Array(size));
  const moved = (u: Float64Array, direction: Float64Array, step: number): Float64Array =>
    u.map((value, n) => value + step * direction[n]);
  const density = physics.elements.atNodes(c).map(Math.abs);
  const { points } = physics.elements;
  const fieldSize = Math.max(largest(physics.q(c)), largest(field));
  const rows = Array.from({ length: size }, () => Array<number>(size).fill(0));
  for (let column = 0; column < size; column++) {
    const add = (step: number, at: (step: number) => Float64Array): void => {
      const [ahead, behind] = [at(step), at(-step)];
      rows.forEach((row, n) => (row[column] += (ahead[n] - behind[n]) / (2 * step)));
    };
    const i = Math.floor(column / modes);
    const unit = c.map((_, n) => (n === column ? 1 : 0));
    const lowest = Math.min(...density.subarray(i * points, (i + 1) * points));
    const around = largest(c.subarray(Math.max(i - 1, 0) * modes, (i + 2) * modes));
    const scale = Math.max(lowest, 1e-3 * around) || largest(c) || 1;
    add(STEP * scale, (step) => rate(moved(c, unit, step), t, field));
    const change = new Float64Array(size);
    physics.field.convolution?.addTo(unit, change);
    if (largest(change) === 0) continue;
    const reach = (fieldSize || 1) / largest(change);
    add(STEP * reach, (step) => rate(c, t, moved(field, change, step)));
  }
  return rows;
}
