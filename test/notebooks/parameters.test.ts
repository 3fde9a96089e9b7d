import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { joined } from "../../src/workbook/runner/notebook.js";
import { fpdg, read, scratch } from "../workbook/helpers.js";
import { committed, root } from "./executed.js";

const out = scratch();

test.each(["01", "02", "03", "04", "05", "06"])("example %s watches all its parameters", (name) => {
  const [first, ...rest] = committed(name).json.cells.filter((cell) => cell.cell_type === "code");
  expect(first.metadata.tags).toEqual(["parameters"]);
  const names = [...joined(first.source).matchAll(/^const (\w+) = /gm)].map(([, one]) => one);
  const code = rest.map((cell) => joined(cell.source)).join("\n");
  expect(code).toContain(`paperExample(() => ({ ${names.join(", ")} })`);
  expect(code).not.toMatch(/saveAs|saveFigure|saveTable|claimsTable/);
});

test("a changed example runs to its end, with files of its own and no verdict", async () => {
  const values = { aNarrow: 1, cells: 32, tEnd: 2 };
  const options = Object.entries(values).flatMap(([name, value]) => ["-p", name, `${value}`]);
  expect((await fpdg(root, ["run", "04", ...options, "--out", out]).ended).status).toBe(0);
  const files = readdirSync(join(out, "figures"));
  expect(files).toContain("figure-3-changed.pdf");
  expect(files.filter((file) => !/^figure-.*-changed\./.test(file))).toEqual([]);
  const copy = read(out, "04-compact-attraction.ipynb");
  expect(copy).toMatch(/No verdict.*cells = 32 in place of 128/);
  expect(copy).not.toContain('"agrees"');
}, 120_000);
