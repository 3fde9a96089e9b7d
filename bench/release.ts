/** This tree beside the last release, which it builds from the history. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import type { Case } from "./cases.js";
import { markdownTable } from "./page.js";
import { duration, inFreshProcess, median } from "./timing.js";

const RELEASE = "377c495";
const FOLDER = `out/bench/${RELEASE}`;
const ROUNDS = 3;
const FRESH_PROCESSES = 15;

/** In its folder the package's name means the release, so the copies of the benchmarks there run that. */
function buildRelease(): void {
  if (!existsSync(`${FOLDER}/dist/index.js`)) {
    mkdirSync(FOLDER, { recursive: true });
    const input = execFileSync(
      "git",
      ["archive", RELEASE, "src", "package.json", "tsconfig.json"],
      { maxBuffer: 2 ** 28 },
    );
    execFileSync("tar", ["-x", "-C", FOLDER], { input });
    execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", FOLDER, "--noCheck"]);
  }
  const scripts = readdirSync("out/bench").filter((name) => name.endsWith(".js"));
  for (const name of scripts) cpSync(`out/bench/${name}`, `${FOLDER}/${name}`);
}

function seconds({ run }: Case): number {
  const start = performance.now();
  run();
  return (performance.now() - start) / 1000;
}

export async function againstRelease(): Promise<string> {
  buildRelease();
  const folders = [`./${RELEASE}`, "."];
  const sides: Case[][] = await Promise.all(
    folders.map(async (at) => (await import(`${at}/cases.js`)).CASES),
  );
  // All cases share a process and take turns, as in a notebook.
  const times = sides[0].map(() => [Infinity, Infinity]);
  for (let round = 0; round < ROUNDS; round++) {
    times.forEach((best, n) =>
      sides.forEach((cases, k) => (best[k] = Math.min(best[k], seconds(cases[n])))),
    );
  }
  const fresh = Array.from({ length: FRESH_PROCESSES }, () =>
    folders.map((at) => inFreshProcess<number>(`${at}/first-answer.js`)),
  );
  const row = (title: string, [before, now]: number[]): string[] => [
    title,
    duration(before),
    duration(now),
    (now / before).toFixed(2),
  ];
  const rows = (explicit: boolean): string[][] =>
    sides[0].flatMap((one, n) => (one.explicit === explicit ? [row(one.title, times[n])] : []));
  const ratios = times.filter((_, n) => sides[0][n].explicit).map(([before, now]) => now / before);
  const mean = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
  return markdownTable([
    ["Run", `At \`${RELEASE}\``, "Now", "Ratio"],
    ...rows(true).sort(
      ([a], [b]) => Number(b.startsWith("Ex")) - Number(a.startsWith("Ex")) || a.localeCompare(b),
    ),
    ["Geometric mean", "", "", `**${mean.toFixed(2)}**`],
    ...rows(false),
    row(
      "Import, and solve Example 1 on 16 cells, in a fresh process",
      [0, 1].map((k) => median(fresh.map((pair) => pair[k]))),
    ),
  ]);
}
