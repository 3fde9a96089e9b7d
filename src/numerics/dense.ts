/** Dense vectors and matrices. */

export type DenseMatrix = Float64Array[];

export function zeros(rows: number, columns: number = rows): DenseMatrix {
  const all = new Float64Array(rows * columns);
  return Array.from({ length: rows }, (_, r) => all.subarray(r * columns, (r + 1) * columns));
}

/** A matrix from its entries, row after row in one array. */
export function tabulate(
  rows: number,
  columns: number,
  entry: (row: number, column: number) => number,
): Float64Array {
  return new Float64Array(rows * columns).map((_, e) =>
    entry(Math.floor(e / columns), e % columns),
  );
}

export function sumOver(count: number, term: (n: number) => number): number {
  let sum = 0;
  for (let n = 0; n < count; n++) sum += term(n);
  return sum;
}

export function exchange(u: Float64Array, i: number, j: number, count: number): void {
  for (const end = i + count; i < end; i++, j++) {
    const kept = u[i];
    u[i] = u[j];
    u[j] = kept;
  }
}

export function dot(
  u: Float64Array,
  v: Float64Array,
  from: number = 0,
  to: number = u.length,
): number {
  let sum = 0;
  for (let n = from; n < to; n++) sum += u[n] * v[n];
  return sum;
}

export function absoluteDot(u: Float64Array, v: Float64Array): number {
  let sum = 0;
  for (let n = 0; n < u.length; n++) sum += Math.abs(u[n] * v[n]);
  return sum;
}

/** Where the entry of largest size is. */
export function indexOfLargest(values: Float64Array): number {
  let [best, size] = [0, 0];
  for (let n = 0; n < values.length; n++) {
    if (Math.abs(values[n]) > size) size = Math.abs(values[(best = n)]);
  }
  return best;
}

/** The largest size of an entry. */
export function largest(u: ArrayLike<number>): number {
  let most = 0;
  for (let n = 0; n < u.length; n++) most = Math.max(most, Math.abs(u[n]));
  return most;
}

export function total(u: Float64Array | readonly number[]): number {
  return sumOver(u.length, (n) => u[n]);
}

/** The sum of some vectors, each with its weight. */
export function combine(vectors: DenseMatrix, weights: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  for (let k = 0; k < weights.length; k++) addMultiple(sum, weights[k], vectors[k]);
  return sum;
}

export function times(rows: DenseMatrix, v: Float64Array): Float64Array {
  const out = new Float64Array(rows.length);
  for (let n = 0; n < out.length; n++) out[n] = dot(rows[n], v);
  return out;
}

/** Adds a multiple of v to u, and returns u. */
export function addMultiple(u: Float64Array, factor: number, v: Float64Array): Float64Array {
  for (let n = 0; n < u.length; n++) u[n] += factor * v[n];
  return u;
}

/**
 * Gaussian elimination in place, which returns the solver. The rows of a thin tail differ from the
 * rest by many orders, so pivots are weighed by `columns` and by their own row. Zeros cost nothing,
 * so a banded matrix is quick.
 */
export function factor(
  rows: DenseMatrix,
  columns?: Float64Array,
): (b: Float64Array) => Float64Array {
  const size = rows.length;
  const order = rows.map((_, n) => n);
  const sizes = rows.map((row) => {
    let most = 0;
    for (let n = 0; n < size; n++) most = Math.max(most, Math.abs(row[n]) * (columns?.[n] ?? 1));
    return most || 1;
  });
  const weight = (r: number, k: number): number => Math.abs(rows[r][k]) / sizes[r];
  // Four columns at a time, which passes over the rest of the matrix a quarter as often.
  for (let first = 0; first < size; first += 4) {
    const end = Math.min(first + 4, size);
    for (let k = first; k < end; k++) {
      let best = k;
      for (let r = k + 1; r < size; r++) if (weight(order[r], k) > weight(order[best], k)) best = r;
      [order[k], order[best]] = [order[best], order[k]];
      const pivot = rows[order[k]];
      pivot[k] ||= Number.EPSILON * sizes[order[k]];
      for (let l = first; l < k; l++)
        addMultiple(pivot.subarray(end), -pivot[l], rows[order[l]].subarray(end));
      for (let r = k + 1; r < size; r++) {
        const row = rows[order[r]];
        const ratio = (row[k] /= pivot[k]);
        for (let n = k + 1; n < end; n++) row[n] -= ratio * pivot[n];
      }
    }
    const pivots = order.slice(first, end).map((r) => rows[r]);
    for (let r = end; r < size; r++) eliminate(rows[order[r]], first, pivots);
  }
  return (b) => {
    const x = b.map((_, k) => b[order[k]]);
    for (let k = 0; k < size; k++) x[k] -= dot(x, rows[order[k]], 0, k);
    for (let k = size - 1; k >= 0; k--) {
      const row = rows[order[k]];
      x[k] = (x[k] - dot(x, row, k + 1)) / row[k];
    }
    return x;
  };
}

function eliminate(row: Float64Array, k: number, pivots: DenseMatrix): void {
  const [a, b, c, d] = [row[k], row[k + 1], row[k + 2], row[k + 3]];
  if (a === 0 && b === 0 && c === 0 && d === 0) return;
  const [u, v, w, z] = [pivots[0], pivots[1], pivots[2], pivots[3]];
  for (let n = k + 4; n < row.length; n++) row[n] -= a * u[n] + b * v[n] + c * w[n] + d * z[n];
}

/** The parts of some vectors that are new beside the earlier ones, at unit length. */
export function orthonormal(vectors: DenseMatrix, negligible: number): DenseMatrix {
  const basis: DenseMatrix = [];
  for (const vector of vectors) {
    const v = vector.slice();
    for (const u of [...basis, ...basis]) addMultiple(v, -dot(u, v), u);
    const length = Math.sqrt(dot(v, v));
    if (length > negligible) basis.push(v.map((value) => value / length));
  }
  return basis;
}
