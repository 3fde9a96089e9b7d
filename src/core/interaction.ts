import type { Axis } from "./axis.js";
import { addOuter, transposed } from "./kronecker.js";
import { legendreSeries, legendreValues } from "./legendre.js";
import { gaussRule, type Rule } from "./quadrature.js";
import { AdaptiveRule } from "./adaptive.js";

/** How many times the interval next to 0 is halved before the rest is extrapolated. */
const LEVELS = 56;

/** A symmetric integral operator, by its integrals against the basis of two cells m ≤ i. */
export interface Blocks {
  block(i: number, m: number): Float64Array;
}

/** Receives a distance z and W(z) times its quadrature weight. */
type Weighted = (z: number, weightedW: number) => void;

/** The integrals of P_j(x) P_l(x − t), for cells [0, h] and [0, k]: piecewise polynomials in t. */
export class Overlap {
  private readonly p: Float64Array;
  private readonly r: Float64Array;
  private readonly rule: Rule;

  constructor(modes: number, points: number = modes) {
    this.p = new Float64Array(modes);
    this.r = new Float64Array(modes);
    this.rule = gaussRule(points);
  }

  /** Adds them at j·modes + l, times `weight`. A `factor` of x goes under the integral. */
  addTo(
    block: Float64Array,
    h: number,
    k: number,
    t: number,
    weight: number,
    factor?: (x: number) => number,
  ): void {
    const { p, r } = this;
    const { nodes, weights } = this.rule;
    const from = Math.max(0, t);
    const half = (Math.min(h, t + k) - from) / 2;
    for (let g = 0; g < nodes.length; g++) {
      const x = from + half * (1 + nodes[g]);
      legendreValues((2 * x) / h - 1, p);
      legendreValues((2 * (x - t)) / k - 1, r);
      addOuter(block, weight * weights[g] * half * (factor ? factor(x) : 1), p, r);
    }
  }
}

/**
 * ∫∫ W(x − y) P_j(x) P_l(y) over x in cell i and y in cell m ≤ i, at j·modes + l. With z = x − y it
 * is one integral of W(z) against the overlap. With K, that is a further factor under the integral.
 */
export function blockOf(
  axis: Axis,
  i: number,
  m: number,
  integrate: (from: number, to: number, add: Weighted) => void,
  K?: (x: number, y: number) => number,
): Float64Array {
  const { modes, widths, edges, uniform } = axis;
  const overlap = new Overlap(modes, K ? modes + 3 : modes);
  const [h, k] = [widths[i], widths[m]];
  const shift = uniform ? (i - m) * h : edges[i] - edges[m];
  const block = new Float64Array(modes * modes);
  const add: Weighted = (z, weightedW) => {
    if (weightedW === 0) return;
    const factor = K && ((x: number): number => K(edges[i] + x, edges[i] + x - z));
    overlap.addTo(block, h, k, z - shift, weightedW, factor);
  };
  const corners = [i <= m + 1 ? 0 : shift - k, shift, shift + (h - k), shift + h];
  corners.sort((a, b) => a - b);
  for (let n = 0; n < 3; n++) integrate(corners[n], corners[n + 1], add);
  // Only x > y has been covered. The other half of a cell with itself is the transpose.
  return i === m ? transposed(block, modes).map((integral, n) => integral + block[n]) : block;
}

/** Integrals of W against the basis, with any kinks and an integrable singularity at 0. */
export class Interaction implements Blocks {
  private readonly rule: AdaptiveRule;
  private readonly p: Float64Array;

  constructor(
    protected readonly axis: Axis,
    protected readonly W: (x: number) => number,
  ) {
    this.rule = new AdaptiveRule(W, 2 * axis.degree + 1);
    this.p = new Float64Array(axis.modes);
  }

  block(i: number, m: number): Float64Array {
    return blockOf(this.axis, i, m, (from, to, add) => this.integrate(from, to, add));
  }

  /** A distance other than 0 at which W has proved not to be integrable. */
  get pole(): number | undefined {
    return this.rule.pole;
  }

  /** The function w in V_h for which (W∗ρ)(end) = ∫wρ dx, at the left (0) or right (1) end. */
  atEnd(side: 0 | 1): Float64Array {
    const { cells, modes, edges, widths, size } = this.axis;
    const w = new Float64Array(size);
    for (let i = 0; i < cells; i++) {
      const near = side === 0 ? edges[i] - edges[0] : edges[cells] - edges[i + 1];
      this.integrate(near, near + widths[i], (z, weightedW) => {
        const s = (2 * (z - near)) / widths[i] - 1;
        legendreValues(side === 0 ? s : -s, this.p);
        for (let j = 0; j < modes; j++) {
          w[i * modes + j] += (weightedW * this.p[j] * (2 * j + 1)) / widths[i];
        }
      });
    }
    return w;
  }

  /** On a periodic domain, distances past half its length fold back to the nearest image. */
  protected integrate(from: number, to: number, add: Weighted): void {
    const { periodic, length, edges, cells } = this.axis;
    const fold = periodic ? length / 2 : Infinity;
    if (from < fold) this.integrateDistances(from, Math.min(to, fold), add);
    if (to > fold) {
      const roundOff = 16 * Number.EPSILON * Math.max(Math.abs(edges[0]), Math.abs(edges[cells]));
      const near = length - to < roundOff ? 0 : length - to;
      this.integrateDistances(near, length - Math.max(from, fold), (z, w) => add(length - z, w));
    }
  }

  private integrateDistances(from: number, to: number, add: Weighted): void {
    if (to <= from) return;
    if (from > 0) return this.rule.integrate(from, to, (z, weight, W) => add(z, weight * W));
    // `add` is dear, but a polynomial in z. So the many nodes near 0 reach it as a few weights.
    const { nodes, weights } = gaussRule(2 * this.axis.modes);
    const moments = this.momentsUpTo(to, nodes.length).map((moment, n) => (n + 0.5) * moment);
    for (let g = 0; g < nodes.length; g++) {
      const weighted = weights[g] * legendreSeries(moments, 0, nodes.length - 1, nodes[g]);
      add((to * (1 + nodes[g])) / 2, weighted);
    }
  }

  /** ∫ W(z) P_n(2z/to − 1) dz over (0, to), for each n below `count`. */
  private momentsUpTo(to: number, count: number): Float64Array {
    const [moments, p] = [new Float64Array(count), new Float64Array(count)];
    let sum = 0;
    const visit = (z: number, weight: number, W: number): void => {
      sum += weight * W;
      legendreValues((2 * z) / to - 1, p);
      for (let n = 0; n < count; n++) moments[n] += weight * W * p[n];
    };
    let previous = 0;
    for (let level = 0; level < LEVELS; level++) {
      previous = sum;
      sum = 0;
      this.rule.integrate(to / 2 ** (level + 1), to / 2 ** level, visit);
    }
    // Near 0 the halves of |z|^-p form a geometric series, whose remainder matters as p nears 1.
    const ratio = sum / previous;
    if (ratio > 0 && ratio < 1) visit(0, ratio / (1 - ratio), sum);
    return moments;
  }
}
