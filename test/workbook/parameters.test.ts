import { existsSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { withParameters } from "../../src/workbook/runner/parameters.js";
import { code, fpdg, markdown, notebook, read, scratch, write } from "./helpers.js";

const tagged = (source) => code(source, { tags: ["parameters"] });
const apply = (cells, values) =>
  withParameters(notebook(cells), new Map(Object.entries(values)), "n.ipynb").cells;
const set = (source, values) => apply([tagged(source)], values)[0].source;

test.each([
  ["const a = 1; // a = 2;", "-.5", "const a = -0.5; // a = 2;"],
  ["let b = 2, a: number = -1, c = a", "1E-3", "let b = 2, a: number = 0.001, c = a"],
  ["const a = 2 * Math.PI;", "007", "const a = 7;"],
  ["const a = 1;", "Infinity", "const a = Infinity;"],
  ["const a = 'x;y';", "0.3", `const a = "0.3";`],
  ["const a = `x` as string;", "", `const a = "" as string;`],
  ["const a = false;", "True", "const a = true;"],
  ["const a = [\r\n  1,\r\n];\r\n", "[2, 3]", "const a = [2, 3];\r\n"],
  ["const a = { m: 2 };", `{"m": 3}`, `const a = {"m": 3};`],
  ["let a: number;", "2", "let a: number = 2;"],
  ["const a = undefined;", "f(1)", `const a = "f(1)";`],
  ["{ const a = 1 } /* 𝜌 */ const a = 1", "2", "{ const a = 1 } /* 𝜌 */ const a = 2"],
])("in %j, a takes %j", (source, a, expected) => {
  expect(set(source, { a })).toBe(expected);
});

test("any text arrives as it was given", () => {
  const pieces = ['"', "'", "`", "\\", "${", "$&", "\n", "\u2028", "*/", ";", "𝜌", "1", " "];
  const texts = fc.string({ unit: fc.constantFrom(...pieces) });
  fc.assert(
    fc.property(texts, texts, (a, b) => {
      const source = set(`const a = "", b = 'x';`, { a, b });
      expect([...runInNewContext(`${source} [a, b]`)]).toEqual([a, b]);
    }),
    { seed: 1 },
  );
});

test.each([
  ["const a = 1;", { a: "0,3" }, /-p a is "0,3", but n.ipynb needs a number/],
  ["const a = 1;", { a: "" }, /needs a number/],
  ["const a = 1 / 3;", { a: "1; f()" }, /needs a number/],
  ["const a = true;", { a: "1" }, /true or false/],
  ["const a = [1];", { a: "[f()]" }, /a list in JSON/],
  ["const a = (x) => x;", { a: "1" }, /is a function/],
  ["const tEnd = 1, D = 2;", { tend: "1" }, /"tend". Did you mean tEnd\? .* are tEnd, D\./],
  ["const D = 2;", { constructor: "1" }, /no parameter "constructor". Its/],
  ["// const a = 1;", { a: "1" }, /has no line such as/],
])("in %j, %j is refused", (source, values, reason) => {
  expect(() => set(source, values)).toThrow(reason);
});

test("only a tagged code cell is changed, and a later declaration is pointed out", () => {
  const text = { ...markdown("const a = 1;"), metadata: { tags: ["parameters"] } };
  expect(() => apply([text, "const a = 1;"], { a: "2" })).toThrow(/no code cell tagged/);
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const cells = apply(["const a = 0;", tagged("const a = 1;"), "const a = 3;"], { a: "2" });
  expect(cells.map(({ source }) => source).join("")).toBe("const a = 0;const a = 2;const a = 3;");
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/declares a again/)]]);
  warn.mockRestore();
});

describe("fpdg run -p", () => {
  const folder = scratch();
  const source = notebook([
    tagged(`const D = 1, label = "a", flag = "b";\nconst V = (x: number) => D * x;`),
    `const result = JSON.stringify([V(2), label, flag, D === 1]);
    require("fs").writeFileSync(process.env.FPDG_OUT + "/result", result)`,
  ]);
  write(join(folder, "notebooks", "n.ipynb"), source);

  test("sets values, also those that look like options or code, and keeps the source", async () => {
    const label = `"); </script> \${1} $& \\\n`;
    const args = ["-p", "D", "-3", "n", "-p", "label", label, "--parameter", "flag", "--help"];
    const { status, text } = await fpdg(folder, ["run", ...args, "--out", "-p"]).ended;
    expect(status, text).toBe(0);
    expect(JSON.parse(read(folder, "-p", "result"))).toEqual([-6, label, "--help", false]);
    const { metadata } = JSON.parse(read(folder, "-p", "n.ipynb"));
    expect(metadata.fpdg.parameters).toEqual({ D: "-3", label, flag: "--help" });
    expect(JSON.parse(read(folder, "notebooks", "n.ipynb"))).toEqual(source);
  });

  test.each([
    [["-p", "E", "1"], /no parameter "E"/],
    [["-p", "D"], /a name and a value/],
    [["-p", "D=1", "n"], /a name and a value/],
    [["-pD=1"], /a name and a value/],
    [["-p", "D", "2", "--in-place"], /--in-place would write/],
  ])("%j is refused before anything runs", async (args, reason) => {
    const { status, text } = await fpdg(folder, ["run", ...args]).ended;
    expect(status).toBe(1);
    expect(text).toMatch(reason);
    expect(existsSync(join(folder, "out"))).toBe(false);
  });
});
