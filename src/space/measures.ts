import { differentiateSeries, legendreSeries } from "../core/legendre.js";
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";

/** The domain is cut into at least this many panels, so that a kink in `exact` costs few digits. */
const ERROR_PANELS = 2048;

/** ∫(x − centre)^order u dx for order 1 or 2, exactly. */
export function moment(space: Mesh, u: Float64Array, order: 1 | 2, centre: number): number {
  const { cells, modes, widths } = space;
  let sum = 0;
  for (let i = 0; i < cells; i++) {
    const d = space.x.point(i, 0) - centre;
    const r = widths[i] / 2;
    const [c0, c1 = 0, c2 = 0] = u.subarray(i * modes, (i + 1) * modes);
    const mean =
      order === 1
        ? d * c0 + (r * c1) / 3
        : d * d * c0 + (2 * d * r * c1) / 3 + r * r * (c0 / 3 + (2 * c2) / 15);
    sum += widths[i] * mean;
  }
  return sum;
}

/** ∫u dx from one point of the domain to a later one, exactly. */
export function integralBetween(space: Mesh, u: Float64Array, from: number, to: number): number {
  const { nodes, weights } = gaussRule(space.modes);
  let sum = 0;
  for (let i = space.x.cellOf(from), last = space.x.cellOf(to); i <= last; i++) {
    const a = Math.max(from, space.x.edges[i]);
    const half = (Math.min(to, space.x.edges[i + 1]) - a) / 2;
    for (let g = 0; g < nodes.length; g++) {
      sum += half * weights[g] * space.x.valueIn(u, i, a + half * (1 + nodes[g]));
    }
  }
  return sum;
}

/** The norms of a function that may jump at `breaks`, and is near a polynomial between them. */
export function norms(
  f: (x: number) => number,
  breaks: readonly number[],
  degree: number,
): { l1: number; l2: number; linf: number } {
  const { nodes, weights } = gaussRule(degree + 4);
  const panels = Math.max(4, Math.ceil(ERROR_PANELS / (breaks.length - 1)));
  let l1 = 0;
  let squares = 0;
  let linf = 0;
  for (let n = 1; n < breaks.length; n++) {
    const [a, b] = [breaks[n - 1], breaks[n]];
    const inset = Math.max(1e-12 * (b - a), 4 * Number.EPSILON * Math.max(-a, b));
    // Two meshes may share an edge up to round-off.
    if (b - a <= 4 * inset) continue;
    linf = Math.max(linf, Math.abs(f(a + inset)), Math.abs(f(b - inset)));
    const half = (b - a) / (2 * panels);
    for (let p = 0; p < panels; p++) {
      for (let g = 0; g < nodes.length; g++) {
        const size = Math.abs(f(a + half * (2 * p + 1 + nodes[g])));
        l1 += half * weights[g] * size;
        squares += half * weights[g] * size * size;
        linf = Math.max(linf, size);
      }
    }
  }
  return { l1, l2: Math.sqrt(squares), linf };
}

/** ‖q_h‖_E, equation (10). */
export function energyNorm(space: Mesh, rho: Float64Array, q: Float64Array): number {
  const { cells, modes, degree, widths } = space;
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
    const next = space.x.rightOf(i + 1);
    if (next < 0) continue;
    const jump = at(q, next, -1) - at(q, i, 1);
    sum += ((at(rho, next, -1) + at(rho, i, 1)) * jump * jump) / (widths[i] + widths[next]);
  }
  return Math.sqrt(Math.max(sum, 0));
}
