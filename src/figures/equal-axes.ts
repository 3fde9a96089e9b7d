/** Plots of the plane, whose height follows from their width, and the colour bars beside them. */
import { views, type Chart } from "./chart.js";
import { wrap } from "./lettering.js";
import type { Look } from "./style.js";

/** The `description` of a y-axis whose unit is as long as that of x. */
export const EQUAL = "to the scale of x";

/** In pixels: about what a colour bar takes with its labels, and the least that it is long. */
export const BAR_ROOM = 54;
const SHORTEST_BAR = 56;
const TITLE_OVERHANG = 20;
const TICK_SPACING = 30;

/** Height over width, if the plot has equal axes. */
export function aspectOf({ encoding }: Chart): number | undefined {
  if (encoding?.y?.axis?.description !== EQUAL) return undefined;
  const [[a, b], [c, d]] = [encoding.x.scale.domain, encoding.y.scale.domain];
  return Math.abs((d - c) / (b - a));
}

/** The legends of a plot that `colorBar` made. */
export function colorBars(plot: Chart): Chart[] {
  return views(plot)
    .map(({ encoding }) => encoding?.color?.legend)
    .filter((legend) => legend?.type === "gradient");
}

/** Makes a plot with equal axes as large as it can be within a box, in pixels. */
export function fitEqualAxes(plot: Chart, width: number, height: number): void {
  const aspect = aspectOf(plot);
  if (aspect === undefined) return;
  plot.width = Math.max(1, Math.min(width, Math.round(height / aspect)));
  plot.height = Math.max(1, Math.round(plot.width * aspect));
}

/** Fewer ticks on short axes. Otherwise every other label would go, and perhaps that of zero. */
export function fitTicks(plot: Chart): void {
  if (aspectOf(plot) === undefined) return;
  const lengths = { x: plot.width, y: plot.height };
  for (const [name, length] of Object.entries(lengths)) {
    const { axis } = plot.encoding[name];
    if (axis?.tickCount)
      axis.tickCount = Math.max(2, Math.min(Math.round(length / TICK_SPACING), 5));
  }
}

/** Suits the colour bars to their plot. */
export function fitBars(plot: Chart, { text, face }: Look): void {
  for (const bar of colorBars(plot)) {
    const isBelow = bar.orient === "bottom";
    // Vega sets the further lines of an upright title over the bar.
    const overlap = (): number =>
      bar.titleOrient === "right" ? ([bar.title].flat().length - 1) * (text + 2) : 0;
    const before = overlap();
    bar.direction = isBelow ? "horizontal" : "vertical";
    bar.titleOrient = isBelow ? "bottom" : "right";
    bar.gradientLength = Math.max(isBelow ? plot.width : plot.height, SHORTEST_BAR);
    const room = bar.gradientLength + TITLE_OVERHANG;
    if (bar.title) bar.title = wrap([bar.title].flat().join(" "), room, text, face);
    bar.titlePadding = Math.max(bar.titlePadding - before, 0) + overlap();
  }
}
