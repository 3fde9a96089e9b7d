/** Solves A z = b in the rows and columns that are listed, by Cholesky's method. The rest of z is 0. */
function solveOn(
  A: Float64Array,
  b: Float64Array,
  listed: number[],
  L: Float64Array,
): Float64Array {
  const n = b.length;
  const y = new Float64Array(listed.length);
  listed.forEach((row, r) => {
    y[r] = b[row];
    for (let c = 0; c <= r; c++) {
      let rest = A[row * n + listed[c]];
      for (let l = 0; l < c; l++) rest -= L[r * n + l] * L[c * n + l];
      L[r * n + c] = c < r ? rest / L[c * n + c] : Math.sqrt(rest);
      y[r] = c < r ? y[r] - L[r * n + c] * y[c] : y[r] / L[r * n + r];
    }
  });
  const z = new Float64Array(n);
  for (let r = listed.length - 1; r >= 0; r--) {
    const value = (z[listed[r]] = y[r] / L[r * n + r]);
    for (let c = 0; c < r; c++) y[c] -= L[r * n + c] * value;
  }
  return z;
}

/**
 * Moves x ≥ 0 to the point ≥ 0 that is nearest to `target` in the norm of a positive definite A, by
 * Lawson and Hanson's active set. No iterate is further away than the one before.
 */
export function nearestNonNegative(A: Float64Array, target: Float64Array, x: Float64Array): void {
  const n = x.length;
  const times = (v: Float64Array): Float64Array => {
    const out = new Float64Array(n);
    for (let r = 0; r < n; r++) for (let c = 0; c < n; c++) out[r] += A[r * n + c] * v[c];
    return out;
  };
  const [b, L] = [times(target), new Float64Array(n * n)];
  const noise = 1e-15 * Math.max(...b.map(Math.abs));
  let free = [...x.keys()].filter((j) => x[j] > 0);
  for (let pass = 0; pass < 4 * n; pass++) {
    const z = solveOn(A, b, free, L);
    const reach = z.map((value, j) => (value < 0 ? x[j] / (x[j] - value) : 1));
    const step = Math.min(...reach);
    if (!(step > 0) || !z.every(Number.isFinite)) return;
    x.set(x.map((value, j) => (step < 1 && reach[j] === step ? 0 : value + step * (z[j] - value))));
    free = free.filter((j) => x[j] > 0);
    if (step < 1) continue;
    const pull = times(x).map((value, j) => (x[j] > 0 ? 0 : b[j] - value));
    const strongest = Math.max(...pull);
    if (strongest <= noise) return;
    free.push(pull.indexOf(strongest));
  }
}
