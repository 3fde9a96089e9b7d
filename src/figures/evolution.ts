/** A whole run in one chart. Each shows the saved times, so give `solve` a long `saveAt`. */
import type { Run, Snapshot } from "../run/types.js";
import { isPlanar, type PlaneSnapshot } from "../solution/snapshot.js";
import { checkAxis, extent, padded, position, tickLabels } from "./axes.js";
import { tooltip, zoom, type Interval } from "./axes.js";
import { checkOptions, type Chart } from "./chart.js";
import { inlineData } from "./csv.js";
import { marks, simplify, within, type Point } from "./curves.js";
import { frame } from "./size.js";
import { colorByLabel } from "./legend.js";
import { HEAT_MAP_OPTIONS, heatMapSlider, type HeatMapOptions } from "./plane/heat-map.js";
import { checkNoSection, onSection, SECTION_OPTIONS, sectionOf } from "./plane/section.js";
import type { SectionOptions } from "./plane/section.js";
import { addRightAxis, axisOfQ, type RightAxisOption } from "./right-axis.js";
import { nearestTime, sliderOver } from "./slider.js";
import { CHART_OPTIONS, type ChartOptions } from "./line-chart.js";
import { COLORS, DASHES } from "./style.js";
import { framesOf, speciesOf, SYMBOLS, timeLabels, trace, type Quantity } from "./subjects.js";
import { typeset } from "./text.js";

export interface EvolutionOptions extends ChartOptions, SectionOptions {
  /** Shows only the saved times in [from, to]. Default: the whole run. */
  times?: readonly number[];
}

/** Coarser than for a single curve, since there are dozens: about a quarter of a pixel. */
const TOLERANCE = 1e-3;

const hasSection = ({ along, around }: SectionOptions): boolean =>
  along !== undefined || around !== undefined;

function prepare(
  call: string,
  run: Run | Run<PlaneSnapshot>,
  options: EvolutionOptions,
  mostFrames: number,
  known: string[] = [],
): { frames: Snapshot[]; across: Interval; x: Chart } {
  checkOptions(call, options, ["times", ...known, ...SECTION_OPTIONS, ...CHART_OPTIONS]);
  const { x = {}, y = {} } = options;
  checkAxis("x", x);
  checkAxis("y", y);
  if (x.log || y.log) throw new RangeError(`${call} has linear axes only.`);
  const saved = framesOf<Snapshot | PlaneSnapshot>(call, run, mostFrames, options.times);
  if (!isPlanar(saved[0])) checkNoSection(call, options);
  else if (!hasSection(options)) {
    throw new TypeError(
      `${call} draws one dimension. Give it a cut, such as along: { y: 0 }, or around: [0, 0] for ` +
        "radial profiles. For the whole plane, use heatMap or timeSlider.",
    );
  }
  const title = isPlanar(saved[0]) ? sectionOf(saved[0], options).title : "x";
  const frames = saved.map((one) => (isPlanar(one) ? onSection(one, options) : one));
  const across = [...(x.domain ?? endsOf(frames[0]))] as Interval;
  return { frames, across, x: position("x", across, { title, ...x }) };
}

const endsOf = ({ edges }: Snapshot): Interval => [edges[0], edges.at(-1)!];

function traces(frames: Snapshot[], quantity: Quantity, across: Interval): Point[][] {
  return frames.map((s) => within(trace(s, quantity, across[1] - across[0]), across, true));
}

function range(curves: Point[][]): Interval {
  return extent(curves.flat().map((point) => point[1]));
}

function rows(frames: Snapshot[], curves: Point[][], tolerance: number): number[][] {
  return curves.flatMap((curve, i) => simplify(curve, tolerance).map((p) => [frames[i].t, ...p]));
}

/**
 * ρ_h and q_h, or each species, with a slider for the time, over at most 41 saved times. It starts at
 * the last. In the plane it is a `heatMap`, unless you give `along` or `around`.
 */
export function timeSlider(
  run: Run | Run<PlaneSnapshot>,
  options: EvolutionOptions & RightAxisOption & HeatMapOptions = {},
): Chart {
  if (isPlanar(Object(run?.final)) && !hasSection(options ?? {})) {
    checkOptions("timeSlider", options, ["times", ...SECTION_OPTIONS, ...HEAT_MAP_OPTIONS]);
    return heatMapSlider(
      framesOf("timeSlider", run as Run<PlaneSnapshot>, 41, options.times),
      options,
    );
  }
  const { frames, across, x } = prepare("timeSlider", run, options, 41, ["y2"]);
  const times = frames.map(({ t }) => t);
  const names = speciesOf(frames[0]).map(([label]) => label);
  const [colors, dashes] = [Object.values(COLORS), Object.values(DASHES)];
  const curves = (names.length > 0 ? names : [SYMBOLS.rho, SYMBOLS.q]).map((label, i) => ({
    label: typeset(label),
    color: colors[i % colors.length],
    dash: dashes[i % dashes.length],
  }));
  const all =
    names.length > 0
      ? names.map((_, a) =>
          traces(
            frames.map((frame) => speciesOf(frame)[a][1]),
            "rho",
            across,
          ),
        )
      : [traces(frames, "rho", across), traces(frames, "q", across)];
  const y2 = names.length > 0 ? undefined : axisOfQ(options, range(all[0]), range(all[1]));
  checkAxis("y2", y2 ?? {});
  if (y2?.log) throw new RangeError("timeSlider has linear axes only.");
  const up = (options.y?.domain as Interval) ?? padded(range(y2 ? all[0] : all.flat()), 0.05);
  const ups = all.map((one, i) =>
    y2 && i > 0 ? ((y2.domain as Interval) ?? padded(range(one), 0.05)) : up,
  );
  const [rho, ...others] = curves.map((curve, i): Chart => ({
    description: curve.label,
    data: inlineData(["t", "x", "y"], rows(frames, all[i], TOLERANCE * (ups[i][1] - ups[i][0]))),
    transform: [
      { filter: `datum.t == [${times}][${nearestTime(times)}]` },
      { calculate: JSON.stringify(curve.label), as: "label" },
    ],
    mark: marks(curve)[0],
    encoding: { tooltip: tooltip({ t: "t", x: "x", y: curve.label }) },
  }));
  rho.params = zoom(y2 && "x");
  const prefix = options.title ? `${typeset(options.title)}, ` : "";
  const titles = timeLabels(frames).map((label) => prefix + label);
  const y = position("y", up, { title: y2 || names.length > 0 ? "ρ_h" : "ρ_h, q_h", ...options.y });
  const view = {
    title: { text: { expr: `${JSON.stringify(titles)}[${nearestTime(times)}]` } },
    ...sliderOver(times),
    encoding: { x, y, color: colorByLabel(curves) },
    layer: y2 ? [{ layer: [rho] }] : [rho, ...others],
  };
  if (y2) addRightAxis(view, others, position("y", ups[1], y2), [curves[1]]);
  return frame(view, { ...options, title: undefined });
}

/** In a waterfall, in spacings of its curves. */
const TALLEST_PEAK = 5;

/** ρ_h at up to 41 saved times, each curve raised to its time and hiding those behind it. */
export function waterfallChart(
  run: Run | Run<PlaneSnapshot>,
  options: EvolutionOptions = {},
): Chart {
  const { frames, across, x } = prepare("waterfallChart", run, options, 41);
  frames.reverse();
  const curves = traces(frames, "rho", across);
  const [start, end] = extent(frames.map(({ t }) => t));
  // A taller peak would pass so many curves that their flanks would merge into one band.
  const rise = Math.min(0.45, TALLEST_PEAK / (frames.length - 1)) * (end - start);
  const gain = Number((rise / (range(curves)[1] || 1)).toPrecision(1));
  const top = Math.max(...curves.map((curve, i) => frames[i].t + gain * range([curve])[1]));
  const up = (options.y?.domain as Interval) ?? padded([start, top], 0.03);
  const data = rows(frames, curves, (TOLERANCE * (up[1] - up[0])) / gain);
  const area = { type: "area", fill: "white", stroke: COLORS.blue, strokeWidth: 0.55, opacity: 1 };
  const view = {
    data: inlineData(["t", "x", "rho"], data),
    transform: [{ calculate: `datum.t + ${gain} * datum.rho`, as: "y" }],
    encoding: {
      x,
      y: position("y", up, { title: `t + ${gain === 1 ? "" : `${gain} `}ρ_h`, ...options.y }),
    },
    layer: [
      {
        params: zoom(),
        mark: { ...area, strokeJoin: "round", clip: true },
        encoding: { y2: { datum: 2 * up[0] - up[1] }, detail: { field: "t" } },
      },
      {
        mark: { type: "point", opacity: 0, clip: true },
        encoding: { tooltip: tooltip({ t: "t", x: "x", rho: SYMBOLS.rho }) },
      },
    ],
  };
  return frame(view, options);
}

/** ρ_h as colour over x and t, averaged over 96 strips, at no more than 61 saved times. */
export function spaceTimeChart(
  run: Run | Run<PlaneSnapshot>,
  options: EvolutionOptions = {},
): Chart {
  const { frames, across, x } = prepare("spaceTimeChart", run, options, 61);
  const [from, to] = endsOf(frames[0]);
  const dx = (across[1] - across[0]) / 96;
  const xs = Array.from({ length: 96 }, (_, i) =>
    Number((across[0] + (i + 0.5) * dx).toPrecision(12)),
  ).filter((at) => at >= from && at <= to);
  // A peak narrower than a strip would fall between samples.
  const mean = (snapshot: Snapshot, at: number): number => {
    const [left, right] = [Math.max(at - dx / 2, from), Math.min(at + dx / 2, to)];
    return snapshot.massIn(left, right) / (right - left);
  };
  const data = frames.flatMap((snapshot) => xs.map((at) => [snapshot.t, at, mean(snapshot, at)]));
  const times = frames.map(({ t }) => t);
  // Each time colours the band that is nearer to it than to any other.
  const bounds = [times[0], ...times.map((t, i) => (t + (times[i + 1] ?? t)) / 2)];
  const bound = (offset: number): string => `[${bounds}][indexof([${times}], datum.t) + ${offset}]`;
  const domain: Interval = [0, extent(data.map((row) => row[2]))[1] || 1];
  const shade = { field: "rho", type: "quantitative", scale: { domain, scheme: "viridis" } };
  const colorBar = {
    title: typeset(SYMBOLS.rho),
    gradientThickness: 10,
    gradientLength: 110,
    offset: 8,
  };
  const up = (options.y?.domain as Interval) ?? extent(times);
  const view = {
    data: inlineData(["t", "x", "rho"], data),
    transform: [
      { calculate: `datum.x - ${dx / 2}`, as: "left" },
      { calculate: `datum.x + ${dx / 2}`, as: "right" },
      { calculate: bound(0), as: "early" },
      { calculate: bound(1), as: "late" },
    ],
    params: zoom(),
    // The rectangles overlap a little, or seams would show between them.
    mark: { type: "rect", x2Offset: 1, y2Offset: -1, clip: true },
    encoding: {
      x: { ...x, field: "left" },
      x2: { field: "right" },
      y: position("early", up, { title: "t", ...options.y }),
      y2: { field: "late" },
      color: { ...shade, legend: { ...colorBar, ...tickLabels(domain, {}) } },

      tooltip: tooltip({ t: "t", x: "x", rho: SYMBOLS.rho }),
    },
  };
  return frame(view, options);
}
