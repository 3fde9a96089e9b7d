/** Fills `out` with P_0(s), P_1(s), …, as many as it has room for. */
export function legendreValues(s: number, out: Float64Array): Float64Array {
  out[0] = 1;
  if (out.length > 1) out[1] = s;
  for (let n = 2; n < out.length; n++) {
    out[n] = ((2 * n - 1) * s * out[n - 1] - (n - 1) * out[n - 2]) / n;
  }
  return out;
}

/** The derivatives of the given order of P_0 … P_degree at s. */
export function legendreDerivatives(s: number, degree: number, order: number): Float64Array {
  let values = legendreValues(s, new Float64Array(degree + 1));
  for (let d = 0; d < order; d++) {
    const next = new Float64Array(degree + 1);
    for (let n = 1; n <= degree; n++) {
      next[n] = (n > 1 ? next[n - 2] : 0) + (2 * n - 1) * values[n - 1];
    }
    values = next;
  }
  return values;
}

/** Σ_j c[offset + j] P_j(s) for j = 0 … degree. */
export function legendreSeries(c: Float64Array, offset: number, degree: number, s: number): number {
  let sum = c[offset];
  let older = 0;
  let p = 1;
  for (let n = 1; n <= degree; n++) {
    const next = ((2 * n - 1) * s * p - (n - 1) * older) / n;
    older = p;
    p = next;
    sum += c[offset + n] * p;
  }
  return sum;
}

/** Writes the Legendre coefficients of a series' derivative, which has one fewer. */
export function differentiateSeries(
  c: Float64Array,
  offset: number,
  degree: number,
  out: Float64Array,
): void {
  for (let n = degree - 1; n >= 0; n--) {
    const above = n + 2 < degree ? out[n + 2] / (2 * n + 5) : 0;
    out[n] = (2 * n + 1) * (c[offset + n + 1] + above);
  }
}
