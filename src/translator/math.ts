/** The functions of Math, on numbers that differ from cell to cell. */
import { SIMD } from "../numerics/wasm/binary.js";
import { Varying, type Graph, type Real, type Truth } from "./graph.js";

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
/** The terms of the Taylor series that give eʳ to round-off for |r| ≤ (ln 2)/2. */
const EXP_TERMS = 14;
/** Up to this exponent, repeated products are quicker than exp and log. */
const SMALL_EXPONENT = 16;
/** Up to these exponents, of 2 and of e, a number is normal. */
const RANGE = { binary: 1020, natural: 707 };

export class VectorMath {
  constructor(
    private readonly graph: Graph,
    /** Leaves the cells where this does not hold to JavaScript. */
    private readonly require: (holds: Truth) => void,
  ) {}

  call(name: string, values: readonly Real[]): Real {
    const { graph } = this;
    const [x, y] = values;
    if (values.every((value) => typeof value === "number")) {
      return Math[name as "max"](...values);
    }
    if (name === "abs" && x instanceof Varying) {
      return graph.multiply(graph.apply(SIMD.abs, new Varying(x.op)), Math.abs(x.factor));
    }
    if (name === "sqrt") return graph.apply(SIMD.sqrt, x);
    if (name === "log") return this.log(x);
    if (name === "exp") return this.exp(x);
    if (name === "pow" && typeof y === "number") return this.power(x, y);
    if (name === "max" || name === "min") {
      return values.reduce((a, b) => this.extreme(SIMD[name], a, b));
    }
    const inputs = values.map((value) => graph.of(value));
    return new Varying(graph.op("call", inputs, name));
  }

  /** The instruction passes on a NaN only from its first place, and Math does from either. */
  private extreme(kind: number, a: Real, b: Real): Real {
    const { graph } = this;
    if (Number.isNaN(a) || Number.isNaN(b)) return NaN;
    if (typeof a === "number") return graph.apply(kind, b, a);
    const result = graph.apply(kind, a, b);
    if (typeof b === "number") return result;
    return graph.apply(SIMD.or, result, graph.test(SIMD.unequal, b, b));
  }

  /** With x = 2ᵉm and m near 1, ln x = e ln 2 + 2 artanh((m − 1)/(m + 1)). */
  private log(x: Real): Real {
    const { graph } = this;
    // The bits of −∞ are those of the sign and the exponent.
    const scale = graph.apply(SIMD.and, -Infinity, graph.multiply(x, Math.SQRT2));
    const m = graph.apply(SIMD.intAdd, graph.apply(SIMD.intSubtract, x, scale), 1);
    const biased = new Varying(graph.op(SIMD.intShiftRight, [scale.op], MANTISSA_BITS));
    const shifted = graph.apply(SIMD.or, biased, 2 ** MANTISSA_BITS);
    const e = graph.subtract(shifted, 2 ** MANTISSA_BITS + BIAS);
    this.require(graph.test(SIMD.less, graph.multiply(e, e), RANGE.binary ** 2));
    const z = graph.divide(graph.subtract(m, 1), graph.add(m, 1));
    const series = this.polynomial(ARTANH, graph.multiply(z, z));
    return graph.add(graph.multiply(e, Math.LN2), graph.multiply(z, series));
  }

  /** eʸ as 2ⁿ times a Taylor series. */
  private exp(y: Real): Real {
    const { graph } = this;
    this.require(graph.test(SIMD.less, graph.apply(SIMD.abs, y), RANGE.natural));
    // Adding this rounds to a whole number, and leaves the exponent of 2ⁿ in the lowest bits.
    const rounder = 1.5 * 2 ** MANTISSA_BITS + BIAS;
    const rounded = graph.add(graph.multiply(y, Math.LOG2E), rounder);
    const n = graph.subtract(rounded, rounder);
    const rough = graph.subtract(y, graph.multiply(n, LN2_HIGH));
    const r = graph.subtract(rough, graph.multiply(n, LN2_LOW));
    const series = [1];
    for (let k = 1; k < EXP_TERMS; k++) series.push(series[k - 1] / k);
    const scale = graph.op(SIMD.intShiftLeft, [graph.of(rounded)], MANTISSA_BITS);
    return graph.multiply(this.polynomial(series, r), new Varying(scale));
  }

  private power(x: Real, p: number): Real {
    const { graph } = this;
    if (Math.abs(p) > SMALL_EXPONENT || !Number.isInteger(2 * p)) {
      return this.exp(graph.multiply(this.log(x), p));
    }
    if (p < 0) return graph.divide(1, this.power(x, -p));
    let product: Real = Number.isInteger(p) ? 1 : graph.apply(SIMD.sqrt, x);
    for (let n = 1; n <= p; n++) product = graph.multiply(product, x);
    return product;
  }

  /** Σ coefficients[n] xⁿ, by halves so that the products do not wait for each other. */
  private polynomial(coefficients: readonly Real[], x: Real): Real {
    const { graph } = this;
    if (coefficients.length === 1) return coefficients[0];
    const pairs = coefficients
      .filter((_, n) => n % 2 === 0)
      .map((even, n) => graph.add(even, graph.multiply(coefficients[2 * n + 1] ?? 0, x)));
    return this.polynomial(pairs, graph.multiply(x, x));
  }
}
