import { absoluteDot, addMultiple, dot, times } from "../numerics/dense.js";
import { largest } from "../run/dynamics.js";
import { newtonStep } from "./bordered.js";
import type { Linearised } from "./equations.js";
import { flowEquations, isPositive } from "./flow.js";
import { levelEquations } from "./level.js";
import type { Setting } from "./setting.js";
import { pin, translation, type Structure } from "./structure.js";

/** A state with its parameter, or a direction among those. */
export interface Point {
  readonly b: Float64Array;
  readonly p: number;
}

/** Makes the parameter an unknown. Newton's method then stays on a plane through its start. */
export interface Freedom {
  readonly normal: Point;
  /** The problem at a parameter. Undefined outside the range. */
  at(p: number): Setting | undefined;
  holds(p: number): boolean;
  readonly range: number;
}

export interface Solved extends Point {
  readonly setting: Setting;
  readonly equations: Linearised;
  /** With a `Freedom`: the direction of the branch, towards the normal's side. */
  readonly tangent?: Point;
  /** The residual, relative to its terms, that holds the state in place against a shift. */
  readonly slip: number;
}

export type Failure = "diverges" | "negative" | "travels" | "unbalanced";

/** The error after a step of this size is near its square. */
const LAST_STEP = 1e-9;
const ROUND_OFF = 4e-15;

/** The steady state that Newton's method finds from a start, or why it finds none. */
export function findSteady(
  setting: Setting,
  structure: Structure,
  start: Point,
  iterations: number,
  freedom?: Freedom,
): Solved | Failure {
  const first = newton(setting, structure, start, iterations, freedom);
  let found = first;
  // A mesh holds a front anywhere, but lets a smooth state rest only at certain places in a cell.
  const held = setting.model.dissipative && setting.masses.some((_, a) => !setting.spreads(a));
  const h = Math.max(...setting.space.widths);
  let [moved, gone, before] = [0, 0, NaN];
  for (let tries = 0; typeof found !== "string" && !held && Math.abs(found.slip) > 1e-11; tries++) {
    // What is the same all through a cell does not come from the mesh.
    if (tries === 12 || Math.abs(gone) > h / 2 || Math.abs(found.slip / before - 1) < 1e-3)
      return setting.model.dissipative ? first : "travels";
    const secant = tries === 0 ? h / 16 : (moved * found.slip) / (before - found.slip);
    [moved, before] = [Math.max(-h / 4, Math.min(secant || h, h / 4)), found.slip];
    gone += moved;
    const shift = translation(found.setting, structure, found.b);
    if (!shift) break;
    const next: Point = { b: found.equations.advance(shift.map((s) => moved * s)).b, p: found.p };
    found = newton(found.setting, structure, next, iterations, freedom);
  }
  if (typeof found === "string" || structure.level) return found;
  const lost = found.setting.distance(
    found.b,
    setting.fromLegendre(found.setting.density(found.b)),
  );
  return lost < (setting.masses.every((_, a) => setting.spreads(a)) ? 1e-4 : 1e-9)
    ? found
    : "negative";
}

function newton(
  first: Setting,
  structure: Structure,
  start: Point,
  iterations: number,
  freedom?: Freedom,
): Solved | Failure {
  let [{ b, p }, setting] = [start, first];
  let [spoilt, positive, previous, beside] = [0, false, Infinity, NaN];
  for (let iteration = 0; iteration < iterations; iteration++) {
    // The form with H' is given up once it has twice led below 0.
    if (positive && !isPositive(setting, b)) spoilt++;
    positive = !structure.level && spoilt < 2 && iteration < 25 && isPositive(setting, b);
    let equations: Linearised;
    try {
      equations = structure.level
        ? levelEquations(setting, b)
        : flowEquations(setting, structure, b, positive ? "dynamics" : "pressure");
    } catch (error) {
      // An iterate may stray to where a user's function overflows.
      if (iteration > 0 && error instanceof RangeError) return "diverges";
      throw error;
    }
    const { residual, matrix, free } = equations;
    const shift = translation(setting, structure, b);
    const borders = [...equations.borders];
    // What holds a state in place is a force where q is level, and else a moving frame.
    const holder = shift && {
      ...pin(setting, start.b, b),
      ...(!structure.level && { column: shift }),
    };
    if (holder) borders.push(holder);
    const corner = borders.map(() => 0);
    if (freedom) {
      const { normal, range } = freedom;
      // Setting a problem up takes longer than an iteration, so the second one is kept while it can be.
      const apart = Math.abs(beside - p) / range;
      if (!(apart > 1e-6 && apart < 1e-4))
        beside = p + (freedom.holds(p + 1e-5 * range) ? 1e-5 : -1e-5) * range;
      const [other, dp] = [equations.values(freedom.at(beside)!), beside - p];
      other.misses.forEach((miss, k) => (corner[k] = (borders[k].miss - miss) / dp));
      corner.push(normal.p);
      borders.push({
        row: normal.b,
        size: range,
        column: other.residual.map((value, e) => (value - residual[e]) / dp),
        miss: dot(normal.b, start.b) - dot(normal.b, b) + normal.p * (start.p - p),
      });
    }
    const { step, paid, along } = newtonStep(equations, borders, corner);
    if (![...step, ...paid].every(Number.isFinite)) return "diverges";
    const dp = freedom && Math.abs(paid.at(-1)!) > 1e-13 * freedom.range ? paid.at(-1)! : 0;
    const left = addMultiple(times(matrix, step), 1, residual);
    if (freedom) addMultiple(left, dp, borders.at(-1)!.column);
    let next = equations.advance(step, left);
    const change = Math.max(next.change, Math.abs(dp / (freedom?.range ?? 1)));

    // At a bifurcation the matrix is singular, and round-off alone would make a long step.
    const terms = Math.max(...free.map((e) => Math.abs(residual[e]) + absoluteDot(matrix[e], b)));
    const defect = residual.slice();
    borders.forEach(
      ({ column }, k) => k < borders.length - +!!freedom && addMultiple(defect, paid[k], column),
    );
    const stalls = structure.level && change < 1e-4 && change > 0.8 * previous;
    const exact =
      free.every((e) => Math.abs(defect[e]) <= (stalls ? 1e-10 : ROUND_OFF) * terms) &&
      borders.every(({ row, miss }) => Math.abs(miss) <= 1e-13 * (absoluteDot(row, b) || 1));
    if (exact && change >= LAST_STEP)
      next = equations.advance(
        b.map(() => 0),
        defect,
      );
    // Round-off may stop the steps from shrinking. But so does a tail for a while, which is worth the wait.
    const patient = structure.level && !freedom && iteration < iterations - 3;
    const converged = change < LAST_STEP || (change < 1e-7 && change > previous / 2 && !patient);
    const switches =
      !structure.level && !positive && spoilt < 2 && iteration < 24 && isPositive(setting, next.b);
    if (next.settled && (converged || exact) && !switches) {
      const gained = structure.level ? 0 : largest(paid.subarray(0, equations.borders.length));
      if (gained > 1e-11 * terms) return "unbalanced";
      const ahead = freedom && along();
      return {
        ...(converged ? { b: next.b, p: freedom?.holds(p + dp) ? p + dp : p } : { b, p }),
        setting,
        equations,
        tangent: ahead && { b: ahead.step, p: ahead.paid.at(-1)! },
        slip: holder ? (paid[equations.borders.length] * largest(holder.column)) / terms : 0,
      };
    }
    [b, p, previous] = [next.b, p + dp, change];
    const moved = freedom ? freedom.at(p) : setting;
    if (!moved || !(largest(b) < 1e30 * Math.max(...setting.heights))) return "diverges";
    setting = moved;
  }
  return "diverges";
}
