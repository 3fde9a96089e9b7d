import type { Mesh } from "../core/mesh.js";
import { PolynomialMinimum } from "../core/minimum.js";
import { TensorMinimum } from "../numerics/tensor-minimum.js";

/** Enough halvings to find a minimum to about 1e-12 of a cell's range. */
const DEPTH = 40;

/** The share of its distance from `enough` to which a minimum is bracketed. */
const TOLERANCE = 1e-9;

const onLine: PolynomialMinimum[] = [];
const inPlane: TensorMinimum[] = [];

/** The least value of u in a cell. It need not be exact if it is above `enough`. */
export function minimumIn(mesh: Mesh, u: Float64Array, cell: number, enough: number): number {
  const { degree, modes } = mesh;
  if (mesh.dimension === 1) {
    return (onLine[degree] ??= new PolynomialMinimum(degree)).of(u, cell * modes);
  }
  const search = (inPlane[degree] ??= new TensorMinimum(degree, DEPTH, TOLERANCE));
  search.find(u, cell * modes, enough);
  return search.upper;
}

/** The true minimum of u. A cell is searched only if the bound |P_j| ≤ 1 cannot rule it out. */
export function minimumOf(mesh: Mesh, u: Float64Array): number {
  const { cells, modes } = mesh;
  let minimum = Infinity;
  for (let i = 0; i < cells; i++) minimum = Math.min(minimum, u[i * modes]);
  for (let i = 0; i < cells; i++) {
    let bound = u[i * modes];
    for (let j = 1; j < modes; j++) bound -= Math.abs(u[i * modes + j]);
    if (bound < minimum) minimum = Math.min(minimum, minimumIn(mesh, u, i, minimum));
  }
  return minimum;
}
