/** Physical sizes, and the look that all charts share. */
import { checkOptions, isChart, PIXELS_PER_MM, type Chart } from "./chart.js";
import { aspectOf, BAR_ROOM, colorBars, fitBars, fitEqualAxes, fitTicks } from "./equal-axes.js";
import { checkPlace, fitLegend, placeLegend } from "./legend.js";
import { wrap } from "./lettering.js";
import { shareLegend, splitLegend } from "./shared-legend.js";
import { config, lookOf, setTypeface, type Typeface } from "./style.js";
import { typeset } from "./text.js";

export interface Size extends Typeface {
  /** The whole figure: "single" (85 mm), "double" (175 mm) or millimetres. Default: 120. */
  width?: "single" | "double" | number;
  /**
   * Each plot area, without its labels, in millimetres. Default: about 0.7 of its width. With equal
   * axes, this and the width are the most that it may take.
   */
  height?: number;
  /**
   * "below", "right", "none", a corner such as "top-left", or "inside": a corner where it hides
   * nothing, and below if there is none. Default: "below".
   */
  legend?: string;
}

export interface FrameOptions extends Size {
  /** Default: none. */
  title?: string;
}

export const SIZE_OPTIONS = ["width", "height", "font", "fontSize", "legend"];
export const FRAME_OPTIONS = ["title", ...SIZE_OPTIONS];

// The version that JupyterLab 4 and VS Code draw.
const SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json";
const COLUMN_WIDTHS: Record<string, number> = { single: 85, double: 175 };
/** About what the labels of an axis take. The renderer measures them and corrects the width. */
const AXIS_ROOM = 48;
export const PANEL_GAP = 14;
/** A plot with equal axes is no taller than this, unless its height is given. */
const TALLEST = 420;

function pixels(name: string, size: string | number): number {
  const mm = name === "width" && typeof size === "string" ? COLUMN_WIDTHS[size] : size;
  if (!(typeof mm === "number" && mm >= 10 && mm <= 1000)) {
    const named = name === "width" ? '"single", "double" or ' : "";
    throw new RangeError(`${name} must be ${named}10 to 1000 (mm), not ${JSON.stringify(size)}.`);
  }
  // A figure that is a hair wider than its column is an overfull box to LaTeX.
  return (name === "width" ? Math.floor : Math.round)(mm * PIXELS_PER_MM);
}

/** @internal About the size of a plot area in pixels, before its labels have been measured. */
export function plotSize({ width = 120, height }: Size): [width: number, height: number] {
  const across = pixels("width", width) - AXIS_ROOM;
  return [across, height === undefined ? defaultHeight(across) : pixels("height", height)];
}

const defaultHeight = (width: number): number =>
  Math.round(Math.min(Math.max(0.66 * width, 130), 250));

/** A title as one line of text, unless the user has made it something richer. */
export function plainTitle({ title = "" }: Chart): string | undefined {
  return typeof title === "string" || Array.isArray(title) ? [title].flat().join(" ") : undefined;
}

/** Sets the width of each plot area in pixels, and breaks the titles and the legends to suit. */
export function setWidth(figure: Chart, width: number): void {
  const look = lookOf({}, figure.config);
  const plots: Chart[] = figure.concat ?? [figure];
  const isShared = figure.resolve?.legend?.stroke === "shared";
  const row = isShared ? Math.min(figure.columns ?? Infinity, plots.length) : 1;
  const given: number | undefined = figure.usermeta?.fit?.height;
  for (const plot of plots) {
    plot.width = width;
    fitEqualAxes(plot, width, given ?? TALLEST);
  }
  const columns = figure.columns ?? plots.length;
  plots.forEach((plot, n) => {
    const first = n - (n % columns);
    const beside = plots.slice(first, first + columns).filter(aspectOf);
    if (given === undefined && beside.length > 0 && !aspectOf(plot))
      plot.height = Math.max(defaultHeight(width), ...beside.map(({ height }) => height));
    const title = plainTitle(plot);
    if (title) plot.title = wrap(title, width, look.text, look.face);
    fitLegend(plot, row * width, look);
    fitBars(plot, look);
  });
  const heading = figure.concat && figure.usermeta?.fit && figure.title?.text;
  if (heading && !heading.expr) {
    const room = figure.usermeta.fit.width - AXIS_ROOM;
    figure.title.text = wrap([heading].flat().join(" "), room, look.text, look.face);
  }
}

/** About what a plot takes beside its area. */
function roomBeside(plot: Chart): number {
  const bars = colorBars(plot).filter(({ orient }) => orient === "right");
  return (plot.encoding?.y?.axis?.labels === false ? 4 : AXIS_ROOM) + BAR_ROOM * bars.length;
}

/** A copy of a chart at another size, in another font, or with its legend elsewhere. */
export function resize(chart: Chart, size: Size): Chart {
  checkOptions("resize", size, SIZE_OPTIONS);
  if (!isChart(chart)) throw new TypeError("resize: give the chart first, then the size.");
  checkPlace(size.legend);
  const copy: Chart = JSON.parse(JSON.stringify(chart));
  const plots: Chart[] = copy.concat ?? [copy];
  const columns = Math.min(copy.columns ?? Infinity, plots.length);
  const kept = size.width === undefined ? copy.usermeta?.fit?.width : undefined;
  const width = kept ?? pixels("width", size.width ?? 120);
  if (size.legend !== undefined) {
    splitLegend(copy);
    for (const plot of plots) placeLegend(plot, size.legend);
    shareLegend(copy);
  }
  const room = plots.slice(0, columns).reduce((sum, plot) => sum + roomBeside(plot), 0);
  const plotWidth = Math.floor((width + PANEL_GAP - room) / columns - PANEL_GAP);
  if (plotWidth < 40) {
    throw new RangeError(`The width leaves no room for ${columns} plot(s) in a row. Widen it.`);
  }
  if (size.font !== undefined || size.fontSize !== undefined)
    setTypeface((copy.config ??= {}), size);
  const isRestyled = kept && size.height === undefined && Object.keys(size).length > 0;
  for (const plot of plots) {
    if (size.height !== undefined) plot.height = pixels("height", size.height);
    else if (!isRestyled) plot.height = defaultHeight(plotWidth);
  }
  const before = isRestyled ? copy.usermeta.fit.height : undefined;
  const height = size.height === undefined ? before : pixels("height", size.height);
  const fit = { width, plotWidth, ...(height && plots.some(aspectOf) && { height }) };
  copy.usermeta = { ...copy.usermeta, fit };
  setWidth(copy, plotWidth);
  plots.forEach(fitTicks);
  return copy;
}

/** Gives a bare Vega-Lite view the common look, a title and a physical size. */
export function frame(view: Chart, options: FrameOptions): Chart {
  const { title, width, height, font, fontSize, legend } = options;
  const titled = title === undefined ? {} : { title: typeset(title) };
  const chart = { $schema: SCHEMA, ...titled, ...view, config: config() };
  return resize(chart, { width, height, font, fontSize, legend });
}
