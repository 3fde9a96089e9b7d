import { readFileSync } from "node:fs";
import ts from "typescript";
import { expect, it } from "vitest";
import * as solver from "../../src/index.js";
import { formatTable } from "../../src/figures/table.js";
import { verify } from "../../src/studies/verify.js";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const page = read("docs/changing-the-scheme.md");
const examples = [...page.matchAll(/```ts\n((?:(?!```).)*?)\/\/ (Accurate[^\n]*)\n```/gs)];

it.each([0, 1, 2, 3])("example %i of the manual prints what it says", (n) => {
  const [, code, promised] = examples[n];
  const body = ts.transpile(code.replace(/^import .*$/gm, ""), { target: ts.ScriptTarget.ES2022 });
  let printed;
  const show = (report) => (printed = formatTable(report.table).caption);
  new Function("ddg", "limiters", "verify", "show", body)(
    solver.ddg,
    solver.limiters,
    verify,
    show,
  );
  expect(printed).toBe(promised);
});

it("maps the paper to functions that exist", () => {
  const rows = [...read("docs/architecture.md").matchAll(/\| `([\w.]+)` +\| `([\w/-]+\.ts)` +\|/g)];
  expect(rows.length).toBeGreaterThan(15);
  for (const [, name, file] of rows) {
    for (const word of name.split("."))
      expect(read(`src/${file}`), name).toMatch(new RegExp(`\\b${word}[(: ]`));
  }
});
