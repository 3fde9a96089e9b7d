/** The truth for a random problem: the last of a series of finer runs, once two of them agree. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ddg, implicitDg, loadRun, saveRun, solve, type Run } from "fokker-planck-dg";
import type { Case } from "./problems.js";

export interface Reference {
  run?: Run;
  /** Its distance from the nearest of the runs before it. */
  gap: number;
}

const AGREEMENT = 0.003;
/** The first two share no time stepper, flux or limiter. */
const SERIES = [
  { cells: 110, scheme: ddg(), timeLimit: 2 },
  { cells: 170, scheme: implicitDg({ tolerance: 2e-5 }), timeLimit: 20 },
  { cells: 390, scheme: implicitDg({ tolerance: 2e-5 }), timeLimit: 20 },
  { cells: 1000, scheme: implicitDg({ tolerance: 2e-5 }), timeLimit: 20 },
];

/** The largest relative L¹ distance at the saved times after the start. */
export function distance(run: Run, truth: Run): number {
  // As in the solver, what is left of a drained domain needs no digits.
  const least = 1e-9 * truth.snapshots[0].mass;
  const errors = truth.snapshots
    .slice(1)
    .map((exact) => run.at(exact.t).error(exact).l1 / Math.max(exact.mass, least));
  return Math.max(...errors);
}

function compute({ problem, tEnd, saveAt }: Case): Reference {
  const runs: Run[] = [];
  let gap = Infinity;
  for (const method of SERIES) {
    let run: Run;
    try {
      run = solve(problem, { ...method, tEnd, saveAt, checkError: false, onWarning: () => {} });
    } catch {
      if (method === SERIES[0]) continue;
      break;
    }
    if (run.outcome.reason !== "finished") continue;
    gap = Math.min(...runs.map((coarser) => distance(coarser, run)));
    runs.push(run);
    if (gap <= AGREEMENT) break;
  }
  return { run: runs.at(-1), gap };
}

/** With a folder, each reference is computed once. */
export function referenceFor(given: Case, folder?: string): Reference {
  if (!folder) return compute(given);
  const key = JSON.stringify([given.text, given.tEnd, given.saveAt]);
  const path = join(folder, createHash("sha1").update(key).digest("hex"));
  if (!existsSync(`${path}.gap`)) {
    const { run, gap } = compute(given);
    if (run) saveRun({ ...run, history: run.history.slice(0, 1) }, `${path}.json`);
    writeFileSync(`${path}.gap`, String(gap));
  }
  const gap = Number(readFileSync(`${path}.gap`, "utf8"));
  return { run: gap < Infinity ? loadRun(`${path}.json`) : undefined, gap };
}
