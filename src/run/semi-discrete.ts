import type { Elements } from "../core/elements.js";
import { joined } from "../physics/mixture.js";
import { checkFinite, checkKeys, checkNumbers, refuse } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { slipsIn } from "../problem/slips.js";
import { checkProblem } from "../problem/system.js";
import type { Problem, System } from "../problem/types.js";
import { schemeSummary } from "../schemes/scheme.js";
import { Dynamics } from "./dynamics.js";
import { projectInitial } from "./loop/initial.js";
import { planSolve, type SolveOptions } from "./options.js";
import type { Snapshot } from "./types.js";

/**
 * The scheme before time is discretised. A state holds Legendre coefficients, as a snapshot does,
 * and a system's holds those of one species after another.
 */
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

/** The right-hand side of dc/dt = L(c), for a time loop or an eigenvalue plot of one's own. */
export function semiDiscrete(
  problem: Problem | System,
  options: Pick<SolveOptions, (typeof FIELDS)[number]>,
): SemiDiscrete {
  checkKeys("semiDiscrete's second argument", options, FIELDS);
  checkOneDimension("semiDiscrete", problem);
  const model = checkProblem(problem);
  const { mesh, scheme, onWarning } = planSolve(model, { ...options, tEnd: 0 });
  if (!scheme.lines) refuse("scheme", schemeSummary(scheme), "semiDiscrete needs a ddg({ … })");
  slipsIn(model).forEach((warning) => onWarning(warning));
  const initial = model.species.map((one) => projectInitial(one, mesh, onWarning).rho);
  const dynamics = new Dynamics(model, mesh, scheme);
  const { size, freeEnergy, members } = dynamics;

  const state = (given: ArrayLike<number>, t: number = 0): Float64Array => {
    const c = Float64Array.from(checkNumbers("c", given));
    const each = model.names.length > 0 ? `${members.length} species on ` : "";
    const sizes = `${each}${mesh.cells} cells of degree ${mesh.degree} have ${size} coefficients`;
    if (c.length !== size) refuse("c.length", c.length, sizes);
    checkFinite("t", t);
    dynamics.moveTo(c, t);
    return c;
  };
  const finite = <Values extends Float64Array | number[]>(name: string, values: Values): Values => {
    if (values.every(Number.isFinite)) return values;
    throw new RangeError(
      `${name} overflows at this state. If a time loop led here, shorten its step.`,
    );
  };
  return {
    initial: dynamics.limit(state(joined(initial))),
    dg: members[0].elements,
    q: (c, t) => finite("q", freeEnergy.q(state(c, t))),
    energy: (c, t) => finite("The energy", [freeEnergy.energy(state(c, t))])[0],
    rate: (c, t = 0) => finite("The rate", dynamics.rate(state(c, t), t)),
    jacobian(c, t = 0) {
      const at = state(c, t);
      if (size > MAX_JACOBIAN)
        refuse("c.length", size, `a dense Jacobian takes up to ${MAX_JACOBIAN}`);
      return dynamics.jacobian(at, t).map((row) => finite("The rate", Array.from(row)));
    },
    limit: (c) => dynamics.limit(state(c)),
    snapshot: (c, t = 0) => dynamics.snapshot(state(c, t), t),
  };
}
