import type { Mesh } from "../../core/mesh.js";
import type { Model, SystemModel } from "../../problem/model.js";
import { Solution } from "../../solution/solution.js";
import { cellsAround } from "../../space/neighbours.js";

/** A peak is two cells, or two by two, and its neighbourhood this many more on each side. */
const NEIGHBOURS = 5;
/** The share of its neighbourhood's mass from which a peak is as narrow as the mesh can show. */
const COLLAPSED = 0.75;
/** In the plane, below degree 2, a collapse may stall before that. */
const COLLAPSED_EARLY = 2 / 3;
/** With fewer cells along a side, a wide peak fills four of them too. */
const FEWEST = 8;
/** The directions over which W is averaged, on a line and in the plane. */
const ANGLES = [[0], Array.from({ length: 16 }, (_, n) => (Math.PI * (n + 0.5)) / 16)];
/** W must win over H at each of so many halvings of the width. */
const HALVINGS = 12;
/** A smooth W gains a quarter as much at each halving, and takes for ever to reach a point. */
const SMOOTH_GAIN = 0.26;

interface Peak {
  readonly place: readonly number[];
  readonly mass: number;
  readonly massAround: number;
}

/** The highest cell with its heavier neighbour. Undefined if the mesh is too small to tell. */
function peakOnLine({ x: axis }: Mesh, rho: Float64Array, top: number): Peak | undefined {
  const { cells, modes, widths, periodic } = axis;
  if (cells < 2 * NEIGHBOURS + 2) return undefined;
  const index = (i: number): number => (periodic ? (i + cells) % cells : i);
  const massOf = (i: number): number => rho[index(i) * modes] * widths[index(i)] || 0;
  const other = massOf(top - 1) > massOf(top + 1) ? top - 1 : top + 1;
  const first = Math.min(top, other);
  let massAround = 0;
  for (let i = first - NEIGHBOURS; i <= first + 1 + NEIGHBOURS; i++) massAround += massOf(i);
  // The centre of a peak that two cells share is their edge.
  const x = axis.point(top, massOf(other) > massOf(top) / 3 ? other - top : 0);
  return { place: [x], mass: massOf(top) + massOf(other), massAround };
}

/** The same in the plane. Its place is the centre of the mass round the highest cell, weighted by the averages. */
function peakInPlane(plane: Mesh, rho: Float64Array, top: number): Peak | undefined {
  const { modes, widths, axes } = plane;
  if (axes.some((axis) => axis.cells < FEWEST)) return undefined;
  const integral = (cells: number[], f: (cell: number) => number = () => 1): number =>
    cells.reduce((sum, i) => sum + rho[i * modes] * f(i) * widths[i], 0);
  const middle = plane.centre(top);
  const offset = (cell: number, d: number): number => {
    const [{ length, periodic }, z] = [axes[d], plane.centre(cell)[d] - middle[d]];
    return z - (periodic ? length * Math.round(z / length) : 0);
  };
  const [near, around] = [1, 1 + NEIGHBOURS].map((reach) => cellsAround(plane, top, reach));
  const squares = [-1, 1].flatMap((right) =>
    [-1, 1].map((up) => near.filter((i) => right * offset(i, 0) >= 0 && up * offset(i, 1) >= 0)),
  );
  const weight = integral(around, (i) => rho[i * modes]) || 1;
  const place = axes.map((axis, d) => {
    const h = axis.widths[axis.indexOf(top)];
    const slope = (i: number): number => rho[i * modes + axis.modes ** d];
    const moment = integral(around, (i) => rho[i * modes] * offset(i, d) + (slope(i) * h) / 6);
    // Digits far below the cell's size are noise.
    const digits = Math.min(Math.max(Math.ceil(-Math.log10(h / 10)), 0), 100);
    return Number((middle[d] + moment / weight).toFixed(digits)) + 0;
  });
  const mass = Math.max(...squares.map((cells) => integral(cells)));
  return { place, mass, massAround: integral(around) };
}

/**
 * The peak that is blowing up, if one is: it has reached the mesh scale, and W would squeeze it
 * further at every smaller scale. So a narrow start, a narrow well or a narrow equilibrium is none.
 */
export function collapsingPeak(model: Model, mesh: Mesh, rho: Float64Array): Peak | undefined {
  const { H, kernel, axes } = model;
  if (!(model.W ?? kernel) || model.capacity < Infinity) return undefined;
  const { cells, modes, dimension } = mesh;
  let top = 0;
  for (let i = 1; i < cells; i++) if (rho[i * modes] > rho[top * modes]) top = i;
  const peak = (dimension > 1 ? peakInPlane : peakOnLine)(mesh, rho, top);
  const share = dimension > 1 && mesh.degree < 2 ? COLLAPSED_EARLY : COLLAPSED;
  if (!peak || !(peak.mass > share * peak.massAround)) return undefined;
  const m = peak.massAround;
  const [x] = peak.place;
  // Within the peak a kernel acts as a W, once its values on the diagonal are taken off.
  const inward = x > (axes[0].domain[0] + axes[0].domain[1]) / 2 ? -1 : 1;
  const K = (y: number, z: number): number => kernel?.value(x + inward * y, x + inward * z) ?? 0;
  const angles = ANGLES[dimension - 1];
  const W = (z: number): number => {
    const values = angles.map((a) => model.W?.(z * Math.cos(a), z * Math.sin(a)) ?? 0);
    return values.reduce((a, b) => a + b) / angles.length + K(0, z) - (K(0, 0) + K(z, z)) / 2;
  };
  // What W gains and H loses when a uniform blob of this mass halves its width.
  const gain = (width: number): number => ((m * m) / 2) * (W(width / 3) - W(width / 6));
  const internal = (width: number): number =>
    H ? width ** dimension * H.value(m / width ** dimension) : 0;
  const widths = Array.from(
    { length: HALVINGS },
    (_, n) => mesh.widths[top] ** (1 / dimension) / 2 ** n,
  );
  const squeezed = widths.every((w) => gain(w) > (1 + 1e-6) * (internal(w / 2) - internal(w)));
  const [before, last] = widths.slice(-2).map(gain);
  const roundOff = 1e-14 * m * m * (kernel?.size ?? 0);
  return squeezed && last > SMOOTH_GAIN * before + roundOff ? peak : undefined;
}

/** Says where a species is blowing up, if one is. */
export function blowUpIn(
  state: Solution,
  model: SystemModel,
  mesh: Mesh,
): { message: string; place: readonly number[] } | undefined {
  // A shared H may hold it up.
  if (model.names.length > 0 && model.H) return undefined;
  for (const [a, one] of Solution.members(state).entries()) {
    const peak = collapsingPeak(model.species[a], mesh, Solution.density(one));
    if (!peak) continue;
    const message =
      `The mass has concentrated at the mesh scale: ${["two", "four"][mesh.dimension - 1]} cells hold ` +
      `${Math.round((100 * peak.mass) / one.mass)}% of it, and ${model.species[a].W ? "W" : "the kernel"} would squeeze it further. ` +
      "The solution is blowing up: a finer mesh follows it for longer, but ends the same way";
    return { message, place: peak.place };
  }
  return undefined;
}
