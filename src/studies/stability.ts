import { Basis } from "../core/basis.js";
import { extent, tickLabels, tooltip, type Interval } from "../figures/axes.js";
import type { Chart } from "../figures/chart.js";
import { inlineData } from "../figures/csv.js";
import { lineChart } from "../figures/line-chart.js";
import { table, type Table } from "../figures/table.js";
import { brief, checkKeys, checkNumbers, checkWhole, refuse } from "../problem/checks.js";
import { MAX_DEGREE } from "../run/mesh.js";
import { checkParts, type DdgOptions } from "../schemes/ddg/options.js";
import {
  effectiveRadius,
  laplacianSpectrum,
  type LaplacianSpectrum,
} from "../schemes/ddg/spectrum.js";
import { sufficientBeta0 } from "../core/scheme/fluxes.js";
import { report, type Report } from "./report.js";

export interface StabilityOptions extends Pick<
  DdgOptions,
  "flux" | "symmetry" | "operator" | "stepper"
> {
  /** Default: 2. */
  degree?: number;
  /** The range [from, to]. Default: from 0 to a quarter above the paper's bound at β1 = 0. */
  beta0?: readonly number[];
  /** The range [from, to]. Default: from 0 to where that bound is as high again. */
  beta1?: readonly number[];
  /** "zero-flux" also counts the modes at a wall, as `solve` does. Default: "periodic". */
  boundary?: "periodic" | "zero-flux";
  /** The number of values of each β. Default: 21. */
  points?: number;
}

export interface StabilityPoint {
  beta0: number;
  beta1: number;
  stable: boolean;
  /** h² times the rate of the fastest growing mode of ∂t ρ = ∂xx ρ, or 0. */
  growth: number;
  /** The longest stable Δt/h² for that equation, or 0. */
  step: number;
}

export interface StabilityMap {
  degree: number;
  /** By β1, then by β0. */
  grid: StabilityPoint[];
  /** For each β1: the β0 above which the whole range is stable, if any is, and the paper's bound 2Γ. */
  threshold: { beta1: number; beta0?: number; sufficient: number }[];
  /** Whether the form is the symmetric one, for which that bound is proved. */
  symmetric: boolean;
  /** What `ddg()` uses at this degree. */
  defaults: StabilityPoint;
}

const FIELDS = [
  "degree",
  "beta0",
  "beta1",
  "flux",
  "symmetry",
  "operator",
  "stepper",
  "boundary",
  "points",
];
const BISECTIONS = 12;

export function mapStability(options: StabilityOptions = {}): StabilityMap {
  if ("scheme" in Object(options)) {
    throw new TypeError(
      "stabilityMap varies β0 and β1 itself. Give it the scheme's parts, as in { flux }.",
    );
  }
  checkKeys("stabilityMap's argument", options, FIELDS);
  const {
    degree = 2,
    flux,
    symmetry,
    operator,
    stepper,
    boundary = "periodic",
    points = 21,
  } = options;
  checkWhole("degree", degree, 1, MAX_DEGREE);
  checkWhole("points", points, 2, 101);
  if (boundary !== "periodic" && boundary !== "zero-flux") {
    refuse("boundary", boundary, 'it must be "periodic" or "zero-flux"');
  }
  const parts = checkParts({ flux, symmetry, operator, stepper })(degree);
  const highest = Math.max(2.5 * degree ** 2, 1.25 * parts.beta0);
  const beta0s = spread("beta0", options.beta0 ?? [0, highest], points);
  const beta1s = spread("beta1", options.beta1 ?? [0, 3 / Math.max(degree ** 2 - 1, 3)], points);
  const basis = new Basis(degree);
  const spectra = (beta0: number, beta1: number): LaplacianSpectrum[] => {
    const at = { ...parts, beta0, beta1 };
    const walls =
      boundary === "periodic" ? [] : laplacianSpectrum(basis, at, [undefined, undefined]);
    return [laplacianSpectrum(basis, at)].concat(walls);
  };
  const measure = (beta0: number, beta1: number): StabilityPoint => {
    const all = spectra(beta0, beta1);
    const growth = Math.max(...all.map((spectrum) => spectrum.growth));
    if (growth > 0) return { beta0, beta1, stable: false, growth, step: 0 };
    const radius = Math.max(...all.map((spectrum) => effectiveRadius(spectrum, parts.tableau)));
    return { beta0, beta1, stable: true, growth, step: parts.tableau.diffusionReach / radius };
  };

  const columns = beta1s.map((beta1) => beta0s.map((beta0) => measure(beta0, beta1)));
  const threshold = columns.map((column, n) => {
    const beta1 = beta1s[n];
    const sufficient = sufficientBeta0(degree, beta1);
    const last = column.findLastIndex(({ stable }) => !stable);
    if (last === points - 1) return { beta1, sufficient };
    if (last < 0) return { beta1, beta0: beta0s[0], sufficient };
    let [low, high] = [beta0s[last], beta0s[last + 1]];
    for (let halving = 0; halving < BISECTIONS; halving++) {
      const middle = (low + high) / 2;
      if (spectra(middle, beta1).some(({ growth }) => growth > 0)) low = middle;
      else high = middle;
    }
    return { beta1, beta0: high, sufficient };
  });
  const symmetric = parts.symmetry === 1 && !operator;
  return {
    degree,
    grid: columns.flat(),
    threshold,
    symmetric,
    defaults: measure(parts.beta0, parts.beta1),
  };
}

function spread(field: string, range: readonly number[], points: number): number[] {
  const [from, to, extra] = checkNumbers(field, range);
  if (!(from < to) || extra !== undefined) refuse(field, range, "it must be a range [from, to]");
  return Array.from({ length: points }, (_, n) => from + ((to - from) * n) / (points - 1));
}

/** Which (β0, β1) are stable at one degree, from the spectrum, and how long a step each allows. */
export function stabilityMap(options?: StabilityOptions): Report<StabilityMap> {
  return report(mapStability(options), thresholdTable, mapChart);
}

function thresholdTable({ degree, threshold, symmetric, defaults }: StabilityMap): Table {
  const stride = Math.ceil((threshold.length - 1) / 5);
  const rows = threshold
    .filter((_, n) => n % stride === 0)
    .map(({ beta1, beta0, sufficient }) => ({
      β_1: beta1,
      "stable above β_0": beta0,
      ...(symmetric && { "the paper's bound 2Γ": sufficient }),
    }));
  const fate = defaults.stable
    ? `is stable up to Δt = ${brief(defaults.step, 3)} h²`
    : "is unstable";
  return table(rows, {
    caption: `Degree ${degree}. The default (${brief(defaults.beta0)}, ${brief(defaults.beta1)}) ${fate}.`,
    formats: {
      β_1: (value) => brief(value),
      "stable above β_0": ".2f",
      ...(symmetric && { "the paper's bound 2Γ": ".2f" }),
    },
  });
}

function mapChart({ degree, grid, threshold, symmetric, defaults }: StabilityMap): Chart {
  const x = threshold.map(({ beta1 }) => beta1);
  const [across, up] = [extent(x), extent(grid.map(({ beta0 }) => beta0))];
  const chart = lineChart(
    [
      {
        label: "edge of stability",
        x,
        y: threshold.map(({ beta0 }) => beta0 ?? NaN),
        color: "black",
      },
      { label: "the paper's bound 2Γ", x, y: threshold.map((one) => one.sufficient), color: "red" },
      {
        label: "default",
        x: [defaults.beta1],
        y: [defaults.beta0],
        color: "black",
        line: "none",
        marker: "cross",
      },
    ].filter(({ color }) => symmetric || color !== "red"),
    {
      title: `Stability at k = ${degree}: white is unstable`,
      x: { title: "β_1", domain: across },
      y: { title: "β_0", domain: up },
    },
  );
  const stable = grid.filter((point) => point.stable);
  if (stable.length === 0) return chart;
  const half = ([from, to]: Interval): number => (to - from) / (2 * x.length - 2);
  const domain = extent(stable.map(({ step }) => step));
  const rows = stable.map(({ beta1, beta0, step }) => [beta1, beta0, step]);
  const colorBar = {
    title: "longest Δt/h²",
    orient: "right",
    gradientThickness: 10,
    gradientLength: 110,
  };
  chart.layer.unshift({
    description: "map",
    data: inlineData(["beta1", "beta0", "step"], rows),
    transform: [
      { calculate: `datum.beta1 - ${half(across)}`, as: "x" },
      { calculate: `datum.beta1 + ${half(across)}`, as: "right" },
      { calculate: `datum.beta0 - ${half(up)}`, as: "y" },
      { calculate: `datum.beta0 + ${half(up)}`, as: "top" },
    ],
    // The rectangles overlap a little, or seams would show between them.
    mark: { type: "rect", x2Offset: 1, y2Offset: -1, clip: true },
    encoding: {
      x2: { field: "right" },
      y2: { field: "top" },
      fill: {
        field: "step",
        type: "quantitative",
        scale: { type: "log", domain, range: ["#e1eef7", "#3f8fc5"] },
        legend: { ...colorBar, ...tickLabels(domain, { log: true }) },
      },
      tooltip: tooltip({ beta0: "β_0", beta1: "β_1", step: "longest Δt/h²" }),
    },
  });
  return { ...chart, resolve: { scale: { fill: "independent" } } };
}
