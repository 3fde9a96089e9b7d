/** Adds M ⊗ M times the square array that starts at u[i] to the one that starts at out[j]. */
export type Kronecker = (u: ArrayLike<number>, i: number, out: Float64Array, j: number) => void;

const written = new Map<string, (M: Float64Array, half: Float64Array) => Kronecker>();

/** For a matrix M, row by row. It acts along x and then along y, with the sums written out. */
export function kronecker(M: Float64Array, columns: number): Kronecker {
  const rows = M.length / columns;
  const each = (count: number, text: (n: number) => string, glue: string = "\n"): string =>
    Array.from({ length: count }, (_, n) => text(n)).join(glue);
  const row = (r: number): string => each(columns, (c) => `M[${r * columns + c}] * v${c}`, " + ");
  const key = `${rows} × ${columns}`;
  if (!written.has(key)) {
    const source = `return (u, i, out, j) => {
      for (let b = 0; b < ${columns}; b++, i += ${columns}) {
        ${each(columns, (c) => `const v${c} = u[i + ${c}];`)}
        ${each(rows, (r) => `half[b + ${r * columns}] = ${row(r)};`)}
      }
      for (let at = 0; at < ${M.length}; at += ${columns}, j++) {
        ${each(columns, (c) => `const v${c} = half[at + ${c}];`)}
        ${each(rows, (r) => `out[j + ${r * rows}] += ${row(r)};`)}
      }
    }`;
    written.set(key, new Function("M", "half", source) as never);
  }
  return written.get(key)!(M, new Float64Array(M.length));
}

/** The transpose of a matrix with this many columns. */
export function transposed(M: Float64Array, columns: number): Float64Array {
  const rows = M.length / columns;
  return M.map((_, e) => M[(e % rows) * columns + Math.floor(e / rows)]);
}
