/** The projection of W onto polynomials in the two distances, with any kinks and a singularity at 0. */
import { PanelRule, placeNodes } from "../../core/adaptive.js";
import { indexOfLargest } from "../../numerics/dense.js";
import { brief } from "../../problem/checks.js";
import { orthonormalValues, type Distances } from "./distances.js";

export type PlaneW = (dx: number, dy: number) => number;

/** The part of W that is even in both dx and dy, or odd in both. A row holds one polynomial in dy. */
export interface ParityPart {
  readonly odd: boolean;
  readonly coefficients: Float64Array;
}

/** On the top modes of a panel, which overstate its error. */
const TOLERANCE = 1e-11;
/** After so many splits of either integral the tolerance eases, so that a noisy or tabulated W ends too. */
const PATIENCE = { inner: 1e5, outer: 1e5 / 30 };
/** A panel that was halved so often has few digits left for its nodes. */
const MAX_DEPTH = 38;
/** A panel that deep holds this share of an integral only at a pole. */
const DEEPEST_SHARE = 1e-3;
/** How many times the rectangle at 0 is halved before the rest is extrapolated. */
const LEVELS = 44;

/** Integrates a vector function against the polynomials of one interval, by bisection. */
class Integrator {
  /** Polynomial p times component n, at p·width + n. */
  readonly sums: Float64Array;
  /** ∫|f| of the first component. */
  size: number = 0;
  splits: number = 0;
  tolerance: number = TOLERANCE;
  /** Where f has proved not to be integrable. */
  pole?: number;
  private readonly rule: PanelRule;
  /** A panel's nodes, and each component of f there in turn. */
  private readonly x: Float64Array;
  private readonly values: Float64Array;
  /** Each polynomial at the nodes times their weights: on the whole of [0, 1], and on a panel. */
  private readonly whole: Float64Array;
  private readonly part: Float64Array;
  private readonly phi: Float64Array;
  private start: number = 0;
  private length: number = 0;
  private allowed: number = 0;

  constructor(
    private readonly distances: Distances,
    private readonly width: number,
    private readonly f: (x: Float64Array, values: Float64Array) => void,
  ) {
    const { modes } = distances;
    this.rule = new PanelRule(Math.max(12, modes + 2), 2);
    const { points } = this.rule;
    this.sums = new Float64Array(modes * width);
    this.phi = new Float64Array(modes);
    this.x = new Float64Array(points);
    this.values = new Float64Array(width * points);
    this.part = new Float64Array(modes * points);
    this.whole = this.tabulate(0, 0.5, 1).slice();
  }

  private tabulate(from: number, half: number, length: number): Float64Array {
    const { rule, phi, part } = this;
    const points = rule.nodes.length;
    for (let g = 0; g < points; g++) {
      orthonormalValues(from + half * (1 + rule.nodes[g]), length, phi);
      for (let p = 0; p < phi.length; p++) part[p * points + g] = half * rule.weights[g] * phi[p];
    }
    return part;
  }

  /** Over [from, to] within an interval, to a share of ∫|f| or of `scale`, whichever is larger. */
  integrate(interval: number, from: number, to: number, scale: number): void {
    const { edges } = this.distances;
    this.start = edges[interval];
    this.length = edges[interval + 1] - this.start;
    for (let n = 0; n < this.sums.length; n++) this.sums[n] = 0;
    this.size = 0;
    this.allowed = scale;
    this.panel(from, to, 0);
  }

  private panel(a: number, b: number, depth: number): void {
    const { x, values, sums, width, length } = this;
    const { weights } = this.rule;
    const points = x.length;
    const half = (b - a) / 2;
    placeNodes(this.rule, a, b, Number.EPSILON * b, x);
    this.f(x, values);
    let size = 0;
    for (let g = 1; g < points - 1; g++) size += half * weights[g] * Math.abs(values[g]);
    if (depth === 0) this.allowed = Math.max(this.allowed, size);
    if (half * this.rule.tailSize(values) > this.tolerance * this.allowed) {
      if (depth === MAX_DEPTH) {
        if (size > DEEPEST_SHARE * Math.max(this.allowed, this.size)) this.pole = a;
        return;
      }
      this.splits++;
      this.allowed = Math.max(this.allowed, this.size);
      this.panel(a, a + half, depth + 1);
      return this.panel(a + half, b, depth + 1);
    }
    this.size += size;
    const whole = b - a === length;
    const table = whole ? this.whole : this.tabulate(a - this.start, half, length);
    const factor = whole ? Math.sqrt(length) : 1;
    for (let at = 0, n = 0; at < table.length; at += points) {
      for (let from = 0; from < width * points; from += points) {
        let sum = 0;
        for (let g = 0; g < points; g++) sum += table[at + g] * values[from + g];
        sums[n++] += factor * sum;
      }
    }
  }
}

/** The coefficients of W on the quadrant dx, dy > 0. */
function quadrant(x: Distances, y: Distances, W: PlaneW): Float64Array {
  const coefficients = new Float64Array(x.size * y.size);
  const now = { d: 0, left: 0, right: 0, dy: 0, scale: 0 };
  const along = new Integrator(x, 1, (dx, out) => {
    for (let g = 0; g < dx.length; g++) out[g] = W(dx[g], now.dy);
  });
  const across: Integrator = new Integrator(y, x.modes, (dy, out) => {
    const ease = 1 + along.splits / PATIENCE.inner + across.splits / PATIENCE.outer;
    along.tolerance = TOLERANCE * ease * ease * ease;
    // What the inner integrals leave is noise to the outer one.
    across.tolerance = 10 * along.tolerance;
    for (let g = 0; g < dy.length; g++) {
      now.dy = dy[g];
      along.integrate(now.d, now.left, now.right, now.scale);
      if (along.pole !== undefined) refusePole(along.pole, dy[g]);
      for (let p = 0; p < x.modes; p++) out[p * dy.length + g] = along.sums[p];
    }
  });
  /** Adds a rectangle within cell (d, e), and returns ∫|W| on it. */
  const add = (d: number, e: number, xs: number[], ys: number[], scale: number): number => {
    // The integrals along dx carry the factor of an orthonormal constant.
    const root = Math.sqrt(x.widths[d]);
    [now.d, now.left, now.right, now.scale] = [d, xs[0], xs[1], scale / (ys[1] - ys[0])];
    across.integrate(e, ys[0], ys[1], scale / root);
    if (across.pole !== undefined) refusePole(xs[0], across.pole);
    for (let q = 0, n = 0; q < y.modes; q++) {
      const row = (e * y.modes + q) * x.size + d * x.modes;
      for (let p = 0; p < x.modes; p++) coefficients[row + p] += across.sums[n++];
    }
    return across.size * root;
  };
  const sides = ({ edges, reach }: Distances, d: number): number[] => [
    edges[d],
    Math.min(edges[d + 1], reach),
  ];

  let [u, v] = [sides(x, 0)[1], sides(y, 0)[1]];
  const near = roughSize(u, v, W);
  let [total, ring, previous] = [0, 0, 0];
  for (let level = 0; level < LEVELS; level++, u /= 2, v /= 2) {
    [previous, ring] = [ring, 0];
    for (const [i, j] of [
      [1, 1],
      [0, 1],
      [1, 0],
    ]) {
      total += add(0, 0, [(i * u) / 2, ((i + 1) * u) / 2], [(j * v) / 2, ((j + 1) * v) / 2], near);
      ring += across.sums[0];
    }
  }
  // The rings of r^-p form a geometric series, whose remainder matters as p nears 2.
  const ratio = ring / previous;
  if (ratio > 0 && ratio < 1) {
    const [atX, atY] = [x, y].map((z) =>
      orthonormalValues(0, z.widths[0], new Float64Array(z.modes)),
    );
    const rest = (ring * ratio) / (1 - ratio) / (atX[0] * atY[0]);
    atY.forEach((b, q) => atX.forEach((a, p) => (coefficients[q * x.size + p] += rest * a * b)));
  }

  // A cell is measured against the mean of |W| between it and 0, so a tail is not refined.
  const typical = roughSize(x.reach, y.reach, W) / (x.reach * y.reach);
  const below = new Float64Array(x.cells);
  for (let e = 0; e < y.cells; e++) {
    for (let d = 0, row = 0; d < x.cells; d++) {
      const share = (x.widths[d] / x.edges[d + 1]) * (y.widths[e] / y.edges[e + 1]);
      const scale = Math.max((row + below[d]) * share, typical * x.widths[d] * y.widths[e]);
      row += d + e === 0 ? total : add(d, e, sides(x, d), sides(y, e), scale);
      below[d] += row;
    }
  }
  return coefficients;
}

function refusePole(dx: number, dy: number): never {
  throw new RangeError(
    `W is not integrable near (dx, dy) = (${brief(dx, 4)}, ±${brief(dy, 4)}), ` +
      `at the distance ${brief(Math.hypot(dx, dy), 4)}. Soften it there.`,
  );
}

/** Points spread over the unit square, and over its scales towards 0. */
const PROBES: readonly number[][] = Array.from({ length: 1500 }, (_, n) =>
  [0.7548776662466927, 0.5698402909980532].map(
    (step) => (((n + 1) * step) % 1) * (n % 3 ? 1 : 2 ** (-n / 40)),
  ),
);

/** The order of ∫|W| over [0, u] × [0, v]. */
const roughSize = (u: number, v: number, W: PlaneW): number =>
  PROBES.reduce(
    (most, at) => Math.max(most, Math.abs(W(at[0] * u, at[1] * v)) * at[0] * at[1]),
    0,
  ) *
  u *
  v;

export function parityParts(x: Distances, y: Distances, W: PlaneW): ParityPart[] {
  const upper = quadrant(x, y, W);
  const mirrored = ([s, t]: number[]): boolean =>
    W(s * x.reach, t * y.reach) === W(s * x.reach, -t * y.reach);
  if (PROBES.every(mirrored)) return [{ odd: false, coefficients: upper }];
  const lower = quadrant(x, y, (dx, dy) => W(dx, -dy));
  return [
    { odd: false, coefficients: upper.map((c, n) => (c + lower[n]) / 2) },
    { odd: true, coefficients: upper.map((c, n) => (c - lower[n]) / 2) },
  ];
}

export const sizeOf = (parts: readonly ParityPart[]): number =>
  Math.max(
    ...parts.map(({ coefficients }) => Math.abs(coefficients[indexOfLargest(coefficients)])),
  );
