import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../src/workbook/installation.js";
import { read, scratch, start } from "./helpers.js";

// A copy of the package that can see only the libraries that are not optional.
const root = scratch();
for (const name of ["dist", "package.json"])
  cpSync(join(packageRoot, name), join(root, name), { recursive: true });
const { dependencies, bin } = JSON.parse(read(root, "package.json"));
for (const name of Object.keys(dependencies)) {
  const link = join(root, "node_modules", name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(packageRoot, "node_modules", name), link, "junction");
}
const node = (...args) =>
  start(process.execPath, args, { cwd: root, env: { NODE_PATH: "" } }).ended;
const script = (source) => node("--input-type=module", "--eval", source);

test("the solver needs no optional library", async () => {
  const { text } = await script(`import { entropy, solve } from "fokker-planck-dg";
    const problem = { domain: [0, Math.PI], initial: (x) => 2 + Math.cos(x), H: entropy() };
    console.log(String(solve(problem, { cells: 16, degree: 3, tEnd: 1 }).final.rho(0)));`);
  expect(Number(text), text).toBeCloseTo(2 + Math.exp(-1), 4);
});

test("without them, the workbook and the command say what to install", async () => {
  const attempts = [script(`import "fokker-planck-dg/workbook";`), node(bin.fpdg, "run")];
  for (const { status, text } of await Promise.all(attempts)) {
    expect(text).toContain("npm install --include=optional");
    expect(status).toBe(1);
  }
});
