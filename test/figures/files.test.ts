import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { identifier } from "../../src/figures/column-names.js";
import { chartCsv } from "../../src/figures/csv.js";
import { tableLatex } from "../../src/figures/latex.js";
import { setLine } from "../../src/figures/lettering.js";
import { lineChart } from "../../src/figures/line-chart.js";
import { renderSvg, renderWarnings } from "../../src/figures/render.js";
import { saveFigure, saveTable } from "../../src/figures/save.js";
import { table, tableHtml, tableText } from "../../src/figures/table.js";
import { typeset } from "../../src/figures/text.js";

const folder = mkdtempSync(join(tmpdir(), "fpdg-figures-"));
afterAll(() => rmSync(folder, { recursive: true }));

const series = [
  { label: "ρ_∞", x: [0, 0.1, 0.3], y: [1 / 3, 2e-300, 1] },
  { label: "q_h", x: [0], y: [0.5] },
];
const chart = lineChart(series, { width: 101.6 });
function saved(name, options?) {
  saveFigure(chart, join(folder, "new folder é", name), options);
  return readFileSync(join(folder, "new folder é", name));
}

test("a PDF is vector, of the physical width, with embedded fonts and the same bytes each time", () => {
  const pdf = saved("a.pdf").toString("latin1");
  expect(pdf).toMatch(/\/MediaBox \[0 0 288 /);
  expect(pdf).toContain("/FontFile2");
  expect(pdf).not.toMatch(/Helvetica|\/Subtype \/Image/);
  renderSvg(lineChart(series));
  expect(saved("a.pdf").toString("latin1")).toBe(pdf);
});

test("a PNG has the pixels of its dpi, and records it", () => {
  const png = saved("a.png", { dpi: 254 });
  expect(png.readUInt32BE(16)).toBe(1016);
  expect(png.readUInt32BE(png.indexOf("pHYs") + 4)).toBe(10000);
});

test("a subscript that Unicode lacks is lowered and small", () => {
  const { pieces } = setLine(chart.layer[0].layer[0].description, { face: "times" });
  expect(pieces[1]).toMatchObject({ text: "∞", y: expect.closeTo(-0.2, 1), scale: 0.707 });
  expect(saved("a.svg").toString()).toContain(">ρ_∞</text>");
});

test("JSON is the spec, and CSV has the curves side by side", () => {
  expect(JSON.parse(saved("a.vl.json").toString())).toEqual(chart);
  expect(saved("a.csv").toString().split("\n").slice(0, 3)).toEqual([
    "rho_infty_x,rho_infty_y,q_h_x,q_h_y",
    "0,0.3333333333333333,0,0.5",
    "0.1,2e-300,nan,nan",
  ]);
});

test("CSV returns every value bit for bit", () => {
  const values = fc.array(fc.double({ min: -1e300, max: 1e300, noNaN: true }), { minLength: 1 });
  const property = fc.property(values, (y) => {
    const rows = chartCsv(lineChart({ x: y.map((_, i) => i), y }))
      .trim()
      .split("\n")
      .slice(1);
    expect(rows.map((row) => Number(row.split(",")[1]))).toEqual(y.map((value) => value + 0));
  });
  fc.assert(property, { seed: 1 });
});

test("a label stays text", () => {
  const label = `<b>"a" & 'b' \\`;
  const odd = lineChart([{ ...series[0], label }, series[1]], {
    title: label,
    x: { title: label },
  });
  expect(renderWarnings(odd)).toEqual([]);
  expect(renderSvg(odd).split(`&lt;b&gt;"a" &amp; 'b' \\<`)).toHaveLength(4);
});

test("scripts and Greek are typeset, and names are left alone", () => {
  expect(typeset("\\rho_h L^2 10^{-12} my_flux")).toBe("ρₕ L² 10⁻¹² my_flux");
  expect(identifier("‖ρ_h − ρ_∞‖, é")).toBe("rho_h_rho_infty_e");
});

test("a failure keeps the old file, and the next chart is drawn", () => {
  const path = join(folder, "kept.svg");
  writeFileSync(path, "old");
  const broken = { ...chart, transform: [{ calculate: "1 +", as: "z" }], data: { values: [{}] } };
  expect(() => saveFigure(broken, path)).toThrow(/could not be drawn/);
  expect(readFileSync(path, "utf8")).toBe("old");
  expect(() => saveFigure(chart, join(folder, "a.eps"))).toThrow(/\.pdf, \.svg/);
  expect(() => saved("a.png", { dpi: 0 })).toThrow(/dpi/);
  expect(renderSvg(chart)).toContain("<svg");
});

test("a renderer that aborts gives an error, and its caller lives on", () => {
  const copy = join(folder, "dist", "figures");
  cpSync("dist/figures", copy, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(copy, "render-worker.js"), "process.abort();");
  writeFileSync(
    join(copy, "main.js"),
    `import { renderSvg } from "./render.js";
     try { renderSvg({ mark: "point" }); } catch (error) { console.log(error.message); }`,
  );
  const output = execFileSync(process.execPath, [join(copy, "main.js")], { timeout: 60_000 });
  expect(String(output)).toMatch(/renderer stopped.*SIGABRT/);
});

const errors = table(
  [
    { N: 16, "L^2 error": 3.14159265358979e-9, note: "a, <b> & 50%" },
    { N: 32, "L^2 error": 1e-120, order: 2.004, note: "=1+1" },
  ],
  { caption: "ρ_h", formats: { order: ".2f" } },
);

test("a table is a DataFrame whose exponents are shown", () => {
  expect(errors.sortValues("N", { ascending: false }).values[0][0]).toBe(32);
  for (const shown of [tableText(errors), tableHtml(errors), tableText(errors.head(2))]) {
    expect(shown).toMatch(/3\.142e-9.*1\.000e-120/s);
  }
  expect(tableHtml(errors)).toContain("a, &#60;b&#62; &#38; 50%");
  expect(() => table([{ a: 1 }], { formats: { b: ".2f" } })).toThrow(/"b"/);
  expect(() => table([{ a: 1 }], { formats: { a: "%d" } })).toThrow(/no format/);
});

test("a table is saved for booktabs as shown, and as CSV in full", () => {
  saveTable(errors, join(folder, "t.tex"));
  saveTable(errors, join(folder, "t.csv"));
  const tex = readFileSync(join(folder, "t.tex"), "utf8");
  expect(tex).toContain("\\caption{$\\rho_{h}$}\n\\smallskip\n\\begin{tabular}{rrlr}\n\\toprule");
  expect(tex).toContain("$16$ & $3.142\\times10^{-9}$ & a, $<$b$>$ \\& 50\\% & -- \\\\");
  expect(tableLatex(table([{ a: "\\input{x}" }]))).toContain("\\textbackslash{}input\\{x\\}");
  expect(readFileSync(join(folder, "t.csv"), "utf8")).toBe(
    `N,L^2 error,note,order\n16,3.14159265358979e-9,"a, <b> & 50%",\n32,1e-120,'=1+1,2.004\n`,
  );
});

test("a path that cannot be written is named with its fault", () => {
  saved("taken.json");
  const path = join(folder, "new folder é", "taken.json", "a.json");
  expect(() => saveFigure(chart, path)).toThrow(
    /Cannot write ".*a\.json": a folder on its path is a file/,
  );
});

test.each(["if", "constructor", "toString"])("a series may be labelled %s", (label) => {
  const labelled = lineChart([{ ...series[0], label }, series[1]]);
  expect(renderSvg(labelled)).toContain(`>${label}<`);
});
