import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { curve, executed, expectFigure, expectNear, root } from "./executed.js";

const saved = (name) => readFileSync(join(root, "out", "figures", name), "latin1");

test("the figure is 175 mm wide, and keeps the added layer", () => {
  expectFigure("merger", "abc");
  const points = Number(/MediaBox \[0 0 ([\d.]+)/.exec(saved("merger.pdf"))[1]);
  expectNear((points * 25.4) / 72, 175, 2e-3);
  expect(saved("merger.svg")).toContain("two bumps");
});

test("the saved data and the table have the known height and energy", () => {
  expectNear(Math.max(...curve("merger", "B_t_20_y")), 1.143, 1e-3);
  const [start] = executed("07").table("variance");
  expectNear(start[String.raw`$\mathcal{E}(\rho_h)$`], -0.1093882, 1e-6);
  expect(saved("merger-stages.tex")).toContain("$-0.10939$");
});
