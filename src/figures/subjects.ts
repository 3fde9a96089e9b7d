/** What the charts of a solution accept, and how they read it. */
import type { Run, Snapshot } from "../run/types.js";
import { checkInterval } from "./axes.js";
import type { Point } from "./curves.js";

export type Quantity = "rho" | "q";

export const SYMBOLS = { rho: "ρ_h", q: "q_h" };

export function isRun(value: unknown): value is Run {
  return Array.isArray((value as Run | undefined)?.snapshots);
}

export function isSnapshot(value: unknown): value is Snapshot {
  return typeof (value as Snapshot | undefined)?.sample === "function";
}

/** A system's species with their names as labels, in which a dollar is a dollar. */
export function speciesOf<S>({
  species = {},
}: {
  species?: Readonly<Record<string, S>>;
}): [label: string, snapshot: S][] {
  return Object.entries(species).map(([name, one]) => [name.replace(/\\?\$/g, "\\$"), one]);
}

/** Labels with four digits, or as many more as it takes to show a round time or tell two apart. */
export function timeLabels(snapshots: readonly { t: number }[]): string[] {
  const times = snapshots.map(({ t }) => t);
  const round = (t: number, digits: number): number => Number(t.toPrecision(digits));
  for (let digits = 4; ; digits++) {
    const shown = times.map((t) => round(t, round(t, 6) === round(t, 12) ? 6 : digits));
    if (digits === 17 || new Set(shown).size === new Set(times).size) {
      return shown.map((t) => `t = ${t}`);
    }
  }
}

/** At most `count` of the items, evenly spread, the first and the last among them. */
export function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items];
  const stride = Math.ceil((items.length - 1) / (count - 1));
  return items.filter((_, i) => i % stride === 0 || i === items.length - 1);
}

/** The saved snapshots of a run, for a chart that needs several. */
export function framesOf<S extends { t: number }>(
  call: string,
  run: { snapshots: readonly S[]; final: S },
  count: number,
  times?: readonly number[],
): S[] {
  if (!Array.isArray(run?.snapshots))
    throw new TypeError(`${call}: give the run that solve returned.`);
  if (run.snapshots.length < 2) throw new RangeError(`${call}: the run stopped at its start.`);
  if (times === undefined) return spread(run.snapshots, count);
  checkInterval("times", times);
  const slack = 1e-12 * run.final.t;
  const frames = run.snapshots.filter(({ t }) => t >= times[0] - slack && t <= times[1] + slack);
  if (frames.length < 2) {
    throw new RangeError(`${call}: under two saved times are in [${times}]. Add some to saveAt.`);
  }
  return spread(frames, count);
}

/** The polynomials of a snapshot, finely enough for a plot `width` wide. Jumps show. */
export function trace(snapshot: Snapshot, quantity: Quantity, width = Infinity): Point[] {
  const { edges, degree } = snapshot;
  const cells = edges.length - 1;
  const visible = cells * Math.min(1, width / (edges[cells] - edges[0]));
  const perCell = Math.max(2 * degree + 1, Math.min(Math.ceil(600 / visible), 200), 2);
  return snapshot.sample(perCell).map((point) => [point.x, point[quantity]]);
}
