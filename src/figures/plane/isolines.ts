/** The lines on which a function takes a value, by marching squares. */
import { roundStep, type Interval } from "../axes.js";
import { simplify, type Point } from "../curves.js";
import { countsFor, evenly, tabulate, type Box, type Raster, type Surface } from "./raster.js";

/** About how many levels at round values, or the levels themselves. */
export type Levels = number | readonly number[];

const MOST_LEVELS = 50;
/** How far a line may be from the points found on it, as a fraction of the rectangle. */
const TOLERANCE = 5e-4;

export function checkLevels(name: string, levels: Levels): void {
  const count = Array.isArray(levels) && levels.every(Number.isFinite) ? levels.length : levels;
  if (Number.isInteger(count) && Number(count) >= 1 && Number(count) <= MOST_LEVELS) return;
  throw new RangeError(
    `${name} must be a count from 1 to ${MOST_LEVELS}, or as many values such as [0.5, 1], ` +
      `not ${JSON.stringify(levels)}.`,
  );
}

/** Round levels keep clear of the ends of the range, where a plateau would give only noise. */
export function levelsIn([low, high]: Interval, levels: Levels, log = false): number[] {
  if (typeof levels !== "number") return [...new Set(levels)].sort((a, b) => a - b);
  if (log) {
    const [from, to] = [Math.log10(low), Math.log10(high)];
    const powers = levelsIn([from, to], Math.min(levels, Math.ceil(to - from)));
    const whole = powers.filter(Number.isInteger).map((power) => Number(`1e${power}`));
    if (whole.length > 1) return whole;
  }
  if (!(high - low > 1e-10 * Math.max(-low, high))) return [];
  const step = roundStep((1.5 * (high - low)) / (levels + 1));
  const [first, last] = [Math.ceil(low / step + 0.05), Math.floor(high / step - 0.05)];
  return Array.from({ length: last - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(14)),
  );
}

/** Values for contours: evenly spread, and in each cell that would fall between two. */
export function contourRaster(
  f: Surface,
  box: Box,
  count: number,
  edges: readonly (readonly number[])[],
): Raster {
  const [xs, ys] = countsFor(box, count).map((n, axis) => {
    const [[from, to], all] = [box[axis], edges[axis]];
    const narrow = all
      .slice(1)
      .flatMap((edge, i) => (edge - all[i] < (to - from) / n ? (edge + all[i]) / 2 : []));
    const points = [...evenly(box[axis], n), ...narrow.filter((at) => at > from && at < to)];
    return points.sort((a, b) => a - b);
  });
  return tabulate(f, xs, ys);
}

/**
 * Each piece of the contour, from the side of the grid at which it enters a square to that at which
 * it leaves. The side from the point n is 2n along x, and 2n + 1 along y.
 */
function links({ xs, ys, values }: Raster, level: number): Map<number, number> {
  const next = new Map<number, number>();
  const row = xs.length;
  for (let n = 0; n < row * (ys.length - 1); n++) {
    const isHigh = values[n] > level;
    const isFlat =
      values[n + 1] > level === isHigh &&
      values[n + row] > level === isHigh &&
      values[n + row + 1] > level === isHigh;
    if (isFlat || n % row === row - 1) continue;
    // Anticlockwise, each side following its corner.
    const corners = [n, n + 1, n + row + 1, n + row].map((corner) => values[corner] - level);
    const sides = [2 * n, 2 * (n + 1) + 1, 2 * (n + row), 2 * n + 1];
    const crossed = [0, 1, 2, 3].filter((k) => corners[k] > 0 !== corners[(k + 1) % 4] > 0);
    // At a saddle, the centre decides which corners are joined.
    const turn = corners.reduce((a, b) => a + b) > 0 ? 1 : crossed.length - 1;
    crossed.forEach((k, i) => {
      if (corners[k] > 0) next.set(sides[k], sides[crossed[(i + turn) % crossed.length]]);
    });
  }
  return next;
}

/** The contour's lines one after another, with a gap after each. A closed one ends where it began. */
export function isolines(raster: Raster, level: number): Point[] {
  const { xs, ys, values } = raster;
  const [width, height] = [xs, ys].map((all) => all.at(-1)! - all[0]);
  const crossing = (side: number): Point => {
    const n = side >> 1;
    const [i, j, up] = [n % xs.length, Math.floor(n / xs.length), side & 1];
    const s = (level - values[n]) / (values[n + (up ? xs.length : 1)] - values[n]);
    return up ? [xs[i], ys[j] + s * (ys[j + 1] - ys[j])] : [xs[i] + s * (xs[i + 1] - xs[i]), ys[j]];
  };
  const distance = ([x0, y0]: Point, [x, y]: Point, [x1, y1]: Point): number => {
    const [u, v] = [(x - x0) / width, (y - y0) / height];
    const [du, dv] = [(x1 - x0) / width, (y1 - y0) / height];
    const s = Math.min(Math.max((u * du + v * dv) / (du * du + dv * dv) || 0, 0), 1);
    return Math.hypot(u - s * du, v - s * dv);
  };
  // Further digits would mean nothing, and would weigh on a notebook.
  const digits = [width, height].map((length) => 4 - Math.floor(Math.log10(length)));
  const rounded = (point: Point): Point =>
    point.map((at, axis) => Number(at.toFixed(Math.min(Math.max(digits[axis], 0), 100)))) as Point;

  const next = links(raster, level);
  const reached = new Set(next.values());
  const open = [...next.keys()].filter((side) => !reached.has(side));
  return [...open, ...next.keys()].flatMap((start): Point[] => {
    if (!next.has(start)) return [];
    const line = [crossing(start)];
    for (let side = start; next.has(side);) {
      const following = next.get(side)!;
      next.delete(side);
      line.push(crossing((side = following)));
    }
    const points = simplify(line, TOLERANCE, distance).map(rounded);
    return [...points, [points.at(-1)![0], NaN]];
  });
}
