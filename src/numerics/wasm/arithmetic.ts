import { SIMD } from "./binary.js";
import type { Value, Vector } from "./code.js";

/** Lane-wise operations. What is known while the code is written, such as x·0, costs nothing. */

const known = (value: Value): value is number => typeof value === "number";

function apply(op: number, ...operands: Value[]): Vector {
  const { code } = operands.find((value): value is Vector => !known(value))!;
  return code.simd(op, operands);
}

export function add(...terms: Value[]): Value {
  return terms.reduce((a, b) => {
    if (known(a) && known(b)) return a + b;
    return a === 0 ? b : b === 0 ? a : apply(SIMD.add, a, b);
  }, 0);
}

export function sub(a: Value, b: Value): Value {
  if (known(a) && known(b)) return a - b;
  return b === 0 ? a : apply(SIMD.subtract, a, b);
}

export function mul(...factors: Value[]): Value {
  const constant = factors.filter(known).reduce((a, b) => a * b, 1);
  const vectors = factors.filter((factor) => !known(factor));
  if (constant === 0 || vectors.length === 0) return constant;
  const product = vectors.reduce((a, b) => apply(SIMD.multiply, a, b));
  return constant === 1 ? product : apply(SIMD.multiply, product, constant);
}

/** factor · Σ weight(n) · values[n]. */
export function dot(values: Value[], weight: (n: number) => number, factor: Value = 1): Value {
  const [inside, outside] = known(factor) ? [factor, 1] : [1, factor];
  return mul(add(...values.map((value, n) => mul(value, weight(n), inside))), outside);
}

/** Σ coefficients[n] xⁿ, by halves so that the products do not wait for each other. */
export function polynomial(coefficients: Value[], x: Value): Value {
  if (coefficients.length === 1) return coefficients[0];
  const evens = coefficients.filter((_, n) => n % 2 === 0);
  const pairs = evens.map((even, n) => add(even, mul(coefficients[2 * n + 1] ?? 0, x)));
  return polynomial(pairs, mul(x, x));
}

export const div = (a: Value, b: Value): Vector => apply(SIMD.divide, a, b);
export const sqrt = (a: Value): Vector => apply(SIMD.sqrt, a);
export const abs = (a: Value): Value => (known(a) ? Math.abs(a) : apply(SIMD.abs, a));

/** Both ignore a NaN that is not in the first place. */
export const min = (...values: Value[]): Value =>
  values.reduce((a, b) => (known(a) && known(b) ? Math.min(a, b) : apply(SIMD.min, a, b)));
export const max = (...values: Value[]): Value =>
  values.reduce((a, b) => (known(a) && known(b) ? Math.max(a, b) : apply(SIMD.max, a, b)));

/** Comparisons give masks: all bits set where they hold. */
export const less = (a: Value, b: Value): Vector => apply(SIMD.less, a, b);
export const atMost = (a: Value, b: Value): Vector => apply(SIMD.atMost, a, b);
export const either = (a: Value, b: Value): Vector => apply(SIMD.or, a, b);
export const differ = (a: Value, b: Value): Vector => apply(SIMD.xor, a, b);
export const not = (mask: Vector): Vector => apply(SIMD.not, mask);
/** The value where the mask holds, and 0 elsewhere. */
export const where = (mask: Value, value: Value): Vector => apply(SIMD.and, mask, value);
export const choose = (mask: Vector, a: Value, b: Value): Vector => apply(SIMD.select, a, b, mask);

/** Two of the four lanes of a and b, which are numbered 0 to 3. */
export function lanes(a: Vector, b: Vector, first: number, second: number): Vector {
  const bytes = Array.from({ length: 16 }, (_, n) => 8 * (n < 8 ? first : second) + (n % 8));
  return a.code.simd(SIMD.shuffle, [a, b], bytes);
}

/** For neighbouring pairs of cells: the second cell of one and the first of the next. */
export const straddle = (a: Vector, b: Vector): Vector => lanes(a, b, 1, 2);

/** Updates a running result: variable = combine(variable, value). */
export function accumulate(
  variable: Vector,
  combine: (a: Value, b: Value) => Value,
  value: Value,
): void {
  const { code } = variable;
  code.assign(variable, code.vector(combine(variable, value)));
}
