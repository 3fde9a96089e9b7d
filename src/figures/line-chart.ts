import { checkAxis, extent, padded, position, tooltip, zoom } from "./axes.js";
import type { AxisOptions, Interval } from "./axes.js";
import { checkOptions, type Chart } from "./chart.js";
import { inlineData } from "./csv.js";
import { marks, simplify, toCurves, within, type Curve, type Series } from "./curves.js";
import { inset, type InsetOptions } from "./inset.js";
import { frame, FRAME_OPTIONS, plotSize, type FrameOptions } from "./size.js";
import { colorByLabel } from "./legend.js";
import { addRightAxis } from "./right-axis.js";
import { lookOf } from "./style.js";

export interface ChartOptions extends FrameOptions {
  /** The horizontal axis. Default: from the data. */
  x?: AxisOptions;
  /** The vertical axis. Default: from the data. */
  y?: AxisOptions;
}

export interface LineChartOptions extends ChartOptions {
  /** Magnifies a part of one series, in a box that keeps clear of the data. Default: none. */
  inset?: InsetOptions;
}

export const CHART_OPTIONS = [...FRAME_OPTIONS, "x", "y"];

/** How far a drawn curve may be from its function, as a fraction of the plot's height. */
export const DRAWING_TOLERANCE = 2e-4;

/** Text as a Vega expression. Its parser takes the strings "if" and "constructor" for names. */
function literal(text: string): string {
  const pieces = text === "if" || text in Object.prototype ? [text[0], text.slice(1)] : [text];
  return pieces.map((piece) => JSON.stringify(piece)).join(" + ");
}

function xDomain(series: readonly Series[], { domain, log }: AxisOptions): Interval {
  if (domain) return [domain[0], domain[1]];
  const xs = series.flatMap((one) => Array.from(one?.x ?? [])).filter((x) => x > 0 || !log);
  if (xs.length === 0) {
    throw new RangeError("No x to draw: give a series an array x, or set x: { domain: [a, b] }.");
  }
  const hasMarkers = series.some((one) => one.marker || one.line === "none");
  return padded(extent(xs), hasMarkers ? 0.03 : 0, log);
}

/** What a chart of a solution knows about its series, beyond what `lineChart` is given. */
export interface Hints {
  /** Which are dense samples of a function. */
  sampled?: readonly boolean[];
  /** Which belong on a second axis, and its options. */
  right?: { series: readonly boolean[]; axis: AxisOptions };
}

function yDomain(curves: readonly Curve[], across: Interval, y: AxisOptions): Interval {
  if (y.domain) return [y.domain[0], y.domain[1]];
  const range = extent(curves.flatMap(({ points }) => within(points, across).map((p) => p[1])));
  if (range[0] > range[1]) {
    throw new RangeError(
      `Nothing to draw: no y is ${y.log ? "positive" : "finite"} on [${across}].`,
    );
  }
  return padded(range, 0.05, y.log);
}

export function plot(
  series: readonly Series[],
  options: LineChartOptions,
  { sampled = [], right }: Hints = {},
): Chart {
  const { x = {}, y = {} } = options;
  const y2 = right?.axis ?? {};
  checkAxis("x", x);
  checkAxis("y", y);
  checkAxis("y2", y2);
  if (options.inset && (x.log || y.log || y2.log))
    throw new RangeError("An inset needs linear axes.");
  const across = xDomain(series, x);
  const isRight = (_: unknown, i: number): boolean => right?.series[i] ?? false;
  const isLeft = (_: unknown, i: number): boolean => !isRight(_, i);
  const curves = toCurves(series, across, (i) => ({ x: x.log, y: (isRight(0, i) ? y2 : y).log }));
  curves.forEach((curve, i) => (curve.sampled ||= sampled[i] ?? false));
  let up = yDomain(curves.filter(isLeft), across, y);
  let up2 = right ? yDomain(curves.filter(isRight), across, y2) : up;
  const magnified =
    options.inset &&
    inset(curves, options.inset, {
      x: across,
      y: curves.map((_, i) => (isRight(_, i) ? up2 : up)),
      main: up,
      fixedY: !!(y.domain ?? y2.domain),
      look: lookOf(options),
      size: plotSize(options),
    });
  if (magnified) [up, up2] = [up, up2].map(magnified.grow);

  const data = curves.map((curve, i) => {
    const points = within(curve.points, across, true);
    const [[low, high], { log }] = isRight(curve, i) ? [up2, y2] : [up, y];
    const thin = curve.sampled && !curve.marker && !x.log && !log;
    const drawn = thin ? simplify(points, DRAWING_TOLERANCE * (high - low)) : points;
    return {
      description: curve.label,
      data: inlineData(["x", "y"], drawn),
      transform: [{ calculate: literal(curve.label), as: "label" }],
      layer: marks(curve).map((mark): Chart => ({ mark })),
    };
  });
  data.find(isLeft)!.layer[0].params = zoom(right && "x");
  const titles = { x: x.title ?? "x", y: y.title ?? (curves.length === 1 ? curves[0].label : "") };
  const isNamed = titles.y && titles.y !== titles.x && !right;
  const values = tooltip({ x: titles.x, y: isNamed ? titles.y : "y" });
  const tips = curves.length > 1 ? [{ field: "label", title: "series" }, ...values] : values;
  const encoding = { color: colorByLabel(curves), tooltip: tips };
  const view: Chart = {
    encoding: {
      x: position("x", across, { ...x, title: titles.x }),
      y: position("y", up, { ...y, title: titles.y }),
    },
    layer: [{ encoding, layer: data.filter(isLeft) }, ...(magnified?.layers ?? [])],
  };
  if (right)
    addRightAxis(view, data.filter(isRight), position("y", up2, y2), curves.filter(isRight));
  return frame(view, options);
}

/** Any series against x, as lines or markers: `{ x, y }` arrays, or `{ y }` with a function. */
export function lineChart(
  series: Series | readonly Series[],
  options: LineChartOptions = {},
): Chart {
  checkOptions("lineChart", options, [...CHART_OPTIONS, "inset"]);
  const all = [series].flat();
  if (all.length === 0 || all.some((one) => one?.y === undefined)) {
    throw new TypeError("lineChart: give one or more series, such as { label, x: […], y: […] }.");
  }
  return plot(all, options);
}
