import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { entropy, solve } from "../../src/index.js";
import { bundlesOf } from "../../src/workbook/bundles.js";
import * as workbook from "../../src/workbook/index.js";
import { code, notebook, scratch, write } from "../workbook/helpers.js";
import { openBrowser } from "./browser.js";
import { startLab } from "./server.js";

const { heatMap, panels, profileChart, spaceTimeChart, table, timeSlider } = workbook;
const H = entropy();
const side = [0, 1];
const line = solve({ domain: side, initial: (x) => 1 + x, H }, { cells: 8, tEnd: 0.1 });
const plane = solve(
  { domain: [side, side], initial: (x, y) => 1 + x * y, H },
  { cells: 4, tEnd: 0.1 },
);
const CHARTS = {
  slider: timeSlider(line),
  panels: panels([
    profileChart(line.final, { show: ["rho", "q"], y2: true, inset: { x: [0, 0.2] } }),
    spaceTimeChart(line),
  ]),
  "heat map": heatMap(plane, { contours: true }),
  "a user's own spec": {
    title: { text: "Title", subtitle: "Subtitle" },
    data: { values: [{ x: 1, kind: "a" }] },
    mark: "point",
    encoding: {
      x: { field: "x", type: "quantitative" },
      color: { field: "kind" },
      column: { field: "kind" },
    },
  },
};

const project = scratch();
const home = scratch();
let lab, browser, page, light;

function choose(plugin, settings) {
  write(
    join(home, "config/lab/user-settings/@jupyterlab", `${plugin}.jupyterlab-settings`),
    settings,
  );
}

/** The pixels of each chart, by its name. A theme holds only for charts that are drawn under it. */
async function drawnUnder(theme) {
  choose("apputils-extension/themes", { theme });
  await page.goto(lab.url("doc/tree/charts.ipynb"));
  await page.locator(`body[data-jp-theme-name="${theme}"]`).waitFor({ state: "attached" });
  const canvases = page.locator(".vega-embed canvas");
  await canvases.nth(Object.keys(CHARTS).length - 1).waitFor();
  return async (name) =>
    canvases.nth(Object.keys(CHARTS).indexOf(name)).evaluate((canvas) => canvas.toDataURL());
}

/** The difference in lightness, from 0 to 255, between an element's text and what is behind it. */
function contrast(element) {
  const channels = (color) => color.match(/[\d.]+/g).map(Number);
  let under = element;
  while (channels(getComputedStyle(under).backgroundColor)[3] === 0) under = under.parentElement;
  const [, ink] = channels(getComputedStyle(element).color);
  return Math.abs(ink - channels(getComputedStyle(under).backgroundColor)[1]);
}

beforeAll(async () => {
  choose("notebook-extension/tracker", { windowingMode: "none" });
  write(join(project, "notebooks", "empty.ipynb"), notebook([]));
  lab = await startLab(project, home);
  const things = [...Object.values(CHARTS), table([{ a: 1 }, { a: 2 }], { caption: "Caption" })];
  const cells = things.map((thing) => ({
    ...code("", { trusted: true }),
    outputs: bundlesOf(thing).map((bundle) => ({ output_type: "display_data", ...bundle })),
  }));
  const kernelspec = { name: "fpdg", display_name: "fpdg" };
  const body = JSON.stringify({ type: "notebook", content: notebook(cells, { kernelspec }) });
  await fetch(lab.url("api/contents/charts.ipynb"), { method: "PUT", body });
  ({ browser, page } = await openBrowser());
  const pixels = await drawnUnder("JupyterLab Light");
  // A heat map's image is drawn when it has loaded, and then its colours fill the plot.
  const isFilled = (canvas) => canvas.getContext("2d").getImageData(100, 100, 1, 1).data[0] < 200;
  const map = page.locator(".vega-embed canvas").nth(2);
  await vi.waitUntil(() => map.evaluate(isFilled), { timeout: 60_000 });
  light = await Promise.all(Object.keys(CHARTS).map(pixels));
});
afterAll(() => Promise.all([browser?.close(), lab?.stop()]));

test.each(["JupyterLab Dark", "JupyterLab Dark High Contrast"])(
  "under %s a chart is as it is under the light theme, and the text around it can be read",
  async (theme) => {
    const pixels = await drawnUnder(theme);
    for (const [i, name] of Object.keys(CHARTS).entries())
      await expect
        .poll(async () => (await pixels(name)) === light[i], { message: name })
        .toBe(true);
    const texts = await page.locator(".jp-OutputArea :is(.vega-bind-name, caption, th, td)").all();
    expect(texts).toHaveLength(5);
    for (const text of texts) expect(await text.evaluate(contrast)).toBeGreaterThan(150);
  },
);
