import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** For each file, the files that it imports, for their types too. */
function importsOf(texts: Record<string, string>): Map<string, string[]> {
  return new Map(
    Object.entries(texts).map(([file, text]) => [
      file,
      ts
        .preProcessFile(text)
        .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
        .map(({ fileName }) => posix.join(file, "..", fileName).replace(/js$/, "ts")),
    ]),
  );
}

function cyclesIn(imports: Map<string, string[]>): string[] {
  const [done, cycles] = [new Set<string>(), new Set<string>()];
  const visit = (file: string, path: string[]): void => {
    if (path.includes(file)) cycles.add([...path.slice(path.indexOf(file)), file].join(" → "));
    if (path.includes(file) || done.has(file)) return;
    for (const next of imports.get(file) ?? []) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  return [...cycles];
}

test("a cycle is found, also through types and a third file", () => {
  const texts = {
    "a.ts": 'import type { B } from "./x/b.js";',
    "x/b.ts": 'export { c } from "./c.js";',
    "x/c.ts": 'type A = import("../a.js").A;',
  };
  expect(cyclesIn(importsOf(texts))).toEqual(["a.ts → x/b.ts → x/c.ts → a.ts"]);
});

test("no two files of the solver import each other, directly or through others", () => {
  const src = new URL("../../src/", import.meta.url);
  const files = readdirSync(src, { recursive: true, encoding: "utf8" })
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => file.endsWith("ts") && !/^(figures|workbook)\//.test(file));
  const texts = files.map((file) => [file, readFileSync(new URL(file, src), "utf8")]);
  const imports = importsOf(Object.fromEntries(texts));
  expect(imports.get("index.ts")).toContain("run/solve.ts");
  expect(cyclesIn(imports)).toEqual([]);
});
