import type { Model } from "../problem/model.js";
import type { Space } from "../space/space.js";

/** A peak is two cells, and its neighbourhood this many more on each side. */
const NEIGHBOURS = 5;
/** The share of its neighbourhood's mass from which a peak is as narrow as the mesh can show. */
const COLLAPSED = 0.75;

export interface Peak {
  readonly x: number;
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
  return { x, width: widths[top], mass, massAround };
}

/**
 * The peak that is blowing up, if one is: it has reached the mesh scale, and W would squeeze it
 * further at every smaller scale. So a narrow start, a narrow well or a narrow equilibrium is none.
 */
export function collapsingPeak(model: Model, space: Space, rho: Float64Array): Peak | undefined {
  const { H, kernel } = model;
  const peak = (model.W ?? kernel) && model.capacity === Infinity && highestPeak(space, rho);
  if (!peak || !(peak.mass > COLLAPSED * peak.massAround)) return undefined;
  const m = peak.massAround;
  // Within the peak a kernel acts as a W, once its values on the diagonal are taken off.
  const K = (y: number, z: number): number => kernel?.value(peak.x + y, peak.x + z) ?? 0;
  const inward = peak.x > space.edges[0] + space.length / 2 ? -1 : 1;
  const W = (z: number): number =>
    (model.W?.(z) ?? 0) + K(0, inward * z) - (K(0, 0) + K(inward * z, inward * z)) / 2;
  // What W gains and H loses when a uniform blob of this mass halves its width.
  const gain = (width: number): number => ((m * m) / 2) * (W(width / 3) - W(width / 6));
  const internal = (width: number): number => (H ? width * H.value(m / width) : 0);
  const widths = Array.from({ length: 12 }, (_, n) => peak.width / 2 ** n);
  const squeezed = widths.every((w) => gain(w) > (1 + 1e-6) * (internal(w / 2) - internal(w)));
  // A smooth W gains a quarter as much at each halving, and takes for ever to reach a point.
  const roundOff = 1e-14 * m * m * (kernel?.size ?? 0);
  return squeezed && gain(widths[11]) > 0.26 * gain(widths[10]) + roundOff ? peak : undefined;
}
