import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { solve } from "../../src/index.js";
import { bundle, expectAsInNode } from "./bundle.js";

test.each([false, true])("the solver bundles, and runs without Node (minified: %s)", (minify) => {
  const page = { console, performance, TextDecoder, TextEncoder, results: "" };
  // Such a context is slow to look up a global.
  const locals = "const { Math, Number, Float64Array, Infinity, NaN } = globalThis;";
  runInNewContext(`"use strict"; { ${locals} { ${bundle("../../src/index.ts", minify)} } }`, page);
  expectAsInNode(page.results);
});

test("a run records the version of the package", () => {
  const { settings } = solve({ domain: [0, 1], initial: () => 1 }, { cells: 4, tEnd: 0 });
  expect(settings.version).toBe(manifest.version);
});

test("the names that a minifier gives to arguments say nothing about their meaning", () => {
  const [initial, dirichlet] = ["(e,t)=>1", "(t,e,n)=>1"].map((text) => eval(text));
  const side = { dirichlet };
  const boundary = { left: side, right: side, bottom: side, top: side };
  const domain = [0, 1].map(() => [0, 1]);
  expect(solve({ domain, initial, boundary }, { cells: 4, tEnd: 0 }).warnings).toEqual([]);
});
