import { differentiateSeries, legendreSeries } from "../core/legendre.js";

/**
 * Finds the true minimum on [-1, 1] of Legendre series of one degree, without allocating.
 *
 * Between neighbouring roots of p'' the slope p' is monotone, so it has at most one root there.
 * Working down from the highest derivative therefore brackets every critical point.
 */
export class PolynomialMinimum {
  /** The last result. A field, because V8 boxes a double returned from a call it did not inline. */
  value: number = NaN;
  /** Entry d holds the coefficients of derivative d + 1. */
  private readonly derivatives: Float64Array[];
  private readonly roots: Float64Array;
  private rootCount: number = 0;

  constructor(private readonly degree: number) {
    this.derivatives = Array.from({ length: degree }, (_, d) => new Float64Array(degree - d));
    this.roots = new Float64Array(degree + 1);
  }

  /** Sets `value` to the minimum of the series that starts at c[offset]. */
  find(c: Float64Array, offset: number): void {
    const { degree, roots } = this;
    let left = 0;
    let right = 0;
    for (let j = degree; j >= 0; j--) {
      left = c[offset + j] - left;
      right += c[offset + j];
    }
    this.value = Math.min(left, right);
    if (degree < 2) return;
    this.findCriticalPoints(c, offset);
    for (let r = 0; r < this.rootCount; r++) {
      this.value = Math.min(this.value, legendreSeries(c, offset, degree, roots[r]));
    }
  }

  private findCriticalPoints(c: Float64Array, offset: number): void {
    const { degree, derivatives } = this;
    differentiateSeries(c, offset, degree, derivatives[0]);
    for (let d = 1; d < degree - 1; d++) {
      differentiateSeries(derivatives[d - 1], 0, degree - d, derivatives[d]);
    }
    this.solveQuadratic(derivatives[Math.max(degree - 3, 0)]);
    for (let d = degree - 4; d >= 0; d--) this.solveBetweenRoots(d);
  }

  private solveQuadratic(p: Float64Array): void {
    const top = p.length > 2 ? p[2] : 0;
    // Scaled so that the discriminant neither underflows nor overflows.
    const scale = 1 / (Math.abs(p[0]) + Math.abs(p[1]) + Math.abs(top));
    const a = 1.5 * top * scale;
    const b = p[1] * scale;
    const c = (p[0] - top / 2) * scale;
    const root = Math.sqrt(b * b - 4 * a * c);
    const t = -(b + (b < 0 ? -root : root)) / 2;
    const first = t / a;
    const second = c / t;
    const { roots } = this;
    let count = 0;
    if (Math.abs(first) < 1) roots[count++] = first;
    if (Math.abs(second) < 1) roots[count++] = second;
    if (count === 2 && second < first) {
      roots[0] = second;
      roots[1] = first;
    }
    this.rootCount = count;
  }

  /** Replaces the roots of derivatives[d + 1] by those of derivatives[d]. */
  private solveBetweenRoots(d: number): void {
    const { roots, rootCount } = this;
    const p = this.derivatives[d];
    const slope = this.derivatives[d + 1];
    const n = p.length - 1;
    let count = 0;
    let from = -1;
    let negativeAtFrom = legendreSeries(p, 0, n, from) < 0;
    for (let r = 0; r <= rootCount; r++) {
      const to = r < rootCount ? roots[r] : 1;
      const negativeAtTo = legendreSeries(p, 0, n, to) < 0;
      if (negativeAtFrom !== negativeAtTo) {
        // Newton's method, bisecting whenever it leaves the bracket.
        let low = from;
        let high = to;
        let s = (low + high) / 2;
        for (let iteration = 0; iteration < 60; iteration++) {
          const value = legendreSeries(p, 0, n, s);
          if (value < 0 === negativeAtFrom) low = s;
          else high = s;
          const newton = s - value / legendreSeries(slope, 0, n - 1, s);
          const next = newton >= low && newton <= high ? newton : (low + high) / 2;
          const change = Math.abs(next - s);
          s = next;
          if (change < 1e-11) break;
        }
        roots[count++] = s;
      }
      from = to;
      negativeAtFrom = negativeAtTo;
    }
    this.rootCount = count;
  }
}
