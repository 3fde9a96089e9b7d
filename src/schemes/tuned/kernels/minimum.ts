import { legendreDerivatives } from "../../../core/legendre.js";
import {
  abs,
  add,
  atMost,
  choose,
  differ,
  div,
  dot,
  less,
  max,
  min,
} from "../../../numerics/wasm/arithmetic.js";
import { mul, polynomial, sqrt, sub, where } from "../../../numerics/wasm/arithmetic.js";
import type { Code, Value } from "../../../numerics/wasm/code.js";
import { parts } from "./nodes.js";

const MAX_ITERATIONS = 60;
const TOLERANCE = 1e-11;

/**
 * The minimum of a Legendre series on [-1, 1], by the method of `PolynomialMinimum`. Both lanes
 * must look at equally many points, so a root that is missing is replaced by some other point.
 */
export function minimum(series: Value[], code: Code): Value {
  const [even, odd] = parts(series, 0, () => 1);
  const critical = roots(derivative(powers(series)), code);
  return min(sub(even, abs(odd)), ...critical.map((s) => valueAt(series, s)));
}

/** The coefficients of 1, s, s², … */
function powers(series: Value[]): Value[] {
  let factorial = 1;
  return series.map((_, n) => {
    const atZero = legendreDerivatives(0, series.length - 1, n);
    factorial *= n || 1;
    return dot(series, (j) => atZero[j] / factorial);
  });
}

const derivative = (p: Value[]): Value[] => p.slice(1).map((a, n) => mul(a, n + 1));

/** By the recurrence, which rounds less than the powers do. */
function valueAt(series: Value[], s: Value): Value {
  const P: Value[] = [1, s];
  for (let n = 2; n < series.length; n++) {
    P.push(sub(mul(s, P[n - 1], (2 * n - 1) / n), mul(P[n - 2], (n - 1) / n)));
  }
  return add(...series.map((c, j) => mul(c, P[j])));
}

/** It also turns NaN into -1. */
const clamp = (s: Value): Value => min(1, max(-1, s));

/** Points of [-1, 1] in rising order, among which are all those where p changes sign. */
function roots(p: Value[], code: Code): Value[] {
  if (p.length <= 1) return [];
  if (p.length === 2) return [clamp(div(p[0], mul(p[1], -1)))];
  if (p.length === 3) return quadraticRoots(p);
  const slope = derivative(p);
  const ends = [-1, ...roots(slope, code), 1];
  const negative = ends.map((s) => less(polynomial(p, s), 0));
  return ends.slice(1).map((to, n) => {
    const s = code.variable(code.vector(ends[n]));
    const crosses = differ(negative[n], negative[n + 1]);
    code.when(code.any(crosses), () => {
      // Newton's method, bisecting whenever it leaves the bracket.
      const low = code.variable(s);
      const high = code.variable(choose(crosses, to, s));
      const middle = (): Value => mul(add(low, high), 1 / 2);
      code.assign(s, code.vector(middle()));
      code.repeat(MAX_ITERATIONS, () => {
        const value = polynomial(p, s);
        const beyond = differ(less(value, 0), negative[n]);
        code.assign(low, choose(beyond, low, s));
        code.assign(high, choose(beyond, s, high));
        const newton = sub(s, div(value, polynomial(slope, s)));
        const next = choose(where(atMost(low, newton), atMost(newton, high)), newton, middle());
        const moving = atMost(TOLERANCE, abs(sub(next, s)));
        code.assign(s, next);
        return code.any(moving);
      });
    });
    return s;
  });
}

function quadraticRoots(p: Value[]): Value[] {
  // Scaled so that the discriminant neither underflows nor overflows.
  const scale = div(1, add(...p.map(abs)));
  const [c, b, a] = p.map((coefficient) => mul(coefficient, scale));
  const root = sqrt(sub(mul(b, b), mul(4, a, c)));
  const t = mul(choose(less(b, 0), sub(b, root), add(b, root)), -1 / 2);
  const found = [clamp(div(t, a)), clamp(div(c, t))];
  return [min(...found), max(...found)];
}
