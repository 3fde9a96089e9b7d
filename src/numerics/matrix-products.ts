import { compiledTiles } from "./compiled-tiles.js";
import { plainTiles } from "./tiles.js";

/** Row after row in memory, padded with zeros to even sizes. */
export interface Matrix {
  readonly at: number;
  readonly rows: number;
  readonly columns: number;
}

export type Entries = (row: number, column: number) => number;

/** A fixed sequence of matrix products, in WebAssembly where that can be had. */
export class MatrixProducts {
  private length: number = 0;
  private readonly steps: { out: Matrix; a: Matrix; b: Matrix; adds: boolean }[] = [];
  private readonly fillings: ((memory: Float64Array) => void)[] = [];

  /** A matrix of zeros, or of these entries. */
  matrix(rows: number, columns: number, entry?: Entries): Matrix {
    const [height, width] = [rows, columns].map((n) => n + (n % 2));
    const at = this.length;
    this.length += height * width;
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
    const { length, steps } = this;
    const { add, start, ...tiles } = compiledTiles(length, 1) ?? plainTiles(length, 1);
    const memory = tiles.memory.subarray(start);
    for (const fill of this.fillings.splice(0)) fill(memory);
    const run = (): void => {
      for (const { out, a, b, adds } of steps) {
        const { at, rows, columns } = out;
        if (!adds) memory.fill(0, at, at + rows * columns);
        add(start + at, start + a.at, start + b.at, rows, b.rows, columns, a.columns, columns, 0);
      }
    };
    return { memory, run };
  }
}
