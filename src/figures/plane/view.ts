/** What the pictures of the plane share: what they show, of which rectangle, and on which axes. */
import { guarded } from "../../problem/checks.js";
import type { Run } from "../../run/types.js";
import { isPlanar, type PlaneSnapshot } from "../../solution/snapshot.js";
import { checkAxis, position, type Interval } from "../axes.js";
import type { Chart } from "../chart.js";
import { EQUAL } from "../equal-axes.js";
import type { ChartOptions } from "../line-chart.js";
import { isRun, isSnapshot, speciesOf, spread, SYMBOLS, timeLabels } from "../subjects.js";
import type { Box, Surface } from "./raster.js";

/** "rho", "q", or a function such as `(s, x, y) => s.rho(x, y) - exact(x, y, s.t)`. */
export type Shown = string | ((snapshot: PlaneSnapshot, x: number, y: number) => number);

export interface PlaneOptions extends ChartOptions {
  /** Whether a unit is as long in y as in x. Default: true, up to sides in the ratio 10 : 1. */
  equal?: boolean;
}

/** One snapshot, several, some times of a run, or several results by their labels. */
export type PlaneSubject =
  | PlaneSnapshot
  | readonly PlaneSnapshot[]
  | Run<PlaneSnapshot>
  | Record<string, PlaneSnapshot | Run<PlaneSnapshot>>;

/** One quantity, of one species if there are several. */
export interface Field {
  symbol: string;
  species: string;
  kind: "density" | "potential" | "own";
  of(snapshot: PlaneSnapshot): Surface;
}

const MOST_STRETCH = 10;

/** The snapshots of a subject with their labels. Of a run, at most `count`. */
export function snapshotsOf(
  call: string,
  subject: PlaneSubject,
  count: number,
): { snapshots: PlaneSnapshot[]; labels: string[] } {
  const ofRun = (run: Run<PlaneSnapshot>): PlaneSnapshot[] =>
    count > 1 ? spread(run.snapshots, count) : [run.final];
  const list = isRun(subject)
    ? ofRun(subject as Run<PlaneSnapshot>)
    : isSnapshot(subject)
      ? [subject]
      : subject;
  const entries = Object.entries(list ?? {});
  if (entries.length === 0 || entries.some(([, one]) => !isSnapshot(one) && !isRun(one)))
    throw new TypeError(`${call}: give a snapshot, a run, or several as { label: run, … }.`);
  const snapshots = entries.map(([, one]): PlaneSnapshot => one.final ?? one);
  if (!snapshots.every(isPlanar)) {
    throw new TypeError(
      `${call} draws two dimensions, and this has one. Use profileChart or spaceTimeChart.`,
    );
  }
  const labels = Array.isArray(list) ? timeLabels(snapshots) : entries.map(([label]) => label);
  return { snapshots, labels };
}

/** What `show` asks for. A name stands for each species, if all the snapshots have the same ones. */
export function fieldsOf(
  call: string,
  snapshots: readonly PlaneSnapshot[],
  show: Shown | readonly Shown[] = "rho",
): Field[] {
  const shown = [show].flat();
  const isKnown = (what: Shown): boolean =>
    typeof what === "function" || Object.hasOwn(SYMBOLS, what);
  if (shown.length === 0 || !shown.every(isKnown)) {
    throw new TypeError(
      `${call}: show takes "rho", "q" or a function (snapshot, x, y) => value, not "${shown}".`,
    );
  }
  const [names, ...others] = snapshots.map((one) => speciesOf(one).map(([label]) => label));
  const isSystem = names.length > 0 && others.every((own) => `${own}` === `${names}`);
  return shown.flatMap((what): Field[] => {
    if (typeof what === "function") {
      const of = (snapshot: PlaneSnapshot): Surface =>
        guarded(
          `${call}'s show`,
          (x: number, y: number) => what(snapshot, x, y),
          "it takes (snapshot, x, y), and must be finite",
          2,
        );
      return [{ symbol: "", species: "", kind: "own", of }];
    }
    const quantity = what as keyof typeof SYMBOLS;
    return (isSystem ? names : [""]).map((species, a) => ({
      symbol: SYMBOLS[quantity],
      species,
      kind: quantity === "rho" ? "density" : "potential",
      of: (snapshot) => (isSystem ? speciesOf(snapshot)[a][1] : snapshot)[quantity],
    }));
  });
}

export const domainOf = ({ edges }: PlaneSnapshot): Box =>
  edges.map((all) => [all[0], all.at(-1)!]) as Box;

/** The rectangle that the axes show. By default it holds all the domains. */
export function windowOf(
  call: string,
  snapshots: readonly PlaneSnapshot[],
  { x = {}, y = {}, equal }: PlaneOptions,
): Box {
  checkAxis("x", x);
  checkAxis("y", y);
  if (x.log || y.log) throw new RangeError(`${call} has linear axes only.`);
  if (equal !== undefined && typeof equal !== "boolean")
    throw new TypeError(`${call}: equal must be true or false, not ${JSON.stringify(equal)}.`);
  return [x, y].map(({ domain }, axis) => {
    const ends = snapshots.flatMap((one) => domainOf(one)[axis]);
    return domain ? [...domain] : [Math.min(...ends), Math.max(...ends)];
  }) as Box;
}

/** The part of a snapshot's domain that lies in the window. */
export function visible(call: string, snapshot: PlaneSnapshot, window: Box): Box {
  return domainOf(snapshot).map(([from, to], axis): Interval => {
    const [low, high] = window[axis];
    if (low < to && high > from) return [Math.max(from, low), Math.min(to, high)];
    throw new RangeError(
      `${call}: ${"xy"[axis]}.domain is [${low}, ${high}], but the solution lies on [${from}, ${to}].`,
    );
  }) as Box;
}

/** The encodings of x and y. */
export function planeAxes([across, up]: Box, options: PlaneOptions): Chart {
  const aspect = (up[1] - up[0]) / (across[1] - across[0]);
  const { equal = Math.max(aspect, 1 / aspect) <= MOST_STRETCH } = options;
  const x = position("x", across, { title: "x", ...options.x });
  const y = position("y", up, { title: "y", ...options.y });
  if (equal) y.axis.description = EQUAL;
  return { x, y };
}
