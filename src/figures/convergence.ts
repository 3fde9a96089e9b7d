import { extent, padded } from "./axes.js";
import { checkOptions, GUIDE, type Chart } from "./chart.js";
import { CHART_OPTIONS, plot, type ChartOptions } from "./line-chart.js";
import { MARKERS } from "./style.js";
import { typeset } from "./text.js";

/** One error. Those with the same label, or else the same degree, make a line. */
export interface ConvergencePoint {
  cells: number;
  error: number;
  /** The polynomial degree k, which gives a reference slope of order k + 1. */
  degree?: number;
  /** The entry in the legend. Default: the degree. */
  label?: string;
}

export interface ConvergenceChartOptions extends ChartOptions {
  /** Orders p to draw as N^−p, each beside the line nearest to it in slope. Default: degree + 1. */
  slopes?: readonly number[];
}

/** A reference slope lies this many times below its line, or else above it or further below. */
const SHIFTS = [2.5, 1 / 2.5, 5, 1 / 5, 10, 25];
/** It keeps at least this factor from every line, where there is room. */
const CLEARANCE = 2;

type End = { x: number; y: number };

/** The logarithm of a line's error at any N that it spans, and otherwise NaN. */
function logErrorAt(line: ConvergencePoint[], cells: number): number {
  const i = line.findIndex((b, j) => j > 0 && line[j - 1].cells <= cells && cells <= b.cells);
  if (i < 0) return NaN;
  const [a, b] = [line[i - 1], line[i]];
  const s = Math.log(cells / a.cells) / Math.log(b.cells / a.cells);
  return (1 - s) * Math.log(a.error) + s * Math.log(b.error);
}

/** The least factor between a segment, with the label at its end, and the lines, up to `CLEARANCE`. */
function clearance([a, b]: End[], lines: ConvergencePoint[][]): number {
  const gaps = [0, 0.25, 0.5, 0.75, 1, 1.2, 1.5].flatMap((s) => {
    const x = a.x * (b.x / a.x) ** s;
    const logY = Math.log(a.y) + Math.min(s, 1) * Math.log(b.y / a.y);
    return lines.map((line) => Math.exp(Math.abs(logErrorAt(line, x) - logY)));
  });
  return Math.min(CLEARANCE, ...gaps.filter(Number.isFinite));
}

/**
 * The two ends of each reference slope, beside the line that it suits best. The first at a line
 * lies along its last segment, and any more along its first ones, so that they form no wedge.
 */
function references(orders: readonly number[], lines: ConvergencePoint[][]): End[][] {
  const misfit = (line: ConvergencePoint[], order: number): number => {
    const [a, b] = line.slice(-2);
    return Math.abs(Math.log(a.error / b.error) / Math.log(b.cells / a.cells) - order);
  };
  const suited = orders.map((order) =>
    lines.reduce((best, next) => (misfit(next, order) < misfit(best, order) ? next : best)),
  );
  const obstacles = [...lines];
  return orders.map((order, n) => {
    const line = suited[n];
    const isCloser = (other: number, m: number): boolean =>
      suited[m] === line && (misfit(line, other) - misfit(line, order) || m - n) < 0;
    const rank = orders.filter(isCloser).length;
    const segment = rank === 0 ? line.length - 2 : Math.min(2 * rank - 2, line.length - 2);
    const [a, b] = line.slice(segment);
    const fall = (a.cells / b.cells) ** order;
    const ends = SHIFTS.map((shift) => {
      const start = (shift > 1 ? Math.min : Math.max)(a.error, b.error / fall) / shift;
      return [
        { x: a.cells, y: start },
        { x: b.cells, y: start * fall },
      ];
    }).reduce((best, next) =>
      clearance(next, obstacles) > clearance(best, obstacles) ? next : best,
    );
    obstacles.push(ends.map(({ x, y }) => ({ cells: x, error: y })));
    return ends;
  });
}

/** Errors against the number of cells on logarithmic axes, with reference slopes. */
export function convergenceChart(
  points: readonly ConvergencePoint[],
  options: ConvergenceChartOptions = {},
): Chart {
  checkOptions("convergenceChart", options, ["slopes", ...CHART_OPTIONS]);
  if (
    !Array.isArray(points) ||
    !points.length ||
    points.some((p) => !(p.cells > 0 && "error" in p))
  ) {
    throw new TypeError("convergenceChart: give records such as [{ cells: 16, error: 1e-3 }, …].");
  }
  const lines = new Map<string, ConvergencePoint[]>();
  for (const point of points.toSorted((a, b) => a.cells - b.cells)) {
    const label = point.label ?? (point.degree === undefined ? "error" : `k = ${point.degree}`);
    lines.set(label, [...(lines.get(label) ?? []), point]);
  }
  const shapes = Object.keys(MARKERS).filter((name) => name !== "cross");
  const series = [...lines].map(([label, line], i) => ({
    label,
    x: line.map(({ cells }) => cells),
    y: line.map(({ error }) => error),
    marker: shapes[i % shapes.length],
  }));

  const sloped = [...lines.values()]
    .map((line) => line.filter(({ error }) => error > 0))
    .filter((line) => line.length > 1);
  const degrees = new Set(points.flatMap(({ degree }) => degree ?? []));
  const orders = sloped.length === 0 ? [] : (options.slopes ?? [...degrees].map((k) => k + 1));
  const guides = references([...orders], sloped).map((ends, n) =>
    ends.map((end) => ({ ...end, text: typeset(`N^{${-[...orders][n]}}`) })),
  );
  const ticks = [...new Set(series.flatMap(({ x }) => x))];
  const [first, last] = padded(extent(ticks), 0.06, true);
  const room = guides.length > 0 ? (last / first) ** 0.12 : 1;
  const errors = [...series.flatMap(({ y }) => y), ...guides.flat().map(({ y }) => y)];
  const range = extent(errors.filter((error) => error > 0));
  const domain = range[0] <= range[1] ? padded(range, 0.07, true) : undefined;
  const chart = plot(series, {
    ...options,
    x: { title: "N", log: true, ticks, domain: [first, last * room], ...options.x },
    y: { title: "L^2 error", log: true, domain, ...options.y },
  });
  for (const values of guides) {
    const line = { type: "line", color: "#555", strokeWidth: 0.8, clip: true };
    const text = { type: "text", align: "left", dx: 4, clip: true, text: values[1].text };
    chart.layer.push(
      { description: GUIDE, data: { values }, mark: line },
      { description: GUIDE, data: { values: values.slice(1) }, mark: text },
    );
  }
  return chart;
}
