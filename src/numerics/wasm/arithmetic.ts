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

/** Two of the four lanes of a and b, which are numbered 0 to 3. */
export function lanes(a: Vector, b: Vector, first: number, second: number): Vector {
  const bytes = Array.from({ length: 16 }, (_, n) => 8 * (n < 8 ? first : second) + (n % 8));
  return a.code.simd(SIMD.shuffle, [a, b], bytes);
}

/** Updates a running result: variable = combine(variable, value). */
export function accumulate(
  variable: Vector,
  combine: (a: Value, b: Value) => Value,
  value: Value,
): void {
  const { code } = variable;
  code.assign(variable, code.vector(combine(variable, value)));
}
