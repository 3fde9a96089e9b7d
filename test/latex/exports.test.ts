/** Compiles what is exported. Needs pdflatex with booktabs and pgfplots, and Poppler's tools. */
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { TEX_NAMES } from "../../src/figures/symbols.js";
import { textRuns } from "../../src/figures/text.js";
import { entropy, solve } from "../../src/index.js";
import { convergenceChart, lineChart, panels, profileChart } from "../../src/workbook/index.js";
import { saveFigure, saveTable, spaceTimeChart, table } from "../../src/workbook/index.js";
import { heatMap, timeSlider, waterfallChart } from "../../src/workbook/index.js";
import { path, pdflatex, run } from "./programs.js";

const tex = String.raw;

/** The text of a document that includes a file, with only the packages that the file asks for. */
function compile(name, more = "") {
  const [needs] = /\\usepackage\{.*\}/.exec(readFileSync(path(name), "utf8"));
  const page = tex`\usepackage[textwidth=175mm,paperheight=400cm]{geometry}\parindent0pt`;
  const body = tex`\begin{document}\input{${name}}${more}\end{document}`;
  writeFileSync(path("main.tex"), tex`\documentclass{article}${page}${needs}${body}`);
  return pdflatex();
}

const LABELS = [tex`$\|\rho_h-\bar\rho\|_{L^1}$`, tex`$\frac12 \mathcal{E}$ & 5%`, "ℓ ρ̄ ϕ ϵ ∑ ℝ ≪"];

test("a table of symbols compiles with booktabs alone", () => {
  const symbols = [...TEX_NAMES.keys(), ..."ρ̄ x̂ ℝ 𝔼 ℰ φ ≲ ∬ ° ½ Α é ł ą þ « €".split(" ")];
  const rows = [...symbols, "f′^2", "u_i^n", "ρ_∞₂", "E_{a b&c}"].map((text) => ({ text }));
  // A command must not run into the letter that follows it.
  rows.push(...[..."°−′″≔∬⟦✗", ...TEX_NAMES.keys()].map((c) => ({ text: `${c}x_i` })), {
    text: "ẋ ū",
  });
  const warn = vi.spyOn(console, "warn");
  saveTable(table(rows), path("symbols.tex"));
  expect(warn).not.toHaveBeenCalled();
  expect(readFileSync(path("symbols.tex"), "utf8")).toContain(tex`\usepackage{booktabs}`);
  expect(compile("symbols.tex")).toMatch(/ρ.*ℓ.*≪/s);
});

test("a table passes formulas through, and can be referred to", () => {
  const rows = [...LABELS, tex`$ρ̄ ≪ \text{é ρ} \lt \bm u ∈ ℝ$`].map((name) => ({ name, e: 2e-9 }));
  saveTable(table(rows, { caption: tex`Errors in $L^1$`, label: "tab:a_1" }), path("errors.tex"));
  compile("errors.tex");
  const text = compile("errors.tex", tex`See Table~\ref{tab:a_1}.`);
  expect(text).toMatch(/See Table 1\./);
  expect(text).toMatch(/∥ρh − ρ̄∥L1/);
  expect(text).toContain("& 5%");
});

test("commands from beyond amsmath are defined, or else named", () => {
  const name = tex`$\llbracket q\rrbracket \coloneqq \mathscr{L}\mathbb{1}_A$`;
  saveTable(table([{ name, limit: -Infinity }]), path("extra.tex"));
  expect(compile("extra.tex")).toMatch(/\[\[q\]\] := L1lA\s+−∞/);
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  saveTable(table([{ name: tex`$\symbf{u}$` }]), path("extra.tex"));
  expect(warn.mock.lastCall[0]).toContain(tex`package to print \symbf`);
  warn.mockRestore();
});

test("a row of heat maps compiles from one file, with its images", () => {
  const side = [0, 1];
  const square = { domain: [side, side], initial: (x, y) => 1 + x * y, H: entropy() };
  const row = solve(square, { cells: 4, tEnd: 0.1, saveAt: [0.05] });
  const options = { title: "Spreading", color: { title: LABELS[0] }, contours: true, pixels: 50 };
  saveFigure(heatMap(row, options), path("row.tex"));
  expect(compile("row.tex")).toMatch(/Spreading.*t = 0\.05/s);
  expect(run("pdfimages", "-list", "main.pdf").match(/image +50 +50 +index/g)).toHaveLength(3);
});

test("a PDF is never wider than the width that was asked for", () => {
  saveFigure(labelled({ width: 160 }), path("wide.pdf"));
  const points = Number(/Page size: +([\d.]+)/.exec(run("pdfinfo", "wide.pdf"))[1]);
  expect((points / 72) * 25.4).toSatisfy((mm) => mm > 159.7 && mm <= 160);
});

test("any text without a formula compiles", () => {
  const pieces = [...tex`ab1 -\{}_^~%&#$[]*<>|"'ρℝ²ₕ`, "`", "\u0304", "\n", tex`\input`, tex`\bar`];
  const labels = fc.sample(fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), {
    seed: 1,
    numRuns: 900,
  });
  const accepted = labels
    .map((parts) => parts.join(""))
    .filter((label) => {
      try {
        return textRuns(label).every(({ kind }) => kind !== "tex");
      } catch (error) {
        expect(error.message).toMatch(/Bad TeX in the label|lost a backslash/);
        return false;
      }
    });
  expect(accepted.length).toBeGreaterThan(750);
  const rows = Array.from({ length: 150 }, (_, i) => ({ ...accepted.slice(5 * i, 5 * i + 5) }));
  saveTable(table(rows), path("random.tex"));
  expect(compile("random.tex")).toContain("\\input");
});

const well = solve(
  { domain: [-2, 2], initial: (x) => 1 + x / 3, V: (x) => 4 * x * x, H: entropy() },
  { cells: 12, tEnd: 0.1, saveAt: [0.05] },
);
const labelled = (options) =>
  lineChart(
    LABELS.map((label, i) => ({ label, x: [0, 1, 2, 3], y: [i, NaN, i + 1, i + 2] })),
    { title: LABELS[0], y: { title: LABELS[1] }, ...options },
  );

test("every kind of chart compiles with pgfplots, within its width", () => {
  const errors = [8, 16, 32].map((cells) => ({ cells, degree: 1, error: cells ** -2 }));
  const figure = panels(
    [
      labelled({ legend: "inside" }),
      profileChart(well.final, { show: ["rho", "q"], inset: { x: [0, 0.2] }, markers: true }),
      convergenceChart(errors),
      timeSlider(well),
      waterfallChart(well),
      spaceTimeChart(well),
    ],
    { labels: "(a)" },
  );
  saveFigure(figure, path("figure.tex"));
  const text = compile("figure.tex");
  for (const part of ["(a) ∥ρh − ρ̄∥L1", "(d) t = 0.1", "(f)", "& 5%"]) expect(text).toContain(part);
});

test.each([
  ["computer-modern", "CMUSerif"],
  ["times", "Tinos"],
  ["sans", "CMUSans"],
])("a PDF in %s has all its fonts embedded, and its text can be read", (font, name) => {
  saveFigure(labelled({ font, x: { title: "Poincaré–Łojasiewicz" } }), path("figure.pdf"));
  const fonts = run("pdffonts", "figure.pdf").trim().split("\n").slice(2);
  expect(fonts.join()).toContain(name);
  for (const line of fonts) expect(line).toMatch(/yes yes yes/);
  expect(run("pdftotext", "figure.pdf", "-")).toMatch(/Poincaré–Łojasiewicz/);
});

test("pgfplots finds each series of a CSV by its name, in any alphabet", () => {
  const series = ["хищник", "жертва"].map((label, i) => ({ label, x: [0], y: [17 + i] }));
  saveFigure(lineChart(series), path("names.csv"));
  const plot = tex`\addplot+[nodes near coords] table [col sep=comma, x=жертва_x, y=жертва_y] {names.csv};`;
  const picture = tex`\begin{tikzpicture}\begin{axis}[hide axis]${plot}\end{axis}\end{tikzpicture}`;
  writeFileSync(path("names.tex"), `% Needs \\usepackage{pgfplots}\n${picture}`);
  expect(compile("names.tex")).toMatch(/^\s*18\b/);
});
