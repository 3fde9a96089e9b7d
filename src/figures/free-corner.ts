/** Finds room for a legend inside a plot, from the data in its spec. */
import type { Chart } from "./chart.js";
import { columnsOf } from "./csv.js";

/** In pixels from the bottom left of the plot. */
type Spot = [x: number, y: number];

function fraction(value: number, scale: Chart = {}): number {
  const map = scale.type === "log" ? Math.log : Number;
  const [from, to] = (scale.domain ?? []).map((end: number) => map(end));
  return (map(value) - from) / (to - from);
}

/** About what a short note covers, to either side of its anchor. */
const NOTE = [22, 7];

/** Rectangles, by two opposite corners, that together cover what a view and its layers draw. */
function covers(view: Chart, plot: Chart, scales: Chart, data?: unknown): [Spot, Spot][] {
  const { x, y } = view.encoding ?? {};
  // The curves of an inset lie within its box.
  if (x?.field === "xInset") return [];
  scales = { x: x?.scale ?? scales.x, y: y?.scale ?? scales.y };
  data = view.data?.values ?? data;
  if (view.layer) return view.layer.flatMap((layer: Chart) => covers(layer, plot, scales, data));
  const columns = Object.fromEntries(columnsOf(data));
  const spots = (xs: unknown[] = [], ys: unknown[] = []): Spot[] =>
    xs.map((at, i) => [
      plot.width * fraction(Number(at), scales.x),
      plot.height * fraction(Number(ys[i]), scales.y),
    ]);
  const [points, far] = [spots(columns.x, columns.y), spots(columns.x2, columns.y2)];
  const type = view.mark?.type ?? view.mark;
  if (type !== "line") {
    const [dx, dy] = type === "text" ? NOTE : [2, 2];
    return points.map(([x, y], i) => [[x - dx, y - dy], far[i] ?? [x + dx, y + dy]]);
  }
  return points.slice(1).flatMap((b, i) => {
    const a = points[i];
    // A slider's data hold one curve for each time.
    if (columns.t?.[i] !== columns.t?.[i + 1]) return [];
    const pieces = Math.min(Math.ceil(Math.hypot(b[0] - a[0], b[1] - a[1]) / 3), 300) || 0;
    const at = (n: number): Spot => [0, 1].map((k) => a[k] + ((b[k] - a[k]) * n) / pieces) as Spot;
    return Array.from({ length: pieces }, (_, n): [Spot, Spot] => [at(n), at(n + 1)]);
  });
}

/** The first of the corners in which a box of this size, in pixels, would hide nothing. */
export function freeCorner(
  plot: Chart,
  corners: readonly string[],
  width: number,
  height: number,
): string | undefined {
  if (width > plot.width || height > plot.height) return undefined;
  const drawn = covers(plot, plot, {});
  return corners.find((corner) => {
    const left = corner.endsWith("left") ? 0 : plot.width - width;
    const bottom = corner.startsWith("bottom") ? 0 : plot.height - height;
    const meets = (a: number, b: number, from: number, length: number): boolean =>
      Math.max(a, b) >= from && Math.min(a, b) <= from + length;
    return !drawn.some(
      ([a, b]) => meets(a[0], b[0], left, width) && meets(a[1], b[1], bottom, height),
    );
  });
}
