import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { manifest, packageRoot } from "../../src/workbook/installation.js";
import { expectSolves, newProject } from "./project.js";

const ADVICE = "npm install --include=optional";
const WORKBOOK = `import { table } from "${manifest.name}/workbook";
  console.log(table([{ a: 1 }]).columns);`;

async function expectAdvice(attempt) {
  const { status, text } = await attempt;
  expect(status).toBe(1);
  expect(text).toContain(ADVICE);
  return text;
}

describe("installed without the optional libraries", () => {
  const project = newProject();
  beforeAll(() => project.follow("The solver alone"));

  test("it takes under 10 MB of disk", () => {
    const folder = join(project.root, "node_modules");
    const files = readdirSync(folder, { recursive: true });
    const blocks = files.reduce((sum, file) => sum + lstatSync(join(folder, file)).blocks, 0);
    console.log(`The solver alone takes ${((blocks * 512) / 1e6).toFixed(1)} MB.`);
    expect(blocks * 512).toBeLessThan(10e6);
  });

  test("a script solves", () => expectSolves(project));

  test("the workbook and the command say what to install", async () => {
    await expectAdvice(project.script(WORKBOOK));
    const text = await expectAdvice(project.attempt("npx", "--no", "--", "fpdg", "run"));
    expect(text).toMatch(/^fpdg: /);
  });

  test("that advice works", async () => {
    await project.run("sh", "-c", ADVICE);
    expect((await project.script(WORKBOOK)).text).toContain("[ 'a' ]");
    expect(await project.fpdg("--version")).toContain(manifest.version);
  });
});

test("a clone builds and solves without the optional libraries", async () => {
  const project = newProject();
  await project.run("sh", "-c", 'rm package.json && git clone -q "$0" .', packageRoot);
  await project.run("npm", "ci", "--omit=optional");
  await expectSolves(project);
  await expectAdvice(project.script(WORKBOOK));
});
