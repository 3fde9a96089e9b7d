import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { packageRoot } from "../../src/workbook/installation.js";

export const cli = join(packageRoot, "dist", "workbook", "cli.js");

/** A folder with an awkward name, outside any project, that goes when the file's tests end. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "fpdg thèse (n°2) ")));
  afterAll(() => rmSync(folder, { recursive: true, force: true }), 600_000);
  return folder;
}

export const markdown = (source) => ({ cell_type: "markdown", metadata: {}, source });
export const code = (source, metadata = {}) => ({
  cell_type: "code",
  execution_count: null,
  metadata,
  outputs: [],
  source,
});

/** A cell given as text is code. */
export function notebook(cells, metadata = {}) {
  cells = cells.map((cell) => (typeof cell === "string" ? code(cell) : cell));
  return { cells, metadata, nbformat: 4, nbformat_minor: 4 };
}

export function write(path, content, options?) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content), options);
}

export const read = (...path) => readFileSync(join(...path), "utf8");

/** Starts a command. `text` grows with all that it prints, and `ended` gives its exit code too. */
export function start(command, args, { env, ...options }) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...env } });
  const job = {
    child,
    text: "",
    ended: once(child, "close").then(([status]) => ({ status, text: job.text })),
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (chunk) => (job.text += chunk));
  return job;
}

export const fpdg = (cwd, args, env = {}) => start(process.execPath, [cli, ...args], { cwd, env });

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // In a container nobody may collect an orphan that has ended.
    return process.platform !== "linux" || !/\) Z /.test(read(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

export const IMPORTS = `import { ddg, entropy, solve, type Problem } from "fokker-planck-dg";
import { profileChart, show, table, timeSlider } from "fokker-planck-dg/workbook";
const problem: Problem = { domain: [-4, 4], initial: (x) => Math.exp(-x * x), H: entropy() };`;

export const SOLVE = `const run = solve(problem, { cells: 16, degree: 2, tEnd: 0.5, saveAt: [0.1, 0.2] });`;

/** Goes on until it is stopped. */
export const ENDLESS = `solve(problem, { cells: 400, tEnd: 1e4, timeLimit: Infinity, onWarning() {} })`;
