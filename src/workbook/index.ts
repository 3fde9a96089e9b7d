import { missingLibraries } from "./libraries.js";

// Node reports a missing static import before this runs, so the modules below load libraries lazily.
const missing = missingLibraries("figures");
if (missing) throw new Error(missing);

export type { Chart } from "../figures/chart.js";
export { saveFigure, saveTable, type SaveFigureOptions } from "../figures/save.js";
export { table, type ColumnFormat, type Table, type TableOptions } from "../figures/table.js";
export type { AxisOptions } from "../figures/axes.js";
export {
  convergenceChart,
  type ConvergenceChartOptions,
  type ConvergencePoint,
} from "../figures/convergence.js";
export type { Series, SeriesStyle } from "../figures/curves.js";
export { energyChart, type EnergyOptions } from "../figures/energy.js";
export {
  spaceTimeChart,
  timeSlider,
  waterfallChart,
  type EvolutionOptions,
} from "../figures/evolution.js";
export type { InsetOptions } from "../figures/inset.js";
export { panels, resize, type PanelOptions, type Size } from "../figures/layout.js";
export { lineChart, type ChartOptions, type LineChartOptions } from "../figures/line-chart.js";
export type { ColorOptions } from "../figures/plane/colors.js";
export { contourChart, type ContourOptions } from "../figures/plane/contours.js";
export { heatMap, type HeatMapOptions } from "../figures/plane/heat-map.js";
export { profileChart, type ProfileOptions } from "../figures/profile.js";
export { show, type ShowOptions } from "./show.js";
export { paperExample, type PaperExample } from "./paper.js";
export { claimsTable, type Claim } from "../figures/claims.js";

export type { Report } from "../studies/report.js";
export { audit } from "../studies/audit.js";
export type { AuditWindow } from "../studies/audit.js";
export type { Audit } from "../studies/auditor.js";
export { convergence } from "../studies/convergence.js";
export type { Convergence, ConvergenceOptions } from "../studies/convergence.js";
export { compare } from "../studies/compare.js";
export type { CompareOptions, Comparison } from "../studies/compare.js";
export { firstPassage, type FirstPassage } from "../studies/first-passage.js";
export { stabilityMap } from "../studies/stability.js";
export type { StabilityMap, StabilityOptions } from "../studies/stability.js";
export { verify } from "../studies/verify.js";
export type { Verdict, VerifyOptions } from "../studies/verify.js";
export { bifurcations } from "../studies/bifurcations.js";
export type { BifurcationOptions } from "../studies/bifurcations.js";
export type { Bifurcations, BranchPoint } from "../studies/branches.js";
