import type { Mesh } from "../../core/mesh.js";
import { gaussRule } from "../../core/quadrature.js";
import { energyNorm } from "../measures.js";
import { linesOf } from "./line.js";

/** Each side is cut into at least this many panels, so that a kink in `exact` costs few digits. */
const ERROR_PANELS = 48;

/** The integral of u across an axis, as a member of that axis's space. */
export function marginal(plane: Mesh, u: Float64Array, axis: number): Float64Array {
  const { x, y, modes } = plane;
  const out = new Float64Array(plane.axes[axis].size);
  const n = x.modes;
  for (let j = 0, at = 0; j < y.cells; j++) {
    for (let i = 0; i < x.cells; i++, at += modes) {
      for (let a = 0; a < n; a++) {
        if (axis === 0) out[i * n + a] += y.widths[j] * u[at + a];
        else out[j * n + a] += x.widths[i] * u[at + a * n];
      }
    }
  }
  return out;
}

/** ‖q_h‖_E: the square of (10), integrated over the rows and over the columns. */
export function planeEnergyNorm(plane: Mesh, rho: Float64Array, q: Float64Array): number {
  const squares = linesOf(plane).map(
    (line) => line.weight * energyNorm(line.space, line.restrict(rho), line.restrict(q)) ** 2,
  );
  return Math.sqrt(squares.reduce((a, b) => a + b));
}

/** Gauss's nodes and weights between breaks. The points just inside each break have no weight. */
function ruleBetween(breaks: readonly number[], points: number, panels: number): number[][] {
  const { nodes, weights } = gaussRule(points);
  return breaks.slice(1).flatMap((b, n) => {
    const a = breaks[n];
    const inset = Math.max(1e-12 * (b - a), 4 * Number.EPSILON * Math.max(-a, b));
    // Two meshes may share an edge up to round-off.
    if (b - a <= 4 * inset) return [];
    const half = (b - a) / (2 * panels);
    const inner = Array.from({ length: panels * points }, (_, e) => [
      a + half * (2 * Math.floor(e / points) + 1 + nodes[e % points]),
      half * weights[e % points],
    ]);
    return [[a + inset, 0], ...inner, [b - inset, 0]];
  });
}

/** ∫∫u between the first and the last of the breaks on each axis, exactly. */
export function integralOver(plane: Mesh, u: Float64Array, breaks: readonly number[][]): number {
  const [xs, ys] = breaks.map((along) =>
    ruleBetween(along, Math.ceil(plane.x.modes / 2), 1).filter(([, w]) => w > 0),
  );
  let sum = 0;
  for (const [y, v] of ys) for (const [x, w] of xs) sum += v * w * plane.valueAt(u, x, y);
  return sum;
}

/** The norms of a function that may jump at `breaks`, and is near a polynomial between them. */
export function planeNorms(
  f: (x: number, y: number) => number,
  breaks: readonly (readonly number[])[],
  degree: number,
): { l1: number; l2: number; linf: number } {
  const [xs, ys] = breaks.map((along) =>
    ruleBetween(along, degree + 3, Math.ceil(ERROR_PANELS / (along.length - 1))),
  );
  let [l1, squares, linf] = [0, 0, 0];
  for (const [y, v] of ys) {
    for (let g = 0; g < xs.length; g++) {
      const size = Math.abs(f(xs[g][0], y));
      l1 += v * xs[g][1] * size;
      squares += v * xs[g][1] * size * size;
      linf = Math.max(linf, size);
    }
  }
  return { l1, l2: Math.sqrt(squares), linf };
}
