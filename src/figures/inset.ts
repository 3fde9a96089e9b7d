/**
 * A magnified part of a curve, inside its chart. Vega-Lite has no nested views, so the inset is
 * drawn in the coordinates of the chart, which also makes it follow any change of size.
 */
import { checkInterval, extent, padded, roundStep, tooltip, type Interval } from "./axes.js";
import { checkOptions, GUIDE, type Chart } from "./chart.js";
import { inlineData } from "./csv.js";
import { marks, simplify, within, type Curve, type Point } from "./curves.js";
import { textWidth } from "./lettering.js";
import type { Look } from "./style.js";
import { typeset } from "./text.js";

export interface InsetOptions {
  /** The interval to magnify. */
  x: readonly number[];
  /** Default: the range of the series there. */
  y?: readonly number[];
  /** Which series, one or several, counted from 0. Default: the last. */
  series?: number | readonly number[];
}

// As fractions of the plot. Labels get at least the room that they need in a half-page panel.
const [WIDTH, HEIGHT, MARGIN] = [0.28, 0.25, 0.035];
const [NARROW_PLOT, LOW_PLOT] = [260, 160];
/** Ticks with more digits than this are counted from the least value. */
const MOST_DIGITS = 4;

type Tick = { value: number; text: string };

/** Two round values in an interval, and their labels. */
function ticks([low, high]: Interval): Tick[] {
  const step = roundStep((high - low) / 2.5);
  const values = [Math.ceil(low / step), Math.floor(high / step)].map((n) =>
    Number((n * step).toPrecision(15)),
  );
  const isExtreme = Math.max(-low, high) < 1e-3 || Math.max(-low, high) >= 1e5;
  const decimals = Math.max(...values.map((value) => String(value).split(".")[1]?.length ?? 0));
  return values.map((value) => {
    const power = value
      .toExponential()
      .replace(/e\+?(.*)/, "×10^{$1}")
      .replace(/^(-?)1×/, "$1");
    const text = value === 0 ? "0" : isExtreme ? power : value.toFixed(Math.min(decimals, 20));
    return { value, text: typeset(text.replace(/^-/, "−")) };
  });
}

/** The vertical ticks. Where they would be long, they give a multiple of `name` − min instead. */
function levels(y: Interval, least: number, name: string): { ticks: Tick[]; heading?: string } {
  const plain = ticks(y);
  const isShort = plain.every(
    ({ value }) => value.toExponential().replace(/e.*|\D/g, "").length <= MOST_DIGITS,
  );
  if (isShort || !(least >= y[0] && least < y[1])) return { ticks: plain };
  const step = roundStep(y[1] - least);
  const [multiple, exponent] = step.toExponential().split("e").map(Number);
  const zero = { value: least, text: "0" };
  return {
    ticks: [zero, { value: least + step, text: String(multiple) }],
    heading: typeset(`10^{${-exponent}} (${name} − min)`),
  };
}

interface Room {
  /** For the labels, as fractions of the plot. */
  left: number;
  below: number;
  above: number;
}

/**
 * The place, at the top or the bottom, where the y-axis must grow least to keep the data clear.
 * Heights are fractions of the plot as it is before it grows.
 */
function place(
  curves: Point[][],
  [x0, x1]: Interval,
  room: Room,
): { left: number; bottom: number; heights: Interval } {
  const free = Math.max(0.2, 1 - (2 * MARGIN + HEIGHT + room.below + room.above));
  const lefts = [1 - MARGIN - WIDTH, MARGIN + room.left, (1 + room.left - WIDTH) / 2];
  const places = lefts.flatMap((left) => {
    const [from, to] = [left - room.left - MARGIN, left + WIDTH + MARGIN];
    const span: Interval = [x0 + from * (x1 - x0), x0 + to * (x1 - x0)];
    const [low, high] = extent(
      curves.flatMap((points) => within(points, span, true).map((p) => p[1])),
    );
    const raised: Interval = [0, Math.max(1, high / free)];
    const lowered: Interval = [Math.min(0, 1 - (1 - low) / free), 1];
    return [
      { left, bottom: 1 - MARGIN - room.above - HEIGHT, heights: raised },
      { left, bottom: MARGIN + room.below, heights: lowered },
    ];
  });
  const length = ({ heights }: { heights: Interval }): number => heights[1] - heights[0];
  // A slight gain is not worth another place than in the panel beside it.
  return places.reduce((best, next) => (length(next) < 0.95 * length(best) ? next : best));
}

const at = ([from, to]: Interval, s: number): number => from + s * (to - from);
const slope = (from: Interval, to: Interval): number => (to[1] - to[0]) / (from[1] - from[0]);
const map = (value: number, from: Interval, to: Interval): number =>
  to[0] + (value - from[0]) * slope(from, to);

interface Host {
  x: Interval;
  /** The domain of each curve's axis, and that of the left one, in which the inset is drawn. */
  y: Interval[];
  main: Interval;
  fixedY: boolean;
  look: Look;
  /** Of the plot, in pixels. */
  size: readonly number[];
}

/** The layers of an inset, and how each y-domain of the chart must grow to make room for it. */
export function inset(
  curves: Curve[],
  options: InsetOptions,
  chart: Host,
): { layers: Chart[]; grow: (domain: Interval) => Interval } {
  checkOptions("inset", options, ["x", "y", "series"]);
  checkInterval("inset.x", options.x);
  if (options.y) checkInterval("inset.y", options.y);
  const chosen = [options.series ?? curves.length - 1].flat().map((i) => curves[i]);
  if (chosen.length === 0 || chosen.some((curve) => !curve))
    throw new RangeError(`inset.series must be from 0 to ${curves.length - 1}.`);
  const x = options.x as Interval;
  const points = chosen.flatMap((curve) => within(curve.points, x));
  if (points.length < 2) throw new RangeError(`inset.x = [${x}] holds under two points. Widen it.`);
  const range = extent(points.map((p) => p[1]));
  const y = (options.y as Interval) ?? padded(range, 0.12);

  const { face, small } = chart.look;
  const isNamed = chosen.length === 1 && chosen[0].label && textWidth(chosen[0].label, 1) < 2;
  const { ticks: yLabels, heading } = levels(y, range[0], isNamed ? chosen[0].label : "y");
  const labelWidth = Math.max(...yLabels.map(({ text }) => textWidth(text, small, face))) + 5;
  const [across, up] = [Math.min(chart.size[0], NARROW_PLOT), Math.min(chart.size[1], LOW_PLOT)];
  const line = (small + 5) / up;
  const overhang = heading ? textWidth(heading, small, face) - WIDTH * across : 0;
  const beside = Math.min(Math.max(labelWidth, overhang) / across, 1 - 2 * MARGIN - WIDTH);
  const room = { left: beside, below: line, above: heading ? line : 0 };
  const scaled = curves.map(({ points }, i) =>
    points.map(([x, y]): Point => [x, map(y, chart.y[i], [0, 1])]),
  );
  const { left, bottom, heights } = place(scaled, chart.x, room);
  const grow = (one: Interval): Interval =>
    chart.fixedY ? one : [at(one, heights[0]), at(one, heights[1])];
  const domain = grow(chart.main);
  const boxX: Interval = [at(chart.x, left), at(chart.x, left + WIDTH)];
  const boxY: Interval = [at(domain, bottom), at(domain, bottom + HEIGHT)];
  const formula = (field: string, from: Interval, to: Interval): Chart => ({
    calculate: `${to[0]} + (datum.${field} - (${from[0]})) * ${slope(from, to)}`,
    as: `${field}Inset`,
  });

  const guide = (values: object[], mark: Chart, encoding: Chart): Chart => ({
    description: GUIDE,
    data: { values },
    mark: { ...mark, clip: true },
    encoding,
  });
  const corners = { x2: { field: "x2" }, y2: { field: "y2" } };
  const box = ([x, x2]: Interval, [y, y2]: Interval, fill: string): Chart =>
    guide([{ x, x2, y, y2 }], { type: "rect", fill, stroke: "#444", strokeWidth: 0.7 }, corners);
  const source = y.map((end) =>
    map(end, chart.y[curves.indexOf(chosen[0])], chart.main),
  ) as Interval;
  const halfHeight = Math.max((source[1] - source[0]) / 2, 0.025 * (domain[1] - domain[0]));
  const xTicks = ticks(x).map(({ value, text }) => ({ x: map(value, x, boxX), y: boxY[0], text }));
  const yTicks = yLabels.map(({ value, text }) => ({ x: boxX[0], y: map(value, y, boxY), text }));
  const text = { text: { field: "text" } };
  const tick = { type: "point", color: "#444", strokeWidth: 0.7, opacity: 1, size: 25 };
  const magnified = ({ points, sampled }: Curve): Point[] =>
    sampled ? simplify(within(points, x), (y[1] - y[0]) / 1000) : within(points, x);
  // A lone curve needs no dashes, which would hide the detail that the inset is there to show.
  const solid = (curve: Curve): Curve => ({ ...curve, dash: curve.dash && [1, 0] });
  const layers = [
    box(x, [at(source, 0.5) - halfHeight, at(source, 0.5) + halfHeight], "transparent"),
    box(boxX, boxY, "white"),
    guide(xTicks, { ...tick, shape: "M0,0L0,1" }, {}),
    guide(yTicks, { ...tick, shape: "M0,0L-1,0" }, {}),
    guide(xTicks, { type: "text", baseline: "top", dy: 4 }, text),
    guide(yTicks, { type: "text", align: "right", dx: -4 }, text),
    ...(heading ? [heading] : []).map((words) =>
      guide(
        [{ x: boxX[1], y: boxY[1], text: words }],
        { type: "text", align: "right", baseline: "bottom", dy: -2 },
        text,
      ),
    ),
    ...chosen.map((curve) => ({
      description: `${curve.label} inset`,
      data: inlineData(["x", "y"], magnified(curve)),
      transform: [
        { calculate: `inrange(datum.y, [${y}]) ? datum.y : NaN`, as: "y" },
        formula("x", x, boxX),
        formula("y", y, boxY),
      ],
      encoding: {
        x: { field: "xInset" },
        y: { field: "yInset" },
        color: { value: curve.color },
        tooltip: tooltip({ x: "x", y: curve.label || "y" }),
      },
      layer: marks(chosen.length === 1 ? solid(curve) : curve).map((mark) => ({ mark })),
    })),
  ];
  return { layers, grow };
}
