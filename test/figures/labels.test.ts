import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { chartCsv } from "../../src/figures/csv.js";
import { latex } from "../../src/figures/latex-text.js";
import { tableLatex } from "../../src/figures/latex.js";
import { setLine, textWidth, wrap } from "../../src/figures/lettering.js";
import { lineChart } from "../../src/figures/line-chart.js";
import { liveChart } from "../../src/figures/live.js";
import { renderSvg, renderWarnings } from "../../src/figures/render.js";
import { unmarked } from "../../src/figures/scripts.js";
import { TEX_NAMES } from "../../src/figures/symbols.js";
import { table, tableHtml, tableText } from "../../src/figures/table.js";
import { plainText, textRuns, typeset } from "../../src/figures/text.js";

const tex = String.raw;
const NORM = tex`\|\rho_h-\bar\rho\|_{L^1}`;
const line = { x: [0, 1], y: [0, 1] };
const runs = (label, kind) => textRuns(label).flatMap((run) => (run.kind === kind ? run.text : []));

test.each([
  [`error $${NORM}$ at $t = 1$`, [NORM, "t = 1"]],
  [`error ${NORM}`, [NORM]],
  [tex`\frac12 of \mathcal{E}`, [tex`\frac12`, tex`\mathcal{E}`]],
  [tex`$ \rho $ and $$x$$`, [tex`\rho`, "x"]],
  [tex`$a \text{ for $x$}$`, [tex`a \text{ for $x$}`]],
  [tex`order \( k+1 \)`, ["k+1"]],
  ["$5", []],
  ["$5-$10, or $5 to $10", []],
  ["cost ($) and gain ($)", []],
  [tex`\$x\$`, []],
  [tex`C:\data\bar and \input{x}`, []],
  [tex`\rho_h`, []],
])("the formulas of %s are %j", (label, formulas) => {
  expect(runs(label, "tex")).toEqual(formulas);
  expect(textRuns(typeset(label))).toEqual(textRuns(label));
});

test.each([
  ["a = 2, t = 30", "at"],
  ["t + 200 ρ_h", "tρh"],
  ["(A) a run of the paper's, e.g. in 2D", ""],
  ["time t (s), 5 s or 1e-5 in my_flux", "t"],
  ["Δt/h²", "th"],
  ["5 µs at 20 °C, 3 μm", "μ"],
  ["ū and ẋ à la Poincaré", "u\u0304x\u0307"],
])("the variables of %s are italic", (label, letters) => {
  expect(runs(label, "variable").join("")).toBe(letters);
});

test.each([
  [tex`$\frac{1}{$`, /Bad TeX in the label "\$\\frac\{1\}\{\$": Missing close brace/],
  [tex`mass $\rhoo$`, /Bad TeX in the label "mass \$\\rhoo\$": Undefined control sequence \\rhoo/],
  [tex`$\input{secret}$`, /Undefined control sequence/],
  ["$5%$ more", /Write \\%/],
  [tex`$\\rho$`, /one backslash too many/],
  ["$\rho$", /lost a backslash before "rho".*String\.raw/],
  ["$alpha + 1$", /lost a backslash before "alpha"/],
  ["\frac12", /lost a backslash before "frac"/],
])("the label %j is refused, in a chart and in a table", (title, message) => {
  expect(() => lineChart(line, { title })).toThrow(message);
  expect(() => tableLatex(table([{ title }]))).toThrow(message);
});

test("a formula has the width that TeX gives it, and the shorthand comes close", () => {
  // pdfLaTeX sets these 5.715 pt and 22.937 pt wide at 10 pt.
  expect(textWidth("$x$", 10)).toBeCloseTo(5.715, 1);
  expect(textWidth("$x+1$", 10)).toBeCloseTo(22.937, 1);
  for (const label of ["ρ_h", "u_i^n", "L^2"])
    expect(textWidth(label, 1) / textWidth(`$${label}$`, 1)).toBeCloseTo(1, 1);
});

test("a line is not broken within a formula", () => {
  expect(wrap("the $a + b + c$ sum", 1, 10, "times")).toEqual(["the", "$a + b + c$", "sum"]);
});

test.each(["computer-modern", "times", "sans"])("%s lacks no symbol", (face) => {
  const label = `${[...TEX_NAMES.keys()].join(" ")} ρ̄ ℝ ≲ Łé Жя $\\mathcal E \\mathbb R \\mathfrak g$`;
  expect(setLine(label, { face, bold: false, italic: false }).missing).toEqual([]);
});

test("a character that no font has is named", () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  renderSvg(lineChart(line, { title: "密 $\\text{度}$" }));
  expect(warn.mock.calls).toEqual([[expect.stringContaining("密 度")]]);
  warn.mockRestore();
});

test("the engine is loaded by the first formula, and not before", () => {
  const script = `
    import { createRequire } from "node:module";
    import { lineChart } from "./dist/figures/line-chart.js";
    const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /mathjax.src/.test(file));
    for (const title of ["ρ_h for $5", "$x$"]) console.log(lineChart({ x: [0], y: [0] }, { title }) && isLoaded());`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script]);
  expect(String(output).split(/\s+/, 2)).toEqual(["false", "true"]);
});

describe("a chart with formulas", () => {
  const labels = [`$${NORM}$`, "$u$", tex`$\mathbf u$`];
  const series = labels.map((label) => ({ ...line, label }));
  const chart = lineChart(series, { title: tex`$\frac12$`, y: { title: tex`$\mathcal{E}$` } });

  test("draws them as outlines, which need no font", () => {
    const svg = renderSvg(chart);
    expect(renderWarnings(chart)).toEqual([]);
    expect(svg).not.toMatch(/\\|\$|<image|currentColor/);
    expect(svg.match(/<text(?![^>]*fill-opacity="0")/g)).toBeNull();
    // The bar of the fraction.
    expect(svg).toMatch(/<rect width="[\d.]+" height="60"/);
  });

  test("shows them in Unicode in a notebook, and keeps its series apart", () => {
    const live = liveChart(chart);
    expect([live.title, live.encoding.y.title]).toEqual(["1/2", "ℰ"]);
    const { domain } = live.layer[0].encoding.color.scale;
    expect(domain).toEqual(["‖ρₕ − ρ̄‖_L¹", "u", "u\u200b"]);
    expect(live.layer[0].layer.map((one) => JSON.parse(one.transform[0].calculate))).toEqual(
      domain,
    );
  });

  test("names its columns as the shorthand would", () => {
    expect(chartCsv(chart)).toMatch(/^rho_h_rho_L1_x,/);
  });

  test("makes room for a tall one", () => {
    const height = (title) =>
      Number(/height="([\d.]+)mm"/.exec(renderSvg(lineChart(line, { title })))[1]);
    expect(height(tex`$\dfrac12$`)).toBeGreaterThan(height("$1/2$") + 2);
  });
});

test.each([
  [tex`$\frac{a+b}{2}\sqrt{x}$`, "(a + b)/2 √x"],
  [tex`$\|u\|_{L^2}^2$`, "‖u‖²_L²"],
  [tex`$-\int_0^1 \rho\ln\rho\,dx$`, "−∫₀¹ρln ρ dx"],
  [tex`$e^{-t/2}, f'(x) \in \mathbb{R}$`, "e^(−t/2), f′(x) ∈ ℝ"],
])("%s reads %s without TeX", (label, text) => {
  expect(unmarked(plainText(label))).toBe(text);
});

test.each([
  ["x_0 = -3 on [-1, 1]", "x0 = −3 on [−1, 1]"],
  ["a 2-norm, 1e-7, 2026-12-01, -p", "a 2-norm, 1e-7, 2026-12-01, -p"],
  ["$L$-2", "L-2"],
  [`H'(ρ), f'' = 0, 'a', it's`, `H′(ρ), f″ = 0, 'a', it's`],
  [`a "fine" mesh of 3"`, `a “fine” mesh of 3"`],
])("%s is printed as %s", (label, printed) => {
  expect(textRuns(label).reduce((all, { text }) => all + text, "")).toBe(printed);
});

test("a table passes formulas to LaTeX, escapes the rest, and shows them elsewhere", () => {
  const frame = table([{ [`$${NORM}$`]: "$5 & $6", "ρ̄ ∈ ℝ": 1 }], { label: "tab:e" });
  expect(tableLatex(frame)).toContain(tex`$${NORM}$ & $\bar{\rho}$ $\in$ $\mathbb{R}$ \\`);
  expect(tableLatex(frame)).toContain(tex`\$5 \& \$6`);
  expect(tableLatex(frame)).toContain(tex`\label{tab:e}`);
  expect(tableHtml(frame)).toContain("‖ρ<sub>h</sub> − ρ̄‖<sub>L¹</sub>");
  expect(tableHtml(frame)).toContain("<span>$</span>5");
  expect(tableText(frame)).toContain("‖ρₕ − ρ̄‖_L¹");
  expect(() => table([], { label: "a}\\b" })).toThrow(/no key for \\ref/);
});

test("text without a dollar or a backslash stays text, with balanced LaTeX", () => {
  const property = fc.property(fc.string({ unit: "grapheme-ascii" }), (text) => {
    fc.pre(!/[$\\\p{Cc}]/u.test(text));
    const bare = latex(text).replace(/\\./g, "");
    expect(bare).not.toMatch(/[%#&]/);
    expect(bare.split("{").length).toBe(bare.split("}").length);
    expect(bare.split("$").length % 2).toBe(1);
  });
  fc.assert(property, { seed: 1 });
});
