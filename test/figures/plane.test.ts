import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { PIXELS_PER_MM, views } from "../../src/figures/chart.js";
import { chartCsv, columnsOf } from "../../src/figures/csv.js";
import { liveChart } from "../../src/figures/live.js";
import { isolines } from "../../src/figures/plane/isolines.js";
import { evenly, tabulate } from "../../src/figures/plane/raster.js";
import { renderSvg, renderWarnings } from "../../src/figures/render.js";
import { entropy, solve } from "../../src/index.js";
import { contourChart, energyChart, heatMap, panels } from "../../src/workbook/index.js";
import { profileChart, resize, saveFigure, spaceTimeChart } from "../../src/workbook/index.js";
import { timeSlider, waterfallChart } from "../../src/workbook/index.js";

const folder = mkdtempSync(join(tmpdir(), "fpdg-plane-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** A polynomial that the cells hold exactly, and that has no symmetry. */
const bowl = (x, y) => 1 + (x - 0.5) ** 2 + 2 * y * y + 0.3 * y;
const brief = { cells: [4, 3], degree: 2, tEnd: 0.02, saveAt: [0.01], checkError: false };
// prettier-ignore
const domain = [[-2, 2], [-1, 1]];
const run = solve({ domain, initial: bowl, H: entropy() }, brief);
const start = run.at(0);
const species = { a: { initial: bowl, H: entropy() }, "b $1": { initial: () => 9, H: entropy() } };
const system = solve({ domain, species }, brief);
const line = solve({ domain: [0, 1], initial: () => 1, H: entropy() }, { cells: 4, tEnd: 0.01 });

const imagesOf = (chart) =>
  views(chart).flatMap(({ mark, data }) => (mark?.type === "image" ? data.values : []));
const barsOf = (chart) =>
  views(chart).flatMap(({ encoding }) => (encoding?.color?.legend ? encoding.color : []));

/** The shades of an image from 0 to 1, row by row from the top. */
function shadesOf({ url }) {
  const png = Buffer.from(url.split(",")[1], "base64");
  const [width, at] = [png.readUInt32BE(16), png.indexOf("IDAT")];
  const bytes = inflateSync(png.subarray(at + 4, at + 4 + png.readUInt32BE(at - 4)));
  const sums = Array(width).fill(0);
  return Array.from({ length: png.readUInt32BE(20) }, (_, j) =>
    sums.map((_, i) => (sums[i] = (sums[i] + bytes[j * (width + 1) + 1 + i]) % 256) / 254),
  );
}

/** The points of each curve, without its gaps. */
const curvesOf = (chart) =>
  views(chart)
    .filter(({ data }) => data?.format?.parse.y)
    .map(({ data }) => {
      const { x, y } = Object.fromEntries(columnsOf(data.values));
      return x.map((at, i) => [Number(at), Number(y[i])]).filter(([, v]) => !Number.isNaN(v));
    });

function expectCurve(points, f, digits = 7) {
  expect(points.length).toBeGreaterThan(4);
  for (const [s, value] of points) expect(value).toBeCloseTo(f(s), digits);
}

/** The sizes of the images as they are drawn, and the figure's width in millimetres. */
function drawn(chart) {
  const svg = renderSvg(chart);
  const sizes = [...svg.matchAll(/<image [^>]* width="(\S+)" height="(\S+)"/g)];
  return {
    width: parseFloat(/width="(\S+)mm/.exec(svg)[1]),
    images: sizes.map(([, w, h]) => [+w, +h]),
  };
}

test("each pixel has the shade of ρ_h at its centre, on the scale of the bar", () => {
  const chart = heatMap(start, { pixels: 20, x: { domain: [0, 3] } });
  const [[image], [{ scale }]] = [imagesOf(chart), barsOf(chart)];
  expect(image).toMatchObject({ x: 0, x2: 2, y: -1, y2: 1 });
  expect(scale.domain).toEqual([0, expect.closeTo(bowl(1.95, 0.95), 9)]);
  shadesOf(image).forEach((row, j) =>
    row.forEach((shade, i) =>
      expect(shade).toBeCloseTo(bowl(0.05 + i / 10, 0.95 - j / 10) / scale.domain[1], 2),
    ),
  );
});

test("a logarithmic scale clamps, and a function of both signs is centred on zero", () => {
  const show = (_, x) => (x < -1 ? 0 : x < 1 ? 10 : 1e9);
  const log = heatMap(start, { show, pixels: 8, color: { log: true, domain: [1, 100] } });
  expect(new Set(shadesOf(imagesOf(log)[0])[0])).toEqual(new Set([0, 0.5, 1]));
  const signed = heatMap(start, { show: (_, x) => (x < 0 ? -3 : 1), pixels: 8 });
  expect(barsOf(signed)[0].scale.domain).toEqual([-3, 3]);
});

test("a peak much narrower than a pixel is seen, with its mass", () => {
  const edges = [-1, 0.01, 0.011, 1];
  const initial = (x, y) => ([x, y].every((at) => at > 0.01 && at < 0.011) ? 1e6 : 0);
  const problem = { domain: [domain[1], domain[1]], initial, V: () => 0 };
  const peak = solve(problem, { edges: [edges, edges], degree: 1, tEnd: 1e-9, checkError: false });
  expect(barsOf(heatMap(peak.at(0), { pixels: 10 }))[0].scale.domain[1] * 0.2 ** 2).toBeCloseTo(
    1,
    6,
  );
  expect(curvesOf(contourChart(peak.at(0), { levels: [5e5] }))[0].length).toBeGreaterThan(3);
});

test("times share a scale and a bar, and each species has its own", () => {
  const row = heatMap(run, { pixels: 16 });
  expect(row.concat.map(({ title }) => title.replace(/[^\d.]/g, ""))).toEqual([
    "0",
    "0.01",
    "0.02",
  ]);
  expect(barsOf(row)).toHaveLength(1);
  const tops = imagesOf(row).map((image) => Math.max(...shadesOf(image).flat()));
  expect(tops[0]).toBe(1);
  expect(tops[2]).toBeLessThan(0.97);
  const grid = heatMap(system, { pixels: 16 });
  expect([grid.concat.length, grid.columns]).toEqual([6, 3]);
  expect(
    barsOf(grid).map(({ scale }) => scale.domain[1] > 8.999 && scale.domain[1] < 9.001),
  ).toEqual([false, true]);
  expect(renderSvg(grid)).toContain("b $1, t = 0.01");
});

test("the axes stay equal at any size, alone and in panels", () => {
  const map = heatMap(start, { pixels: 8, color: { title: String.raw`$\frac{\rho}{2}$` } });
  const tall = heatMap(start, { pixels: 8, x: { domain: [0, 0.25] } });
  const mixed = panels([map, energyChart(run), contourChart(start)]);
  for (const [chart, aspect, most] of [
    [map, 0.5, 100],
    [resize(map, { width: "single", fontSize: 12 }), 0.5, 85],
    [mixed, 0.5, 175],
    [heatMap(run, { pixels: 8 }), 0.5, 175],
    [tall, 8, 50],
  ]) {
    const { width, images } = drawn(chart);
    expect(width).toBeLessThanOrEqual(most);
    if (chart !== tall) expect(width).toBeGreaterThan(most - 1);
    for (const [w, h] of images) expect(Math.abs(h - aspect * w)).toBeLessThanOrEqual(0.5);
    expect(renderWarnings(chart)).toEqual([]);
  }
  expect(drawn(resize(map, { height: 20 })).images[0][1]).toBe(Math.round(20 * PIXELS_PER_MM));
  const [[w, h]] = drawn(heatMap(start, { pixels: 8, equal: false, height: 60 })).images;
  expect(h / w).toBeGreaterThan(0.7);
});

test("every format has the field, and the notebook's copy is small", () => {
  const chart = heatMap(start, { contours: [2, 4] });
  const saved = (ending) => {
    saveFigure(chart, join(folder, `map.${ending}`), { dpi: 50 });
    return readFileSync(join(folder, `map.${ending}`), "latin1");
  };
  expect(saved("pdf")).toMatch(/^(?=.*\/Subtype \/Image)(?=.*\/FontFile2)/s);
  expect(saved("svg")).toContain(imagesOf(chart)[0].url);
  expect(saved("tex")).toMatch(/BI \/W 509 \/H 255 .* EI Q.*\\addplot/s);
  const { x, y, rho } = Object.fromEntries(columnsOf(chartCsv(chart)));
  expect([x[0], y[0], x.at(-1), y.at(-1)].map(Number)).toEqual([-2, -1, 2, 1]);
  rho.forEach((value, n) => expect(+value).toBeCloseTo(bowl(+x[n], +y[n]), 11));
  expect(JSON.stringify(liveChart(chart)).length).toBeLessThan(60_000);
});

test("the slider draws one image at a time, and its GIF has a frame for each", () => {
  const slider = timeSlider(run, { pixels: 16, contours: [3] });
  const urls = imagesOf(slider).map(({ url }) => url);
  const shown = () => urls.map((url) => renderSvg(slider).includes(url));
  expect(shown()).toEqual([false, false, true]);
  slider.params[0].value = 0;
  expect(shown()).toEqual([true, false, false]);
  saveFigure(timeSlider(system, { pixels: 16 }), join(folder, "a.gif"), { dpi: 30 });
  expect(readFileSync(join(folder, "a.gif"), "latin1").split("\x21\xf9\x04")).toHaveLength(4);
});

test("contours lie on their levels, and close unless they leave the domain", () => {
  const [outer, inner] = curvesOf(contourChart(start, { levels: [1.5, 4] }));
  for (const [x, y] of inner) expect(bowl(x, y)).toBeCloseTo(1.5, 3);
  for (const [x, y] of outer) expect(bowl(x, y)).toBeCloseTo(4, 2);
  expect(inner.at(-1)).toEqual(inner[0]);
  for (const [x, y] of [outer[0], outer.at(-1)])
    expect(Math.max(Math.abs(x) / 2, Math.abs(y))).toBe(1);
  const [, exact] = curvesOf(
    contourChart(run, { levels: [2], exact: (x, y, t) => x + y + 50 * t }),
  );
  for (const [x, y] of exact) expect(x + y).toBeCloseTo(1, 3);
});

test("the contours of any field, saddles and all, enclose just its high points", () => {
  const grid = evenly([0, 5], 6);
  const values = fc.array(fc.constantFrom(-2, -1, 1, 3), { minLength: 16, maxLength: 16 });
  const property = fc.property(values, (inner) => {
    const f = (x, y) => (x % 5 && y % 5 ? inner[Math.round(4 * y + x - 5)] : -1);
    const points = isolines(tabulate(f, grid, grid), 0);
    for (const [x, y] of grid.flatMap((x) => grid.map((y) => [x, y + 1e-3]))) {
      const crossings = points.slice(1).filter(([x1, y1], i) => {
        const [x0, y0] = points[i];
        return (y0 - y) * (y1 - y) < 0 && x0 + ((y - y0) * (x1 - x0)) / (y1 - y0) > x;
      });
      expect(crossings.length % 2 === 1).toBe(f(x, Math.round(y)) > 0);
    }
  });
  fc.assert(property, { seed: 14, numRuns: 50 });
});

test("a cut follows its line, and cuts the exact solution too", () => {
  const cut = (options) => curvesOf(profileChart(start, options));
  expectCurve(cut({})[0], (x) => bowl(x, 0));
  const [upright, exact] = cut({ along: { x: 2 }, exact: (x, y) => x * y * y });
  expectCurve(upright, (y) => bowl(2, y));
  expectCurve(exact, (y) => 2 * y * y);
  // prettier-ignore
  const [slanted] = cut({ along: [[1, 1], [-0.2, -0.6]] });
  expectCurve(slanted, (s) => bowl(1 - 0.6 * s, 1 - 0.8 * s));
  expect(slanted.at(-1)[0]).toBeCloseTo(2, 12);
  expect(curvesOf(profileChart(system))).toHaveLength(2);
});

test("a radial profile is the mean over the circle, or over its part in the domain", () => {
  const [whole] = curvesOf(profileChart(start, { around: [0.5, 0] }));
  expectCurve(
    whole.filter(([r]) => r < 1),
    (r) => 1 + 1.5 * r * r,
  );
  const angle = Math.asin(1 / 2.5);
  const onLastArc = 1 + 2.5 ** 2 * (1.5 - Math.sin(2 * angle) / (4 * angle));
  expect(whole.at(-1)).toEqual([2.5, expect.closeTo(onLastArc, 2)]);
  const [quarter] = curvesOf(profileChart(start, { around: [-2, -1] }));
  const mean = (r) => bowl(-2, -1) - (2 * 8.7 * r) / Math.PI + 1.5 * r * r;
  expectCurve(
    quarter.filter(([r]) => r < 2),
    mean,
    2,
  );
});

test("the charts of a whole run take a cut, and ask for one", () => {
  const { t, x, rho } = Object.fromEntries(
    columnsOf(spaceTimeChart(run, { along: { y: 0.5 } }).data.values),
  );
  expect([+t[7], +rho[7]]).toEqual([0, expect.closeTo(bowl(+x[7], 0.5) + (4 / 96) ** 2 / 12, 9)]);
  expect(imagesOf(timeSlider(run, { around: [0, 0] }))).toEqual([]);
  expect(() => waterfallChart(run)).toThrow(/along: \{ y: 0 \}.*heatMap/);
});

test.each([
  [() => heatMap(line), /heatMap draws two dimensions.*profileChart/],
  [() => profileChart(line, { around: [0, 0] }), /for two dimensions/],
  [() => profileChart({ line, run }), /one dimension and in two/],
  [() => heatMap([]), /give a snapshot/],
  [() => heatMap(start, { show: "p" }), /show takes "rho", "q"/],
  [() => heatMap(start, { show: (_, x) => Math.sqrt(x) }), /show\(.*NaN/],
  [() => heatMap(start, { color: { scheme: "jet" } }), /no colour scheme "jet"/],
  [() => heatMap(start, { color: { log: true, domain: [0, 1] } }), /0 < from/],
  [() => heatMap(start, { y: { domain: [2, 3] } }), /lies on \[-1, 1\]/],
  [() => heatMap(start, { pixels: 1e5 }), /pixels/],
  [() => heatMap(start, { contours: 0.5 }), /values such as \[0.5, 1\]/],
  [() => contourChart(start, { levels: [99] }), /no contour/],
  [() => profileChart(start, { along: { y: 3 } }), /outside the domain/],
  [() => profileChart(start, { along: [0, 1] }), /two points/],
  [() => profileChart(start, { along: { y: 0 }, around: [0, 0] }), /not both/],
])("bad input is refused by name: %#", (call, message) => expect(call).toThrow(message));
