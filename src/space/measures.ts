/** Exact integrals of members of V_h. */
import type { Axis } from "../core/axis.js";
import { energyNorm } from "../core/measures.js";
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";
import { sectionsOf } from "./section.js";

/** ∫(x − centre)^order u for order 1 or 2, where x is the coordinate of axis d. */
export function moment(
  mesh: Mesh,
  u: Float64Array,
  order: 1 | 2,
  centre: number,
  d: number = 0,
): number {
  const { cells, modes, degree, widths } = mesh;
  const axis = mesh.axes[d];
  const step = axis.modes ** d;
  let sum = 0;
  for (let cell = 0; cell < cells; cell++) {
    const i = axis.indexOf(cell);
    const z = axis.point(i, 0) - centre;
    const r = axis.widths[i] / 2;
    const c0 = u[cell * modes];
    const c1 = degree > 0 ? u[cell * modes + step] : 0;
    const c2 = degree > 1 ? u[cell * modes + 2 * step] : 0;
    const mean =
      order === 1
        ? z * c0 + (r * c1) / 3
        : z * z * c0 + (2 * z * r * c1) / 3 + r * r * (c0 / 3 + (2 * c2) / 15);
    sum += widths[cell] * mean;
  }
  return sum;
}

/** Visits Gauss's nodes on the part of each cell that lies in a range. */
function forNodesIn(
  axis: Axis,
  [from, to]: readonly number[],
  visit: (cell: number, s: number, weight: number) => void,
): void {
  const { nodes, weights } = gaussRule(Math.ceil(axis.modes / 2));
  for (let i = axis.cellOf(from), last = axis.cellOf(to); i <= last; i++) {
    const a = Math.max(from, axis.edges[i]);
    const half = (Math.min(to, axis.edges[i + 1]) - a) / 2;
    for (let g = 0; half > 0 && g < nodes.length; g++) {
      visit(i, axis.reference(i, a + half * (1 + nodes[g])), half * weights[g]);
    }
  }
}

/** ∫u over a range on each axis, which may reach beyond the domain. */
export function integralOver(
  mesh: Mesh,
  u: Float64Array,
  [xRange, yRange = mesh.y.edges]: readonly (readonly number[])[],
): number {
  let sum = 0;
  forNodesIn(mesh.y, yRange, (j, r, height) =>
    forNodesIn(mesh.x, xRange, (i, s, width) => {
      sum += width * height * mesh.localValue(u, j * mesh.x.cells + i, s, r);
    }),
  );
  return sum;
}

/** ‖q_h‖_E: the square of (10), integrated over the rows and over the columns. */
export function energyNormOn(mesh: Mesh, rho: Float64Array, q: Float64Array): number {
  if (mesh.dimension === 1) return energyNorm(mesh.x, rho, q);
  const squares = sectionsOf(mesh, mesh.degree + 1).map(
    (line) =>
      line.weight * energyNorm(mesh.axes[line.axis], line.restrict(rho), line.restrict(q)) ** 2,
  );
  return Math.sqrt(squares.reduce((a, b) => a + b));
}
