import FFT from "fft.js";
import type { Toeplitz } from "../../core/convolution.js";
import { add, lanes, mul, sub } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR, type Program } from "../../numerics/wasm/program.js";
import type { Records } from "../records.js";
import { POINT, Transform } from "./transform.js";

/**
 * The convolution by FFT. Four modes share one transform: modes 0 and 1 are the real and imaginary
 * part in the first lane, and modes 2 and 3 in the second.
 */
const GROUP = 4;
/** The vectors that take one group to another at one frequency. */
const WEIGHTS = 4;

const groupsOf = (modes: number): number => Math.ceil(modes / GROUP);

/** A periodic mesh of 2ᵖ cells is circulant as it is. Any other is padded by the kernel's reach. */
function transformLength({ axis: { cells, periodic }, blocks }: Toeplitz): number {
  if (periodic && cells >= 4 && (cells & (cells - 1)) === 0) return cells;
  const reach = [...blocks.keys()].reduce((a, b) => Math.max(a, b), 0);
  return 2 ** Math.ceil(Math.log2(Math.max(4, cells + reach)));
}

/** Vector operations for each pair of cells. */
export function spectralCost(toeplitz: Toeplitz): number {
  const n = transformLength(toeplitz);
  const { cells, modes } = toeplitz.axis;
  const groups = groupsOf(modes);
  return (n * groups * (8 * Math.log2(n) + 16 * groups)) / Math.ceil(cells / 2);
}

/** For each entry (j, l), its spectrum. W is even, so that is real or, for odd j + l, imaginary. */
function symbols({ axis, blocks }: Toeplitz, n: number): Float64Array[] {
  const { modes } = axis;
  const fft = new FFT(n);
  const spectrum = new Float64Array(2 * n);
  return Array.from({ length: modes * modes }, (_, entry) => {
    const column = new Float64Array(n);
    blocks.forEach((block, offset) => (column[(offset + n) % n] = block[entry]));
    fft.realTransform(spectrum, column);
    fft.completeSpectrum(spectrum);
    const part = (Math.floor(entry / modes) + (entry % modes)) % 2;
    for (let f = 0; f < n; f++) column[f] = spectrum[2 * f + part];
    return column;
  });
}

/**
 * Two real modes need not be separated: their result at frequency f is α Z(f) + β conj Z(−f) with
 * real α and β. This lists α and β from the same lane, then from the other lane.
 */
function weightTable(toeplitz: Toeplitz, frequencies: Int32Array): Float64Array {
  const { modes } = toeplitz.axis;
  const n = frequencies.length;
  const groups = groupsOf(modes);
  const spectra = symbols(toeplitz, n);
  const zero = new Float64Array(n);
  const symbol = (j: number, l: number): Float64Array =>
    j < modes && l < modes ? spectra[j * modes + l] : zero;
  const step = 2 * WEIGHTS * groups * groups;
  const table = new Float64Array(n * step);
  for (let to = 0; to < 2 * groups; to++) {
    for (let from = 0; from < 2 * groups; from++) {
      const [a, b] = [symbol(2 * to, 2 * from), symbol(2 * to, 2 * from + 1)];
      const [c, d] = [symbol(2 * to + 1, 2 * from), symbol(2 * to + 1, 2 * from + 1)];
      const block = (to >> 1) * groups + (from >> 1);
      const first = 2 * (WEIGHTS * block + 2 * ((to ^ from) & 1)) + (to & 1);
      for (let position = 0, at = first; position < n; position++, at += step) {
        const f = frequencies[position];
        table[at] = (a[f] - c[f] + (b[f] + d[f])) / (2 * n);
        table[at + 2] = (a[f] - c[f] - (b[f] + d[f])) / (2 * n);
      }
    }
  }
  return table;
}

export class SpectralProduct {
  private readonly transform: Transform;
  private readonly groups: number;
  /** The bytes of one group's signal. */
  private readonly length: number;
  /** Addresses. `mirrors` holds, for each position, the address of the opposite frequency. */
  private readonly signal: number;
  private readonly product: number;
  private readonly weights: number;
  private readonly mirrors: number;

  constructor(
    program: Program,
    private readonly records: Records,
    toeplitz: Toeplitz,
  ) {
    const n = transformLength(toeplitz);
    this.transform = new Transform(program, n);
    this.groups = groupsOf(records.space.modes);
    this.length = n * POINT;
    this.signal = program.allocate(this.groups * this.length);
    this.product = program.allocate(this.groups * this.length);
    const frequencies = new Int32Array(n).map((_, at) => this.transform.frequency(at));
    const addresses = new Int32Array(n);
    frequencies.forEach((f, position) => (addresses[f] = this.signal + position * POINT));
    this.mirrors = program.table(frequencies.map((f) => addresses[(n - f) % n]));
    this.weights = program.table(weightTable(toeplitz, frequencies));
  }

  write(code: Code, state: Int, out: number): void {
    const [signal, product] = [code.setting(this.signal), code.setting(this.product)];
    const bytes = this.groups * this.length;
    this.pack(code, state, signal);
    this.transform.writeForward(code, signal, code.plus(signal, bytes));
    this.multiply(code, signal, product);
    this.transform.writeInverse(code, product, code.plus(product, bytes));
    this.unpack(code, product, out);
  }

  /** Visits every record with its two points, and each vector there with the modes in its lanes. */
  private forEachPoint(
    code: Code,
    first: Int,
    body: (record: Int, point: Int, offset: number, low: number, high: number) => void,
  ): Int {
    const { start, stride, pairs, space } = this.records;
    const point = code.variable(first);
    code.loop(code.setting(start), code.setting(start + pairs * stride), stride, (record) => {
      for (let j = 0; j < GROUP * this.groups; j++) {
        if (j % GROUP >= 2) continue;
        const offset = Math.floor(j / GROUP) * this.length + (j % 2) * VECTOR;
        body(record, point, offset, j < space.modes ? j : -1, j + 2 < space.modes ? j + 2 : -1);
      }
      code.assign(point, code.plus(point, 2 * POINT));
    });
    return point;
  }

  private pack(code: Code, state: Int, signal: Int): void {
    const padding = this.forEachPoint(code, signal, (record, point, offset, ...modes) => {
      const at = code.plus(record, state);
      const [low, high] = modes.map((j) => (j < 0 ? code.vector(0) : code.load(at, j * VECTOR)));
      code.store(point, offset, lanes(low, high, 0, 2));
      code.store(point, offset + POINT, lanes(low, high, 1, 3));
    });
    if (2 * this.records.pairs === this.transform.n) return;
    code.loop(padding, code.plus(signal, this.length), 2 * POINT, (point) => {
      for (let group = 0; group < this.groups; group++) {
        for (let v = 0; v < 4; v++) code.store(point, group * this.length + v * VECTOR, 0);
      }
    });
  }

  private unpack(code: Code, product: Int, out: number): void {
    this.forEachPoint(code, product, (record, point, offset, low, high) => {
      const [first, second] = [code.load(point, offset), code.load(point, offset + POINT)];
      if (low >= 0) code.store(record, out + low * VECTOR, lanes(first, second, 0, 2));
      if (high >= 0) code.store(record, out + high * VECTOR, lanes(first, second, 1, 3));
    });
  }

  private multiply(code: Code, signal: Int, product: Int): void {
    const { groups, length } = this;
    const weights = code.variable(code.setting(this.weights));
    const mirrors = code.variable(code.setting(this.mirrors));
    const result = code.variable(product);
    const swapped = (v: Vector): Vector => lanes(v, v, 1, 0);
    code.loop(signal, code.plus(signal, length), POINT, (point) => {
      const mirror = code.loadInt(mirrors);
      for (let to = 0; to < groups; to++) {
        const sums: Value[] = [0, 0];
        for (let from = 0; from < groups; from++) {
          const [alpha, beta, otherAlpha, otherBeta] = [0, 1, 2, 3].map((w) =>
            code.load(weights, ((to * groups + from) * WEIGHTS + w) * VECTOR),
          );
          [add, sub].forEach((conjugate, part) => {
            const z = code.load(point, from * length + part * VECTOR);
            const opposite = code.load(mirror, from * length + part * VECTOR);
            const direct = add(mul(alpha, z), mul(otherAlpha, swapped(z)));
            const mirrored = add(mul(beta, opposite), mul(otherBeta, swapped(opposite)));
            sums[part] = add(sums[part], conjugate(direct, mirrored));
          });
        }
        sums.forEach((sum, part) => code.store(result, to * length + part * VECTOR, sum));
      }
      code.assign(weights, code.plus(weights, groups * groups * WEIGHTS * VECTOR));
      code.assign(mirrors, code.plus(mirrors, 4));
      code.assign(result, code.plus(result, POINT));
    });
  }
}
