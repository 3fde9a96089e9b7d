import type { Model } from "../problem/model.js";
import type { Grid } from "../space/grid.js";
import { cellsAround, Plane } from "../space/plane/plane.js";
import type { Space } from "../space/space.js";

/** A peak is two cells, or three by three, and its neighbourhood this many more on each side. */
const NEIGHBOURS = 5;
/** The share of its neighbourhood's mass from which a peak is as narrow as the mesh can show. */
const COLLAPSED = 0.75;
/** In the plane, W is averaged over these directions. */
const ANGLES = Array.from({ length: 16 }, (_, n) => (Math.PI * (n + 0.5)) / 16);

export interface Peak {
  readonly place: readonly number[];
  readonly width: number;
  readonly mass: number;
  readonly massAround: number;
}

/** The two neighbouring cells with the highest density. Undefined if the mesh is too small to tell. */
function highestPeak(space: Space, rho: Float64Array): Peak | undefined {
  const { cells, modes, widths, periodic } = space;
  if (cells < 2 * NEIGHBOURS + 2) return undefined;
  const index = (i: number): number => (periodic ? (i + cells) % cells : i);
  const massOf = (i: number): number => rho[index(i) * modes] * widths[index(i)] || 0;
  let top = 0;
  for (let i = 1; i < cells; i++) if (rho[i * modes] > rho[top * modes]) top = i;
  const other = massOf(top - 1) > massOf(top + 1) ? top - 1 : top + 1;
  const first = Math.min(top, other);
  let massAround = 0;
  for (let i = first - NEIGHBOURS; i <= first + 1 + NEIGHBOURS; i++) massAround += massOf(i);
  const mass = massOf(top) + massOf(other);
  // The centre of a peak that two cells share is their edge.
  const x = space.point(top, massOf(other) > massOf(top) / 3 ? other - top : 0);
  return { place: [x], width: widths[top], mass, massAround };
}

/** The same in the plane: the highest cell and the eight round it. Its place is their centre of mass. */
function highestInPlane(plane: Plane, rho: Float64Array): Peak | undefined {
  const { cells, modes, widths, axes } = plane;
  if (axes.some((axis) => axis.cells < 2 * NEIGHBOURS + 2)) return undefined;
  let top = 0;
  for (let i = 1; i < cells; i++) if (rho[i * modes] > rho[top * modes]) top = i;
  const sum = (reach: number, f: (i: number) => number): number =>
    cellsAround(plane, top, reach).reduce((total, i) => total + f(i) * widths[i], 0);
  const [mass, massAround] = [1, 1 + NEIGHBOURS].map((reach) => sum(reach, (i) => rho[i * modes]));
  const place = plane.centre(top).map((middle, d) => {
    const { length, periodic, widths: sides } = axes[d];
    const moment = sum(1, (i) => {
      const [x, h] = [plane.centre(i)[d], sides[axes[d].cellOf(plane.centre(i)[d])]];
      const offset = x - middle - (periodic ? length * Math.round((x - middle) / length) : 0);
      return rho[i * modes] * offset + (rho[i * modes + axes[0].modes ** d] * h) / 6;
    });
    // Digits far below the cell's size are noise.
    const unit = 10 ** Math.floor(Math.log10(sides[axes[d].cellOf(middle)] / 100));
    return Math.round((middle + moment / mass) / unit) * unit + 0;
  });
  return { place, width: Math.sqrt(widths[top]), mass, massAround };
}

/**
 * The peak that is blowing up, if one is: it has reached the mesh scale, and W would squeeze it
 * further at every smaller scale. So a narrow start, a narrow well or a narrow equilibrium is none.
 */
export function collapsingPeak(model: Model, grid: Grid, rho: Float64Array): Peak | undefined {
  const { H, kernel } = model;
  if (!(model.W ?? kernel) || model.capacity < Infinity) return undefined;
  const planar = grid instanceof Plane;
  const peak = planar ? highestInPlane(grid, rho) : highestPeak(grid as Space, rho);
  if (!peak || !(peak.mass > COLLAPSED * peak.massAround)) return undefined;
  const m = peak.massAround;
  const [x] = peak.place;
  // Within the peak a kernel acts as a W, once its values on the diagonal are taken off.
  const K = (y: number, z: number): number => kernel?.value(x + y, x + z) ?? 0;
  const inward = x > (model.domain[0] + model.domain[1]) / 2 ? -1 : 1;
  const W = (z: number): number =>
    planar
      ? ANGLES.reduce((sum, a) => sum + model.W!(z * Math.cos(a), z * Math.sin(a)), 0) /
        ANGLES.length
      : (model.W?.(z) ?? 0) + K(0, inward * z) - (K(0, 0) + K(inward * z, inward * z)) / 2;
  // What W gains and H loses when a uniform blob of this mass halves its width.
  const gain = (width: number): number => ((m * m) / 2) * (W(width / 3) - W(width / 6));
  const internal = (width: number): number => {
    const size = planar ? width * width : width;
    return H ? size * H.value(m / size) : 0;
  };
  const widths = Array.from({ length: 12 }, (_, n) => peak.width / 2 ** n);
  const squeezed = widths.every((w) => gain(w) > (1 + 1e-6) * (internal(w / 2) - internal(w)));
  // A smooth W gains a quarter as much at each halving, and takes for ever to reach a point.
  const roundOff = 1e-14 * m * m * (kernel?.size ?? 0);
  return squeezed && gain(widths[11]) > 0.26 * gain(widths[10]) + roundOff ? peak : undefined;
}
