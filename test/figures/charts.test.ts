import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { views } from "../../src/figures/chart.js";
import { convergenceChart } from "../../src/figures/convergence.js";
import { chartCsv } from "../../src/figures/csv.js";
import { simplify } from "../../src/figures/curves.js";
import { energyChart } from "../../src/figures/energy.js";
import { spaceTimeChart, timeSlider, waterfallChart } from "../../src/figures/evolution.js";
import { panels, resize } from "../../src/figures/layout.js";
import { lineChart } from "../../src/figures/line-chart.js";
import { profileChart } from "../../src/figures/profile.js";
import { renderSvg, renderWarnings } from "../../src/figures/render.js";
import { timeLabels } from "../../src/figures/subjects.js";
import { entropy, solve } from "../../src/index.js";

const heat = (cells, degree) =>
  solve(
    {
      domain: [-Math.PI, Math.PI],
      boundary: "periodic",
      initial: (x) => 2 + Math.sin(x),
      H: entropy(),
    },
    { cells, degree, tEnd: 1, saveAt: [0.25, 0.5, 0.75] },
  );
const run = heat(6, 2);
const coarse = heat(4, 1);
const exact = (x) => 2 + Math.sin(x) / Math.E;
const errors = [1, 2].flatMap((degree) =>
  [8, 16, 32].map((cells) => ({ degree, cells, error: cells ** -(degree + 1) })),
);

const widthInMm = (chart) => Number(/width="([\d.]+)mm"/.exec(renderSvg(chart))[1]);
const texts = (chart) =>
  [...renderSvg(chart).matchAll(/<text[^>]*>(.*?)<\/text>/g)].map(([, text]) => text);
function column(chart, name) {
  const [names, ...rows] = chartCsv(chart)
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(names).toContain(name);
  return rows.map((row) => Number(row[names.indexOf(name)])).filter(Number.isFinite);
}

describe.each(
  Object.entries({
    profile: profileChart(run.final, { show: ["rho", "q", "averages"], exact }),
    times: profileChart(run),
    markers: profileChart(run.final, { markers: true, exact: { "ρ_∞": () => 2 } }),
    overlay: profileChart({ fine: run, coarse }),
    inset: profileChart(run.final, { show: ["rho", "q"], inset: { x: [1, 2] } }),
    energy: energyChart({ fine: run, coarse }),
    relative: energyChart(run, { relative: true }),
    convergence: convergenceChart(errors),
    slider: timeSlider(run, { title: "heat" }),
    waterfall: waterfallChart(run),
    spaceTime: spaceTimeChart(run),
    constant: lineChart({ x: [0, 1], y: [3, 3] }),
    onePoint: lineChart({ x: [1], y: [1e-300], marker: "plus" }, { y: { log: true } }),
    gaps: lineChart({ y: Math.log }, { x: { domain: [-1, 1] } }),
  }),
)("%s", (_, chart) => {
  test("is plain JSON with tooltips and zoom", () => {
    expect(JSON.parse(JSON.stringify(chart))).toEqual(chart);
    expect(views(chart).some((view) => view.encoding?.tooltip)).toBe(true);
    expect(views(chart).some((view) => view.params?.[0].bind === "scales")).toBe(true);
  });

  test("draws in a single column with no warning and text of 8 to 9 pt", () => {
    const single = resize(chart, { width: "single" });
    expect(renderWarnings(single)).toEqual([]);
    expect(Math.abs(widthInMm(single) - 85)).toBeLessThan(0.2);
    const svg = renderSvg(single);
    expect(svg).not.toContain("NaN");
    const sizes = [...svg.matchAll(/<text[^>]*font-size="([\d.]+)px"/g)].map((m) => m[1] * 0.75);
    expect(new Set(sizes.map((size) => size.toFixed(2)))).toEqual(new Set(["8.00", "9.00"]));
  });
});

test("panels are lettered, fit two columns, and leave their charts as they were", () => {
  const charts = [profileChart(run, { title: "ρ" }), timeSlider(run), spaceTimeChart(run)];
  const before = structuredClone(charts);
  const figure = panels(charts);
  expect(renderWarnings(figure)).toEqual([]);
  expect(texts(figure)).toEqual(expect.arrayContaining(["(A) ρ", "(B) t = 1", "(C)"]));
  expect(Math.abs(widthInMm(figure) - 175)).toBeLessThan(0.2);
  expect(charts).toEqual(before);
});

test("a profile follows the polynomials inside the cells, and shows their jumps", () => {
  const chart = profileChart(run.final);
  const [xs, ys] = [column(chart, "rho_h_x"), column(chart, "rho_h_y")];
  const onEdge = (x) => run.final.edges.some((edge) => Math.abs(edge - x) < 1e-12);
  expect(xs.filter((x) => !onEdge(x)).length).toBeGreaterThan(30);
  xs.forEach((x, i) => onEdge(x) || expect(ys[i]).toBeCloseTo(run.final.rho(x), 13));
  expect(xs.some((x, i) => Math.abs(x - xs[i + 1]) < 1e-12 && ys[i] !== ys[i + 1])).toBe(true);
});

test("the slider draws the time that it is set to", () => {
  const chart = timeSlider(run);
  const curves = () => renderSvg(chart).match(/mark-line.*?d="([^"]+)"/)[1];
  const last = curves();
  chart.params[0].value = 1;
  expect(texts(chart)).toContain("t = 0.25");
  expect(curves()).not.toBe(last);
});

test("the relative energy of the heat equation falls as exp(−2t)", () => {
  const equilibrium = 2 * Math.PI * (2 * Math.log(2) - 2);
  const y = column(energyChart(run, { equilibrium }), "E_h_y");
  expect(y[0]).toBe(1);
  expect(Math.log(y.at(-1))).toBeCloseTo(-2, 1);
});

test("reference slopes have their order, and logarithmic ticks are powers of ten", () => {
  const chart = convergenceChart(errors);
  const orders = chart.layer
    .filter(({ mark }) => mark?.type === "line")
    .map(
      ({
        data: {
          values: [a, b],
        },
      }) => Math.log(a.y / b.y) / Math.log(b.x / a.x),
    );
  expect(orders).toEqual([expect.closeTo(2), expect.closeTo(3)]);
  expect(texts(chart)).toEqual(expect.arrayContaining(["10⁻⁴", "N⁻³", "16"]));
});

test("eight series differ in their dashes as well as in colour", () => {
  const chart = lineChart(Array.from({ length: 8 }, (_, i) => ({ x: [0, 1], y: [0, i] })));
  const dashes = views(chart).flatMap(({ mark }) => mark?.strokeDash?.join() ?? []);
  expect(new Set(dashes).size).toBe(8);
});

test("an amended spec keeps the user's layer and width", () => {
  const chart = energyChart(run);
  chart.layer.push({ data: { values: [{ x: 0.5 }] }, mark: "rule", encoding: { y: null } });
  chart.width = 96 * 8;
  expect(renderWarnings(chart)).toEqual([]);
  expect(renderSvg(chart)).toContain("mark-rule role-mark");
  expect(widthInMm(chart)).toBeGreaterThan(8 * 25.4);
});

test("an inset covers no part of a curve", () => {
  const wave = fc.record({
    k: fc.integer({ min: 1, max: 9 }),
    phase: fc.integer({ min: 0, max: 6 }),
  });
  const property = fc.property(wave, ({ k, phase }) => {
    const y = (x) => Math.sin(k * x + phase);
    const chart = lineChart({ y }, { x: { domain: [0, 3] }, inset: { x: [1, 1.2] } });
    const [box] = chart.layer.find(({ mark }) => mark?.fill === "white").data.values;
    const under = Array.from({ length: 50 }, (_, i) => y(box.x + ((box.x2 - box.x) * i) / 49));
    expect(Math.max(...under) < box.y || Math.min(...under) > box.y2).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a simplified curve stays within its tolerance", () => {
  const values = fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 2 });
  const property = fc.property(values, (ys) => {
    const kept = simplify(
      ys.map((y, x) => [x, y]),
      0.3,
    );
    ys.slice(1).forEach((y, i) => {
      const next = kept.findIndex(([x]) => x >= i + 1);
      const [[x0, y0], [x1, y1]] = kept.slice(next - 1);
      expect(Math.abs(y - y0 - ((y1 - y0) * (i + 1 - x0)) / (x1 - x0))).toBeLessThan(0.3 + 1e-12);
    });
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [() => profileChart(run, { titel: "a" }), /no option "titel".*title/],
  [() => profileChart(run, { show: "u" }), /"rho", "q"/],
  [() => profileChart([1, 2]), /give a snapshot/],
  [() => profileChart(run, { styles: [{ color: "bleu" }] }), /no color "bleu".*blue/],
  [() => profileChart(run, { inset: { x: [2, 1] } }), /inset.x/],
  [() => energyChart(run.final), /give a run/],
  [() => energyChart(run, { equilibrium: 100 }), /above E_∞ = 100/],
  [() => energyChart(run, { width: "triple" }), /"single", "double"/],
  [() => lineChart({ x: [1, 2], y: [1] }), /2 and 1 values/],
  [() => lineChart({ y: Math.sin }), /domain/],
  [() => lineChart({ x: [1, 2], y: [0, -1] }, { y: { log: true } }), /no y is positive/],
  [() => lineChart({ x: [1], y: [1] }, { y: { log: true, domain: [0, 1] } }), /0 < from/],
  [() => timeSlider(run.final), /give the run/],
  [() => panels([panels([energyChart(run)])]), /single charts/],
])("bad input %# is explained", (call, message) => {
  expect(call).toThrow(message);
});

test("a reference slope keeps off a line that lies where it would go", () => {
  const below = errors.slice(0, 3).map((p) => ({ ...p, label: "close", error: p.error / 2.5 }));
  const chart = convergenceChart([...errors.slice(0, 3), ...below], { slopes: [2] });
  const [{ x, y }] = chart.layer.find((layer) => layer.mark?.type === "line").data.values;
  for (const line of [x ** -2, x ** -2 / 2.5])
    expect(Math.max(y / line, line / y)).toBeGreaterThan(1.9);
});

test("a profile's inset magnifies the exact curve too", () => {
  const chart = profileChart(run.final, { exact, inset: { x: [1, 2] } });
  const [xs, ys] = ["x", "y"].map((axis) => column(chart, `exact_inset_${axis}`));
  expect(ys).toEqual(xs.map(exact));
  expect(column(chart, "rho_h_inset_y").length).toBeGreaterThan(2);
  expect(renderWarnings(chart)).toEqual([]);
});

test("times have four digits, unless they are round or too close", () => {
  const labels = (...times) => timeLabels(times.map((t) => ({ t })));
  expect(labels(0, 0.43407812, 15.286)).toEqual(["t = 0", "t = 0.4341", "t = 15.286"]);
  expect(labels(1.00001234, 1.00002345)).toEqual(["t = 1.00001", "t = 1.00002"]);
});

test("a chart of a run can show a part of its times", () => {
  const times = column(waterfallChart(run, { times: [0.25, 0.75] }), "t");
  expect([...new Set(times)].sort()).toEqual([0.25, 0.5, 0.75]);
  expect(() => timeSlider(run, { times: [0.3, 0.6] })).toThrow(/under two saved times/);
});

test("markers of a symmetric mesh are symmetric, and evenly spaced", () => {
  const { final } = solve({ domain: [-1, 1], initial: () => 1 }, { cells: 128, tEnd: 0 });
  const xs = column(profileChart(final, { markers: true }), "rho_h_x");
  expect(xs.length).toSatisfy((count) => count > 32 && count <= 64);
  expect(new Set(xs.slice(1).map((x, i) => x - xs[i])).size).toBe(1);
  expect(xs.map((x) => -x).reverse()).toEqual(xs);
});

test("the titles of panels are in line, whatever their ticks", () => {
  const upTo = (top) => lineChart({ x: [0, 1], y: [0, 0.5] }, { y: { domain: [0, top] } });
  const svg = renderSvg(panels([upTo(1), upTo(0.95)]));
  const pattern = /role-title"><g transform="translate\([^,]*,([^)]*)\)/g;
  const [left, right] = [...svg.matchAll(pattern)].map(([, y]) => Number(y));
  expect(left).toBeLessThan(0);
  expect(right).toBe(left);
});

test("an energy curve takes a style", () => {
  const { scale } = energyChart(run, { styles: [{ color: "#123456" }] }).layer[0].encoding.color;
  expect(scale.range).toEqual(["#123456"]);
});

test("a long legend entry is broken into lines, and the figure keeps its width", () => {
  const label = "a label that goes on and on about the scheme and its many parameters, and more";
  const chart = profileChart({ [label]: run, short: run.snapshots[0] }, { width: "single" });
  expect(renderWarnings(chart)).toEqual([]);
  expect(Math.abs(widthInMm(chart) - 85)).toBeLessThan(0.2);
  expect(JSON.stringify(resize(chart, { width: 300 }))).not.toContain('"labelExpr":"[');
});

test("an exact solution is given the time that is shown", () => {
  const chart = profileChart(run.final, { exact: (x, t) => x + 10 * t });
  expect(column(chart, "exact_y")[0]).toBeCloseTo(10 * run.final.t - Math.PI, 12);
  expect(() => profileChart(run, { exact: run.final })).toThrow(/exact must be a function/);
});

test("a space-time chart keeps the mass of a peak that is narrower than its strips", () => {
  const initial = (x) => (Math.abs(x) < 0.002 ? 250 : 0);
  const peak = solve({ domain: [-1, 1], initial }, { cells: 1000, tEnd: 1, onWarning: () => {} });
  const mass = column(spaceTimeChart(peak), "rho")
    .slice(0, 96)
    .reduce((a, b) => a + b / 48, 0);
  expect(mass).toBeCloseTo(1, 8);
});

test("a series of one point gets a marker", () => {
  const marks = views(lineChart({ x: [1], y: [2] })).flatMap(({ mark }) => mark?.type ?? []);
  expect(marks).toEqual(["point"]);
});

test("TeX written with one backslash is understood, and other control characters do no harm", () => {
  const chart = lineChart({ x: [0, 1], y: [0, 1] }, { title: "\beta \rho \nu \theta\u0001x" });
  expect(texts(chart)).toContain("β ρ ν θ x");
});
