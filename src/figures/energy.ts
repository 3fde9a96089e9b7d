import type { Run, State } from "../run/types.js";
import { checkOptions, type Chart } from "./chart.js";
import { checkStyles, type SeriesStyle } from "./curves.js";
import { CHART_OPTIONS, plot, type LineChartOptions } from "./line-chart.js";
import { isRun } from "./subjects.js";

export interface EnergyOptions extends LineChartOptions {
  /** Draws (E_h − E_∞)/(E_h(0) − E_∞) on a logarithmic scale. Default: false. */
  relative?: boolean;
  /** E_∞ for the relative scale. Default: the least energy of each run, and the axis says so. */
  equilibrium?: number;
  /** Changes to the curves, in the order of the legend. Default: none. */
  styles?: readonly SeriesStyle[];
}

/** The energy against time, of one run or of several by their labels. */
export function energyChart(
  runs: Run<State> | Record<string, Run<State>>,
  options: EnergyOptions = {},
): Chart {
  checkOptions("energyChart", options, [
    "relative",
    "equilibrium",
    "styles",
    "inset",
    ...CHART_OPTIONS,
  ]);
  const { equilibrium, relative = equilibrium !== undefined, styles = [] } = options;
  checkStyles(styles);
  const entries = Object.entries<Run<State>>(
    (isRun(runs) ? { E_h: runs } : (runs as Record<string, Run<State>>)) ?? {},
  );
  if (entries.length === 0 || entries.some(([, run]) => !isRun(run))) {
    throw new TypeError("energyChart: give a run, or several as { label: run, … }.");
  }
  const series = entries.map(([label, { history }], i) => {
    const energies = history.map(({ energy }) => energy);
    const limit = equilibrium ?? Math.min(...energies);
    const drop = energies[0] - limit;
    if (relative && !(drop > 0)) {
      throw new RangeError(
        `energyChart: a relative scale needs E_h(0) = ${energies[0]} to be above E_∞ = ${limit}.`,
      );
    }
    const y = relative ? energies.map((energy) => (energy - limit) / drop) : energies;
    return { label, x: history.map(({ t }) => t), y, ...styles[i] };
  });
  const title = `relative E_h − ${equilibrium === undefined ? "min E_h" : "E_∞"}`;
  const y = { ...(relative ? { title, log: true } : { title: "E_h" }), ...options.y };
  return plot(series, { ...options, x: { title: "t", ...options.x }, y });
}
