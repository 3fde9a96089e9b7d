/** The norms of the paper's tables, and of its equation (10). */
import type { Axis } from "./axis.js";
import { differentiateSeries, legendreSeries } from "./legendre.js";
import { gaussRule } from "./quadrature.js";

export interface ErrorNorms {
  l1: number;
  l2: number;
  linf: number;
}

/** For each axis, the points that cut it into the intervals on which a function is smooth. */
type Breaks = readonly (readonly number[])[];

/**
 * The rule for norms, on a line and in the plane: Gauss points beyond the degree, and the fewest
 * panels on an axis and on an interval. With these a kink in an exact solution costs few digits.
 */
const NORM_RULES = [
  { extraPoints: 4, perAxis: 2048, perInterval: 4 },
  { extraPoints: 3, perAxis: 48, perInterval: 1 },
];

/** Gauss's rule on each panel. The points just inside each break are nodes too, with no weight. */
function compositeRule(
  breaks: readonly number[],
  points: number,
  panels: number,
): { nodes: Float64Array; weights: Float64Array } {
  const gauss = gaussRule(points);
  const nodes = new Float64Array((breaks.length - 1) * (panels * points + 2));
  const weights = new Float64Array(nodes.length);
  let count = 0;
  for (let n = 1; n < breaks.length; n++) {
    const [a, b] = [breaks[n - 1], breaks[n]];
    const inset = Math.max(1e-12 * (b - a), 4 * Number.EPSILON * Math.max(-a, b));
    // Two meshes may share an edge up to round-off.
    if (b - a <= 4 * inset) continue;
    nodes[count++] = a + inset;
    nodes[count++] = b - inset;
    const half = (b - a) / (2 * panels);
    for (let p = 0; p < panels; p++) {
      for (let g = 0; g < points; g++) {
        nodes[count] = a + half * (2 * p + 1 + gauss.nodes[g]);
        weights[count++] = half * gauss.weights[g];
      }
    }
  }
  return { nodes: nodes.subarray(0, count), weights };
}

/** The norms of a function that may jump at `breaks`, and is near a polynomial between them. */
export function errorNorms(
  f: (x: number, y: number) => number,
  breaks: Breaks,
  degree: number,
): ErrorNorms {
  const { extraPoints, perAxis, perInterval } = NORM_RULES[breaks.length - 1];
  const [xs, ys = { nodes: [0], weights: [1] }] = breaks.map((along) => {
    const panels = Math.max(perInterval, Math.ceil(perAxis / (along.length - 1)));
    return compositeRule(along, degree + extraPoints, panels);
  });
  let [l1, squares, linf] = [0, 0, 0];
  for (let h = 0; h < ys.nodes.length; h++) {
    for (let g = 0; g < xs.nodes.length; g++) {
      const size = Math.abs(f(xs.nodes[g], ys.nodes[h]));
      const weight = xs.weights[g] * ys.weights[h];
      l1 += weight * size;
      squares += weight * size * size;
      linf = Math.max(linf, size);
    }
  }
  return { l1, l2: Math.sqrt(squares), linf };
}

/** ‖q_h‖_E, equation (10), on a line. */
export function energyNorm(axis: Axis, rho: Float64Array, q: Float64Array): number {
  const { cells, modes, degree, widths } = axis;
  const { nodes, weights } = gaussRule(Math.ceil((3 * modes) / 2));
  const slope = new Float64Array(modes);
  const at = (u: Float64Array, cell: number, s: number): number =>
    legendreSeries(u, cell * modes, degree, s);
  let sum = 0;
  for (let i = 0; i < cells; i++) {
    differentiateSeries(q, i * modes, degree, slope);
    for (let g = 0; g < nodes.length; g++) {
      const dq = legendreSeries(slope, 0, degree, nodes[g]);
      sum += ((2 * weights[g]) / widths[i]) * at(rho, i, nodes[g]) * dq * dq;
    }
    const next = axis.rightOf(i + 1);
    if (next < 0) continue;
    const jump = at(q, next, -1) - at(q, i, 1);
    sum += ((at(rho, next, -1) + at(rho, i, 1)) * jump * jump) / (widths[i] + widths[next]);
  }
  return Math.sqrt(Math.max(sum, 0));
}
