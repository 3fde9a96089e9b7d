import { add, mul, sub } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";

/** The bytes of one point: a vector of real parts and one of imaginary parts. */
export const POINT = 2 * VECTOR;

type Complex = readonly [re: Value, im: Value];

const plus = (a: Complex, b: Complex): Complex => [add(a[0], b[0]), add(a[1], b[1])];
const minus = (a: Complex, b: Complex): Complex => [sub(a[0], b[0]), sub(a[1], b[1])];
const times = ([a, b]: Complex, [c, d]: Complex): Complex => [
  sub(mul(a, c), mul(b, d)),
  add(mul(a, d), mul(b, c)),
];

/** The discrete Fourier transform of 2, 3 or 4 points. */
function butterfly(points: Complex[]): Complex[] {
  const [a, b, c, d] = points;
  if (points.length === 2) return [plus(a, b), minus(a, b)];
  if (points.length === 3) {
    const [sum, difference] = butterfly([b, c]);
    const middle = minus(a, times(sum, [0.5, 0]));
    const turned = times(difference, [0, Math.sqrt(0.75)]);
    return [plus(a, sum), minus(middle, turned), plus(middle, turned)];
  }
  const [sum, difference] = butterfly([a, c]);
  const [otherSum, [re, im]] = butterfly([b, d]);
  return [
    plus(sum, otherSum),
    [add(difference[0], im), sub(difference[1], re)],
    minus(sum, otherSum),
    [sub(difference[0], im), add(difference[1], re)],
  ];
}

/** Splits blocks of radix·span points into `radix` blocks of `span`. */
interface RadixPass {
  readonly radix: number;
  readonly span: number;
  /** The address of its twiddle factors. */
  readonly twiddles: number;
}

/**
 * An FFT of n = 2ᵖ or 3·2ᵖ points, in place, with a separate signal in each lane. The spectrum is left in
 * digit-reversed order, which is where the inverse expects it, so nothing is ever sorted.
 */
export class Transform {
  private readonly passes: RadixPass[] = [];

  constructor(
    program: Program,
    readonly n: number,
  ) {
    for (let block = n; block > 1;) {
      const radix = block % 3 === 0 ? 3 : Math.log2(block) % 2 === 1 ? 2 : 4;
      const span = block / radix;
      const factors = new Float64Array(2 * span * (radix - 1));
      for (let k = 0, at = 0; k < span; k++) {
        for (let r = 1; r < radix; r++) {
          factors[at++] = Math.cos((2 * Math.PI * k * r) / block);
          factors[at++] = -Math.sin((2 * Math.PI * k * r) / block);
        }
      }
      this.passes.push({ radix, span, twiddles: program.table(factors) });
      block = span;
    }
  }

  /** The frequency at a position of the spectrum. */
  frequency(position: number): number {
    let frequency = 0;
    for (const { radix, span } of this.passes) {
      frequency += (Math.floor(position / span) % radix) * (this.n / (radix * span));
    }
    return frequency;
  }

  /** Transforms the signals that lie one after another between two addresses. */
  writeForward(code: Code, from: Int, to: Int): void {
    for (const pass of this.passes) writePass(code, pass, from, to, false);
  }

  /** Undoes it, but for a factor n. */
  writeInverse(code: Code, from: Int, to: Int): void {
    for (const pass of this.passes.toReversed()) writePass(code, pass, from, to, true);
  }
}

function writePass(code: Code, pass: RadixPass, from: Int, to: Int, inverse: boolean): void {
  const { radix, span } = pass;
  // Exchanging the real and imaginary parts turns a transform into its inverse.
  const [re, im] = inverse ? [VECTOR, 0] : [0, VECTOR];
  const offsets = Array.from({ length: radix }, (_, r) => r * span * POINT);
  const combine = (at: Int, twiddle: (points: Complex[]) => Complex[]): void => {
    const points = offsets.map((r): Complex => [code.load(at, r + re), code.load(at, r + im)]);
    const results = inverse ? butterfly(twiddle(points)) : twiddle(butterfly(points));
    results.forEach((point, r) => {
      code.store(at, offsets[r] + re, point[0]);
      code.store(at, offsets[r] + im, point[1]);
    });
  };
  if (span === 1) return code.loop(from, to, radix * POINT, (at) => combine(at, (same) => same));
  const twiddles = code.setting(pass.twiddles);
  code.loop(from, to, radix * span * POINT, (block) => {
    const factors = code.variable(twiddles);
    const factor = (r: number): Complex => [
      code.loadBoth(factors, 16 * r - 16),
      code.loadBoth(factors, 16 * r - 8),
    ];
    code.loop(block, code.plus(block, span * POINT), POINT, (at) => {
      combine(at, (points) => points.map((point, r) => (r ? times(point, factor(r)) : point)));
      code.assign(factors, code.plus(factors, 16 * (radix - 1)));
    });
  });
}
