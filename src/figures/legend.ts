/** The legend of a chart's curves: its entries, and its place. */
import { views, type Chart } from "./chart.js";
import type { Curve } from "./curves.js";
import { colorBars } from "./equal-axes.js";
import { freeCorner } from "./free-corner.js";
import { textWidth, wrap } from "./lettering.js";
import { MARKER_RADIUS, type Look } from "./style.js";

const CORNERS = ["top-right", "top-left", "bottom-right", "bottom-left"];
const PLACES = ["below", "right", "inside", ...CORNERS, "none"];

const KEY_RADIUS = 9;
const KEY_GAP = 8;
/** What an entry takes before its label. */
const KEY_ROOM = 2 * KEY_RADIUS + 6;
const [INSIDE_OFFSET, INSIDE_PADDING] = [3, 3];

/** A sample of a curve for the legend, as a path in the square [−1, 1]². */
function key(dash: readonly number[] | undefined, marker: string | undefined): string {
  const unit = (pixels: number): string => String(Number((pixels / KEY_RADIUS).toFixed(3)));
  let path = "";
  for (let x = -KEY_RADIUS, i = 0; dash && x < KEY_RADIUS; i += 2) {
    const [on, off] = dash[1] === 0 ? [2 * KEY_RADIUS, 0] : dash.slice(i % dash.length);
    path += `M${unit(x)},0L${unit(Math.min(x + on, KEY_RADIUS))},0`;
    x += on + off;
  }
  const shrunk = marker?.replace(/A1,1,0,1,0|-?[\d.]+/g, (part) =>
    part.startsWith("A")
      ? `A${unit(MARKER_RADIUS)},${unit(MARKER_RADIUS)},0,1,0`
      : unit(Number(part) * MARKER_RADIUS),
  );
  return path + (shrunk ?? "");
}

/** The colour encoding that lists these curves in a legend. Each layer adds its own `label`. */
export function colorByLabel(
  curves: readonly Pick<Curve, "label" | "color" | "dash" | "marker">[],
): Chart {
  const keys = curves.map(({ dash, marker }) => key(dash, marker));
  const legend = {
    title: null,
    orient: "bottom",
    offset: 4,
    columnPadding: KEY_GAP,
    rowPadding: 1,
    clipHeight: 14,
    symbolType: { expr: `${JSON.stringify(keys)}[datum.index]` },
    symbolSize: (2 * KEY_RADIUS) ** 2,
    symbolStrokeWidth: 1.1,
    symbolOpacity: 1,
    symbolLimit: 0,
  };
  return {
    field: "label",
    type: "nominal",
    scale: { domain: curves.map((c) => c.label), range: curves.map((c) => c.color) },
    legend: curves.length > 1 ? legend : null,
  };
}

/** The encodings of a plot that list its curves. */
export function curveLegends(plot: Chart): Chart[] {
  return views(plot)
    .flatMap(({ encoding }) => [encoding?.color, encoding?.stroke])
    .filter((channel) => channel?.legend?.symbolType?.expr);
}

export function checkPlace(place: string | undefined): void {
  if (place !== undefined && !PLACES.includes(place)) {
    throw new TypeError(`There is no place "${place}" for a legend. Use ${PLACES.join(", ")}.`);
  }
}

function moveLegend(legend: Chart, place: string): void {
  const isInside = CORNERS.includes(place);
  legend.orient = place === "below" ? "bottom" : place;
  legend.offset = isInside ? INSIDE_OFFSET : place === "right" ? 8 : 4;
  if (isInside) Object.assign(legend, { padding: INSIDE_PADDING, fillColor: "white" });
  else for (const name of ["padding", "fillColor"]) delete legend[name];
  if (place !== "below") legend.columns = 1;
}

/** The corner for "inside" depends on the size, so `fitLegend` finds it. */
export function placeLegend(plot: Chart, place: string): void {
  if (place === "none") {
    for (const { encoding = {} } of views(plot))
      for (const channel of [encoding.color, encoding.fill, encoding.stroke])
        if (channel?.field) channel.legend = null;
  }
  for (const bar of colorBars(plot)) bar.orient = place === "below" ? "bottom" : "right";
  for (const { legend } of curveLegends(plot)) {
    if (place === "inside") legend.description = place;
    else delete legend.description;
    moveLegend(legend, place === "inside" ? "below" : place);
  }
}

/** How many entries fit side by side, spread evenly over the fewest rows. */
function columnsFor(widths: readonly number[], width: number): number {
  for (let rows = 1; rows < widths.length; rows++) {
    const columns = Math.ceil(widths.length / rows);
    let total = -KEY_GAP;
    for (let j = 0; j < columns; j++)
      total += KEY_GAP + Math.max(...widths.filter((_, i) => i % columns === j));
    if (total <= width) return columns;
  }
  return 1;
}

const WRAPPED = "[datum.index]";

/** Suits a plot's legend to its size. Below the plots, it may be `width` wide. */
export function fitLegend(plot: Chart, width: number, { face, small }: Look): void {
  for (const { legend, scale } of curveLegends(plot)) {
    const labels: string[] = scale?.domain ?? [];
    const widths = labels.map((label) => textWidth(label, small, face) + KEY_ROOM);
    legend.clipHeight = Math.round(1.3 * small);
    if (legend.description === "inside") {
      const margin = INSIDE_OFFSET + 2 * INSIDE_PADDING + 3;
      const size = [Math.max(...widths), labels.length * (legend.clipHeight + legend.rowPadding)];
      const [across, up] = size.map((length) => length + margin);
      moveLegend(legend, freeCorner(plot, CORNERS, across, up) ?? "below");
    }
    if (legend.orient === "bottom") legend.columns = columnsFor(widths, width);
    // Labels that would widen the figure are broken, unless the user has an expression for them.
    if (legend.labelExpr && !legend.labelExpr.endsWith(WRAPPED)) continue;
    const room = (legend.orient === "bottom" ? width : Math.max(0.6 * plot.width, 110)) - KEY_ROOM;
    const lines = labels.map((label) => wrap(label, room, small, face));
    if (lines.some(Array.isArray)) legend.labelExpr = JSON.stringify(lines) + WRAPPED;
    else delete legend.labelExpr;
  }
}
