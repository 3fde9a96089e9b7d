import { Resvg } from "@resvg/resvg-js";
import { describe, expect, test } from "vitest";
import { convergenceChart } from "../../src/figures/convergence.js";
import { energyChart } from "../../src/figures/energy.js";
import { spaceTimeChart, timeSlider, waterfallChart } from "../../src/figures/evolution.js";
import { panels } from "../../src/figures/layout.js";
import { lineChart } from "../../src/figures/line-chart.js";
import { profileChart } from "../../src/figures/profile.js";
import { renderPdf, renderPng, renderSvg } from "../../src/figures/render.js";
import { entropy, solve } from "../../src/index.js";

const run = solve(
  { domain: [0, 1], initial: (x) => 2 + Math.cos(Math.PI * x), H: entropy() },
  { cells: 4, tEnd: 0.1, saveAt: [0.05] },
);
const low = { y: { domain: [0, 0.1] } };
const unit = { x: { domain: [0, 1] }, y: { domain: [0, 1] } };
const withLayer = (mark, encoding = {}) => {
  const chart = lineChart({ x: [0, 1], y: [0, 1] }, unit);
  chart.layer.push({ data: { values: [{ x: 50, y: 1e9, x2: 60, y2: 2e9 }] }, mark, encoding });
  return chart;
};
const ends = { x2: { field: "x2" }, y2: { field: "y2" } };
const errors = [8, 16].map((cells) => ({ cells, error: 1 / cells, degree: 0 }));

describe("a curve far off the plot", () => {
  test.each(
    Object.entries({
      profile: profileChart(run, low),
      markers: profileChart(run.final, { ...low, markers: true }),
      inset: profileChart(run.final, { ...low, inset: { x: [0.2, 0.4] } }),
      energy: energyChart(run, { y: { domain: [100, 100.001] } }),
      convergence: convergenceChart(errors, { y: { domain: [1e-30, 1e-29] } }),
      panels: panels([timeSlider(run, low), waterfallChart(run, { y: { domain: [-2, -1.99] } })]),
      spaceTime: spaceTimeChart(run, { y: { domain: [50, 50.01] } }),
      huge: lineChart({ x: [0, 0.5, 1], y: [-1e308, 0, 1e308], line: "dotted" }, unit),
      band: withLayer({ type: "rect", opacity: 0.3, clip: true }, ends),
      rule: withLayer({ type: "rule", opacity: 0.3, clip: true }, ends),
      note: withLayer({ type: "text", text: "far", opacity: 0.5, clip: true }),
    }),
  )("is drawn in every format: %s", (_, chart) => {
    expect(renderSvg(chart)).not.toMatch(/NaN|Infinity|\de\+\d|[ML,(]-?\d{5}/);
    expect(renderPng(chart, { dpi: 48 }).length).toBeGreaterThan(500);
    expect(renderPdf(chart).length).toBeGreaterThan(500);
  });

  test("keeps its slope where it crosses the plot", () => {
    const pixels = (x, y) => new Resvg(renderSvg(lineChart({ x, y }, unit))).render().pixels;
    const [near, far] = [
      pixels([0.4, 0.6], [-0.5, 1.5]),
      pixels([0.4, 1e6 + 0.4], [-0.5, 1e7 - 0.5]),
    ];
    expect(near.some((value, i) => i % 4 === 0 && near[i + 2] - value > 100)).toBe(true);
    expect(near.filter((value, i) => Math.abs(value - far[i]) > 16)).toHaveLength(0);
  });

  test("that is not clipped is an error that says so, and the next chart is drawn", () => {
    expect(() => renderPng(withLayer({ type: "point", clip: false }))).toThrow(/clip: true/);
    expect(renderSvg(profileChart(run))).toContain("<svg");
  });
});
