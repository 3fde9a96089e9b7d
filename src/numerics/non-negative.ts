import { factor, times, type DenseMatrix } from "./dense.js";

/**
 * Moves x ≥ 0 to the point ≥ 0 that is nearest to `target` in the norm of a positive definite A, by
 * Lawson and Hanson's active set. No iterate is further away than the one before.
 */
export function nearestNonNegative(A: DenseMatrix, target: Float64Array, x: Float64Array): void {
  const b = times(A, target);
  const noise = 1e-15 * Math.max(...b.map(Math.abs));
  let free = [...x.keys()].filter((j) => x[j] > 0);
  for (let pass = 0; pass < 4 * x.length; pass++) {
    const ofFree = (u: Float64Array): Float64Array =>
      new Float64Array(free.length).map((_, f) => u[free[f]]);
    const z = new Float64Array(x.length);
    factor(free.map((j) => ofFree(A[j])))(ofFree(b)).forEach((value, f) => (z[free[f]] = value));
    const reach = z.map((value, j) => (value < 0 ? x[j] / (x[j] - value) : 1));
    const step = Math.min(...reach);
    if (!(step > 0) || !z.every(Number.isFinite)) return;
    x.set(x.map((value, j) => (step < 1 && reach[j] === step ? 0 : value + step * (z[j] - value))));
    free = free.filter((j) => x[j] > 0);
    if (step < 1) continue;
    const pull = times(A, x).map((value, j) => (x[j] > 0 ? 0 : b[j] - value));
    const strongest = Math.max(...pull);
    if (strongest <= noise) return;
    free.push(pull.indexOf(strongest));
  }
}
