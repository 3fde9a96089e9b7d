// pnpm links a package to its own dependencies only, so nothing lies where npm would put it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, inject, test } from "vitest";
import { IMPORTS, notebook, read, SOLVE, write } from "../workbook/helpers.js";
import { expectSolves, newProject } from "./project.js";

describe.each(["pnpm10", "pnpm12"])("installed with %s", (pnpm) => {
  const user = newProject({}, inject(pnpm));
  beforeAll(() => user.follow("With pnpm"));

  test("a script solves, and there is no native TensorFlow", async () => {
    await expectSolves(user);
    expect(readdirSync(join(user.root, "node_modules", ".pnpm")).join()).not.toContain("tfjs-node");
  });

  test("the first notebook runs", async () => {
    await user.run("pnpm", "fpdg", "init");
    expect(await user.run("pnpm", "fpdg", "run", "start-here")).toContain("Ran 1 notebook");
  });

  // Jupyter starts the kernel so too: without the NODE_PATH that pnpm's commands set.
  test("a cell prints, keeps values of types that have no export, and saves figures", async () => {
    const cells = [
      `${IMPORTS}\n${SOLVE}\nconst { stats, settings } = run;`,
      `console.log("cells:", settings.cells, stats.steps > 0, lastRun().final.t, process.version[0])`,
      `show(profileChart(run, { title: "$\\\\rho$" }), { saveAs: "chart" });`,
      `show(table([{ a: 1 }]), { saveAs: "table" });`,
    ];
    write(join(user.root, "mine.ipynb"), notebook(cells));
    await user.run(
      "node",
      join(user.installed, "dist", "workbook", "fpdg.js"),
      "run",
      "mine.ipynb",
    );
    expect(read(user.root, "out", "mine.html")).toContain("cells: 16 true 0.5 v");
    expect(read(user.root, "out", "figures", "chart.pdf")).toMatch(/^%PDF.*FontFile2/s);
    expect(read(user.root, "out", "figures", "table.tex")).toContain("\\toprule");
  });
});
