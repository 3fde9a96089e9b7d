import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { manifest, packageRoot } from "../../src/workbook/installation.js";
import { read, scratch, start, write } from "./helpers.js";

const folder = scratch();
const docs = readdirSync(join(packageRoot, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", "environment.md", ...docs.map((name) => `docs/${name}`)];
const prose = (path) => read(path).replace(/^```[^]*?^```|`[^`\n]*\]\([^`\n]*`/gm, "");

/** As GitHub names them. */
const anchors = (path) =>
  [...prose(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

test.each(pages)("the links of %s lead somewhere", (page) => {
  const path = join(packageRoot, page);
  const broken = [...prose(path).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      return !existsSync(target) || (anchor && !anchors(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README's example prints what it says, with no warning, and saves its figure", async () => {
  const [, code] = /```js\n([^]*?)```/.exec(read(packageRoot, "README.md"));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(packageRoot, join(folder, "node_modules", manifest.name), "junction");
  write(join(folder, "example.mjs"), code);
  const options = { cwd: folder, env: { FORCE_COLOR: "0" } };
  const { text } = await start(process.execPath, ["example.mjs"], options).ended;
  expect(text).toMatch(/^\S+ \S+\n$/);
  const [rho, error] = text.split(" ").map(Number);
  expect(code).toContain(`= ${rho.toFixed(4)},`);
  // By t = 4 it is close to the Barenblatt profile C − x²/4 of unit mass.
  expect(rho).toBeCloseTo((3 / 8) ** (2 / 3) - 0.3 ** 2 / 4, 3);
  expect(error).toBeLessThan(1e-4);
  expect(read(folder, "out", "porous-medium.pdf")).toMatch(/^%PDF/);
});
