import { existsSync, mkdirSync, readdirSync, renameSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { manifest, packageRoot } from "../../src/workbook/installation.js";
import { notebooksIn } from "../../src/workbook/runner/select.js";
import { fpdg, markdown, notebook, read, scratch, start, write } from "./helpers.js";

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

test.each([
  ["every notebook", []],
  ["one notebook", ["start-here"]],
])("after a run of %s, out is whole when it is moved away", async (name, chosen) => {
  const project = join(folder, name);
  for (const path of notebooksIn(join(packageRoot, "notebooks"))) {
    const prose = JSON.parse(read(path)).cells.filter((cell) => cell.cell_type === "markdown");
    // Formulas would only take time.
    const cells = prose.map(({ source }) => markdown([source].flat().join("").replaceAll("$", "")));
    write(join(project, "notebooks", basename(path)), notebook(cells));
  }
  expect((await fpdg(project, ["run", ...chosen]).ended).status).toBe(0);
  const moved = join(folder, `${name}, shared`);
  renameSync(join(project, "out"), moved);

  const reached = new Set([join(moved, "index.html")]);
  for (const page of reached) {
    for (const [, href] of read(page).matchAll(/<a [^>]*?href="(?!https?:)([^"]*)/g)) {
      const url = new URL(href, pathToFileURL(page));
      const target = fileURLToPath(url);
      expect(target.startsWith(moved) && existsSync(target), `${href} in ${page}`).toBe(true);
      if (url.hash)
        expect(read(target).includes(`id="${decodeURIComponent(url.hash.slice(1))}"`), href).toBe(
          true,
        );
      if (target.endsWith(".html")) reached.add(target);
    }
  }
  for (const page of pages)
    expect(reached).toContain(join(moved, "manual", `${basename(page, ".md")}.html`));
  expect(read(moved, "start-here.html")).toContain('href="manual/workbook.html');
  expect(read(moved, "manual", "README.html")).toContain('<img src="data:image/png');
  expect(read(moved, "manual", "README.html")).toContain('href="../start-here.html"');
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
