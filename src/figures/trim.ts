/**
 * Cuts away what lies far outside a plot. A clip path would hide it, but the rasteriser aborts on
 * such shapes, PDF and TeX have no numbers for them, and viewers work through all their dashes.
 */
import type { Item, Mark } from "./scene.js";

/** In pixels. What lies within this of the plot is left to the clip path. */
const MARGIN = 20;
const HUGE = 1e300;

type Box = Record<"x" | "y", [low: number, high: number]>;

function clamp(value: number, [low, high]: readonly number[]): number {
  return Math.min(Math.max(value, low), high);
}

function clamped(item: Item, box: Box): Item {
  const copy: Item = { ...item };
  for (const [axis, size] of [
    ["x", "width"],
    ["y", "height"],
  ] as const) {
    copy[axis] = clamp(item[axis] ?? 0, box[axis]);
    if (item[size] === undefined) continue;
    const near = [item[`${axis}2`], item[axis] + item[size]].find((end) => end !== undefined);
    copy[size] = clamp(near, box[axis]) - copy[axis];
  }
  return copy;
}

/** Where the segment from a to b crosses the lines that bound the box, in order. */
function crossings(a: Item, b: Item, box: Box): Item[] {
  const found: Item[] = [];
  for (const [axis, other] of ["xy", "yx"] as unknown as ["x" | "y", "x" | "y"][]) {
    for (const bound of box[axis]) {
      if (!((a[axis] - bound) * (b[axis] - bound) < 0)) continue;
      // Measured from the nearer end, since the other may be 10³⁰⁰ away.
      const [near, far] = Math.abs(a[axis] - bound) < Math.abs(b[axis] - bound) ? [a, b] : [b, a];
      const s = (bound - near[axis]) / (far[axis] - near[axis]);
      found.push({ ...a, [axis]: bound, [other]: near[other] + s * (far[other] - near[other]) });
    }
  }
  const along = (p: Item, q: Item, axis: string): number =>
    (p[axis] - q[axis]) * Math.sign(b[axis] - a[axis]);
  return found.sort((p, q) => along(p, q, "x") || along(p, q, "y"));
}

/** The same path inside the box. Outside, it runs along the box's edge. */
function trimPath(points: Item[], box: Box): Item[] {
  for (const point of points) {
    for (const axis of ["x", "y"]) point[axis] = clamp(point[axis] ?? 0, [-HUGE, HUGE]);
  }
  const isStraight = (points[0]?.interpolate ?? "linear") === "linear";
  return points
    .flatMap((point, i) => {
      const last = points[i - 1];
      const joined = isStraight && last && last.defined !== false && point.defined !== false;
      return joined ? [...crossings(last, point, box), point] : [point];
    })
    .map((point) => clamped(point, box));
}

function trimMark({ marktype, items }: Mark, box: Box): Item[] {
  if (marktype === "line" || marktype === "area") return trimPath(items, box);
  // A slider holds an image for each time.
  if (marktype === "image") items = items.filter(({ opacity }) => opacity !== 0);
  const near = items.filter(({ bounds: { x1, x2, y1, y2 } }) => {
    return !(x2 < box.x[0] || x1 > box.x[1] || y2 < box.y[0] || y1 > box.y[1]);
  });
  if (marktype === "rect") return near.map((item) => clamped(item, box));
  if (marktype !== "rule") return near.filter(({ x = 0, y = 0 }) => Number.isFinite(x + y));
  return near.map((item) => {
    const { x = 0, y = 0, x2 = x, y2 = y } = item;
    const ends = [
      { x, y },
      { x: x2, y: y2 },
    ];
    // Of the path along the edge and through the box, the piece through it.
    const path = trimPath(ends, box);
    const through = (p: Item, i: number): boolean =>
      i > 0 && (["x", "y"] as const).every((k) => !box[k].includes((p[k] + path[i - 1][k]) / 2));
    const last = Math.max(1, path.findIndex(through));
    const [from, to] = path.slice(last - 1);
    return { ...item, x: from.x, y: from.y, x2: to.x, y2: to.y };
  });
}

/** Trims every clipped mark of a scene, in place. */
export function trim(scene: Mark): void {
  const visit = (mark: Mark, box?: Box): void => {
    if (mark.role === "legend" || mark.role === "axis") return;
    if (mark.clip === true) {
      const { width = 0, height = 0 } = mark.group;
      box = { x: [-MARGIN, width + MARGIN], y: [-MARGIN, height + MARGIN] };
    }
    if (mark.marktype === "group") {
      for (const { items, x, y } of mark.items) {
        items.forEach((inner: Mark) => visit(inner, x || y ? undefined : box));
      }
    } else if (box) mark.items = trimMark(mark, box);
  };
  visit(scene);
}
