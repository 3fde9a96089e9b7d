import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test, vi } from "vitest";
import { views } from "../../src/figures/chart.js";
import { chartLatex } from "../../src/figures/latex.js";
import { curveLegends } from "../../src/figures/legend.js";
import { renderGif, renderSvg, renderWarnings } from "../../src/figures/render.js";
import { nearestTime, sliderOver } from "../../src/figures/slider.js";
import { entropy, solve } from "../../src/index.js";
import { convergenceChart, energyChart, lineChart, panels } from "../../src/workbook/index.js";
import { paperExample, profileChart, resize, timeSlider } from "../../src/workbook/index.js";

const problem = { domain: [-2, 2], initial: (x) => 1 + x / 3, H: entropy() };
const options = { cells: 8, tEnd: 0.1, saveAt: [0.05] };
const [heat, well] = [problem, { ...problem, V: (x) => 4 * x * x }].map((one) =>
  solve(one, options),
);
const both = { show: ["rho", "q"] };

const texts = (chart) =>
  [...renderSvg(chart).matchAll(/<text[^>]*>(.*?)<\/text>/g)].map(([, text]) => text);
const legends = (chart) => renderSvg(chart).split('role-legend"').length - 1;
const widthInMm = (chart) => Number(/width="([\d.]+)mm"/.exec(renderSvg(chart))[1]);

test("the font and its size reach every text, and panels take them from their first chart", () => {
  const chart = profileChart(heat, { font: "times", fontSize: 18, title: "a" });
  for (const figure of [chart, panels([chart, energyChart(heat)])]) {
    const found = [
      ...renderSvg(figure).matchAll(/<text font-family="(\w+)[^"]*" font-size="([\d.]+)/g),
    ];
    const looks = found.map(([, family, size]) => `${family} ${Math.round(size * 0.75)}`);
    expect(new Set(looks)).toEqual(new Set(["Times 18", "Times 16"]));
  }
  const tall = resize(chart, { height: 70 });
  expect(resize(tall, { font: "sans" }).height).toBe(tall.height);
});

test.each([
  ["(a)", ["(a)", "(b) T"]],
  ["i.", ["i.", "ii. T"]],
  [
    ["left:", "$x$"],
    ["left:", "x T"],
  ],
  [false, ["T"]],
])("panels are labelled from %j", (labels, titles) => {
  const figure = panels([energyChart(heat), energyChart(heat, { title: "T" })], { labels });
  const shown = texts(figure).map((text) => text.replaceAll("\u2060", ""));
  expect(shown).toEqual(expect.arrayContaining(titles));
  expect(shown).not.toContain("(A)");
});

describe("a legend", () => {
  const pair = [heat, well].map(({ final }) => profileChart(final, both));

  test("that panels repeat is drawn once, wherever it is put", () => {
    const figure = panels([...pair, energyChart(heat)]);
    for (const one of [
      figure,
      resize(figure, { legend: "right" }),
      resize(figure, { legend: "top-left" }),
    ]) {
      expect([legends(one), renderWarnings(one)]).toEqual([1, []]);
      expect(widthInMm(one)).toBeCloseTo(175, 0);
    }
    expect(legends(resize(figure, { legend: "none" }))).toBe(0);
    expect(legends(panels([pair[0], profileChart(heat)]))).toBe(2);
  });

  test("inside goes to a free corner, or below if there is none", () => {
    const place = (...functions) => {
      const series = functions.map((y) => ({ y }));
      const chart = lineChart(series, { x: { domain: [0, 1] }, legend: "inside" });
      return curveLegends(chart)[0].legend.orient;
    };
    expect(
      place(
        (x) => -x,
        (x) => -x * x,
      ),
    ).toBe("top-right");
    expect(
      place(
        (x) => x,
        (x) => x * x,
      ),
    ).toBe("top-left");
    expect(
      place(
        (x) => x,
        () => 1,
      ),
    ).toBe("bottom-right");
    expect(
      place(
        (x) => x,
        (x) => 1 - x,
      ),
    ).toBe("bottom");
  });
});

test("q has its own axis where it would flatten ρ, unless the user says otherwise", () => {
  const hasTwo = (chart) =>
    views(chart).some(({ encoding }) => encoding?.y?.axis?.orient === "right");
  const chart = profileChart(well.final, both);
  expect(
    [chart, timeSlider(well), profileChart(heat.final, { ...both, y2: {} })].map(hasTwo),
  ).toEqual([true, true, true]);
  const shared = [
    profileChart(heat.final, both),
    profileChart(well.final, { ...both, y2: false }),
    timeSlider(well, { y: { domain: [0, 20] } }),
  ];
  expect(shared.map(hasTwo)).toEqual([false, false, false]);
  const [low, high] = chart.encoding.y.scale.domain;
  expect(Math.max(...well.final.averages) / (high - low)).toBeGreaterThan(0.7);
  expect(texts(chart).filter((text) => /^[ρq]ₕ$/.test(text))).toHaveLength(4);
  expect(renderWarnings(timeSlider(well))).toEqual([]);
});

test("an inset counts its ticks from the least value, where they would be long", () => {
  const y = (x) => -0.2457392 + 3e-9 * x;
  const shown = texts(
    lineChart(
      { label: "q", y },
      { x: { domain: [0, 2] }, y: { domain: [-1, 1] }, inset: { x: [0, 1] } },
    ),
  );
  expect(shown).toEqual(expect.arrayContaining(["10⁹ (q − min)", "0", "2"]));
  expect(shown.join(" ")).not.toMatch(/\d{3}/);
});

test("an inset in a narrow chart makes more room for its labels", () => {
  const curves = [
    { y: (x) => Math.exp(-200 * (x - 0.5) ** 2) },
    { label: "q_h", y: (x) => -0.123456 + 1e-7 * x },
  ];
  const top = (width) =>
    lineChart(curves, { width, fontSize: 11, x: { domain: [0, 1] }, inset: { x: [0.4, 0.6] } })
      .encoding.y.scale.domain;
  const span = ([low, high]) => high - low;
  expect(span(top(50))).toBeGreaterThan(1.3 * span(top(120)));
});

test("two reference slopes at one line lie apart", () => {
  const points = [8, 16, 32, 64, 128].map((cells) => ({ cells, error: cells ** -1.5 }));
  const { layer } = convergenceChart(points, { slopes: [4, 1.5] });
  const spans = layer
    .filter(({ mark }) => mark?.type === "line")
    .map(({ data }) => data.values.map(({ x }) => x));
  expect(spans).toEqual([
    [8, 16],
    [64, 128],
  ]);
});

test("each stop of the slider is a saved time, however uneven they are", () => {
  const gaps = fc.array(fc.double({ min: 1e-6, max: 1e3, noNaN: true }), { minLength: 1 });
  const property = fc.property(gaps, (steps) => {
    const times = steps.reduce((all, step) => [...all, all.at(-1) + step], [0]);
    const [{ bind }, { expr }] = sliderOver(times).params;
    const stops = [];
    for (let frame = bind.min; frame <= bind.max; frame += bind.step)
      stops.push(new Function("frame", `return ${expr}`)(frame));
    expect(stops).toEqual(times);
    expect(stops.map(new Function("t", `return ${nearestTime(times)}`))).toEqual([...times.keys()]);
  });
  fc.assert(property, { seed: 1 });
});

test("panels share one slider, which stops once at each time of any of them", () => {
  const over = (times) => ({ ...timeSlider(heat), ...sliderOver(times) });
  const { params, usermeta } = panels([over([0, 0.3, 1]), over([0, 0.2, 3 * 0.1])]);
  expect([params[0].bind.max, usermeta.times]).toEqual([3, [0, 0.2, 0.3, 1]]);
});

test("a slider is saved as a GIF with a frame for each time", () => {
  const gif = Buffer.from(renderGif(timeSlider(heat, { width: 101.6 }), { dpi: 48, fps: 5 }));
  expect([gif.toString("latin1", 0, 6), gif.readUInt16LE(6)]).toEqual(["GIF89a", 192]);
  // Each frame starts with a control block, which holds its delay in hundredths of a second.
  const frames = gif.toString("latin1").split("\x21\xf9\x04").slice(1);
  expect(frames.map((frame) => frame.charCodeAt(1))).toEqual([20, 20, 120]);
  expect(frames[0]).not.toBe(frames[1]);
  expect(() => renderGif(energyChart(heat))).toThrow(/needs a timeSlider/);
});

test("pgfplots gets the data in their own units, on either axis", () => {
  const series = { x: [1, 10, 100, 1e3], y: [0.123456, NaN, -2, 0] };
  expect(chartLatex(lineChart({ ...series, marker: "circle" }, { x: { log: true } }))).toMatch(
    /xmode=log.*\{\n {2}\(100,-2\) \(1000,0\)\n\}.*\(1,0\.123456\) \(100,-2\) \(1000,0\)/s,
  );
  const [, x, q] = /ytick pos=right.*?coordinates \{\s*\((.*?),(.*?)\)/s.exec(
    chartLatex(profileChart(well.final, both)),
  );
  expect(Number(q)).toBeCloseTo(well.final.q(Number(x)), 4);
  const pie = { data: { values: [{ a: 1 }] }, mark: "arc", encoding: { theta: { field: "a" } } };
  expect(() => chartLatex(pie)).toThrow(/Save a PDF/);
});

test.each([
  [() => energyChart(heat, { font: "arial" }), /no font "arial".*computer-modern, times, sans/],
  [() => energyChart(heat, { fontSize: "9pt" }), /4 to 48 \(points\)/],
  [() => energyChart(heat, { legend: "north" }), /no place "north".*inside/],
  [() => panels([energyChart(heat)], { labels: ["a", "b"] }), /an array of 1/],
  [() => profileChart(heat, { y2: {} }), /show: \["rho", "q"\]/],
])("bad option %# is explained", (call, message) => {
  expect(call).toThrow(message);
});

describe("an example of the paper", () => {
  const folder = mkdtempSync(join(tmpdir(), "fpdg-paper-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  test("with other parameters replaces no file and gives no verdict, even once they are put back", () => {
    vi.stubEnv("FPDG_FIGURES", folder);
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    let cells = 8;
    const paper = paperExample(() => ({ cells }), { cells: 8 });
    const claims = () => [{ claim: "c", measure: "m", ours: cells, max: 10 }];
    const use = (run) => [paper.show(energyChart(run), "figure"), paper.judge("claims", claims)];
    const saved = () =>
      ["figure.csv", "claims.csv"].map((name) => readFileSync(join(folder, name), "utf8"));
    use(heat);
    const before = saved();
    expect(paper.unchanged).toBe(true);
    for (cells of [16, 8]) use(well);
    expect([paper.unchanged, saved()]).toEqual([false, before]);
    expect(readdirSync(folder).filter((name) => name.endsWith(".csv"))).toEqual([
      "claims.csv",
      "figure-changed.csv",
      "figure.csv",
    ]);
    expect(log.mock.lastCall[0]).toMatch(/No verdict.*cells = 16 in place of 8/);
    // The cell that solves is run again, but a later cell still holds the other run.
    paperExample(() => ({ cells }), { cells: 8 }).show(energyChart(well), "figure");
    expect(saved()).toEqual(before);
    expect(log.mock.lastCall[0]).toMatch(/figure-changed.*Restart/);
    expect(() => paperExample(() => ({ cells }), { cell: 8 })).toThrow(/same names/);
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  });
});
