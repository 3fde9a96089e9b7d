import { each } from "../core/kronecker.js";
import { accumulate, add, mul } from "./wasm/arithmetic.js";
import type { Code, Int } from "./wasm/code.js";
import { Program, VECTOR } from "./wasm/program.js";

/** A product is built up in squares of this side, which stay in registers. */
const TILE = 4;

/** Row after row in memory, padded with zeros to whole tiles. `at` counts doubles. */
export interface Matrix {
  readonly at: number;
  readonly rows: number;
  readonly columns: number;
}

export type Entries = (row: number, column: number) => number;

interface Product {
  readonly out: Matrix;
  readonly a: Matrix;
  readonly b: Matrix;
  readonly adds: boolean;
}

/** A fixed sequence of matrix products, in WebAssembly where that can be had. */
export class MatrixProducts {
  private readonly program: Program = new Program();
  private readonly steps: Product[] = [];
  private readonly fillings: ((memory: Float64Array) => void)[] = [];

  /** A matrix of zeros, or of these entries. */
  matrix(rows: number, columns: number, entry?: Entries): Matrix {
    const [height, width] = [rows, columns].map((n) => TILE * Math.ceil(Math.max(n, 1) / TILE));
    const at = this.program.allocate(8 * height * width) / 8;
    this.fillings.push((memory) => {
      for (let i = 0; entry && i < rows; i++) {
        for (let j = 0; j < columns; j++) memory[at + i * width + j] = entry(i, j);
      }
    });
    return { at, rows: height, columns: width };
  }

  /** Appends the step out = ab, or out += ab. */
  multiply(
    a: Matrix,
    b: Matrix,
    out: Matrix = this.matrix(a.rows, b.columns),
    adds: boolean = false,
  ): Matrix {
    this.steps.push({ out, a, b, adds });
    return out;
  }

  /** The memory of the matrices, and the function that takes all the steps. */
  compile(): { memory: Float64Array; run: () => void } {
    const { program, steps } = this;
    const byShape: Record<string, number> = {};
    const indices = steps.map(
      (step) =>
        (byShape[[step.a.rows, step.b.rows, step.b.columns, step.adds].join()] ??= program.define(
          3,
          (code, out, a, b) => writeProduct(code, step, out, a, b),
        )),
    );
    const instance = Program.supported() ? program.instantiate() : undefined;
    const memory = instance?.memory ?? new Float64Array(program.allocate(0) / 8);
    for (const fill of this.fillings.splice(0)) fill(memory);
    const take = (step: Product, n: number): unknown =>
      instance
        ? instance.kernels[indices[n]](8 * step.out.at, 8 * step.a.at, 8 * step.b.at)
        : product(memory, step);
    return { memory, run: () => steps.forEach(take) };
  }
}

function product(memory: Float64Array, { out, a, b, adds }: Product): void {
  const { rows, columns } = out;
  if (!adds) memory.fill(0, out.at, out.at + rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let l = 0; l < b.rows; l++) {
      const factor = memory[a.at + i * a.columns + l];
      const [to, from] = [out.at + i * columns, b.at + l * columns];
      if (factor !== 0)
        for (let j = 0; j < columns; j++) memory[to + j] += factor * memory[from + j];
    }
  }
}

function writeProduct(code: Code, step: Product, out: Int, a: Int, b: Int): void {
  const [inner, width] = [8 * step.b.rows, 8 * step.b.columns];
  const tile = Array.from({ length: 2 * TILE }, (_, n) => (n >> 1) * width + (n % 2) * VECTOR);
  const target = code.variable(out);
  code.loop(a, code.plus(a, step.a.rows * inner), TILE * inner, (row) => {
    code.loop(b, code.plus(b, width), 8 * TILE, (column) => {
      const sums = tile.map((at) =>
        code.variable(step.adds ? code.load(target, at) : code.vector(0)),
      );
      const right = code.variable(column);
      code.loop(row, code.plus(row, inner), 8, (left) => {
        const halves = [code.load(right), code.load(right, VECTOR)];
        for (let i = 0; i < TILE; i++) {
          const factor = code.loadBoth(left, i * inner);
          halves.forEach((half, j) => accumulate(sums[2 * i + j], add, mul(factor, half)));
        }
        code.assign(right, code.plus(right, width));
      });
      tile.forEach((at, n) => code.store(target, at, sums[n]));
      code.assign(target, code.plus(target, 8 * TILE));
    });
    code.assign(target, code.plus(target, (TILE - 1) * width));
  });
}

type BlockCopy = (u: Float64Array, matrix: Float64Array, across: number, columns: number) => void;

const copies: BlockCopy[][] = [];

/** One lays the n × n arrays in u out as blocks of a matrix, so many across. The other adds them back to u. */
export function blockCopies(n: number): BlockCopy[] {
  const loop = (move: (own: string, other: string) => string): string => `
    for (let at = 0, row = 0; at < u.length; row += ${n} * columns) {
      for (let i = 0; i < across; i++) {
        for (let b = 0, e = row + ${n} * i; b < ${n}; b++, at += ${n}, e += columns) {
          ${each(n, (a) => move(`u[at + ${a}]`, `matrix[e + ${a}]`))}
        }
      }
    }`;
  return (copies[n] ??= [
    loop((own, other) => `${other} = ${own};`),
    loop((own, other) => `${own} += ${other};`),
  ].map((source) => new Function("u", "matrix", "across", "columns", source) as BlockCopy));
}
