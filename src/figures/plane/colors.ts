/** From values to colours, and the bar that shows how. */
import { checkInterval, padded, tickLabels, type AxisOptions, type Interval } from "../axes.js";
import { checkOptions, GUIDE, type Chart } from "../chart.js";
import { typeset } from "../text.js";

export interface ColorOptions extends AxisOptions {
  /**
   * "viridis", "magma", "greys", "blues", "blue-red", or colours "#rrggbb" from low to high.
   * Default: "viridis", but "blue-red" for a function of your own that takes both signs.
   */
  scheme?: string | readonly string[];
}

/** Evenly spaced. The first two are van der Walt and Smith's, which are in the public domain. */
const SCHEMES: Record<string, string> = {
  viridis:
    "440154 481f70 443983 3b528b 31688e 287c8e 21918c 20a486 35b779 5ec962 90d743 c8e020 fde725",
  magma:
    "000004 100b2d 2c115f 51127c 721f81 932b80 b73779 d8456c f1605d fc8961 feb078 fed799 fcfdbf",
  greys: "ffffff 000000",
  blues: "ffffff a9d3ee 4a9fd4 0b66a8 062c5c",
  "blue-red": "0a3b70 4a9fd4 ffffff e8843c 7a1f05",
};

/** How far below the greatest value a logarithmic scale goes, since a density may reach zero. */
const LOG_DEPTH = 1e-6;

export interface ColorScale extends AxisOptions {
  domain: Interval;
  stops: string[];
}

export function stopsOf(scheme: ColorOptions["scheme"] = "viridis"): string[] {
  if (typeof scheme === "string" && Object.hasOwn(SCHEMES, scheme))
    return SCHEMES[scheme].split(" ").map((hex) => `#${hex}`);
  const isColor = (one: unknown): boolean => /^#[\da-f]{6}$/i.test(String(one));
  if (Array.isArray(scheme) && scheme.length > 1 && scheme.every(isColor)) return [...scheme];
  throw new TypeError(
    `There is no colour scheme ${JSON.stringify(scheme)}. ` +
      `Use ${Object.keys(SCHEMES).join(", ")}, or two or more colours "#rrggbb".`,
  );
}

export function checkColor(color: ColorOptions): void {
  checkOptions("color", color, ["title", "domain", "log", "ticks", "scheme"]);
  if (color.domain) checkInterval("color.domain", color.domain, color.log ? 0 : -Infinity);
  stopsOf(color.scheme);
}

/** The scale for values in a range. Those of a density start at zero, and signed ones centre on it. */
export function colorScale(
  [low, high]: Interval,
  kind: "density" | "potential" | "own",
  options: ColorOptions,
): ColorScale {
  // Round-off is no sign.
  const isSigned = kind === "own" && !options.log && Math.min(-low, high) > 1e-9 * (high - low);
  const { scheme = isSigned ? "blue-red" : "viridis", ...axis } = options;
  if (options.log) {
    if (!(high > 0 || options.domain))
      throw new RangeError("Nothing to draw: no value is positive, and the scale is logarithmic.");
    low = Math.max(low, LOG_DEPTH * high);
  } else if (scheme === "blue-red") {
    high = Math.max(-low, high);
    low = -high;
  } else if (kind === "density") [low, high] = [0, high > 0 ? high : 1];
  const domain = options.domain ?? padded([low, high], 0, options.log);
  return { ...axis, domain: [domain[0], domain[1]], stops: stopsOf(scheme) };
}

/** Where a value lies on a scale, from 0 to 1. What lies beyond an end has that end's colour. */
export function fractionOn({ domain, log }: ColorScale): (value: number) => number {
  const map = log ? (value: number): number => Math.log(Math.max(value, 0)) : Number;
  const [from, to] = domain.map((end) => map(end));
  return (value) => Math.min(Math.max((map(value) - from) / (to - from), 0), 1);
}

/** The colour at a fraction of a scheme, as 0xrrggbb. */
export function colorAt(stops: readonly string[], fraction: number): number {
  const along = fraction * (stops.length - 1);
  const i = Math.min(Math.floor(along), stops.length - 2);
  const [from, to] = [stops[i], stops[i + 1]].map((hex) => parseInt(hex.slice(1), 16));
  return [16, 8, 0].reduce((sum, shift) => {
    const [a, b] = [(from >> shift) & 255, (to >> shift) & 255];
    return sum + (Math.round(a + (along - i) * (b - a)) << shift);
  }, 0);
}

/** A layer that draws nothing but the bar. */
export function colorBar(scale: ColorScale): Chart {
  const { domain, log, stops, title } = scale;
  const legend = {
    type: "gradient",
    orient: "right",
    title: title ? typeset(title) : null,
    titleAnchor: "middle",
    titleLimit: 0,
    titlePadding: 5,
    gradientThickness: 8,
    gradientStrokeColor: "black",
    gradientStrokeWidth: 0.6,
    labelOffset: 3,
    labelOverlap: "parity",
    labelSeparation: 2,
    offset: 8,
    ...tickLabels(domain, scale),
  };
  const shades = { domain, range: stops, interpolate: "rgb", ...(log && { type: "log" }) };
  return {
    description: GUIDE,
    data: { values: [{ value: domain[0] }] },
    mark: { type: "rule", strokeWidth: 0, aria: false },
    encoding: {
      x: { value: 0 },
      y: { value: 0 },
      y2: { value: 0 },
      color: { field: "value", type: "quantitative", scale: shades, legend },
    },
  };
}
