import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { joined } from "../../src/workbook/runner/notebook.js";
import { fpdg, read, scratch, write } from "../workbook/helpers.js";
import { committed, root } from "./executed.js";

const out = scratch();

test.each(["01", "02", "03", "04", "05", "06"])("example %s watches all its parameters", (name) => {
  const [first, ...rest] = committed(name).json.cells.filter((cell) => cell.cell_type === "code");
  expect(first.metadata.tags).toEqual(["parameters"]);
  const names = [...joined(first.source).matchAll(/^const (\w+) = /gm)].map(([, one]) => one);
  const code = rest.map((cell) => joined(cell.source)).join("\n");
  expect(code).toContain(`paperExample(\n  () => ({ ${names.join(", ")} })`);
  expect(code).not.toMatch(/paper\.(show|judge|unchanged)/); // but only after paper.using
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

test.each([
  ["01", "ddg({ beta0, beta1 })", 'ddg({ beta0, beta1, quadrature: "lobatto" })', "scheme"],
  ["01", "const meshes = [16, 32, 64, 128]", "const meshes = [4, 8, 16, 32, 48]", "mesh"],
  ["02", "{ cells, degree, tEnd, saveAt", "{ cells: 16, degree, tEnd, saveAt", "mesh"],
  ["03", "domain: [-4, 4]", "domain: [-8, 8]", "problem"],
  ["04", "-Math.max(1 - Math.abs(x), 0)", "-Math.max(1 - Math.abs(x), 0) / 2", "problem"],
  ["05", "domain: [-8, 8]", "domain: [-24, 24]", "problem"],
  ["06", "{ cells, degree, tEnd, saveAt", "{ cells: 64, degree, tEnd, saveAt", "mesh"],
])(
  "example %s with %s edited runs to its end, and replaces no file",
  async (name, from, to, what) => {
    const { raw } = committed(name);
    const folder = join(out, `${name}-${what}`);
    expect(raw).toContain(from);
    write(join(folder, "edited.ipynb"), raw.replace(from, JSON.stringify(to).slice(1, -1)));
    const { status, text } = await fpdg(folder, ["run", "edited.ipynb"]).ended;
    expect(status, text).toBe(0);
    const files = readdirSync(join(folder, "out", "figures"));
    expect(files.length).toBeGreaterThan(0);
    expect(files.filter((file) => !file.includes("-changed."))).toEqual([]);
    expect(read(folder, "out", "edited.ipynb")).toMatch(new RegExp(`No verdict.*another ${what}`));
  },
  300_000,
);
