import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect } from "vitest";
import * as solver from "../../src/index.js";
import { program } from "./bundled-program.js";

/** A script that leaves the program's results in `globalThis.results`. It has no other flags. */
export function bundle(entry: string, minify: boolean): string {
  const contents = `import * as solver from "${entry}";
    import { program } from "./bundled-program.js";
    globalThis.results = JSON.stringify(program(solver));`;
  const stdin = { contents, resolveDir: fileURLToPath(new URL(".", import.meta.url)) };
  const built = buildSync({ stdin, bundle: true, format: "esm", minify, write: false });
  expect(built.warnings).toEqual([]);
  return built.outputFiles[0].text;
}

let inNode: ReturnType<typeof program> | undefined;

/** The numbers are those of Node, on the same path, and the errors are clear. */
export function expectAsInNode(results: string): void {
  const { runs, rate, errors } = JSON.parse(results);
  inNode ??= program(solver, false);
  for (const [name, { rho, ...rest }] of Object.entries(inNode.runs)) {
    expect(runs[name], name).toEqual({ ...rest, rho: rho.map((c) => expect.closeTo(c, 10)) });
  }
  expect([runs.line.path, runs.plane.path]).toEqual(["tuned", "tuned"]);
  expect(rate).toBeCloseTo(-1, 3);
  expect(errors).toEqual([
    "domain is [ 1, 0 ], but the left end must come first: write [0, 1].",
    expect.stringMatching(/^boundary is \{ dirichlet: \[Function\] \}, but it must be "zero-flux"/),
    "saveRun needs the files of Node 20.19 or later, and a browser has none.",
    "loadRun needs the files of Node 20.19 or later, and a browser has none.",
  ]);
}
