/** `npm run bench [part…]`: measures, and rewrites the figures of docs/performance.md. */
import { writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { ddg, implicitDg } from "fokker-planck-dg";
import { format } from "prettier";
import { raceOurSchemes, type Point } from "./accuracy.js";
import type { Growth, GrowthCase } from "./growth.js";
import { describeCompiler, EXAMPLES, raceNative } from "./native.js";
import { accuracyTable, fillIn, lineColumns, markdownTable, saveAccuracyChart } from "./page.js";
import { installPeers, racePeers, racePeersInPlane } from "./peers.js";
import { PLANE_COLUMNS, raceInPlane } from "./plane.js";
import { againstRelease } from "./release.js";
import type { TermCost } from "./terms.js";
import { duration, inFreshProcess, median } from "./timing.js";

const MESHES = [128, 1280, 12800];
const SQUARES = [32, 64, 128, 256];

/** A load well above 1 means that something else was running. */
function measuredOn(): string {
  const machine = `${cpus()[0].model.trim()} with ${cpus().length} cores`;
  return `Measured on ${machine} at a load of ${loadavg()[0].toFixed(1)}, with Node ${process.versions.node}.`;
}

function native(): string {
  const results = EXAMPLES.map((example) => {
    console.log(`  Example ${example.number}`);
    // The implicit scheme is there to avoid the short steps of diffusion, and Example 3 has none.
    return {
      ...example,
      ...raceNative(example, example.problem.H ? [ddg(), implicitDg()] : [ddg()]),
    };
  });
  const rows = results.map(({ title, options: { cells, degree, tEnd }, seconds, ratios }) => [
    title,
    `${cells}, ${degree}, ${tEnd}`,
    duration(seconds),
    ...[0, 1].map((n) => ratios[n]?.toFixed(2) ?? "not measured"),
  ]);
  const means = [0, 1].map((n) => {
    const column = results.flatMap(({ ratios }) => ratios[n] ?? []);
    return `**${(column.reduce((a, b) => a * b) ** (1 / column.length)).toFixed(2)}**`;
  });
  const table = markdownTable([
    ["Example", "N, k, last time", "C", "`ddg()` ÷ C", "`implicitDg()` ÷ C"],
    ...rows,
    ["Geometric mean", "", "", ...means],
  ]);
  return `${table}\n\n${measuredOn()} The compiler is ${describeCompiler()}.`;
}

/** Runs the races, and keeps their points in out/bench/NAME.json. `note` goes under the table. */
async function measure(
  name: string,
  ...races: (() => Iterable<Point> | AsyncIterable<Point>)[]
): Promise<{ points: Point[]; note: string }> {
  const versions = installPeers();
  const points: Point[] = [];
  for (const race of races) {
    for await (const point of race()) {
      const { problem, solver, method, cells, error, seconds } = point;
      const result = `${error.toExponential(1)} in ${duration(seconds)}`;
      console.log(`  ${problem}, ${solver}, ${method}, N = ${cells}: ${result}`);
      points.push(point);
    }
  }
  writeFileSync(`out/bench/${name}.json`, JSON.stringify(points, undefined, 1));
  const compiling = points.flatMap(({ solver, leftOut }) => (solver === "py-pde" ? leftOut! : []));
  const note = `Not counted: py-pde compiles for ${duration(median(compiling))} on each mesh (the median).`;
  return { points, note: `${note} ${measuredOn()} ${versions}.` };
}

async function accuracy(): Promise<string> {
  const { points, note } = await measure("accuracy", raceOurSchemes, racePeers);
  saveAccuracyChart(points, dryRun ? "out/bench" : "docs/images");
  return [
    accuracyTable(points, lineColumns(0)),
    "The smooth problems, to errors a thousand times smaller:",
    accuracyTable(points, lineColumns(1)),
    note,
  ].join("\n\n");
}

async function plane(): Promise<string> {
  const { points, note } = await measure("plane", raceInPlane, racePeersInPlane);
  return `${accuracyTable(points, PLANE_COLUMNS)}\n\n${note}`;
}

function growth(): string {
  const names: GrowthCase["name"][] = ["ddg", "implicitDg", "finiteVolume"];
  const rows = names.flatMap((name) =>
    [false, true].map((nonlocal) => {
      console.log(`  ${name}, ${nonlocal ? "with" : "without"} W`);
      const runs = MESHES.map((cells) =>
        inFreshProcess<Growth>("growth.js", { name, cells, nonlocal }),
      );
      return [
        `\`${name}()\``,
        nonlocal ? "yes" : "no",
        runs.map(({ setUp }) => duration(setUp)).join(", "),
        runs.map(({ step }) => duration(step)).join(", "),
        runs.map(({ memory }) => Math.round(memory / 2 ** 20)).join(", "),
      ];
    }),
  );
  const table = markdownTable([["Scheme", "W", "Set-up", "One step", "Peak memory, MB"], ...rows]);
  return `${table}\n\n${measuredOn()}`;
}

function planeGrowth(): string {
  const [few, many] = [SQUARES[0], SQUARES.at(-1)!].map((cells) => 9 * cells ** 2);
  const laws = {
    ddg: `${Math.round(((many / few) * Math.log(many)) / Math.log(few))} (n log n)`,
    implicitDg: `${Math.round((many / few) ** 1.5)} (n^1.5)`,
  };
  const rows = Object.entries(laws).flatMap(([name, law]) =>
    [false, true].map((nonlocal) => {
      console.log(`  ${name}, ${nonlocal ? "with" : "without"} W`);
      const runs = SQUARES.map((cells) =>
        inFreshProcess<Growth>("growth.js", { name, cells, nonlocal, planar: true }),
      );
      const { step, setUp, memory } = runs.at(-1)!;
      return [
        `\`${name}()\``,
        nonlocal ? "yes" : "no",
        runs.map(({ step }) => duration(step)).join(", "),
        `**${Math.round(step / runs[0].step)}**`,
        law,
        duration(setUp),
        `${Math.round(memory / 2 ** 20)} MB`,
      ];
    }),
  );
  const header = ["Scheme", "W", "One step", "Growth", "By the law", "Set-up", "Peak memory"];
  return `${markdownTable([header, ...rows])}\n\n${measuredOn()}`;
}

function terms(): string {
  const rows = inFreshProcess<TermCost[]>("terms.js").map(({ title, seconds }) => {
    const [tuned, builtIn, readable] = seconds.map(duration);
    return [title, tuned, builtIn, `**${(seconds[0] / seconds[1]).toFixed(1)}**`, readable];
  });
  const header = ["Term", "One step", "Built-in problem", "Ratio", "On the readable path"];
  return `${markdownTable([header, ...rows])}\n\n${measuredOn()}`;
}

async function release(): Promise<string> {
  return `${await againstRelease()}\n\n${measuredOn()}`;
}

const PARTS: Record<string, () => string | Promise<string>> = {
  native,
  accuracy,
  growth,
  plane,
  "plane-growth": planeGrowth,
  terms,
  release,
};
const dryRun = process.argv.includes("--dry-run");
const asked = process.argv.slice(2).filter((word) => word !== "--dry-run");
if (asked.some((name) => !Object.hasOwn(PARTS, name))) {
  console.log(
    `Usage: npm run bench -- [${Object.keys(PARTS).join("] [")}] [--dry-run]\n` +
      "The default is every part. --dry-run prints the tables, and leaves docs/ as it is.",
  );
  process.exit(asked.includes("--help") ? 0 : 2);
}
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  console.log(`Measuring: ${name}`);
  const text = await PARTS[name]();
  console.log(`\n${await format(text, { parser: "markdown" })}`);
  if (!dryRun) await fillIn(name, text);
}
console.log(
  `${dryRun ? "Measured" : "Rewrote docs/performance.md"} in ${Math.round(performance.now() / 1000)} s.`,
);
