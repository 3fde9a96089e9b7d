import { Resvg } from "@resvg/resvg-js";
import { expect, test } from "vitest";
import { spaceTimeChart } from "../../src/figures/evolution.js";
import { profileChart } from "../../src/figures/profile.js";
import { renderPng, renderPreview } from "../../src/figures/render.js";
import { entropy, solve } from "../../src/index.js";

const run = solve(
  { domain: [0, 1], initial: (x) => 2 + Math.cos(Math.PI * x), H: entropy() },
  { cells: 8, tEnd: 0.1, saveAt: [0.01, 0.02, 0.05] },
);

function decoded(bytes) {
  const png = Buffer.from(bytes);
  const size = `width="${png.readUInt32BE(16)}" height="${png.readUInt32BE(20)}"`;
  const image = `<image ${size} href="data:image/png;base64,${png.toString("base64")}"/>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}>${image}</svg>`;
  return new Resvg(svg, { font: { loadSystemFonts: false } }).render().pixels;
}

test.each([
  ["curves", profileChart(run)],
  ["a heat map", spaceTimeChart(run)],
])("the preview of %s is the same picture in half the bytes", (_, chart) => {
  const files = [renderPng(chart, { dpi: 144 }), renderPreview(chart, 144)];
  expect(files[1].length).toBeLessThan(files[0].length / 2);
  const [full, preview] = files.map(decoded);
  expect([...preview.subarray(0, 4)]).toEqual([255, 255, 255, 255]);
  const difference = full.reduce((sum, byte, i) => sum + Math.abs(byte - preview[i]), 0);
  expect(difference / full.length).toBeLessThan(0.5);
});

test("a transparent chart stays so in its preview", () => {
  const chart = { ...profileChart(run), background: "transparent" };
  expect(decoded(renderPreview(chart, 48))[3]).toBe(0);
});
