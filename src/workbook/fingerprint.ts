// What a run was given, in a few characters. Functions are known by their values, so that a new
// comment or another spelling changes nothing.
import { createHash } from "node:crypto";
import { corrections, fluxes, limiters, mobilities, quadratures, steppers } from "../index.js";
import { origins } from "../run/solve.js";
import type { Run } from "../run/types.js";

const SAMPLES = 4096;
const BUILT_IN: unknown[] = [
  corrections,
  fluxes,
  limiters,
  mobilities,
  quadratures,
  steppers,
].flatMap((parts) => Object.values(parts));

/** The n-th of a sequence that fills (0, 1) evenly. Each argument has another. */
const share = (n: number, argument: number): number =>
  ((n + 1) * Math.sqrt([2, 3, 5, 7][argument % 4])) % 1;

/** In single precision, which hides the last digits in which versions of Node differ. */
function sampled(f: (...args: number[]) => unknown, place: (share: number) => number): string {
  return Array.from({ length: SAMPLES }, (_, n) => {
    try {
      const args = Array.from({ length: f.length }, (_, i) => place(share(n, i)));
      return [f(...args) as number].flat().map(Math.fround);
    } catch {
      return NaN; // The solver would not have asked there.
    }
  }).join();
}

function problemOf(run: Run): string {
  const ends = run.settings.domain.flat();
  // It covers the domain for V, and every difference of two points for W.
  const reach = Math.max(Math.max(...ends) - Math.min(...ends), ...ends.map(Math.abs));
  const problem = { boundary: "zero-flux", ...origins.get(run)?.problem };
  const text = JSON.stringify(problem, (key, value) => {
    if (typeof value === "function") return sampled(value, (s) => reach * (2 * s - 1));
    if (key === "H" && value)
      return sampled(
        (rho) => [value.value(rho), value.derivative(rho)],
        (s) => s / (1 - s),
      );
    return value?.constructor === Object ? sorted(value) : value;
  });
  // The mass tells of a jump that has moved between two samples.
  return text + run.snapshots[0].mass.toPrecision(6);
}

function sorted(record: object): object {
  return Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function schemeOf(run: Run): unknown {
  const { scheme, dt } = run.settings;
  // A part of the user's may have the name of a built-in one, as { ...fluxes.ddg, gradient } has.
  const own = Object.entries(origins.get(run)?.options.scheme?.options ?? {})
    .filter(([, part]) => typeof part === "object" && !BUILT_IN.includes(part))
    .map(([name]) => name);
  return [scheme.name, sorted(scheme.settings), dt, own];
}

/** How a message calls a difference in each part of a fingerprint. */
const PARTS: [string, (run: Run) => unknown][] = [
  ["another problem", problemOf],
  ["another mesh", ({ final }) => [final.degree, final.edges.flat().map(Math.fround)]],
  ["another scheme", schemeOf],
  ["other times", ({ snapshots }) => snapshots.map(({ t }) => Math.fround(t))],
];

const described = new WeakMap<Run, string[]>();
const digest = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 6);

/** Four groups of digits: for the problem, the mesh, the scheme and the saved times. */
export function fingerprintOf(runs: readonly Run[]): string {
  for (const run of runs)
    if (!described.has(run))
      described.set(
        run,
        PARTS.map(([, describe]) => digest(describe(run))),
      );
  return PARTS.map((_, i) => {
    const values = runs.map((run) => described.get(run)![i]);
    // What all the runs share counts once, so that one more mesh is not also another problem.
    return digest(new Set(values).size === 1 ? values.slice(0, 1) : values);
  }).join("-");
}

/** In words, such as "another mesh". */
export function differences(one: string, other: string): string[] {
  return PARTS.filter((_, i) => one.split("-")[i] !== other.split("-")[i]).map(([words]) => words);
}
