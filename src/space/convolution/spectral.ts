import type { Convolution, Toeplitz } from "../../core/convolution.js";
import { add, lanes, mul, sub } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR, Program } from "../../numerics/wasm/program.js";
import { inMemory } from "./in-memory.js";
import { paddedLength, spectrumPart } from "./spectrum.js";
import { POINT, Transform } from "./transform.js";

/**
 * The convolution by FFT. Four modes share one transform: modes 0 and 1 are the real and imaginary
 * part in the first lane, and modes 2 and 3 in the second.
 */
const GROUP = 4;
/** Where each of the four is among the doubles of a point. */
const SLOTS = [0, 2, 1, 3];
/** The vectors that take one group to another at one frequency. */
const WEIGHTS = 4;

const groupsOf = (modes: number): number => Math.ceil(modes / GROUP);

function lengthFor({ axis, blocks }: Toeplitz): number {
  const reach = [...blocks.keys()].reduce((a, b) => Math.max(a, b), 0);
  return paddedLength(axis, reach);
}

/** Vector operations for each pair of cells. */
export function spectralCost(toeplitz: Toeplitz): number {
  const n = lengthFor(toeplitz);
  const { cells, modes } = toeplitz.axis;
  const groups = groupsOf(modes);
  return (n * groups * (8 * Math.log2(n) + 16 * groups)) / Math.ceil(cells / 2);
}

/** For each entry (j, l), its spectrum. W is even, so that is real or, for odd j + l, imaginary. */
function symbols({ axis, blocks }: Toeplitz, n: number): Float64Array[] {
  const { modes } = axis;
  const spectrum = spectrumPart(n);
  return Array.from({ length: modes * modes }, (_, entry) => {
    const column = new Float64Array(n);
    blocks.forEach((block, offset) => (column[(offset + n) % n] = block[entry]));
    spectrum(column, (Math.floor(entry / modes) + (entry % modes)) % 2, 1, column);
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

export function spectralProduct(toeplitz: Toeplitz): Convolution | undefined {
  const { modes, size } = toeplitz.axis;
  const [n, groups] = [lengthFor(toeplitz), groupsOf(modes)];
  const program = new Program();
  const transform = new Transform(program, n);
  const groupBytes = n * POINT;
  const [signal, product] = [0, 1].map(() => program.allocate(groups * groupBytes));
  const frequencies = new Int32Array(n).map((_, at) => transform.frequency(at));
  const addresses = new Int32Array(n);
  frequencies.forEach((f, position) => (addresses[f] = signal + position * POINT));
  const mirrors = program.table(frequencies.map((f) => addresses[(n - f) % n]));
  const weights = program.table(weightTable(toeplitz, frequencies));
  const places = new Int32Array(size).map((_, e) => {
    const [cell, j] = [Math.floor(e / modes), e % modes];
    return signal + Math.floor(j / GROUP) * groupBytes + cell * POINT + 8 * SLOTS[j % GROUP];
  });
  return inMemory(program, places, modes, product - signal, (code) => {
    const [from, to] = [code.setting(signal), code.setting(product)];
    const end = code.plus(from, groups * groupBytes);
    transform.writeForward(code, from, end);
    writeMultiply(code, groups, groupBytes, [
      from,
      to,
      code.setting(weights),
      code.setting(mirrors),
    ]);
    transform.writeInverse(code, to, code.plus(to, groups * groupBytes));
    // The transform was in place, and the next signal needs its padding.
    code.loop(from, end, POINT, (at) => [0, VECTOR].forEach((part) => code.store(at, part, 0)));
  });
}

/** The last two addresses are of the weights, and of where each position's opposite frequency is. */
function writeMultiply(
  code: Code,
  groups: number,
  groupBytes: number,
  [signal, ...tables]: Int[],
): void {
  const [result, weights, mirrors] = tables.map((address) => code.variable(address));
  const swapped = (v: Vector): Vector => lanes(v, v, 1, 0);
  code.loop(signal, code.plus(signal, groupBytes), POINT, (point) => {
    const mirror = code.loadInt(mirrors);
    for (let to = 0; to < groups; to++) {
      const sums: Value[] = [0, 0];
      for (let from = 0; from < groups; from++) {
        const [alpha, beta, otherAlpha, otherBeta] = [0, 1, 2, 3].map((w) =>
          code.load(weights, ((to * groups + from) * WEIGHTS + w) * VECTOR),
        );
        [add, sub].forEach((conjugate, part) => {
          const z = code.load(point, from * groupBytes + part * VECTOR);
          const opposite = code.load(mirror, from * groupBytes + part * VECTOR);
          const direct = add(mul(alpha, z), mul(otherAlpha, swapped(z)));
          const mirrored = add(mul(beta, opposite), mul(otherBeta, swapped(opposite)));
          sums[part] = add(sums[part], conjugate(direct, mirrored));
        });
      }
      sums.forEach((sum, part) => code.store(result, to * groupBytes + part * VECTOR, sum));
    }
    code.assign(weights, code.plus(weights, groups * groups * WEIGHTS * VECTOR));
    code.assign(mirrors, code.plus(mirrors, 4));
    code.assign(result, code.plus(result, POINT));
  });
}
