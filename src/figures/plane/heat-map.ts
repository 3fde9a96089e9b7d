/** A field on the plane as colour: at one time, at several, or with a slider. */
import { checkWhole } from "../../problem/checks.js";
import type { PlaneSnapshot } from "../../solution/snapshot.js";
import { tooltip, zoom } from "../axes.js";
import { checkOptions, GUIDE, HOVER, SAMPLES, type Chart } from "../chart.js";
import { inlineData } from "../csv.js";
import { BAR_ROOM } from "../equal-axes.js";
import { panels } from "../layout.js";
import { CHART_OPTIONS } from "../line-chart.js";
import { frame, plotSize, resize, type Size } from "../size.js";
import { nearestTime, sliderOver } from "../slider.js";
import { timeLabels } from "../subjects.js";
import { typeset } from "../text.js";
import { checkColor, colorAt, colorBar, colorScale, fractionOn } from "./colors.js";
import type { ColorOptions, ColorScale } from "./colors.js";
import { checkLevels, contourRaster, isolines, levelsIn, type Levels } from "./isolines.js";
import { countsFor, evenly, imageUrl, pixelsOf, rangeOf, tabulate } from "./raster.js";
import type { Box, Surface } from "./raster.js";
import { fieldsOf, planeAxes, snapshotsOf, visible, windowOf } from "./view.js";
import type { Field, PlaneOptions, PlaneSubject, Shown } from "./view.js";

export interface HeatMapOptions extends PlaneOptions {
  /** "rho", "q", a function of (snapshot, x, y), or several of these. Default: "rho". */
  show?: Shown | readonly Shown[];
  /** The colour bar: `{ title, domain, log, ticks, scheme }`. Default: from the data. */
  color?: ColorOptions;
  /** Lines over the colours: true, about how many levels, or their values. Default: none. */
  contours?: boolean | Levels;
  /** Along each side of a square image. Default: 360 for one, 240 for several, 144 for a slider. */
  pixels?: number;
  /** How many pictures stand in a row. Default: as many as fit, up to five. */
  columns?: number;
}

export const HEAT_MAP_OPTIONS = [
  ...["show", "color", "contours", "equal", "pixels", "columns"],
  ...CHART_OPTIONS,
];

const MOST_IN_A_ROW = 5;
/** In pixels: the least for a plot in a row, unless `columns` is given. */
const NARROWEST = 115;
const MOST_PLOTS = 60;
/** Points along each side: in a saved CSV, and behind the tooltips. */
const [CSV_POINTS, HOVER_POINTS] = [65, 33];

/** One field at one time. */
interface Picture {
  snapshot: PlaneSnapshot;
  f: Surface;
  box: Box;
  columns: number;
  pixels: Float64Array;
}

function samplesLayer({ f, box }: Picture, name: string): Chart {
  const [xs, ys] = countsFor(box, CSV_POINTS).map((n, axis) => evenly(box[axis], n));
  const rows = ys.flatMap((y) => xs.map((x) => [x, y, f(x, y)]));
  const data = inlineData(["x", "y", name], rows);
  return { description: SAMPLES, data, transform: [{ filter: "false" }], mark: "point" };
}

/** Invisible tiles, each with the value at its centre. Their places are computed, to save room. */
function hoverLayer({ f, box }: Picture, count: number, title: string): Chart {
  const [xs, ys] = countsFor(box, count).map((n, axis) => evenly(box[axis], n));
  const { values } = tabulate(f, xs, ys);
  const [dx, dy] = [xs[1] - xs[0], ys[1] - ys[0]];
  const rows = Array.from(values, (value) => [Number(value.toPrecision(4))]);
  const fields = {
    x: `${xs[0]} + ${dx} * ((datum.n - 1) % ${xs.length})`,
    y: `${ys[0]} + ${dy} * floor((datum.n - 1) / ${xs.length})`,
    left: `datum.x - ${dx / 2}`,
    right: `datum.x + ${dx / 2}`,
    bottom: `datum.y - ${dy / 2}`,
    top: `datum.y + ${dy / 2}`,
  };
  return {
    description: HOVER,
    data: inlineData(["value"], rows),
    transform: [
      { window: [{ op: "row_number", as: "n" }] },
      ...Object.entries(fields).map(([as, calculate]) => ({ calculate, as })),
    ],
    mark: { type: "rect", opacity: 0, clip: true, aria: false },
    encoding: {
      x: { field: "left" },
      x2: { field: "right" },
      y: { field: "bottom" },
      y2: { field: "top" },
      tooltip: tooltip({ x: "x", y: "y", value: title || "value" }),
    },
  };
}

function contourLayers(pictures: Picture[], scale: ColorScale, levels: Levels): Chart[] {
  const rasters = pictures.map(({ f, box, pixels, snapshot }) =>
    contourRaster(f, box, Math.min(Math.sqrt(pixels.length), 240), snapshot.edges),
  );
  return levelsIn(scale.domain, levels, scale.log).flatMap((level) => {
    const rows = rasters.flatMap((raster, i) => isolines(raster, level).map((p) => [i, ...p]));
    const under = colorAt(scale.stops, fractionOn(scale)(level));
    const lightness = 0.3 * (under >> 16) + 0.6 * ((under >> 8) & 255) + 0.1 * (under & 255);
    const stroke = lightness > 150 ? "black" : "white";
    const mark = { type: "line", stroke, strokeWidth: 0.6, order: false, clip: true };
    const data = inlineData(["frame", "x", "y"], rows);
    return rows.length > 0 ? { description: GUIDE, data, mark } : [];
  });
}

/** One plot of one picture, or of several between which the slider chooses. */
function mapView(pictures: Picture[], field: Field, scale: ColorScale, levels?: Levels): Chart[] {
  const images = pictures.map(({ box: [[x, x2], [y, y2]], pixels, columns }, frame) => {
    return { frame, x, x2, y, y2, url: imageUrl(pixels, columns, scale) };
  });
  const isChosen = `datum.frame == (${nearestTime(pictures.map(({ snapshot }) => snapshot.t))})`;
  const isSlider = pictures.length > 1;
  const image = {
    description: GUIDE,
    data: { values: images },
    params: zoom(),
    mark: { type: "image", aspect: false, clip: true, aria: false },
    encoding: {
      x2: { field: "x2" },
      y2: { field: "y2" },
      url: { field: "url" },
      // A filter would have each image loaded anew, and the picture would flicker.
      ...(isSlider && { opacity: { condition: { test: isChosen, value: 1 }, value: 0 } }),
    },
  };
  const lines = levels ? contourLayers(pictures, scale, levels) : [];
  const name = { density: "rho", potential: "q", own: "value" }[field.kind];
  return [
    image,
    ...lines.map((layer) => (isSlider ? { ...layer, transform: [{ filter: isChosen }] } : layer)),
    samplesLayer(pictures.at(-1)!, name),
    ...(isSlider ? [] : [hoverLayer(pictures[0], HOVER_POINTS, scale.title ?? "")]),
  ];
}

/** How many plots stand side by side, spread evenly over the fewest rows. */
function columnsFor(count: number, eachHasBar: boolean, { width = "double" }: Size): number {
  const [room] = plotSize({ width });
  const most = Math.floor(room / (NARROWEST + (eachHasBar ? BAR_ROOM : 0))) || 1;
  return Math.ceil(count / Math.ceil(count / Math.min(most, MOST_IN_A_ROW)));
}

const listed = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(", ");

/** Each field has a colour scale, and a plot for each snapshot or else one with a slider. */
function figure(
  call: string,
  snapshots: PlaneSnapshot[],
  labels: string[] | "slider",
  options: HeatMapOptions,
): Chart {
  const { color = {}, contours = false, title, width, height, font, fontSize, legend } = options;
  checkColor(color);
  const levels = contours === true ? 6 : contours === false ? undefined : contours;
  if (levels !== undefined) checkLevels("contours", levels);
  const window = windowOf(call, snapshots, options);
  const fields = fieldsOf(call, snapshots, options.show);
  const isSlider = labels === "slider";
  const each = isSlider ? 1 : snapshots.length;
  const total = each * fields.length;
  if (total > MOST_PLOTS)
    throw new RangeError(`${call}: that is ${total} pictures, and ${MOST_PLOTS} are the most.`);
  const { columns = columnsFor(each > 1 ? each : total, each === 1, options) } = options;
  const { pixels: count = isSlider ? 144 : total > 1 ? 240 : 360 } = options;
  checkWhole("columns", columns, 1, MOST_PLOTS);
  checkWhole("pixels", count, 8, Math.min(2000, Math.floor(6000 / Math.sqrt(snapshots.length))));

  const times = snapshots.map(({ t }) => t);
  const plots = fields.flatMap((field, a) => {
    const pictures = snapshots.map((snapshot): Picture => {
      const [f, box] = [field.of(snapshot), visible(call, snapshot, window)];
      const counts = countsFor(box, count);
      const pixels = pixelsOf(f, box, counts, snapshot.edges);
      return { snapshot, f, box, columns: counts[0], pixels };
    });
    const range = rangeOf(pictures.map(({ pixels }) => pixels));
    const scale = colorScale(range, field.kind, { title: field.symbol, ...color });
    return (isSlider ? [pictures] : pictures.map((one) => [one])).map((group, i): Chart => {
      const n = a * each + i;
      const encoding = planeAxes(window, options);
      // Panels that share their axes label them once.
      const isInner = { x: n + columns < total, y: n % columns > 0 };
      for (const axis of ["x", "y"] as const) {
        if (!isInner[axis]) continue;
        encoding[axis].title = null;
        encoding[axis].axis.labels = false;
      }
      const endsRow = n % columns === columns - 1;
      const hasBar = endsRow || (i === each - 1 && (each < columns || fields.length > 1));
      const layer = [...mapView(group, field, scale, levels), ...(hasBar ? [colorBar(scale)] : [])];
      const heading = (label: string): string =>
        typeset(listed(total > 1 ? "" : title, field.species, label));
      if (!isSlider) {
        const own = total === 1 && title !== undefined ? typeset(title) : heading(labels[i]);
        return { ...(own && { title: own }), encoding, layer };
      }
      const expr = `${JSON.stringify(timeLabels(snapshots).map(heading))}[${nearestTime(times)}]`;
      return { title: { text: { expr } }, ...sliderOver(times), encoding, layer };
    });
  });
  const size = { height, font, fontSize, legend };
  if (total === 1) return frame(plots[0], { ...size, width: width ?? 100 });
  const inRow = Math.min(columns, total);
  const grid = panels(plots, {
    ...size,
    columns,
    labels: false,
    width: width ?? (inRow > 1 ? "double" : 100),
  });
  if (!title) return grid;
  return resize({ title: { text: typeset(title), offset: 6 }, ...grid }, { height });
}

/**
 * ρ_h or q_h in the plane as colour, with equal axes. Several times, such as up to five of a run,
 * stand in a row on one colour scale. Each species has a row and a scale of its own.
 */
export function heatMap(subject: PlaneSubject, options: HeatMapOptions = {}): Chart {
  checkOptions("heatMap", options, HEAT_MAP_OPTIONS);
  const { snapshots, labels } = snapshotsOf("heatMap", subject, MOST_IN_A_ROW);
  return figure("heatMap", snapshots, labels, options);
}

/** @internal */
export function heatMapSlider(frames: PlaneSnapshot[], options: HeatMapOptions): Chart {
  return figure("timeSlider", frames, "slider", options);
}
