import type { Mesh } from "../../../core/mesh.js";
import { brief } from "../../../problem/checks.js";

/** Up to here the factors also fit in the 2 GB that the kernels can address. */
const MAX_GIGABYTES = 3;

/** For each unknown: its share of its cell's factors and of each halving's, and the other arrays. */
function gigabytes(nx: number, ny: number, n: number): number {
  const numbers = n * (n + 8) + 16 * Math.log2(Math.min(nx, ny)) + 140;
  return 8e-9 * nx * ny * n * n * numbers;
}

/** Refuses a mesh in the plane that would need too much memory. */
export function checkMemory(space: Mesh, densities: number): void {
  if (space.dimension === 1) return;
  const { x, y, degree } = space;
  const need = (nx: number, ny: number): number => densities * gigabytes(nx, ny, degree + 1);
  if (need(x.cells, y.cells) <= MAX_GIGABYTES) return;
  let side = 1;
  while (need(side + 1, side + 1) <= MAX_GIGABYTES) side++;
  throw new RangeError(
    `implicitDg() would need about ${brief(need(x.cells, y.cells), 2)} GB for ${x.cells} × ${y.cells} ` +
      `cells of degree ${degree}, and its limit is ${MAX_GIGABYTES} GB. ` +
      `Use fewer (${side} × ${side} fit), or a lower degree.`,
  );
}
