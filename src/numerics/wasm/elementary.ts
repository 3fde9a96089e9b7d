import { add, div, max, min, mul, polynomial, sqrt, sub, either, where } from "./arithmetic.js";
import { SIMD } from "./binary.js";
import type { Value, Vector } from "./code.js";

const MANTISSA_BITS = 52;
const BIAS = 1023;
/** ln 2 in two parts. The first is short, so its product with an exponent is exact. */
const LN2_HIGH = 2977044471 / 2 ** 32;
const LN2_LOW = 1.9082149292705877e-10;
/** 2 artanh(z)/z in powers of z², interpolated at the Chebyshev points of z² ≤ (3 − √8)². */
const ARTANH = [
  2.0000000000000004, 0.6666666666655292, 0.40000000061741614, 0.2857141602110767,
  0.22223434547517906, 0.18121934431215214, 0.16837659970680485,
];
/** Up to this exponent, repeated products are quicker than exp and log. */
const SMALL_EXPONENT = 16;

/** ln x for a positive, normal x: with x = 2ᵉm and m near 1, it is e ln 2 + 2 artanh((m−1)/(m+1)). */
export function log(x: Vector): Value {
  const { code } = x;
  // The bits of Infinity are those of the exponent.
  const scale = where(Infinity, mul(x, Math.SQRT2));
  const m = code.simd(SIMD.intAdd, [code.simd(SIMD.intSubtract, [x, scale]), 1]);
  const biased = code.simd(SIMD.intShiftRight, [scale, code.int(MANTISSA_BITS)]);
  const e = sub(either(biased, 2 ** MANTISSA_BITS), 2 ** MANTISSA_BITS + BIAS);
  const z = div(sub(m, 1), add(m, 1));
  return add(mul(e, Math.LN2), mul(z, polynomial(ARTANH, mul(z, z))));
}

/** eʸ as 2ⁿ times a Taylor series. */
export function exp(y: Vector): Value {
  const { code } = y;
  const clamped = min(max(y, -708), 710);
  // Adding this rounds to a whole number, and leaves the exponent of 2ⁿ in the lowest bits.
  const rounder = 1.5 * 2 ** MANTISSA_BITS + BIAS;
  const rounded = add(mul(clamped, Math.LOG2E), rounder);
  const n = sub(rounded, rounder);
  const r = sub(sub(clamped, mul(n, LN2_HIGH)), mul(n, LN2_LOW));
  const series = [1];
  for (let k = 1; k < 14; k++) series.push(series[k - 1] / k);
  const scale = code.simd(SIMD.intShiftLeft, [rounded, code.int(MANTISSA_BITS)]);
  return mul(polynomial(series, r), scale);
}

/** xᵖ for positive x and p. */
export function pow(x: Vector, p: number): Value {
  if (p > SMALL_EXPONENT || !Number.isInteger(2 * p)) return exp(x.code.vector(mul(log(x), p)));
  return mul(...Array<Value>(Math.floor(p)).fill(x), Number.isInteger(p) ? 1 : sqrt(x));
}
