import { mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, inject } from "vitest";
import { manifest, packageRoot } from "../../src/workbook/installation.js";
import { read, scratch, start, write } from "../workbook/helpers.js";

/** The first block of code under a heading of the installation notes. */
export function documented(heading) {
  const notes = read(packageRoot, "docs", "installation.md");
  return new RegExp(`^#+ ${heading}\n[^]*?^\`\`\`\\w+\n([^]*?)^\`\`\``, "m").exec(notes)[1];
}

/** An empty project of a user's. `tools` is a folder of commands that go first on its PATH. */
export function newProject(settings = {}, tools?) {
  const folder = scratch();
  const root = join(folder, "mon équation");
  mkdirSync(root);
  write(join(root, "package.json"), { private: true, ...settings });

  // `npm run` describes this project and its settings in variables, which a user's shell lacks.
  const ours = /^npm_(package_|lifecycle_|config_(local_prefix|omit|loglevel))/;
  const names = Object.keys(process.env).filter((name) => ours.test(name));
  const env = {
    ...Object.fromEntries(names.map((name) => [name, undefined])),
    PATH: [tools, process.env.PATH].filter(Boolean).join(delimiter),
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    ARCHIVE: inject("archive"),
    REPOSITORY: `git+${pathToFileURL(packageRoot)}`,
  };
  const attempt = (command, ...args) => start(command, args, { cwd: root, env }).ended;
  async function run(command, ...args) {
    const { status, text } = await attempt(command, ...args);
    expect(status, text).toBe(0);
    return text;
  }
  const installed = join(root, "node_modules", manifest.name);
  return {
    folder,
    root,
    installed,
    attempt,
    run,
    // --no: never look for a package of that name in the registry.
    fpdg: (...args) => run("npx", "--no", "--", "fpdg", ...args),
    script: (source) => attempt("node", "--input-type=module", "--eval", source),
    /** Types the commands under a heading of the installation notes. */
    follow(heading) {
      const commands = documented(heading)
        .replace(`/path/to/${manifest.name}-${manifest.version}.tgz`, '"$ARCHIVE"')
        .replace(`git+file:///path/to/${manifest.name}`, '"$REPOSITORY"');
      return run("sh", "-ec", commands);
    },
  };
}

export async function expectSolves(project) {
  const { text } = await project.script(`import { entropy, solve } from "${manifest.name}";
    const problem = { domain: [0, Math.PI], initial: (x) => 2 + Math.cos(x), H: entropy() };
    console.log(String(solve(problem, { cells: 16, degree: 3, tEnd: 1 }).final.rho(0)));`);
  expect(Number(text), text).toBeCloseTo(2 + Math.exp(-1), 4);
}
