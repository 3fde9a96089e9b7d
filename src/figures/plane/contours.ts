import { checkFunction, guarded } from "../../problem/checks.js";
import type { Interval } from "../axes.js";
import { checkOptions, type Chart } from "../chart.js";
import { checkStyles, type Series, type SeriesStyle } from "../curves.js";
import { CHART_OPTIONS, plot } from "../line-chart.js";
import { resize } from "../size.js";
import { colorAt, stopsOf } from "./colors.js";
import { checkLevels, contourRaster, isolines, levelsIn, type Levels } from "./isolines.js";
import { rangeOf, type Raster } from "./raster.js";
import { fieldsOf, planeAxes, snapshotsOf, visible, windowOf } from "./view.js";
import type { PlaneOptions, PlaneSubject, Shown } from "./view.js";

export interface ContourOptions extends PlaneOptions {
  /** "rho", "q", or a function of (snapshot, x, y). Default: "rho". */
  show?: Shown;
  /** About how many levels at round values, or the values. Default: 6, or 3 if several are compared. */
  levels?: Levels;
  /** A function to compare with. t is the last time shown. Default: none. */
  exact?: (x: number, y: number, t: number) => number;
  /** Changes to the curves, in the order of the legend. Default: none. */
  styles?: readonly SeriesStyle[];
}

const CALL = "contourChart";
const POINTS = 240;
/** Beyond this, viridis is too pale for a line. */
const PALEST = 0.85;

function lines(raster: Raster, levels: readonly number[]): Series {
  const points = levels.flatMap((level) => isolines(raster, level));
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

/** The values that all take, so that each has contours. If there are none, those that any takes. */
function commonRange(all: Float64Array[]): Interval {
  const ranges = all.map((values) => rangeOf([values]));
  const [low, high] = [Math.max(...ranges.map(([a]) => a)), Math.min(...ranges.map(([, b]) => b))];
  return low < high ? [low, high] : rangeOf(all);
}

/** A level in the shorthand of labels. */
const written = (level: number): string =>
  (level !== 0 && (Math.abs(level) < 1e-3 || Math.abs(level) >= 1e5)
    ? level.toExponential()
    : String(level)
  ).replace(/(?:(?<![\d.])1|(\d))e\+?(.*)/, (_, d, power) => `${d ? `${d}×` : ""}10^{${power}}`);

/**
 * The contours of ρ_h or q_h in the plane, with equal axes. The legend lists the levels, or else the
 * times, species or results that are compared, and then the title has the levels.
 */
export function contourChart(subject: PlaneSubject, options: ContourOptions = {}): Chart {
  checkOptions(CALL, options, ["show", "levels", "exact", "styles", "equal", ...CHART_OPTIONS]);
  const { exact, styles = [] } = options;
  checkStyles(styles);
  if (Array.isArray(options.show))
    throw new TypeError(`${CALL}: show takes one quantity. For several, use panels.`);
  const { snapshots, labels } = snapshotsOf(CALL, subject, 1);
  const window = windowOf(CALL, snapshots, options);
  const fields = fieldsOf(CALL, snapshots, options.show);
  const rasters = snapshots.flatMap((snapshot, i) =>
    fields.map((field) => ({
      label: [field.species, snapshots.length > 1 && labels[i]].filter(Boolean).join(", "),
      raster: contourRaster(
        field.of(snapshot),
        visible(CALL, snapshot, window),
        POINTS,
        snapshot.edges,
      ),
    })),
  );
  const range = commonRange(rasters.map(({ raster }) => raster.values));
  if (exact !== undefined) {
    checkFunction(`${CALL}'s exact`, exact, "(x, y, t) => …");
    const t = Math.max(...snapshots.map((snapshot) => snapshot.t));
    // A third parameter with a default value is not a time.
    const at = exact.length > 2 ? (x: number, y: number): number => exact(x, y, t) : exact;
    const f = guarded(
      `${CALL}'s exact`,
      at as (x: number, y: number) => number,
      "it must be finite",
      2,
    );
    rasters.push({ label: "exact", raster: contourRaster(f, window, POINTS, [[], []]) });
  }
  const isOverlay = rasters.length > 1;
  const { levels: asked = isOverlay ? 3 : 6 } = options;
  checkLevels("levels", asked);
  const levels = levelsIn(range, asked);
  const symbol = fields[0].symbol || "value";
  const shade = (i: number): string => {
    const color = colorAt(stopsOf(), (PALEST * i) / Math.max(levels.length - 1, 1));
    return `#${color.toString(16).padStart(6, "0")}`;
  };
  const series: Series[] = isOverlay
    ? rasters.map(({ label, raster }, i) => ({
        label: label || symbol,
        ...lines(raster, levels),
        ...(exact && i === rasters.length - 1 && { color: "black" }),
      }))
    : levels
        .map((level, i) => ({
          label: written(level),
          ...lines(rasters[0].raster, [level]),
          color: shade(i),
          line: "solid",
        }))
        .reverse();
  if (series.every(({ x }) => x!.length === 0)) {
    throw new RangeError(
      `${CALL}: there is no contour to draw, since the values run from ${range[0]} to ${range[1]}.`,
    );
  }
  const named = isOverlay || levels.length === 1 ? ` = ${levels.map(written).join(", ")}` : "";
  const which = snapshots.length > 1 ? "" : `, ${labels[0]}`;
  const { width = 100, legend = isOverlay ? "below" : "right" } = options;
  const { title = symbol + named + which.replace(/^, t =/, " at t =") } = options;
  const [x, y] = [options.x, options.y].map((axis, i) => ({
    title: "xy"[i],
    ...axis,
    domain: window[i],
  }));
  const styled = series.map((one, i) => ({ ...one, ...styles[i] }));
  const chart = plot(styled, { ...options, title, x, y, width, legend });
  return resize({ ...chart, encoding: planeAxes(window, options) }, { height: options.height });
}
