import type { Chart } from "../figures/chart.js";
import { panels } from "../figures/layout.js";
import { lineChart } from "../figures/line-chart.js";
import { table, type Table } from "../figures/table.js";
import { brief } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { checkRun } from "../run/result.js";
import type { Run } from "../run/types.js";
import { report, type Report } from "./report.js";

/** A share of the mass that is as good as none. */
const GONE = 1e-12;
/** The share of the mean by which two extrapolations past the end of the run may differ. */
const SETTLED = 1e-3;

/** Each probability is a share of the initial mass. */
export interface FirstPassage {
  /** The times of the run's history. */
  t: number[];
  /** At each time, the probability of being still inside. */
  survival: number[];
  /** At each time, the density of the first-passage time. */
  density: number[];
  /** For each side, the probability of having left there by the end, and its part of `density`. */
  left: { probability: number; density: number[] };
  right: { probability: number; density: number[] };
  /** The probability of being still inside at the end. */
  remaining: number;
  /** The mean time, with what remains leaving at its last rate. Undefined until that has settled. */
  mean?: number;
  /** The mean if all that remains left at once. */
  meanAtLeast: number;
}

/** When and where the mass of a run with absorbing ends leaves. The run may come from a file. */
export function firstPassage(run: Run): Report<FirstPassage> {
  checkRun("firstPassage's argument", run);
  checkOneDimension("firstPassage", run.settings);
  const { history } = run;
  const { mass, inflowLeft } = history[0];
  const demand = (holds: boolean, need: string): void => {
    if (!holds) throw new RangeError(`firstPassage needs a run ${need}.`);
  };
  demand(inflowLeft !== undefined, "with an absorbing side, { dirichlet: 0 }");
  demand(history.length > 2 && mass > 0, "that starts with some mass, and takes two steps or more");
  const t = history.map((row) => row.t);
  const survival = history.map((row) => row.mass / mass);
  const exits = (["inflowLeft", "inflowRight"] as const).map((side) =>
    history.map((row) => 0 - row[side]! / mass),
  );
  const balanced = survival.every((S, n) => Math.abs(S + exits[0][n] + exits[1][n] - 1) < 1e-8);
  demand(balanced, "whose mass changes only at the ends, but this one has a source");
  const [left, right] = exits.map((gone, side) => {
    const returned = gone.reduce((sum, p, n) => sum + Math.max(gone[n - 1] - p || 0, 0), 0);
    const where = side ? "right" : "left";
    demand(returned < 1e-3, `that only loses mass, but ${brief(returned)} entered on the ${where}`);
    return { probability: gone.at(-1)!, density: ratesOf(t, gone) };
  });
  const density = t.map((_, n) => left.density[n] + right.density[n]);

  // ∫S dt, for the cubics that have S and its slope at both ends.
  let meanAtLeast = 0;
  for (let n = 1; n < t.length; n++) {
    const dt = t[n] - t[n - 1];
    const bend = (dt * (density[n] - density[n - 1])) / 12;
    meanAtLeast += dt * ((survival[n - 1] + survival[n]) / 2 + bend);
  }
  const remaining = survival.at(-1)!;
  // Two different records, however long the steps are.
  const late = t.findLastIndex((time) => time <= 0.8 * t.at(-1)!);
  const [tail, other] = [late, t.findLastIndex((time) => time <= 0.625 * t[late])].map((n) => {
    const rate = Math.log(survival[n] / remaining) / (t.at(-1)! - t[n]);
    return remaining < GONE ? 0 : rate > 0 ? remaining / rate : Infinity;
  });
  const mean =
    Math.abs(tail - other) < SETTLED * (meanAtLeast + tail) ? meanAtLeast + tail : undefined;
  const data = { t, survival, density, left, right, remaining, mean, meanAtLeast };
  return report<FirstPassage>(data, passageTable, passageChart);
}

/** The slope of the parabola through three records, limited so that the cubics between them rise. */
function ratesOf(t: number[], y: number[]): number[] {
  const slope = (n: number): number => (y[n + 1] - y[n]) / (t[n + 1] - t[n]);
  return t.map((time, n) => {
    const m = Math.min(Math.max(n, 1), t.length - 2);
    const bend = (slope(m) - slope(m - 1)) / (t[m + 1] - t[m - 1]);
    const rate = slope(m - 1) + bend * (2 * time - t[m - 1] - t[m]);
    const beside = [slope(n - 1), slope(n)].filter(Number.isFinite);
    return Math.max(Math.min(rate, 3 * Math.min(...beside)), 0);
  });
}

function passageTable({ t, left, right, remaining, mean, meanAtLeast }: FirstPassage): Table {
  const exits = { "exit left": left.probability, "exit right": right.probability };
  const time = mean === undefined ? { "mean time at least": meanAtLeast } : { "mean time": mean };
  const advice = mean === undefined ? ". For the mean time, run for longer" : "";
  return table([{ ...exits, "still inside": remaining, ...time }], {
    caption: `First passage up to t = ${brief(t.at(-1)!, 6)}${advice}`,
  });
}

function passageChart({ t, survival, left, right }: FirstPassage): Chart {
  const sides = Object.entries({ left, right }).filter(([, side]) => side.probability > 0);
  const series = sides.map(([name, side]) => ({ label: `exit ${name}`, x: t, y: side.density }));
  const x = { title: "t", domain: [0, t.find((_, n) => survival[n] < 1e-4) ?? t.at(-1)!] };
  const inside = lineChart(
    { x: t, y: survival, color: "black" },
    { x, y: { title: "survival probability" } },
  );
  if (series.length === 0) return inside;
  return panels([inside, lineChart(series, { x, y: { title: "first-passage density" } })]);
}
