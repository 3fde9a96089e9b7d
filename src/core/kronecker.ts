/** Adds the image of the numbers that start at u[i] to those that start at out[j]. */
export type Kronecker = (u: ArrayLike<number>, i: number, out: Float64Array, j: number) => void;

const written = new Map<string, (M: Float64Array, half: Float64Array) => Kronecker>();

/** A piece of code for each n below `count`. */
export function each(count: number, text: (n: number) => string, glue: string = "\n"): string {
  return Array.from({ length: count }, (_, n) => text(n)).join(glue);
}

/**
 * A matrix M, given row by row, as it acts along each axis of a cell: M on a line, and M ⊗ M in
 * the plane. V8 unrolls no loop, and with the sums written out this is several times faster.
 */
export function kronecker(M: Float64Array, columns: number, dimension: number = 2): Kronecker {
  const rows = M.length / columns;
  const key = `${rows} × ${columns} in ${dimension}`;
  if (!written.has(key)) {
    const load = (from: string, at: string): string =>
      each(columns, (c) => `const v${c} = ${from}[${at} + ${c}];`);
    const row = (r: number): string => each(columns, (c) => `M[${r * columns + c}] * v${c}`, " + ");
    const once = `${load("u", "i")} ${each(rows, (r) => `out[j + ${r}] += ${row(r)};`)}`;
    const twice = `
      for (let b = 0; b < ${columns}; b++, i += ${columns}) {
        ${load("u", "i")}
        ${each(rows, (r) => `half[b + ${r * columns}] = ${row(r)};`)}
      }
      for (let at = 0; at < ${M.length}; at += ${columns}, j++) {
        ${load("half", "at")}
        ${each(rows, (r) => `out[j + ${r * rows}] += ${row(r)};`)}
      }`;
    const source = `return (u, i, out, j) => { ${dimension === 1 ? once : twice} }`;
    written.set(key, new Function("M", "half", source) as never);
  }
  return written.get(key)!(M, new Float64Array(M.length));
}

/** The transpose of a matrix with this many columns. */
export function transposed(M: Float64Array, columns: number): Float64Array {
  const rows = M.length / columns;
  return M.map((_, e) => M[(e % rows) * columns + Math.floor(e / rows)]);
}

/** matrix += factor · u vᵀ. */
export function addOuter(
  matrix: Float64Array,
  factor: number,
  u: Float64Array,
  v: Float64Array,
): void {
  const columns = v.length;
  for (let i = 0; i < u.length; i++) {
    const share = factor * u[i];
    if (share !== 0) for (let j = 0; j < columns; j++) matrix[i * columns + j] += share * v[j];
  }
}
