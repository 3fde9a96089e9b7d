import { absoluteDot, addMultiple, dot, largest, times } from "../numerics/dense.js";
import { newtonStep, type Border, type Linearised } from "./equations.js";
import { flowEquations, isPositive } from "./flow.js";
import { levelEquations } from "./level.js";
import type { Setting } from "./setting.js";
import { phaseCondition, translation, type Structure } from "./structure.js";

/** A state with its parameter, or a direction among those. */
export interface Point {
  readonly b: Float64Array;
  readonly p: number;
}

/** Makes the parameter an unknown. Newton's method then stays on a plane through its start. */
export interface FreeParameter {
  readonly normal: Point;
  /** The problem at a parameter. Undefined outside the range. */
  at(p: number): Setting | undefined;
  holds(p: number): boolean;
  readonly range: number;
}

export interface Solved extends Point {
  readonly setting: Setting;
  readonly equations: Linearised;
  /** With a free parameter: the direction of the branch, towards the normal's side. */
  readonly tangent?: Point;
  /** The residual, relative to its terms, that holds the state in place against a shift. */
  readonly restraint: number;
}

export type Failure = "diverges" | "negative" | "travels" | "unbalanced";

/** The error after a step of this size is near its square. */
const LAST_STEP = 1e-9;
/** Relative to its terms, a residual is round-off; and a multiplier is 0. */
const ROUND_OFF = 4e-15;
const NO_MULTIPLIER = 1e-11;
/** The form with H' is given up once it has so often led below 0, or after so many iterations. */
const WITH_LOGARITHM = { failures: 2, iterations: 25 };
/** The step of a difference quotient by the parameter, as a share of its range. */
const PARAMETER_STEP = 1e-5;
/** The most shifts in the search for a place in a cell where a state rests. */
const MOST_SHIFTS = 12;

/** The steady state that Newton's method finds from a start, or why it finds none. */
export function findSteady(
  setting: Setting,
  structure: Structure,
  start: Point,
  iterations: number,
  parameter?: FreeParameter,
): Solved | Failure {
  const first = newton(setting, structure, start, iterations, parameter);
  let found = first;
  // A mesh holds a front anywhere, but lets a smooth state rest only at certain places in a cell.
  const held = setting.model.dissipative && setting.spreads.includes(false);
  const h = largest(setting.mesh.widths);
  let [moved, gone, before] = [0, 0, NaN];
  for (let shifts = 0; typeof found !== "string" && !held; shifts++) {
    const { restraint, b, p, equations } = found;
    if (!(Math.abs(restraint) > NO_MULTIPLIER)) break;
    // What is the same all through a cell does not come from the mesh.
    if (shifts === MOST_SHIFTS || Math.abs(gone) > h / 2 || Math.abs(restraint / before - 1) < 1e-3)
      return setting.model.dissipative ? first : "travels";
    const secant = shifts === 0 ? h / 16 : (moved * restraint) / (before - restraint);
    [moved, before] = [Math.max(-h / 4, Math.min(secant || h, h / 4)), restraint];
    gone += moved;
    const shift = translation(found.setting, structure, b);
    if (!shift) break;
    const next: Point = { b: equations.advance(shift.map((s) => moved * s)).b, p };
    found = newton(found.setting, structure, next, iterations, parameter);
  }
  if (typeof found === "string" || structure.level) return found;
  const limited = setting.fromLegendre(found.setting.density(found.b));
  const tolerated = setting.spreads.includes(false) ? 1e-9 : 1e-4;
  return found.setting.distance(found.b, limited) < tolerated ? found : "negative";
}

function newton(
  setting: Setting,
  structure: Structure,
  start: Point,
  iterations: number,
  parameter?: FreeParameter,
): Solved | Failure {
  const { level } = structure;
  const range = parameter?.range ?? 1;
  let { b, p } = start;
  let [failures, positive, previous, beside] = [0, false, Infinity, NaN];
  const takesLogarithm = (iteration: number, u: Float64Array): boolean =>
    failures < WITH_LOGARITHM.failures &&
    iteration < WITH_LOGARITHM.iterations &&
    !level &&
    isPositive(setting, u);
  for (let iteration = 0; iteration < iterations; iteration++) {
    if (positive && !isPositive(setting, b)) failures++;
    positive = takesLogarithm(iteration, b);
    let equations: Linearised;
    try {
      const form = positive ? "dynamics" : "pressure";
      equations = level ? levelEquations(setting, b) : flowEquations(setting, structure, b, form);
    } catch (error) {
      // An iterate may stray to where a user's function overflows.
      if (iteration > 0 && error instanceof RangeError) return "diverges";
      throw error;
    }
    const { residual, matrix, free, conserved } = equations;
    const missesOf = ({ masses, mesh }: Setting): number[] =>
      conserved.map(
        ({ row, shares }) =>
          dot(shares, masses) - (dot(row, b) * mesh.length) / setting.mesh.length,
      );
    const conditions = missesOf(setting).map((miss, k): Border => ({ ...conserved[k], miss }));
    const shift = translation(setting, structure, b);
    // What holds a state in place is a force where q is level, and else a moving frame.
    const phase = shift && {
      ...phaseCondition(setting, start.b, b),
      ...(!level && { column: shift }),
    };
    if (phase) conditions.push(phase);
    const borders = [...conditions];
    if (parameter) {
      // Setting a problem up takes longer than an iteration, so the second one is kept while it can be.
      const wanted = PARAMETER_STEP * range;
      if (!(Math.abs(Math.log10(Math.abs(beside - p) / wanted)) < 1))
        beside = p + (parameter.holds(p + wanted) ? wanted : -wanted);
      const [other, dp, { normal }] = [parameter.at(beside)!, beside - p, parameter];
      missesOf(other).forEach(
        (miss, k) => (borders[k] = { ...borders[k], corner: (borders[k].miss - miss) / dp }),
      );
      const column = equations.residualOf(other).map((value, e) => (value - residual[e]) / dp);
      const miss = dot(normal.b, start.b) - dot(normal.b, b) + normal.p * (start.p - p);
      borders.push({ row: normal.b, column, miss, corner: normal.p, size: range });
    }
    const { step, multipliers, along } = newtonStep(equations, borders);
    if (![...step, ...multipliers].every(Number.isFinite)) return "diverges";
    const dp = parameter && Math.abs(multipliers.at(-1)!) > 1e-13 * range ? multipliers.at(-1)! : 0;
    const left = addMultiple(times(matrix, step), 1, residual);
    if (parameter) addMultiple(left, dp, borders.at(-1)!.column);
    let next = equations.advance(step, left);
    const change = Math.max(next.change, Math.abs(dp / range));

    // At a bifurcation the matrix is singular, and round-off alone would make a long step.
    const terms = Math.max(...free.map((e) => Math.abs(residual[e]) + absoluteDot(matrix[e], b)));
    const defect = residual.slice();
    conditions.forEach(({ column }, k) => addMultiple(defect, multipliers[k], column));
    const stalls = level && change < 1e-4 && change > 0.8 * previous;
    const exact =
      free.every((e) => Math.abs(defect[e]) <= (stalls ? 1e-10 : ROUND_OFF) * terms) &&
      borders.every(({ row, miss }) => Math.abs(miss) <= 1e-13 * (absoluteDot(row, b) || 1));
    if (exact && change >= LAST_STEP) next = equations.advance(new Float64Array(b.length), defect);
    // Round-off may stop the steps from shrinking. But so does a tail for a while, which is worth the wait.
    const patient = level && !parameter && iteration < iterations - 3;
    const converged = change < LAST_STEP || (change < 1e-7 && change > previous / 2 && !patient);
    const switches = !positive && takesLogarithm(iteration + 1, next.b);
    if (next.settled && (converged || exact) && !switches) {
      const gained = level ? 0 : largest(multipliers.subarray(0, conserved.length));
      if (gained > NO_MULTIPLIER * terms) return "unbalanced";
      if (converged) [b, p] = [next.b, parameter?.holds(p + dp) ? p + dp : p];
      const ahead = parameter && along();
      const tangent = ahead && { b: ahead.step, p: ahead.multipliers.at(-1)! };
      const restraint = phase ? (multipliers[conserved.length] * largest(phase.column)) / terms : 0;
      return { b, p, setting, equations, tangent, restraint };
    }
    [b, p, previous] = [next.b, p + dp, change];
    const moved = parameter ? parameter.at(p) : setting;
    if (!moved || !(largest(b) < 1e30 * largest(setting.heights))) return "diverges";
    setting = moved;
  }
  return "diverges";
}
