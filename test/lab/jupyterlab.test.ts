import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { kernelSpec, packageRoot } from "../../src/workbook/installation.js";
import { CHART_MIME } from "../../src/workbook/mime.js";
import { notebooksIn } from "../../src/workbook/runner/select.js";
import { code, ENDLESS, IMPORTS, SOLVE } from "../workbook/helpers.js";
import { fpdg, isAlive, notebook, read, scratch, write } from "../workbook/helpers.js";
import { openBrowser } from "./browser.js";
import { startLab } from "./server.js";

const project = scratch();
const home = scratch();
const KERNEL = { kernelspec: kernelSpec };
const CELLS = {
  solve: `${IMPORTS}\n${SOLVE}\nconsole.log("process", process.pid);\nrun`,
  chart: `show(profileChart(run), { saveAs: "profile" })`,
  slider: `timeSlider(run)`,
  plane: `const square = { domain: [[0, 1], [0, 1]], initial: (x, y) => 1 + x * y, H: entropy() };
timeSlider(solve(square, { cells: 4, tEnd: 0.1 }))`,
  table: `table([{ error: Math.PI * 1e-9 }])`,
  endless: ENDLESS,
  after: `"still at t = " + run.final.t`,
};
let lab, browser, page, kernelProcess;

const cell = (name) => page.locator(".jp-CodeCell").nth(Object.keys(CELLS).indexOf(name));
const output = (name) => cell(name).locator(".jp-OutputArea");
const drawing = (name) => output(name).locator("canvas");
const idle = () => page.getByText(`${kernelSpec.display_name} | Idle`).waitFor();
const pixels = (name) => drawing(name).evaluate((canvas) => canvas.toDataURL());

async function execute(name) {
  await cell(name).locator(".jp-InputPrompt").click();
  await page.keyboard.press("Control+Enter");
}

/** The share of a canvas that is neither blank nor grey: curves, and not only axes. */
function colouredShare(canvas) {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let coloured = 0;
  for (let i = 0; i < data.length; i += 4) if (Math.abs(data[i] - data[i + 2]) > 40) coloured++;
  return (4 * coloured) / data.length;
}

beforeAll(async () => {
  write(join(project, "notebooks", "mon essai.ipynb"), notebook(Object.values(CELLS), KERNEL));
  // Every cell is then in the page, and not only those in view.
  const settings = "config/lab/user-settings/@jupyterlab/notebook-extension";
  write(join(home, settings, "tracker.jupyterlab-settings"), { windowingMode: "none" });
  lab = await startLab(project, home);
  ({ browser, page } = await openBrowser());
  await page.goto(lab.address);
  await page.locator(".jp-DirListing-item", { hasText: "mon essai.ipynb" }).dblclick();
  await idle();
});
afterEach(async ({ task }) => {
  if (task.result.state === "fail")
    await page.screenshot({ path: join(packageRoot, "out", "lab-failure.png") });
});
afterAll(() => Promise.all([browser?.close(), lab?.stop()]));

test("the server wants its token", async () => {
  expect((await fetch(`${lab.origin}/api/contents`)).status).toBe(403);
  expect((await fetch(lab.url("api/contents"))).status).toBe(200);
});

test("a cell solves, and its run displays as a summary", async () => {
  await execute("solve");
  await expect.poll(() => output("solve").innerText()).toMatch(/Run to t = 0.5 on 16 cells/);
  expect(await cell("solve").locator(".jp-InputPrompt").innerText()).toBe("[1]:");
  kernelProcess = Number(/process (\d+)/.exec(await output("solve").innerText())[1]);
});

test("a chart is drawn and saved, has tooltips, and zooms only with a key held", async () => {
  await execute("chart");
  await expect.poll(() => drawing("chart").evaluate(colouredShare)).toBeGreaterThan(0.001);
  await expect.poll(() => existsSync(join(project, "out/figures/profile.pdf"))).toBe(true);

  const { x, y, width, height } = await drawing("chart").boundingBox();
  const tooltip = page.locator("#vg-tooltip-element.visible");
  for (let down = 0; down < height && !(await tooltip.count()); down += 2)
    await page.mouse.move(x + 0.55 * width, y + down);
  expect(await tooltip.innerText({ timeout: 1000 })).toMatch(/x:\s+\S*\d.*ρ/s);

  const before = await pixels("chart");
  await page.evaluate(() =>
    addEventListener(
      "wheel",
      (event) => setTimeout(() => (window.taken = event.defaultPrevented)),
      true,
    ),
  );
  await page.mouse.wheel(0, -1);
  await expect.poll(() => page.evaluate(() => window.taken)).toBe(false);
  expect(await pixels("chart")).toBe(before);
  await page.keyboard.down("Control");
  await page.mouse.wheel(0, -300);
  await page.keyboard.up("Control");
  await expect.poll(() => pixels("chart")).not.toBe(before);
});

test("the slider stops at each saved time and at no other, by the arrow keys too", async () => {
  await execute("slider");
  await expect.poll(() => drawing("slider").evaluate(colouredShare)).toBeGreaterThan(0.001);
  const slider = output("slider").locator("input[type=range]");
  const shown = [await pixels("slider")];
  await slider.focus();
  // The times are 0, 0.1, 0.2 and 0.5.
  for (const key of ["ArrowLeft", "ArrowDown", "ArrowLeft"]) {
    await page.keyboard.press(key);
    await expect.poll(() => pixels("slider"), { timeout: 10_000 }).not.toBeOneOf(shown);
    shown.unshift(await pixels("slider"));
  }
  expect(await slider.inputValue()).toBe(await slider.getAttribute("min"));
  expect(await drawing("slider").evaluate(colouredShare)).toBeGreaterThan(0.001);
  for (const [i, key] of ["ArrowRight", "ArrowUp", "ArrowRight"].entries()) {
    await page.keyboard.press(key);
    await expect.poll(() => pixels("slider")).toBe(shown[i + 1]);
  }
  // No number stands beside it that could be taken for t.
  expect((await output("slider").locator(".vega-bind").innerText()).trim()).toBe("time");
});

test("in the plane the slider shows an image, and changes it", async () => {
  await execute("plane");
  await expect.poll(() => drawing("plane").evaluate(colouredShare)).toBeGreaterThan(0.3);
  const middle = (canvas) => `${canvas.getContext("2d").getImageData(150, 150, 1, 1).data}`;
  const last = await drawing("plane").evaluate(middle);
  await output("plane").locator("input[type=range]").fill("0");
  await expect.poll(() => drawing("plane").evaluate(middle)).not.toBe(last);
});

test("a table keeps its exponent", async () => {
  await execute("table");
  expect(await output("table").locator("td").innerText()).toBe("3.142e-9");
});

test("a long run shows a live bar, the stop button ends it, and the kernel lives on", async () => {
  await execute("endless");
  await output("endless").locator("progress").waitFor();
  const first = await output("endless").innerText();
  expect(first).toMatch(/t = .* mass 1.77245.* energy -/);
  await expect.poll(() => output("endless").innerText()).not.toBe(first);
  await page.locator('[data-command="notebook:interrupt-kernel"]:visible').first().click();
  await expect.poll(() => output("endless").innerText()).toMatch(/Stopped at t = .*Interrupted/s);
  await idle();
  await execute("after");
  await expect.poll(() => output("after").innerText()).toContain("still at t = 0.5");
});

test("a notebook from elsewhere, which is not yet trusted, shows its charts as images", async () => {
  const cells = [IMPORTS, SOLVE, "profileChart(run)"];
  write(join(home, "theirs.ipynb"), notebook(cells));
  expect((await fpdg(home, ["run", "theirs.ipynb", "--out", project]).ended).status).toBe(0);
  const other = await browser.newPage();
  await other.goto(lab.url("doc/workspaces/theirs/tree/theirs.ipynb"));
  const image = other.locator(".jp-RenderedImage img");
  await expect.poll(() => image.evaluate((img) => img.naturalWidth)).toBeGreaterThan(400);
  await other.close();
});

// JupyterLab has Vega-Lite 5, and the static images come from Vega-Lite 6.
test("JupyterLab draws every chart of the shipped notebooks", async () => {
  const specs = notebooksIn(join(packageRoot, "notebooks"))
    .flatMap((path) => JSON.parse(read(path)).cells.flatMap(({ outputs }) => outputs ?? []))
    .flatMap(({ data }) => data?.[CHART_MIME] ?? []);
  expect(specs.length).toBeGreaterThan(0);
  // This one proves that a warning would be heard.
  const faulty = { data: { values: [{}] }, mark: "point", encoding: { nonsense: { value: 1 } } };
  const outputs = [...specs, faulty].map((spec) => ({
    output_type: "display_data",
    data: { [CHART_MIME]: spec },
    metadata: {},
  }));
  // The server signs a notebook that it saves with trusted cells, and only then are specs drawn.
  const cells = outputs.map((one) => ({ ...code("", { trusted: true }), outputs: [one] }));
  const body = JSON.stringify({ type: "notebook", content: notebook(cells, KERNEL) });
  await fetch(lab.url("api/contents/charts.ipynb"), { method: "PUT", body });

  const gallery = await browser.newPage();
  const complaints = [];
  gallery.on("console", (message) => {
    if (/^(WARN|ERROR)\b/.test(message.text())) complaints.push(message.text());
  });
  await gallery.goto(lab.url("doc/workspaces/charts/tree/charts.ipynb"));
  const drawn = () => gallery.locator(".vega-embed canvas").count();
  await expect.poll(drawn, { timeout: 150_000 }).toBe(outputs.length);
  expect([...new Set(complaints)]).toEqual([expect.stringContaining("nonsense")]);
});

test("Ctrl-C ends the server and its kernel, and no kernel stays registered", async () => {
  expect(isAlive(kernelProcess)).toBe(true);
  expect((await lab.stop()).status).toBe(0);
  expect(isAlive(kernelProcess)).toBe(false);
  expect(existsSync(join(home, "data", "kernels"))).toBe(false);
});
