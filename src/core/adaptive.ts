import { legendreValues } from "./legendre.js";
import { lobattoRule, type Rule } from "./quadrature.js";

/** On the top modes of a panel, as a share of the largest |f|. */
const TOLERANCE = 1e-14;
/** A jump takes about 45 splits, so this allows several in one interval and still ends on noise. */
const MAX_SPLITS = 400;
/** A panel has at least so many nodes, and is judged by so many top modes: one may vanish by chance. */
const PANEL = { points: 14, tailModes: 3 };
/** A panel of fewer floating-point numbers than this has no room for two sets of nodes. */
const NARROWEST = 64;
/** Panels this much narrower than their interval hold a real share of ∫|f| only at a pole. */
const SLIVER = 2 ** -36;
export const POLE_SHARE = 0.02;
/** A search takes this many panels at once, with samples no further apart than their nodes. */
const SEARCH = { panels: 16, samples: 9 };
/** The eighth difference, over the largest sample, that one sample makes if it is off by 1e-13. */
const SMOOTH = 70e-13;

export type Visitor = (x: number, weight: number, value: number) => void;

/** A rule's nodes on [a, b]. The ends are taken just inside: f may jump or be singular exactly there. */
export function placeNodes(
  { nodes }: Rule,
  a: number,
  b: number,
  inset: number,
  out: Float64Array,
): void {
  const half = (b - a) / 2;
  const margin = Math.min(inset, half / 2);
  for (let g = 0; g < out.length; g++) {
    const x = a + half * (1 + nodes[g]);
    out[g] = x < a + margin ? a + margin : x > b - margin ? b - margin : x;
  }
}

/**
 * Judges by its top Legendre modes whether a panel resolves f. The nodes are Lobatto's, because
 * Gauss's leave a gap at each end in which a jump goes unseen. Their number is even, so none is at
 * the centre, where a formula such as sin(x)/x is often undefined.
 */
export class PanelRule implements Rule {
  readonly points: number;
  readonly nodes: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
  /** For each pair of top modes, the weights that give them in turn, at the first half of the nodes. */
  private readonly tail: Float64Array;

  constructor(leastPoints: number, tailModes: number) {
    const points = (this.points = 2 * Math.ceil(leastPoints / 2));
    ({ nodes: this.nodes, weights: this.weights } = lobattoRule(points));
    this.tail = new Float64Array(Math.ceil(tailModes / 2) * points);
    for (let g = 0; 2 * g < points; g++) {
      const p = legendreValues(this.nodes[g], new Float64Array(points)).reverse();
      for (let m = 0; m < tailModes; m++) {
        this.tail[(m >> 1) * points + 2 * g + (m % 2)] = this.weights[g] * p[m];
      }
    }
  }

  /** The size of the top modes. Of a pair one is odd and one even, so half the products do. */
  tailSize(values: Float64Array, first: number = 0, stride: number = 1): number {
    const { tail, points } = this;
    let size = 0;
    for (let at = 0; at < tail.length;) {
      let odd = 0;
      let even = 0;
      for (let i = first, j = i + (points - 1) * stride; i < j; i += stride, j -= stride) {
        odd += tail[at++] * (values[i] - values[j]);
        even += tail[at++] * (values[i] + values[j]);
      }
      size += Math.abs(odd) + Math.abs(even);
    }
    return size;
  }
}

/**
 * Finds nodes and weights that integrate f times any polynomial of a given degree to near round-off.
 * A panel is split until the top modes of f on it are negligible.
 */
export class AdaptiveRule {
  /** The summed error estimates of the panels that were accepted only for want of splits or digits. */
  unresolved: number = 0;
  /** ∫|f| so far, the part of it in slivers, and the heaviest sliver. */
  private readonly seen = { total: 0, inSlivers: 0, heaviest: 0, x: NaN };
  private readonly rule: PanelRule;
  private readonly x: Float64Array;
  private readonly values: Float64Array;
  private readonly samples: Float64Array = new Float64Array(SEARCH.panels * SEARCH.samples);

  constructor(
    private readonly f: (x: number) => number,
    polynomialDegree: number,
  ) {
    this.rule = new PanelRule(Math.max(PANEL.points, polynomialDegree + 2), PANEL.tailModes);
    this.x = new Float64Array(this.rule.points);
    this.values = new Float64Array(this.rule.points);
  }

  /** Visits the nodes of [from, to], starting from `panels` equal parts so as to see narrow peaks. */
  integrate(from: number, to: number, visit: Visitor, panels: number = 1): void {
    const edge = (n: number): number => (n === panels ? to : from + ((to - from) * n) / panels);
    for (let first = 0; first < panels; first += SEARCH.panels) {
      const last = Math.min(first + SEARCH.panels, panels);
      if (last - first > 2 && this.isSmooth(edge(first), edge(last), last - first)) {
        this.refine(edge(first), edge(last), visit);
      } else for (let n = first; n < last; n++) this.refine(edge(n), edge(n + 1), visit);
    }
  }

  /** A point at which f has proved not to be integrable, or too nearly so for floating point. */
  get pole(): number | undefined {
    const { total, inSlivers, x } = this.seen;
    return inSlivers > POLE_SHARE * total ? x : undefined;
  }

  /** Whether evenly spaced samples show nothing that would need these panels. */
  private isSmooth(from: number, to: number, panels: number): boolean {
    const { f, samples: s } = this;
    const count = panels * SEARCH.samples;
    // The spacing avoids round numbers, at which f may be undefined, and so does the first sample.
    const spacing = (to - from) / (count - Math.LOG10E);
    const first = from + Number.EPSILON * Math.max(Math.abs(from), Math.abs(to));
    let largest = 0;
    for (let n = 0; n < count; n++) {
      s[n] = f(first + n * spacing);
      if (Math.abs(s[n]) > largest) largest = Math.abs(s[n]);
    }
    for (let n = 4; n < count - 4; n++) {
      const outer = s[n - 4] + s[n + 4] - 8 * (s[n - 3] + s[n + 3]) + 28 * (s[n - 2] + s[n + 2]);
      if (Math.abs(outer - 56 * (s[n - 1] + s[n + 1]) + 70 * s[n]) > SMOOTH * largest) return false;
    }
    return true;
  }

  private refine(from: number, to: number, visit: Visitor): void {
    const { x, values, seen } = this;
    const { weights } = this.rule;
    const points = x.length;
    // Breadth first, so that noise in one place cannot use up the splits that a jump needs.
    const queue = [from, to];
    let largest = 0;
    for (let n = 0; n < queue.length; n += 2) {
      const a = queue[n];
      const b = queue[n + 1];
      const half = (b - a) / 2;
      const resolution = Number.EPSILON * Math.max(Math.abs(a), Math.abs(b));
      placeNodes(this.rule, a, b, resolution, x);
      for (let g = 0; g < points; g++) {
        values[g] = this.f(x[g]);
        if (g > 0 && g < points - 1) largest = Math.max(largest, Math.abs(values[g]));
      }
      const error = this.rule.tailSize(values) * half;
      if (error > TOLERANCE * largest * (to - from)) {
        if (half > NARROWEST * resolution && queue.length < 4 * MAX_SPLITS) {
          queue.push(a, a + half, a + half, b);
          continue;
        }
        this.unresolved += error;
      }
      let size = 0;
      for (let g = 0; g < points; g++) {
        visit(x[g], weights[g] * half, values[g]);
        size += weights[g] * half * Math.abs(values[g]);
      }
      seen.total += size;
      if (half > SLIVER * (to - from)) continue;
      seen.inSlivers += size;
      if (size > seen.heaviest) Object.assign(seen, { heaviest: size, x: a });
    }
  }
}
