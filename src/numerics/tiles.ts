/**
 * Changes C, of so many rows and columns, by A·B summed over `depth` rows of B. The rows of A are
 * `p` apart, and those of B and C `stride`. For a triangle, see `Tiles`.
 */
export type Product = (
  c: number,
  a: number,
  b: number,
  rows: number,
  depth: number,
  columns: number,
  p: number,
  stride: number,
  triangle: number,
) => void;

/** Dense algebra at places in one memory. Matrices go by rows, and their sizes are even. */
export interface Tiles {
  readonly memory: Float64Array;
  /** The same memory as integers, for lists. */
  readonly table: Int32Array;
  /** The first place that is free to use. */
  readonly start: number;
  /** C += A·B, and C −= A·B. */
  readonly add: Product;
  readonly subtract: Product;
  /**
   * These subtract, and then divide C, of up to four rows, by the triangle of A's rows that starts
   * at `triangle`. L has a unit diagonal, and U holds the reciprocals of its own.
   */
  readonly lower: Product;
  readonly upper: Product;
  /** x = U⁻¹L⁻¹x. */
  substitute(lu: number, p: number, x: number): void;
  /** y −= A·x. */
  subtractImage(y: number, a: number, x: number, rows: number, columns: number): void;
  /** Adds blocks of one matrix to another. Rows and columns are listed in pairs (from, to). */
  addBlocks(
    from: number,
    fromStride: number,
    to: number,
    toStride: number,
    rows: number,
    rowsEnd: number,
    columns: number,
    columnsEnd: number,
  ): void;
}

/** What each operation means, and the way it is done where there is no WebAssembly. */
export function plainTiles(length: number, block: number): Tiles {
  const m = new Float64Array(length);
  const table = new Int32Array(m.buffer);
  const product =
    (sign: number): Product =>
    (c, a, b, rows, depth, columns, p, stride) => {
      for (let r = 0; r < rows; r++, c += stride, a += p) {
        for (let d = 0, row = b; d < depth; d++, row += stride) {
          const factor = sign * m[a + d];
          for (let j = 0; j < columns && factor !== 0; j++) m[c + j] += factor * m[row + j];
        }
      }
    };
  const subtract = product(-1);
  const dot = (a: number, x: number, count: number): number => {
    let sum = 0;
    for (let j = 0; j < count; j++) sum += m[a + j] * m[x + j];
    return sum;
  };
  return {
    memory: m,
    table,
    start: 0,
    add: product(1),
    subtract,
    lower(c, a, b, rows, depth, columns, p, stride, triangle) {
      subtract(c, a, b, rows, depth, columns, p, stride, 0);
      for (let r = 1; r < rows; r++)
        subtract(c + r * stride, triangle + r * p, c, 1, r, columns, p, stride, 0);
    },
    upper(c, a, b, rows, depth, columns, p, stride, triangle) {
      subtract(c, a, b, rows, depth, columns, p, stride, 0);
      for (let r = rows - 1; r >= 0; r--) {
        const [row, diagonal] = [c + r * stride, triangle + r * p + r];
        subtract(row, diagonal + 1, row + stride, 1, rows - 1 - r, columns, p, stride, 0);
        for (let j = 0; j < columns; j++) m[row + j] *= m[diagonal];
      }
    },
    substitute(lu, p, x) {
      for (let r = 0; r < p; r++) m[x + r] -= dot(lu + r * p, x, r);
      for (let r = p - 1; r >= 0; r--) {
        const diagonal = lu + r * p + r;
        m[x + r] = (m[x + r] - dot(diagonal + 1, x + r + 1, p - 1 - r)) * m[diagonal];
      }
    },
    subtractImage(y, a, x, rows, columns) {
      for (let r = 0; r < rows; r++) m[y + r] -= dot(a + r * columns, x, columns);
    },
    addBlocks(from, fromStride, to, toStride, rows, rowsEnd, columns, columnsEnd) {
      for (let i = rows; i < rowsEnd; i += 2) {
        for (let r = 0; r < block; r++) {
          const source = from + (table[i] + r) * fromStride;
          const target = to + (table[i + 1] + r) * toStride;
          for (let j = columns; j < columnsEnd; j += 2) {
            for (let l = 0; l < block; l++)
              m[target + table[j + 1] + l] += m[source + table[j] + l];
          }
        }
      }
    },
  };
}
