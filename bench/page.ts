/** The generated parts of docs/performance.md. */
import { readFileSync, writeFileSync } from "node:fs";
import { lineChart, panels, saveFigure } from "fokker-planck-dg/workbook";
import { format, resolveConfig } from "prettier";
import { bestOf, frontOf, type Point, type Result } from "./accuracy.js";
import { RACES } from "./problems.js";
import { duration } from "./timing.js";

const PAGE = "docs/performance.md";
const OURS = ["ddg()", "implicitDg()", "finiteVolume()"];
const PEERS = ["py-pde", "FiPy"];
const MARKERS = ["circle", "square", "triangle", "cross", "plus"];

export function markdownTable([header, ...rows]: string[][]): string {
  return [header, header.map(() => "---"), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

export interface Column {
  /** The `problem` of its points. */
  name: string;
  title: string;
  target: number;
}

function entry({ points, seconds, extrapolated }: Result): string {
  if (points.length === 0) return "over the time limit";
  const { method, cells, error, seconds: last } = points.at(-1)!;
  const run = `(${method}; N = ${cells})`;
  if (seconds !== undefined) return `${duration(seconds)} ${run}`;
  const reached = `${error.toExponential(1)} in ${duration(last)} ${run}`;
  return extrapolated
    ? `_${duration(extrapolated)}, extrapolated_ from ${reached}`
    : `only ${reached}`;
}

/** The problems on a line, at their first target (0) or their second (1). */
export function lineColumns(level: number): Column[] {
  return Object.entries(RACES).flatMap(([name, { title, targets }]) => {
    const target = targets[level];
    return target ? { name, target, title: `${title}, to ${target.toExponential()}` } : [];
  });
}

export function accuracyTable(points: readonly Point[], asked: readonly Column[]): string {
  const own = [OURS[0], "ddg(options)", ...OURS.slice(1)].filter((name) =>
    points.some(({ solver }) => solver === name),
  );
  const columns = asked.map(({ name, title, target }) => {
    const result = (solver: string): Result => bestOf(points, name, solver, target);
    const ours = Math.min(...own.map((solver) => result(solver).seconds ?? Infinity));
    const ratios = PEERS.map(result).map(({ seconds, extrapolated }) => {
      const ratio = Number(((seconds ?? extrapolated ?? NaN) / ours).toPrecision(2));
      return !(ratio > 0) ? "–" : seconds ? `**${ratio}**` : `_${ratio}, extrapolated_`;
    });
    return [title, ...[...own, ...PEERS].map((solver) => entry(result(solver))), ...ratios];
  });
  const names = [
    ...["Solver", ...own.map((solver) => `\`${solver}\``), ...PEERS],
    ...PEERS.map((peer) => `**${peer} ÷ our best**`),
  ];
  return markdownTable(names.map((name, n) => [name, ...columns.map((column) => column[n])]));
}

export function saveAccuracyChart(all: readonly Point[], folder: string): void {
  const charts = Object.entries(RACES).map(([name, { title }]) => {
    const series = [...OURS, ...PEERS].map((label, n) => {
      const points = frontOf(all, name, label);
      const [x, y] = [points.map(({ seconds }) => seconds), points.map(({ error }) => error)];
      return { label, x, y, marker: MARKERS[n] };
    });
    const axes = { x: { title: "seconds", log: true }, y: { title: "L^2 error", log: true } };
    return lineChart(series, { title, ...axes });
  });
  saveFigure(panels(charts, { width: 250, height: 60 }), `${folder}/error-against-time.svg`);
}

/** Replaces what stands between `<!-- bench:NAME -->` and `<!-- /bench -->`. */
export async function fillIn(name: string, text: string): Promise<void> {
  const page = readFileSync(PAGE, "utf8");
  const block = new RegExp(`(<!-- bench:${name} -->).*?(<!-- /bench -->)`, "s");
  if (!block.test(page)) throw new Error(`${PAGE} has no block <!-- bench:${name} -->.`);
  const filled = page.replace(block, (_, open, close) => `${open}\n\n${text}\n\n${close}`);
  writeFileSync(PAGE, await format(filled, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
}
