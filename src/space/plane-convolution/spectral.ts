/**
 * The convolution on a uniform mesh by FFT. Four rows of cells share a transform along x, as the real
 * and imaginary parts of two lanes. Then two frequencies at a time go along y, one in each lane, are
 * multiplied by the spectra, and come back, all within the processor's cache.
 */
import type { Convolution } from "../../core/convolution.js";
import { accumulate, add, lanes, mul, sub } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../numerics/wasm/code.js";
import { Program, VECTOR } from "../../numerics/wasm/program.js";
import { POINT, Transform } from "../convolution/transform.js";
import type { Distances } from "./distances.js";
import { sizeOf, type ParityPart } from "./moments.js";
import { pairOf, Symbols } from "./symbols.js";

/** Coefficients below this share of the largest are beyond W's reach. */
const NEGLIGIBLE = 1e-17;
/** Signals lie this many bytes out of step, or they would compete for the same lines of the cache. */
const STAGGER = 64;

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);
const transposedLanes = (a: Value, b: Value): Vector[] =>
  [0, 1].map((lane) => lanes(a as Vector, b as Vector, lane, lane + 2));

export class SpectralProduct {
  private readonly along: Symbols;
  private readonly across: Symbols;
  private readonly modes: number;
  /** The sets of four rows, and the pairs of frequencies in x. */
  private readonly quads: number;
  private readonly couples: number;
  /** In bytes: one mode of four rows, all their modes, one mode of a column, and one point's spectra. */
  private readonly bytes: { row: number; quad: number; column: number; spectra: number };

  constructor(
    private readonly x: Distances,
    private readonly y: Distances,
    private readonly parts: readonly ParityPart[],
  ) {
    const negligible = NEGLIGIBLE * sizeOf(parts);
    let [column, row] = [0, 0];
    for (const { coefficients } of parts) {
      for (let n = 0; n < coefficients.length; n++) {
        if (Math.abs(coefficients[n]) <= negligible) continue;
        column = Math.max(column, n % x.size);
        row = Math.max(row, Math.floor(n / x.size));
      }
    }
    this.along = new Symbols(x, Math.floor(column / x.modes) + 1);
    this.across = new Symbols(y, Math.floor(row / y.modes) + 1);
    this.modes = x.axis.modes;
    this.quads = Math.ceil(y.axis.cells / 4);
    this.couples = this.along.length / 4 + 1;
    const signal = this.along.length * POINT + STAGGER;
    this.bytes = {
      row: signal,
      quad: this.modes ** 2 * signal,
      column: this.across.length * POINT + STAGGER,
      spectra: this.along.pairs ** 2 * VECTOR,
    };
  }

  /** The measured time of the transforms along x and y and of the spectra, in multiplications of a product of matrices. */
  get cost(): number {
    const [n, m, modes] = [this.along.length, this.across.length, this.modes ** 2];
    return modes * n * (8 * this.quads * Math.log2(n) + 3 * m * Math.log2(m) + 1.5 * m * modes);
  }

  /** Undefined if WebAssembly cannot have the memory. */
  compile(): Convolution | undefined {
    const { modes, quads, couples, bytes } = this;
    const [n, m] = [this.along.length, this.across.length];
    const program = new Program();
    const [inX, inY] = [new Transform(program, n), new Transform(program, m)];
    const rows = program.allocate(quads * bytes.quad);
    const [signal, product] = [0, 1].map(() => program.allocate(modes ** 2 * bytes.column));
    const spectra = program.allocate(couples * m * bytes.spectra);
    const pairs = program.table(
      new Int32Array(modes ** 2).map(
        (_, bd) => pairOf(Math.floor(bd / modes), bd % modes) * this.along.pairs * VECTOR,
      ),
    );
    const indices = [
      program.define(1, (code, at) => inX.writeForward(code, at, code.plus(at, n * POINT))),
      program.define(1, (code, at) => inX.writeInverse(code, at, code.plus(at, n * POINT))),
      program.define(1, (code, at) => inY.writeForward(code, at, code.plus(at, m * POINT))),
      program.define(1, (code, at) => inY.writeInverse(code, at, code.plus(at, m * POINT))),
      program.define(4, (code, ...addresses) => this.writeMultiply(code, addresses)),
      ...[false, true].flatMap((turns) => [
        program.define(6, (code, ...addresses) => this.writeGather(code, turns, addresses)),
        program.define(6, (code, ...addresses) => this.writeScatter(code, turns, addresses)),
      ]),
    ];
    const instance = program.instantiate();
    if (!instance) return undefined;
    const { memory } = instance;
    const [forwardX, inverseX, forwardY, inverseY, multiply, ...moves] = indices.map(
      (index) => instance.kernels[index],
    );
    const places = new Int32Array(n);
    for (let at = 0; at < n; at++) places[inX.frequency(at)] = at * POINT;
    // In the order of their places, so that neighbours share the lines of the cache.
    const first = (f: number): number => Math.min(places[f], places[(n - f) % n]);
    const order = range(n / 2 + 1).sort((f, g) => first(f) - first(g));
    order.push(order.at(-1)!);
    const inColumn = range(m).map((at) => inY.frequency(at));
    this.tabulate(memory.subarray(spectra / 8), order, inColumn);

    const [nx, ny, area] = [this.x.axis.cells, this.y.axis.cells, modes ** 2];
    const degrees = range(area).map((mode) => [mode % modes, Math.floor(mode / modes)]);
    // Of the factor i^(a + b), the sign is applied with the norm, and i on the way to the columns.
    const turns = Int32Array.from(degrees, ([a, b]) => (a + b) % 2);
    const norms = Float64Array.from(
      degrees,
      ([a, b]) => ((a + b) & 2 ? -1 : 1) * Math.sqrt((2 * a + 1) * (2 * b + 1)),
    );
    return {
      addTo(rho, out) {
        for (let quad = 0; quad < quads; quad++) {
          const count = Math.min(4, ny - 4 * quad);
          for (let mode = 0; mode < area; mode++) {
            const at = (rows + quad * bytes.quad + mode * bytes.row) / 8;
            const factor = 1 / norms[mode];
            memory.fill(0, count < 4 ? at : at + 4 * nx, at + 4 * n);
            for (let j = 0, from = 4 * quad * nx * area + mode; j < count; j++) {
              for (let i = 0; i < nx; i++, from += area)
                memory[at + 4 * i + j] = factor * rho[from];
            }
            forwardX(8 * at);
          }
        }
        for (let couple = 0; couple < couples; couple++) {
          const [f, g] = [order[2 * couple], order[2 * couple + 1]];
          const [a, b, c, d] = [places[f], places[(n - f) % n], places[g], places[(n - g) % n]];
          for (let mode = 0; mode < area; mode++) {
            const column = signal + mode * bytes.column;
            moves[2 * turns[mode]](column, rows + mode * bytes.row, a, b, c, d);
            forwardY(column);
          }
          multiply(signal, product, spectra + couple * m * bytes.spectra, pairs);
          for (let mode = 0; mode < area; mode++) {
            const column = product + mode * bytes.column;
            inverseY(column);
            moves[2 * turns[mode] + 1](column, rows + mode * bytes.row, a, b, c, d);
          }
        }
        for (let quad = 0; quad < quads; quad++) {
          const count = Math.min(4, ny - 4 * quad);
          for (let mode = 0; mode < area; mode++) {
            const at = (rows + quad * bytes.quad + mode * bytes.row) / 8;
            const factor = norms[mode] / (2 * n * m);
            inverseX(8 * at);
            for (let j = 0, to = 4 * quad * nx * area + mode; j < count; j++) {
              for (let i = 0; i < nx; i++, to += area) out[to] += factor * memory[at + 4 * i + j];
            }
          }
        }
      },
    };
  }

  /** Fills in the spectra by couple, position in y, pair in y, pair in x, and lane. */
  private tabulate(table: Float64Array, order: number[], frequencies: number[]): void {
    const { x, y, along, across, couples } = this;
    const [n, m, pairs] = [along.length, across.length, along.pairs];
    const spectra = range(pairs).map(() => new Float64Array(Math.max(n, m)));
    const halfway = new Float64Array(2 * couples * pairs * y.size);
    for (const { odd, coefficients } of this.parts) {
      for (let row = 0; row < y.size; row++) {
        along.transform(coefficients.subarray(row * x.size), odd, spectra);
        for (let f = 0, at = row; f < 2 * couples; f++) {
          for (let pair = 0; pair < pairs; pair++, at += y.size) {
            halfway[at] = spectra[pair][order[f]];
          }
        }
      }
      // Two imaginary factors make a sign.
      const sign = odd ? -1 : 1;
      for (let line = 0; line < 2 * couples * pairs; line++) {
        across.transform(halfway.subarray(line * y.size), odd, spectra);
        const f = Math.floor(line / pairs);
        let at = 2 * ((f >> 1) * m * pairs * pairs + (line % pairs)) + (f % 2);
        for (let position = 0; position < m; position++) {
          for (let pair = 0; pair < pairs; pair++, at += 2 * pairs) {
            table[at] += sign * spectra[pair][frequencies[position]];
          }
        }
      }
    }
  }

  /** Visits each four rows, with their places in a column and at the frequencies f, −f, g and −g. */
  private forEachQuad(
    code: Code,
    [column, rows, ...places]: Int[],
    body: (points: Int, at: Int[]) => void,
  ): void {
    const row = code.variable(rows);
    code.loop(column, code.plus(column, 4 * this.quads * POINT), 4 * POINT, (points) => {
      body(
        points,
        places.map((place) => code.plus(row, place)),
      );
      code.assign(row, code.plus(row, this.bytes.quad));
    });
  }

  /** Separates the rows, as Z(f) + conj Z(−f) and (Z(f) − conj Z(−f))/i, and pads the column. */
  private writeGather(code: Code, turns: boolean, addresses: Int[]): void {
    this.forEachQuad(code, addresses, (points, at) => {
      const [f, g] = [0, 2].map((n) => {
        const [a, b, c, d] = [at[n], at[n + 1]].flatMap((z) => [
          code.load(z),
          code.load(z, VECTOR),
        ]);
        const parts = [add(a, c), sub(b, d), add(b, d), sub(c, a)];
        return turns ? [sub(d, b), parts[0], sub(a, c), parts[2]] : parts;
      });
      range(4).forEach((n) =>
        transposedLanes(f[n], g[n]).forEach((value, lane) =>
          code.store(points, ((n & 2) + lane) * POINT + (n % 2) * VECTOR, value),
        ),
      );
    });
    const [from, to] = [4 * this.quads, this.across.length].map((n) =>
      code.plus(addresses[0], n * POINT),
    );
    if (4 * this.quads === this.across.length) return;
    code.loop(from, to, 4 * POINT, (at) => range(8).forEach((n) => code.store(at, n * VECTOR, 0)));
  }

  private writeScatter(code: Code, turns: boolean, addresses: Int[]): void {
    this.forEachQuad(code, addresses, (points, at) => {
      const parts = range(4).map((n) => {
        const offset = (n & 2) * POINT + (n % 2) * VECTOR;
        return transposedLanes(code.load(points, offset), code.load(points, offset + POINT));
      });
      for (const lane of [0, 1]) {
        const [p, q, r, s] = parts.map((part) => part[lane]);
        const [a, b, c, d] = turns ? [q, sub(0, p), s, sub(0, r)] : [p, q, r, s];
        [sub(a, d), add(b, c), add(a, d), sub(c, b)].forEach((value, n) =>
          code.store(at[2 * lane + (n >> 1)], (n % 2) * VECTOR, value),
        );
      }
    });
  }

  /** At each point, mode (a, b) of the product sums over the modes (c, d) of the signal. */
  private writeMultiply(code: Code, [signal, product, table, pairs]: Int[]): void {
    const { modes, bytes } = this;
    const [spectra, first] = [code.variable(table), code.variable(product)];
    code.loop(signal, code.plus(signal, this.across.length * POINT), POINT, (point) => {
      const result = code.variable(first);
      code.loop(pairs, code.plus(pairs, 4 * modes * modes), 4 * modes, (ofB) => {
        const sums = range(2 * modes).map(() => code.variable(code.vector(0)));
        const source = code.variable(point);
        code.loop(ofB, code.plus(ofB, 4 * modes), 4, (ofBD) => {
          const block = code.plus(spectra, code.loadInt(ofBD));
          for (const c of range(modes)) {
            const z = [0, VECTOR].map((part) => code.load(source, c * bytes.column + part));
            for (const a of range(modes)) {
              const weight = code.load(block, pairOf(a, c) * VECTOR);
              z.forEach((value, part) => accumulate(sums[2 * a + part], add, mul(weight, value)));
            }
          }
          code.assign(source, code.plus(source, modes * bytes.column));
        });
        sums.forEach((sum, n) =>
          code.store(result, (n >> 1) * bytes.column + (n % 2) * VECTOR, sum),
        );
        code.assign(result, code.plus(result, modes * bytes.column));
      });
      code.assign(spectra, code.plus(spectra, bytes.spectra));
      code.assign(first, code.plus(first, POINT));
    });
  }
}
