import type { Run, Snapshot } from "../run/types.js";
import { isPlanar, type PlaneSnapshot } from "../solution/snapshot.js";
import { checkOptions, type Chart } from "./chart.js";
import { checkStyles, type Point, type Series, type SeriesStyle } from "./curves.js";
import {
  onSection,
  SECTION_OPTIONS,
  sectionOf,
  checkNoSection,
  type Section,
  type SectionOptions,
} from "./plane/section.js";
import type { PlaneSubject } from "./plane/view.js";
import { axisOfQ, type RightAxisOption } from "./right-axis.js";
import { CHART_OPTIONS, plot, type LineChartOptions } from "./line-chart.js";
import { isRun, isSnapshot, speciesOf, spread, SYMBOLS, timeLabels, trace } from "./subjects.js";

type Exact = (x: number, t: number) => number;
type PlaneExact = (x: number, y: number, t: number) => number;

export interface ProfileOptions extends LineChartOptions, RightAxisOption, SectionOptions {
  /** Any of "rho", "q" and "averages" (the cell averages of ρ_h). Default: "rho". */
  show?: string | readonly string[];
  /**
   * A function of (x, t) to compare with, or several by their labels. t is the last time shown. In
   * the plane it takes (x, y, t), or else only what is on the horizontal axis. Default: none.
   */
  exact?: PlaneExact | Record<string, PlaneExact>;
  /** Draws ρ_h as markers at cell centres, at most 64, instead of as a line. Default: false. */
  markers?: boolean;
  /** Changes to the curves, in the order of the legend. Default: none. */
  styles?: readonly SeriesStyle[];
}

/** One snapshot, several, up to six times of a run, or an overlay of results by their labels. A system shows its species. */
export type Profiles = Snapshot | readonly Snapshot[] | Run | Record<string, Snapshot | Run>;

const NAMES: Record<string, string> = { ...SYMBOLS, averages: "cell averages" };

function labelled(subject: Profiles): [label: string, snapshot: Snapshot][] {
  const last = isRun(subject) ? subject.final : subject;
  if (isSnapshot(last) && speciesOf(last).length > 0) return speciesOf(last);
  if (isSnapshot(subject)) return [["", subject]];
  const list = isRun(subject) ? spread(subject.snapshots, 6) : subject;
  const entries = Object.entries(list ?? {});
  if (entries.length === 0 || entries.some(([, one]) => !isSnapshot(one) && !isRun(one))) {
    throw new TypeError("profileChart: give a snapshot, a run, or several as { label: run, … }.");
  }
  const snapshots = entries.map(([, one]): Snapshot => (isRun(one) ? one.final : one));
  const labels = Array.isArray(list) ? timeLabels(snapshots) : entries.map(([label]) => label);
  return snapshots.map((snapshot, i) => [labels[i], snapshot]);
}

function pointsOf(snapshot: Snapshot, what: string, markers: boolean, width: number): Point[] {
  const { edges } = snapshot;
  if (what === "averages") {
    return snapshot.averages.flatMap((value, i) => [i, i + 1].map((e): Point => [edges[e], value]));
  }
  const quantity = what === "q" ? "q" : "rho";
  if (!markers) return trace(snapshot, quantity, width);
  const centres = edges.slice(1).map((edge, i) => (edges[i] + edge) / 2);
  const visible = Math.min(1, width / (edges[centres.length] - edges[0]));
  const least = Math.ceil((centres.length * visible) / 64);
  // Evenly spaced and symmetric about the middle. With no middle cell, that takes an odd stride.
  const stride = least + (centres.length % 2 === 0 && least % 2 === 0 ? 1 : 0);
  const first = centres.length % 2 === 0 ? (stride - 1) / 2 : 0;
  const kept = (i: number): boolean =>
    Math.floor(Math.abs(i - (centres.length - 1) / 2)) % stride === first;
  return centres.filter((_, i) => kept(i)).map((x) => [x, snapshot[quantity](x)]);
}

/** A function to compare with, at the time t. A parameter with a default value is not a time. */
function curveOf(f: PlaneExact, t: number, section?: Section): (x: number) => number {
  if (f.length <= 1) return f as (x: number) => number;
  if (!section) return (x) => (f as Exact)(x, t);
  return section.restrict(f.length > 2 ? (x, y) => f(x, y, t) : (f as Exact));
}

/**
 * ρ_h, q_h or the cell averages against x, drawn from the polynomials. In the plane, along a line or
 * against the distance from a point.
 */
export function profileChart(
  subject: Profiles | PlaneSubject,
  options: ProfileOptions = {},
): Chart {
  const known = [
    "show",
    "exact",
    "markers",
    "styles",
    "inset",
    "y2",
    ...SECTION_OPTIONS,
    ...CHART_OPTIONS,
  ];
  checkOptions("profileChart", options, known);
  const { exact = {}, markers = false, styles = [] } = options;
  const shown = [options.show ?? "rho"].flat();
  if (shown.length === 0 || shown.some((what) => !Object.hasOwn(NAMES, what))) {
    throw new TypeError(`profileChart: show takes "rho", "q" and "averages", not "${shown}".`);
  }
  checkStyles(styles);
  const given: [string, Snapshot | PlaneSnapshot][] = labelled(subject as Profiles);
  const planar = given.map(([, one]) => one).find(isPlanar);
  if (planar && !given.every(([, one]) => isPlanar(one)))
    throw new TypeError(
      "profileChart cannot mix results in one dimension and in two. Use lineChart.",
    );
  const section = planar && sectionOf(planar, options);
  if (!section) checkNoSection("profileChart", options);
  else if (shown.includes("averages"))
    throw new TypeError('profileChart: in the plane, show takes "rho" and "q".');
  const snapshots = given.map(([label, one]): [string, Snapshot] => [
    label,
    isPlanar(one) ? onSection(one, options) : one,
  ]);
  const functions = Object.entries(typeof exact === "function" ? { exact } : exact);
  if (typeof exact === "number" || functions.some(([, f]) => typeof f !== "function")) {
    throw new TypeError(
      "profileChart: exact must be a function, or { label: function }. For a snapshot, give its rho.",
    );
  }
  const t = Math.max(...snapshots.map(([, snapshot]) => snapshot.t));
  const ends = snapshots.flatMap(([, { edges }]) => [edges[0], edges[edges.length - 1]]);
  const domain = options.x?.domain ?? [Math.min(...ends), Math.max(...ends)];

  const series: Series[] = [];
  for (const [label, snapshot] of snapshots) {
    for (const what of shown) {
      const style = {
        ...(markers && what === "rho" && { line: "none" }),
        ...styles[series.length],
      };
      const hasMarkers = style.line === "none" || style.marker !== undefined;
      const points = pointsOf(snapshot, what, hasMarkers, domain[1] - domain[0]);
      const name = shown.length > 1 || !label ? NAMES[what] : "";
      series.push({
        label: [name, label].filter(Boolean).join(", "),
        x: points.map((point) => point[0]),
        y: points.map((point) => point[1]),
        ...style,
      });
    }
  }
  const sampled = series.map(() => true);
  for (const [i, [label, f]] of functions.entries()) {
    const first = i === 0 && { color: "black", ...(markers && { line: "solid" }) };
    series.push({ label, y: curveOf(f, t, section), ...first, ...styles[series.length] });
  }
  const isQ = sampled.map((_, i) => shown[i % shown.length] === "q");
  const valuesOf = (q: boolean): number[] =>
    series
      .filter((_, i) => isQ[i] === q)
      .flatMap(({ x, y }) =>
        (y as number[]).filter((_, j) => x![j] >= domain[0] && x![j] <= domain[1]),
      );
  const hasBoth = isQ.includes(true) && isQ.includes(false);
  if (options.y2 && !hasBoth) {
    throw new TypeError('profileChart: y2 is the axis of q_h beside ρ_h. Give show: ["rho", "q"].');
  }
  // An exact curve may belong to either quantity, so it keeps them on one axis unless y2 is given.
  const mayPart = hasBoth && (functions.length === 0 || options.y2);
  const axis = mayPart ? axisOfQ(options, valuesOf(false), valuesOf(true)) : undefined;
  const onLeft = shown.filter((what) => what !== "q" || !axis);
  const y = { title: onLeft.map((what) => NAMES[what]).join(", "), ...options.y };
  const last = sampled.length - 1;
  const magnified = shown.length > 1 ? last : [...series.keys()].slice(last);
  const inset = options.inset && { series: magnified, ...options.inset };
  return plot(
    series,
    { ...options, x: { title: section?.title, ...options.x, domain }, y, inset },
    { sampled, right: axis && { series: isQ, axis } },
  );
}
