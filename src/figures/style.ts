/** The look of every chart. */
import type { Chart } from "./chart.js";
import { faceOf, FAMILIES, type Face } from "./fonts.js";

/** In pixels. */
export const POINT = 96 / 72;

export interface Typeface {
  /** "computer-modern", as in LaTeX, or "times" or "sans". Default: "computer-modern". */
  font?: "computer-modern" | "times" | "sans" | (string & {});
  /** Of the titles, in points. Ticks, legends and notes have 8/9 of it. Default: 9. */
  fontSize?: number;
}

/** @internal A chart's face, and its two sizes of text in pixels. */
export interface Look {
  face: Face;
  text: number;
  small: number;
}

/** @internal What the options ask for, or else what a spec's `config` has. */
export function lookOf({ font, fontSize }: Typeface, config: Chart = {}): Look {
  if (font !== undefined && !Object.hasOwn(FAMILIES, font)) {
    throw new TypeError(`There is no font "${font}". Use ${Object.keys(FAMILIES).join(", ")}.`);
  }
  if (
    fontSize !== undefined &&
    !(typeof fontSize === "number" && fontSize >= 4 && fontSize <= 48)
  ) {
    throw new RangeError(`fontSize must be 4 to 48 (points), not ${JSON.stringify(fontSize)}.`);
  }
  const text = fontSize ? fontSize * POINT : (config.title?.fontSize ?? 9 * POINT);
  const small = (fontSize ? undefined : config.legend?.labelFontSize) ?? (text * 8) / 9;
  return { face: (font as Face | undefined) ?? faceOf(config.font), text, small };
}

/** Sets in a spec's `config` what the options name, and leaves the rest. */
export function setTypeface(config: Chart, options: Typeface): void {
  const { face, text, small } = lookOf(options, config);
  if (options.font) config.font = FAMILIES[face];
  if (!options.fontSize) return;
  const sizes = { labelFontSize: small, titleFontSize: text };
  config.title = { ...config.title, fontSize: text };
  config.axis = { ...config.axis, ...sizes };
  config.legend = { ...config.legend, ...sizes };
  config.text = { ...config.text, fontSize: small };
}

/** After Okabe and Ito's palette, which colour-blind readers can tell apart. */
export const COLORS = {
  blue: "#0072b2",
  red: "#d55e00",
  green: "#009e73",
  black: "#000000",
  purple: "#cc79a7",
  orange: "#e69f00",
  sky: "#56b4e9",
  grey: "#777777",
};

/** Each curve has its own dashes too, for print in greyscale. */
export const DASHES = {
  solid: [1, 0],
  dashed: [5, 3],
  dotted: [1.5, 2],
  "dash-dot": [7, 2, 1.5, 2],
  "long-dash": [10, 3],
  "dash-dot-dot": [6, 2, 1.5, 2, 1.5, 2],
  "short-dash": [3, 2],
  "sparse-dot": [1.5, 4],
};

/** Outlines in the square [−1, 1]². */
export const MARKERS = {
  circle: "M-1,0A1,1,0,1,0,1,0A1,1,0,1,0,-1,0",
  cross: "M-1,-1L1,1M-1,1L1,-1",
  square: "M-0.9,-0.9L0.9,-0.9L0.9,0.9L-0.9,0.9Z",
  triangle: "M0,-1.1L1.1,0.9L-1.1,0.9Z",
  diamond: "M0,-1.2L1.2,0L0,1.2L-1.2,0Z",
  plus: "M-1.2,0L1.2,0M0,-1.2L0,1.2",
};
export const MARKER_RADIUS = 2.3;

/**
 * A spec's `config` with Vega's own colours, black on white, wherever it names none. A viewer fills
 * such gaps from its theme, and JupyterLab Dark would write in white.
 */
export function onWhite(config: Chart = {}): Chart {
  const { view, title, axis, style = {} } = config;
  const text = (name: string): Chart => ({ [name]: { fill: "black", ...style[name] } });
  return {
    background: "white",
    ...config,
    view: { stroke: "#ddd", ...view },
    title: { color: "black", subtitleColor: "black", ...title },
    axis: { domainColor: "#888", gridColor: "#ddd", tickColor: "#888", ...axis },
    style: { ...style, ...text("guide-label"), ...text("guide-title") },
  };
}

export function config(): Chart {
  const look = {
    padding: 2,
    view: { stroke: "black", strokeWidth: 0.6, strokeForeground: true, strokeOffset: 0 },
    title: { fontWeight: "normal", anchor: "start", frame: "group", offset: 5 },
    axis: {
      grid: false,
      domain: false,
      tickColor: "black",
      tickWidth: 0.6,
      tickSize: 3.5,
      // Vega would move the ticks half a pixel off their data, to keep them sharp on a screen.
      translate: 0,
      tickRound: false,
      labelFlush: false,
      labelLimit: 0,
      labelSeparation: 4,
      titlePadding: 5,
      titleFontWeight: "normal",
    },
    axisX: { titlePadding: 2 },
    legend: { labelLimit: 0, titleFontWeight: "normal", layout: { bottom: { anchor: "middle" } } },
    line: { strokeWidth: 1.3, strokeJoin: "round" },
  };
  setTypeface(look, { font: "computer-modern", fontSize: 9 });
  return onWhite(look);
}
