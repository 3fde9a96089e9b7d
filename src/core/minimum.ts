import { differentiateSeries, legendreSeries } from "./legendre.js";

/**
 * Finds the true minimum on [-1, 1] of Legendre series of one degree, without allocating.
 *
 * Between neighbouring roots of p'' the slope p' is monotone, so it has at most one root there.
 * Working down from the highest derivative therefore brackets every critical point. Where a root is
 * missing some other point stands in for it, so that all cells take the same steps.
 */
export class PolynomialMinimum {
  /** Entry d holds the coefficients of derivative d + 1. */
  private readonly derivatives: Float64Array[];
  /** In rising order. */
  private readonly roots: Float64Array;
  private readonly series = legendreSeries;
  private readonly differentiate = differentiateSeries;
  private readonly maxIterations: number = 60;
  /** The error of the minimum is the square of that of its place. */
  private readonly tolerance: number = 1e-11;

  constructor(private readonly degree: number) {
    this.derivatives = Array.from({ length: degree }, (_, d) => new Float64Array(degree - d));
    this.roots = new Float64Array(degree + 1);
  }

  /** Of the series that starts at c[offset]. */
  of(c: Float64Array, offset: number): number {
    const { degree, derivatives, roots } = this;
    let left = 0;
    let right = 0;
    for (let j = degree; j >= 0; j--) {
      left = c[offset + j] - left;
      right += c[offset + j];
    }
    let least = left < right ? left : right;
    if (degree < 2) return least;
    this.differentiate(c, offset, degree, derivatives[0]);
    for (let d = 1; d < degree - 2; d++) {
      this.differentiate(derivatives[d - 1], 0, degree - d, derivatives[d]);
    }
    if (degree === 2) roots[0] = this.inside(-derivatives[0][0] / derivatives[0][1]);
    else this.solveQuadratic(derivatives[degree - 3]);
    for (let d = degree - 4; d >= 0; d--) this.solveBetweenRoots(d);
    for (let r = 0; r < degree - 1; r++) {
      const value = this.series(c, offset, degree, roots[r]);
      if (value < least) least = value;
    }
    return least;
  }

  /** It also turns NaN into −1. */
  private inside(s: number): number {
    const above = s > -1 ? s : -1;
    return above < 1 ? above : 1;
  }

  private solveQuadratic(p: Float64Array): void {
    // Scaled so that the discriminant neither underflows nor overflows.
    const scale = 1 / (Math.abs(p[0]) + Math.abs(p[1]) + Math.abs(p[2]));
    const a = 1.5 * p[2] * scale;
    const b = p[1] * scale;
    const c = (p[0] - p[2] / 2) * scale;
    const root = Math.sqrt(b * b - 4 * a * c);
    const t = -(b + (b < 0 ? -root : root)) / 2;
    const first = this.inside(t / a);
    const second = this.inside(c / t);
    this.roots[0] = first < second ? first : second;
    this.roots[1] = first < second ? second : first;
  }

  /** Replaces the roots of derivatives[d + 1] by those of derivatives[d]. */
  private solveBetweenRoots(d: number): void {
    const { roots, derivatives } = this;
    const n = this.degree - d - 1;
    let from = -1;
    for (let r = 0; r < n; r++) {
      const to = r < n - 1 ? roots[r] : 1;
      roots[r] = this.rootBetween(derivatives[d], derivatives[d + 1], n, from, to);
      from = to;
    }
  }

  /** Newton's method, bisecting whenever it leaves the bracket. */
  private rootBetween(
    p: Float64Array,
    slope: Float64Array,
    n: number,
    low: number,
    high: number,
  ): number {
    const rises = this.series(p, 0, n, low) < 0;
    let moving = rises !== this.series(p, 0, n, high) < 0;
    let s = (low + high) / 2;
    for (let iteration = 0; moving && iteration < this.maxIterations; iteration++) {
      const value = this.series(p, 0, n, s);
      if (value < 0 === rises) low = s;
      else high = s;
      const newton = s - value / this.series(slope, 0, n - 1, s);
      const next = newton >= low && newton <= high ? newton : (low + high) / 2;
      moving = Math.abs(next - s) >= this.tolerance;
      s = next;
    }
    return s;
  }
}
