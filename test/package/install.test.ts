import { readdirSync, rmSync } from "node:fs";
import { basename, join, relative } from "node:path";
import ts from "typescript";
import { beforeAll, describe, expect, inject, test } from "vitest";
import { REFERENCE } from "../../src/workbook/html/page.js";
import { packageRoot } from "../../src/workbook/installation.js";
import { notebooksIn } from "../../src/workbook/runner/select.js";
import { startLab } from "../lab/server.js";
import { IMPORTS, notebook, read, SOLVE, write } from "../workbook/helpers.js";
import { documented, expectSolves, newProject } from "./project.js";

const NOTEBOOK = "01-heat-equation";
const overrides = JSON.parse(documented("The libraries behind the tables"));

test("npm 12 refuses a git address that the project has not allowed", async () => {
  const project = newProject({}, inject("npm12"));
  const { text } = await project.attempt("sh", "-c", 'npm install "$REPOSITORY"');
  expect(text).toContain("EALLOWGIT");
});

describe.concurrent.each([
  ["an archive", newProject(overrides)],
  ["git", newProject({}, inject("npm12"))],
])("installed from %s", (source, user) => {
  const { folder, root: project, installed, fpdg } = user;

  beforeAll(async () => {
    await user.follow(`From ${source}`);
    await fpdg("init");
  });

  test.sequential("holds the build, the notebooks and the manual, and no more", () => {
    const files = readdirSync(installed).filter((name) => name !== "node_modules");
    expect(files.sort().join(" ")).toBe(
      "CITATION.cff LICENSE README.md dist docs environment.md notebooks package.json",
    );
  });

  test.sequential("holds the declarations that its exports need, and no others", () => {
    const roots = ["dist", "dist/workbook"].map((from) => join(packageRoot, from, "index.d.ts"));
    const needed = ts
      .createProgram(roots, { module: ts.ModuleKind.NodeNext, types: [] })
      .getSourceFiles()
      .map(({ fileName }) => relative(packageRoot, fileName))
      .filter((path) => path.startsWith("dist"));
    const held = readdirSync(join(installed, "dist"), { recursive: true })
      .filter((path) => path.endsWith(".d.ts"))
      .map((path) => join("dist", path));
    expect(held.sort()).toEqual(needed.sort());
  });

  test.sequential("a script imports it and solves", () => expectSolves(user));

  test.sequential("has no native TensorFlow", () => {
    const alias = read(project, "node_modules", "@tensorflow", "tfjs-node", "package.json");
    expect(JSON.parse(alias).name).toBe("@tensorflow/tfjs-backend-cpu");
    expect(read(project, "package-lock.json")).not.toContain("node-pre-gyp");
  });

  test.sequential("init copies every notebook, and never over an edit", async () => {
    const names = (root) => notebooksIn(join(root, "notebooks")).map((path) => basename(path));
    expect(names(project)).toEqual(names(packageRoot));
    const path = join(project, "notebooks", `${NOTEBOOK}.ipynb`);
    const edited = `${read(path)}\n`;
    write(path, edited);
    expect(await fpdg("init")).toMatch(/kept .*01.*it differs/);
    expect(read(path)).toBe(edited);
  });

  test.sequential("run writes the notebook, its HTML copy and its figures", async () => {
    expect(await fpdg("run", "01")).toContain("Ran 1 notebook");
    const html = read(project, "out", `${NOTEBOOK}.html`);
    expect(html).toContain("<mjx-container");
    expect(html).toContain('<img src="data:image/');
    expect(read(project, "out", "index.html")).toContain(`href="${NOTEBOOK}.html"`);
    expect(read(project, "out", "figures", "table-1.tex")).toContain("\\toprule");
  });

  test.sequential("a notebook of the user's saves a PDF with its fonts, and a PNG", async () => {
    const cells = [IMPORTS, SOLVE, `show(profileChart(run), { saveAs: "densité" })`];
    write(join(project, "mon essai.ipynb"), notebook(cells));
    await fpdg("run", "mon essai.ipynb", "--out", "mes résultats");
    const figures = join(project, "mes résultats", "figures");
    expect(read(figures, "densité.pdf")).toMatch(/^%PDF.*FontFile2/s);
    expect(read(figures, "densité.png").slice(1, 4)).toBe("PNG");
  });

  test.sequential("a run of all notebooks writes the reference", async () => {
    rmSync(join(project, "notebooks"), { recursive: true });
    write(join(project, "notebooks", `${NOTEBOOK}.ipynb`), notebook(["1"]));
    await fpdg("run");
    expect(read(project, "out", ...REFERENCE)).toContain('<section id="SolveOptions"');
  });

  if (source === "git") {
    test.sequential("npm can install it again later", async () => {
      rmSync(installed, { recursive: true });
      await user.run("npm", "install");
      await expectSolves(user);
    });
    return;
  }

  test.sequential("the documented overrides take effect", async () => {
    const tree = await user.run("npm", "ls", "xlsx", "form-data");
    expect(tree).toContain("xlsx@0.18.5");
    expect(tree).toContain("form-data@2.5.");
  });

  test.sequential("lab serves the notebooks with the installed kernel", async () => {
    const lab = await startLab(project, folder, join(project, "node_modules", ".bin", "fpdg"));
    try {
      const api = async (path, options?) => (await fetch(lab.url(`api/${path}`), options)).json();
      const { content } = await api("contents/notebooks");
      expect(content.map(({ name }) => name)).toContain(`${NOTEBOOK}.ipynb`);
      const specs = await api("kernelspecs");
      expect(specs.kernelspecs[specs.default].spec.argv[1]).toContain(installed);
    } finally {
      await lab.stop();
    }
  });
});
