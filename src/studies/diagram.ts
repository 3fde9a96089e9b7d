/** The table and the two charts of `bifurcations`. */
import type { Chart } from "../figures/chart.js";
import type { Series } from "../figures/curves.js";
import { lineChart } from "../figures/line-chart.js";
import { table, type Table } from "../figures/table.js";
import type { Bifurcations, BranchPoint } from "./branches.js";
import { energyAlong, byStability } from "./minimiser.js";

interface Names {
  parameter: string;
  measure: string;
}

const MARKS = {
  fold: { label: "fold", marker: "circle" },
  branch: { label: "branch point", marker: "square" },
  hopf: { label: "Hopf point", marker: "diamond" },
};

export function pointsTable({ points, branches }: Bifurcations, names: Names): Table {
  const rows = points.map(({ kind, parameter, measure, branch, frequency }) => ({
    kind: MARKS[kind].label,
    [names.parameter]: parameter,
    [names.measure]:
      Math.abs(measure) < 1e-8 * Math.max(...branches.flat().map((one) => Math.abs(one.measure)))
        ? 0
        : measure,
    "on branch": branch,
    ...(frequency && { frequency }),
  }));
  const count = branches.length === 1 ? "the branch" : `${branches.length} branches`;
  if (rows.length === 0)
    return table([{ kind: "none" }], { caption: `Special points of ${count}` });
  return table(rows, {
    caption: `Special points of ${count}`,
    formats: { [names.parameter]: ".7g" },
  });
}

function seriesOf({ points, branches }: Bifurcations, y: (point: BranchPoint) => number): Series[] {
  const parts = branches.flatMap(byStability);
  const lines = [true, false].map((stable): Series => {
    const own = parts.filter((part) => part.stable === stable).map((part) => part.points);
    return {
      ...(stable
        ? { label: "stable", color: "blue", line: "solid" }
        : { label: "unstable", color: "red", line: "dashed" }),
      // A NaN parts one line from the next.
      x: own.flatMap((one) => [...one, one.at(-1)!].map(({ parameter }) => parameter)),
      y: own.flatMap((one) => [...one.map(y), NaN]),
    };
  });
  const marks = Object.entries(MARKS).map(([kind, style]): Series => {
    const own = points.filter((point) => point.kind === kind);
    return {
      ...style,
      color: "black",
      line: "none",
      x: own.map(({ parameter }) => parameter),
      y: own.map(y),
    };
  });
  const series = [...lines, ...marks].filter(({ x }) => x!.length > 0);
  const [only] = branches[0];
  return series.length > 0 ? series : [{ x: [only.parameter], y: [y(only)] }];
}

export function diagramChart(data: Bifurcations, names: Names): Chart {
  return lineChart(
    seriesOf(data, ({ measure }) => measure),
    { x: { title: names.parameter }, y: { title: names.measure } },
  );
}

/** Branches differ in energy by far less than it varies along them, so the first is taken off if it can be. */
export function energyDiagram(data: Bifurcations, names: Names): Chart {
  const { branches, minimiserChanges } = data;
  const [first] = branches;
  const way = first.at(-1)!.parameter - first[0].parameter;
  const relative =
    branches.length > 1 &&
    first.every(({ parameter }, n) => n === 0 || way * (parameter - first[n - 1].parameter) >= 0) &&
    branches.flat().every(({ parameter }) => !Number.isNaN(energyAlong(first, parameter)));
  const base = (p: number): number => (relative ? energyAlong(first, p) : 0);
  const series = seriesOf(data, ({ state, parameter }) => state.energy - base(parameter));
  const least = (p: number): number =>
    Math.min(
      ...branches
        .flatMap(byStability)
        .map(({ stable, points }) => (stable ? energyAlong(points, p) : NaN))
        .filter(Number.isFinite),
    );
  const x = minimiserChanges.map(({ parameter }) => parameter);
  if (x.length > 0)
    series.push({
      label: "new minimiser",
      color: "green",
      line: "none",
      marker: "cross",
      x,
      y: x.map((p) => least(p) - base(p)),
    });
  const title = relative ? "E_h less that of the first branch" : "free energy E_h";
  return lineChart(series, { x: { title: names.parameter }, y: { title } });
}
