/**
 * Works on a strip of rows of C, `columns` long: C −= A·B, summed over `depth` rows of B. The rows
 * of A are `p` apart, and those of B and C `stride`. A triangular one then divides C by the
 * triangle of A's rows that starts at `corner`.
 */
export type Strip = (
  c: number,
  a: number,
  b: number,
  depth: number,
  columns: number,
  p: number,
  stride: number,
  corner: number,
) => void;

/** The strips of one height. L has a unit diagonal, and U holds the reciprocals of its own. */
export type Strips = Record<"product" | "lower" | "upper", Strip>;

/** Dense algebra at places in one memory. Matrices go by rows, and their sizes are even. */
export interface Dense {
  readonly memory: Float64Array;
  /** The same memory as integers, for the lists. */
  readonly table: Int32Array;
  /** The first place that is free to use. */
  readonly start: number;
  readonly two: Strips;
  readonly four: Strips;
  clear(at: number, count: number): void;
  /** Sets each row's entry of `scales` to the reciprocal of the sum of its sizes. */
  weigh(a: number, p: number, scales: number): void;
  /** x = U⁻¹L⁻¹x. */
  substitute(lu: number, p: number, x: number): void;
  /** y −= A·x. */
  subtract(y: number, a: number, x: number, rows: number, columns: number): void;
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
  /** Copies the listed blocks of a vector to a short one, `count` numbers in all. */
  gather(list: number, vector: number, short: number, count: number): void;
  /** Copies them back. */
  scatter(list: number, vector: number, short: number, count: number): void;
}

/** What each operation means, and the way it is done where there is no WebAssembly. */
export function plainDense(block: number, length: number): Dense {
  const m = new Float64Array(length);
  const table = new Int32Array(m.buffer);
  const takeRows = (
    c: number,
    a: number,
    b: number,
    depth: number,
    columns: number,
    stride: number,
  ): void => {
    for (let d = 0; d < depth; d++, b += stride) {
      const factor = m[a + d];
      for (let j = 0; j < columns; j++) m[c + j] -= factor * m[b + j];
    }
  };
  const strips = (rows: number): Strips => {
    const product: Strip = (c, a, b, depth, columns, p, stride) => {
      for (let r = 0; r < rows; r++) takeRows(c + r * stride, a + r * p, b, depth, columns, stride);
    };
    return {
      product,
      lower(c, a, b, depth, columns, p, stride, corner) {
        product(c, a, b, depth, columns, p, stride, corner);
        for (let r = 1; r < rows; r++)
          takeRows(c + r * stride, corner + r * p, c, r, columns, stride);
      },
      upper(c, a, b, depth, columns, p, stride, corner) {
        product(c, a, b, depth, columns, p, stride, corner);
        for (let r = rows - 1; r >= 0; r--) {
          const [row, diagonal] = [c + r * stride, corner + r * p + r];
          takeRows(row, diagonal + 1, row + stride, rows - 1 - r, columns, stride);
          for (let j = 0; j < columns; j++) m[row + j] *= m[diagonal];
        }
      },
    };
  };
  const dot = (a: number, x: number, count: number): number => {
    let sum = 0;
    for (let j = 0; j < count; j++) sum += m[a + j] * m[x + j];
    return sum;
  };
  const listed = (list: number, n: number): number =>
    table[list + Math.floor(n / block)] + (n % block);
  return {
    memory: m,
    table,
    start: 0,
    two: strips(2),
    four: strips(4),
    clear: (at, count) => void m.fill(0, at, at + count),
    weigh(a, p, scales) {
      for (let r = 0; r < p; r++) {
        let sum = 0;
        for (let j = 0; j < p; j++) sum += Math.abs(m[a + r * p + j]);
        m[scales + r] = 1 / sum;
      }
    },
    substitute(lu, p, x) {
      for (let r = 0; r < p; r++) m[x + r] -= dot(lu + r * p, x, r);
      for (let r = p - 1; r >= 0; r--) {
        const diagonal = lu + r * p + r;
        m[x + r] = (m[x + r] - dot(diagonal + 1, x + r + 1, p - 1 - r)) * m[diagonal];
      }
    },
    subtract(y, a, x, rows, columns) {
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
    gather(list, vector, short, count) {
      for (let n = 0; n < count; n++) m[short + n] = m[vector + listed(list, n)];
    },
    scatter(list, vector, short, count) {
      for (let n = 0; n < count; n++) m[vector + listed(list, n)] = m[short + n];
    },
  };
}
