import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../src/workbook/installation.js";
import { read, scratch } from "../workbook/helpers.js";
import { documented } from "./project.js";

const folder = scratch();
const manifest = JSON.parse(read(packageRoot, "package.json"));
const locked = Object.entries(JSON.parse(read(packageRoot, "package-lock.json")).packages);
const versions = (name) =>
  locked.filter(([path]) => path.endsWith(`node_modules/${name}`)).map(([, one]) => one.version);

test("the licence, the citation and the manifest agree", () => {
  expect(read(packageRoot, "LICENSE")).toMatch(
    new RegExp(`^${manifest.license} License\n\nCopyright .* ${manifest.author}\n`),
  );
  const lines = read(packageRoot, "CITATION.cff").split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      `title: ${manifest.name}`,
      `version: ${manifest.version}`,
      `license: ${manifest.license}`,
      `  - name: ${manifest.author}`,
      ...manifest.keywords.map((word) => `  - ${word}`),
    ]),
  );
});

test("the lock file asks for what the manifest does, and names no registry", () => {
  const [, root] = locked.find(([path]) => path === "");
  for (const kind of ["dependencies", "optionalDependencies", "devDependencies"])
    expect(root[kind], kind).toEqual(manifest[kind]);
  expect(locked.filter(([, one]) => one.resolved)).toEqual([]);
});

test("the overrides hold in the lock file, and the notes give the same", () => {
  expect(JSON.parse(documented("The libraries behind the tables")).overrides).toEqual(
    manifest.overrides,
  );
  expect(versions("xlsx")).toEqual(["0.18.5"]);
  expect(
    versions("form-data").filter((version) => /^2\.([0-4]\.|5\.[0-3]$)/.test(version)),
  ).toEqual([]);
});

test("danfo still writes and reads Excel files with the newer xlsx", async () => {
  const { DataFrame, readExcel, toExcel } = createRequire(import.meta.url)("danfojs-node");
  const filePath = join(folder, "errors.xlsx");
  toExcel(new DataFrame([{ N: 16, error: Math.PI * 1e-9 }]), { filePath });
  expect((await readExcel(filePath)).values).toEqual([[16, Math.PI * 1e-9]]);
});

test("no library has an install script but those that the notes name", () => {
  const scripted = locked.filter(([path, one]) => path && one.hasInstallScript && !one.dev);
  expect(scripted.map(([path]) => path)).toEqual(["node_modules/core-js", "node_modules/zeromq"]);
});
