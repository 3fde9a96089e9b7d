/** A function on a rectangle as a grid of values, and as an image. */
import type { Interval } from "../axes.js";
import { palettePng } from "../indexed-png.js";
import { colorAt, fractionOn, type ColorScale } from "./colors.js";

export type Box = [x: Interval, y: Interval];
export type Surface = (x: number, y: number) => number;

/** The value at (xs[i], ys[j]) is at j·xs.length + i. */
export interface Raster {
  xs: number[];
  ys: number[];
  values: Float64Array;
}

const SHADES = 255;
/** Along the shorter side of a long and narrow rectangle. */
const FEWEST = 0.25;

/** How many points along each side, for as many in all as on a square with `count` a side. */
export function countsFor([[a, b], [c, d]]: Box, count: number): number[] {
  const stretch = Math.min(Math.max(Math.sqrt((d - c) / (b - a)), FEWEST), 1 / FEWEST);
  return [count / stretch, count * stretch].map((n) => Math.max(2, Math.round(n)));
}

/** Evenly spaced, from one end to the other exactly. */
export function evenly([from, to]: Interval, count: number): number[] {
  const at = (s: number): number => Math.min(Math.max(from * (1 - s) + to * s, from), to);
  return Array.from({ length: count }, (_, i) => at(i / (count - 1)));
}

export function tabulate(f: Surface, xs: number[], ys: number[]): Raster {
  const values = new Float64Array(xs.length * ys.length);
  ys.forEach((y, j) => xs.forEach((x, i) => (values[j * xs.length + i] = f(x, y))));
  return { xs, ys, values };
}

/** For each pixel along an axis, its centre, or a point in each of its cells if it holds whole ones. */
function probes(side: Interval, count: number, edges: readonly number[]): [number, number][][] {
  const bounds = evenly(side, count + 1);
  return bounds.slice(1).map((to, i) => {
    const from = bounds[i];
    const inside = edges.filter((edge) => edge > from && edge < to);
    const breaks = [from, ...(inside.length > 1 ? inside : []), to];
    return breaks
      .slice(1)
      .map((end, n) => [(breaks[n] + end) / 2, (end - breaks[n]) / (to - from)]);
  });
}

/** Row by row from the top. A pixel is the mean of its cells, or a narrow peak could fall between two. */
export function pixelsOf(
  f: Surface,
  box: Box,
  counts: readonly number[],
  edges: readonly (readonly number[])[],
): Float64Array {
  const [columns, rows] = box.map((side, axis) => probes(side, counts[axis], edges[axis]));
  const values = new Float64Array(columns.length * rows.length);
  let n = 0;
  for (const row of rows.reverse()) {
    for (const column of columns) {
      for (const [y, height] of row)
        for (const [x, width] of column) values[n] += width * height * f(x, y);
      n++;
    }
  }
  return values;
}

export function rangeOf(all: readonly Float64Array[]): Interval {
  let [low, high] = [Infinity, -Infinity];
  for (const values of all)
    for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** The address of a PNG that holds the image itself. */
export function imageUrl(pixels: Float64Array, width: number, scale: ColorScale): string {
  const fraction = fractionOn(scale);
  const palette = Array.from({ length: SHADES }, (_, i) => colorAt(scale.stops, i / (SHADES - 1)));
  const shades = Uint8Array.from(pixels, (value) => Math.round((SHADES - 1) * fraction(value)));
  return `data:image/png;base64,${palettePng(shades, width, palette, true).toString("base64")}`;
}
