import type { Mesh } from "../../core/mesh.js";
import { cellsAround } from "../../space/neighbours.js";
import type { Model } from "../../problem/model.js";

/** A peak is two cells, or two by two, and its neighbourhood this many more on each side. */
const NEIGHBOURS = 5;
/** The share of its neighbourhood's mass from which a peak is as narrow as the mesh can show. */
const COLLAPSED = 0.75;
/** In the plane, below degree 2, a collapse may stall before that. */
const COLLAPSED_EARLY = 2 / 3;
/** With fewer cells along a side, a wide peak fills four of them too. */
const FEWEST = 8;
/** In the plane, W is averaged over these directions. */
const ANGLES = Array.from({ length: 16 }, (_, n) => (Math.PI * (n + 0.5)) / 16);

export interface Peak {
  readonly place: readonly number[];
  readonly width: number;
  readonly mass: number;
  readonly massAround: number;
}

/** The two neighbouring cells with the highest density. Undefined if the mesh is too small to tell. */
function highestPeak(space: Mesh, rho: Float64Array): Peak | undefined {
  const { cells, modes, widths, periodic } = space.x;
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
  const x = space.x.point(top, massOf(other) > massOf(top) / 3 ? other - top : 0);
  return { place: [x], width: widths[top], mass, massAround };
}

/** The same in the plane. Its place is the centre of the mass round the highest cell, weighted by the averages. */
function highestInPlane(plane: Mesh, rho: Float64Array): Peak | undefined {
  const { cells, modes, widths, axes } = plane;
  if (axes.some((axis) => axis.cells < FEWEST)) return undefined;
  let top = 0;
  for (let i = 1; i < cells; i++) if (rho[i * modes] > rho[top * modes]) top = i;
  const massOf = (some: { index: number }[]): number =>
    some.reduce((sum, { index }) => sum + rho[index * modes] * widths[index], 0);
  const middle = plane.centre(top);
  const [near, around] = [1, 1 + NEIGHBOURS].map((reach) =>
    cellsAround(plane, top, reach).map((index) => ({
      index,
      offsets: plane.centre(index).map((x, d) => {
        const { length, periodic } = axes[d];
        return x - middle[d] - (periodic ? length * Math.round((x - middle[d]) / length) : 0);
      }),
    })),
  );
  const squares = [-1, 1].flatMap((right) =>
    [-1, 1].map((up) => near.filter(({ offsets: [x, y] }) => right * x >= 0 && up * y >= 0)),
  );
  const weight = around.reduce(
    (sum, { index }) => sum + rho[index * modes] ** 2 * widths[index],
    0,
  );
  const place = axes.map((axis, d) => {
    const h = axis.widths[axis.cellOf(middle[d])];
    const moment = around.reduce((sum, { index, offsets }) => {
      const [average, slope] = [0, axis.modes ** d].map((mode) => rho[index * modes + mode]);
      return sum + average * (average * offsets[d] + (slope * h) / 6) * widths[index];
    }, 0);
    // Digits far below the cell's size are noise.
    const digits = Math.min(Math.max(Math.ceil(-Math.log10(h / 10)), 0), 100);
    return Number((middle[d] + moment / (weight || 1)).toFixed(digits)) + 0;
  });
  return {
    place,
    width: Math.sqrt(widths[top]),
    mass: Math.max(...squares.map(massOf)),
    massAround: massOf(around),
  };
}

/**
 * The peak that is blowing up, if one is: it has reached the mesh scale, and W would squeeze it
 * further at every smaller scale. So a narrow start, a narrow well or a narrow equilibrium is none.
 */
export function collapsingPeak(model: Model, grid: Mesh, rho: Float64Array): Peak | undefined {
  const { H, kernel } = model;
  if (!(model.W ?? kernel) || model.capacity < Infinity) return undefined;
  const planar = grid.dimension === 2;
  const peak = planar ? highestInPlane(grid, rho) : highestPeak(grid, rho);
  const share = planar && grid.degree < 2 ? COLLAPSED_EARLY : COLLAPSED;
  if (!peak || !(peak.mass > share * peak.massAround)) return undefined;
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
