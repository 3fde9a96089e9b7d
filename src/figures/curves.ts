/** A series as the user gives it, and as a curve ready to draw. */
import { checkOptions, type Chart } from "./chart.js";
import type { Interval } from "./axes.js";
import { COLORS, DASHES, MARKER_RADIUS, MARKERS } from "./style.js";
import { typeset } from "./text.js";

export interface SeriesStyle {
  /** The legend's entry. As in every label, `$…$` is TeX, and `ρ_h` and `L^2` are typeset. */
  label?: string;
  /** blue, red, green, black, purple, orange, sky, grey or "#rrggbb". Default: those in turn. */
  color?: string;
  /** solid, dashed, dotted, dash-dot, long-dash or none. Default: a different one for each series. */
  line?: string;
  /** circle, cross, square, triangle, diamond or plus. Default: none, unless there is no line. */
  marker?: string;
}

/** One curve of a `lineChart`. */
export interface Series extends SeriesStyle {
  /** May be left out if `y` is a function, which is then drawn across the chart. */
  x?: ArrayLike<number>;
  /** The values at `x`, or a function of x. */
  y: ArrayLike<number> | ((x: number) => number);
}

export type Point = [x: number, y: number];

export interface Curve {
  label: string;
  /** A y of NaN is a gap. */
  points: Point[];
  color: string;
  dash?: number[];
  marker?: string;
  /** Densely sampled from a function, so that points on a straight stretch may be left out. */
  sampled: boolean;
}

const STYLE_OPTIONS = ["label", "color", "line", "marker"];
const FUNCTION_SAMPLES = 2000;

export function checkStyles(styles: readonly SeriesStyle[]): void {
  if (!Array.isArray(styles)) {
    throw new TypeError('styles must be an array, one for each curve: [{ color: "red" }, …].');
  }
  styles.forEach((style) => checkOptions("styles", style, STYLE_OPTIONS));
}

function choose<T>(name: string, choices: Record<string, T>, choice: string | number): T {
  const all = Object.values(choices);
  if (typeof choice === "number") return all[choice % all.length];
  if (Object.hasOwn(choices, choice)) return choices[choice];
  throw new TypeError(`There is no ${name} "${choice}". Use ${Object.keys(choices).join(", ")}.`);
}

function pointsOf({ x, y, label }: Series, [from, to]: Interval, log: boolean): Point[] {
  if (typeof y === "function") {
    const across = (_: unknown, i: number): number => {
      const s = i / FUNCTION_SAMPLES;
      return log ? from * (to / from) ** s : from * (1 - s) + to * s;
    };
    const xs = x ?? Array.from({ length: FUNCTION_SAMPLES + 1 }, across);
    return Array.from(xs, (at): Point => [at, y(at)]);
  }
  if (x?.length === undefined || x.length !== y?.length) {
    throw new TypeError(
      `The series "${label ?? ""}" needs arrays x and y of one length, ` +
        `but they have ${x?.length} and ${y?.length} values.`,
    );
  }
  return Array.from(x, (at, i): Point => [at, y[i]]);
}

/** Styles each series, samples the functions over `domain`, and marks what cannot be drawn. */
export function toCurves(
  series: readonly Series[],
  domain: Interval,
  logOf: (index: number) => { x?: boolean; y?: boolean },
): Curve[] {
  const drawable = (value: number, positive = false): boolean =>
    Number.isFinite(value) && (value > 0 || !positive);
  const labels = new Set<string>();
  return series.map((one, i) => {
    checkOptions("series", one, ["x", "y", ...STYLE_OPTIONS]);
    const { color, marker } = one;
    const log = logOf(i);
    // A line through one point would be invisible.
    const line = one.x?.length === 1 ? "none" : one.line;
    let label = typeset(String(one.label ?? (series.length > 1 ? `series ${i + 1}` : "")));
    if (labels.has(label)) label += ` (${i + 1})`;
    labels.add(label);
    return {
      label,
      points: pointsOf(one, domain, log.x ?? false)
        .filter(([x]) => drawable(x, log.x))
        .map(([x, y]): Point => [x, drawable(y, log.y) ? y : NaN]),
      color: /^#[\da-f]{3,8}$/i.test(color ?? "") ? color! : choose("color", COLORS, color ?? i),
      dash: line === "none" ? undefined : choose("line", DASHES, line ?? i),
      marker: marker || line === "none" ? choose("marker", MARKERS, marker ?? i) : undefined,
      sampled: typeof one.y === "function" && !one.x,
    };
  });
}

/** The points over an interval, and with `neighbours` those that lead a line out of it. */
export function within(points: Point[], [from, to]: Interval, neighbours = false): Point[] {
  const side = ([x]: Point): number => (x < from ? -1 : x > to ? 1 : 0);
  const leadsOut = (point: Point, i: number): boolean =>
    [points[i - 1], points[i + 1]].some((next) => next && side(next) !== side(point));
  return points.filter((point, i) => side(point) === 0 || (neighbours && leadsOut(point, i)));
}

const heightOver = ([x0, y0]: Point, [x, y]: Point, [x1, y1]: Point): number =>
  Math.abs(y - y0 - ((y1 - y0) * (x - x0)) / (x1 - x0));

/** Leaves out points that are within `tolerance` of the line through the rest (Douglas–Peucker). */
export function simplify(
  points: Point[],
  tolerance: number,
  missOf: typeof heightOver = heightOver,
): Point[] {
  const keep = points.map((_, i) => i === 0 || i === points.length - 1);
  const spans = [[0, points.length - 1]];
  for (const [first, last] of spans) {
    let [worst, distance] = [-1, tolerance];
    for (let i = first + 1; i < last; i++) {
      const miss = missOf(points[first], points[i], points[last]);
      if (Number.isNaN(miss)) keep[i] = true;
      else if (miss > distance) [worst, distance] = [i, miss];
    }
    if (worst < 0) continue;
    keep[worst] = true;
    spans.push([first, worst], [worst, last]);
  }
  return points.filter((_, i) => keep[i]);
}

/** The marks that draw a curve: its line, its markers, or both. */
export function marks({ dash, marker }: Pick<Curve, "dash" | "marker">): Chart[] {
  const point = { type: "point", filled: false, opacity: 1, strokeWidth: 0.9, clip: true };
  // A line has a tooltip only at its first point, so invisible points carry the others.
  const hover = marker ? {} : { point: { opacity: 0, filled: false, size: 60 } };
  return [
    ...(dash ? [{ type: "line", strokeDash: dash, order: false, clip: true, ...hover }] : []),
    ...(marker ? [{ ...point, shape: marker, size: (2 * MARKER_RADIUS) ** 2 }] : []),
  ];
}
