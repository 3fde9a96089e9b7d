import { existsSync, mkdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, resolve } from "node:path";
import { writeAtomically } from "../../run/files/atomic.js";
import { indexPage, isIndexPage } from "../html/gallery.js";
import { REFERENCE } from "../html/page.js";
import { notebookPage } from "../html/copy.js";
import { pageName } from "../html/links.js";
import { writeManual } from "../html/manual.js";
import { executeNotebook } from "./execute.js";
import { cellsThatWarned, readNotebook, serialize, type Notebook } from "./notebook.js";
import type { Parameters } from "./parameters.js";
import { failureReport, reporter } from "./reporter.js";
import { nameOf, selectNotebooks } from "./select.js";

export interface RunOptions {
  out: string;
  /** Also write the outputs into the notebooks themselves. Default: false. */
  inPlace?: boolean;
  /** Notebooks at a time. Default: one for each core, at most 4. */
  jobs?: number;
  /** The most seconds that one cell may take. Default: no limit. */
  timeout?: number;
  /** Values for the cells tagged `parameters`. Default: none. */
  parameters?: Parameters;
  signal?: AbortSignal;
}

interface Job {
  path: string;
  name: string;
  notebook: Notebook;
  /** The file as it was read, to notice edits made during the run. */
  original: string;
}

/** The longest first, so that no core idles at the end. Without a hint, size is the best guess. */
function longestFirst(a: Job, b: Job): number {
  const seconds = (job: Job): number => Number(job.notebook.metadata.fpdg?.seconds) || 0;
  return seconds(b) - seconds(a) || b.original.length - a.original.length;
}

function prepareFolder(out: string, jobs: Job[]): void {
  if (statSync(out, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new Error(`--out ${out} is a file. Name a folder.`);
  mkdirSync(out, { recursive: true });
  const inside = jobs.find(({ path }) => realpathSync(dirname(path)) === realpathSync(out));
  if (inside)
    throw new Error(
      `--out ${out} would overwrite ${inside.path}. Name another folder, ` +
        "and add --in-place to update the notebook itself.",
    );
  const index = join(out, "index.html");
  if (existsSync(index) && !isIndexPage(readFileSync(index, "utf8")))
    throw new Error(
      `--out ${out} would overwrite ${index}, which fpdg did not write. Name another folder.`,
    );
}

async function readJobs(names: string[], { parameters, inPlace }: RunOptions): Promise<Job[]> {
  const jobs = selectNotebooks(names).map((path): Job => {
    const original = readFileSync(path, "utf8");
    return { path, name: nameOf(path), notebook: readNotebook(path), original };
  });
  if (!parameters?.size) return jobs;
  if (inPlace)
    throw new Error(
      "--in-place would write the values of -p into the notebook for good. " +
        "Leave it out, or edit the parameters cell.",
    );
  // Loaded only now, because it loads the compiler.
  const { withParameters } = await import("./parameters.js");
  for (const job of jobs) job.notebook = withParameters(job.notebook, parameters, job.path);
  return jobs;
}

/** Executes notebooks into `out`, with HTML copies and figures. Resolves to true if all ran. */
export async function runNotebooks(names: string[], options: RunOptions): Promise<boolean> {
  const { out, inPlace, timeout, signal } = options;
  const waiting = await readJobs(names, options);
  prepareFolder(out, waiting);
  waiting.sort(longestFirst);

  const running = waiting.map(({ path }) => path);
  const total = waiting.length;
  const width = Math.min(total, options.jobs ?? Math.min(availableParallelism(), 4));
  const figures = join(out, "figures");
  const report = reporter(total);
  const problems: string[] = [];
  const started = performance.now();

  async function run({ path, name, notebook: source, original }: Job): Promise<void> {
    const { notebook, failure } = await executeNotebook(source, {
      folder: resolve(dirname(path)),
      env: { FPDG_OUT: resolve(out), FPDG_FIGURES: resolve(figures) },
      timeout,
      signal,
      onPosition: (position) => report.position(name, position),
    });
    const text = serialize(notebook);
    writeAtomically(join(out, `${name}.ipynb`), text);
    writeAtomically(
      join(out, pageName(name)),
      notebookPage(notebook, { name, folder: dirname(path), out, running }),
    );
    if (failure) problems.push(failureReport(path, failure));
    else if (inPlace && readFileSync(path, "utf8") !== original)
      throw new Error("it was edited during the run, so it is left as it is.");
    else if (inPlace && text !== original) writeAtomically(realpathSync(path), text);
    report.finish(name, failure !== undefined, cellsThatWarned(notebook));
  }

  async function work(): Promise<void> {
    while (waiting.length > 0 && !signal?.aborted) {
      const job = waiting.shift()!;
      await run(job).catch((error: Error) => {
        if (signal?.aborted) return;
        problems.push(`${job.path}: ${error.message}`);
        report.finish(job.name, true);
      });
    }
  }

  const counted = total === 1 ? "1 notebook" : `${total} notebooks`;
  console.log(`Running ${counted}${width > 1 ? `, ${width} at a time` : ""}`);
  await Promise.all(Array.from({ length: width }, work));
  report.close();
  if (names.length === 0 && !signal?.aborted) {
    // It needs the compiler, for which a run of chosen notebooks does not wait.
    const { referencePage } = await import("../html/reference.js");
    writeAtomically(join(out, ...REFERENCE), referencePage());
  }
  writeManual(out);
  writeAtomically(join(out, "index.html"), indexPage(out));
  for (const problem of problems.sort()) console.error(`\n${problem}`);
  signal?.throwIfAborted();

  const seconds = ((performance.now() - started) / 1000).toFixed(0);
  const verdict =
    problems.length > 0 ? `${problems.length} of ${counted} failed` : `Ran ${counted}`;
  console.log(`\n${verdict} in ${seconds} s. The results are in ${resolve(out)}`);
  console.log(`  to read in a browser: ${join(out, "index.html")}`);
  if (existsSync(figures)) console.log(`  figures and tables:   ${figures}`);
  return problems.length === 0;
}
