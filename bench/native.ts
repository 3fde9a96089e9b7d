/** The paper's examples, timed in turn with native.c, which has the same four. */
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { powerLaw, solve, type Problem, type Scheme, type SolveOptions } from "fokker-planck-dg";
import { median } from "./timing.js";

export interface Example {
  number: number;
  title: string;
  problem: Problem;
  options: Pick<SolveOptions, "cells" | "degree" | "tEnd">;
  /** How far the final energies may differ, if the two codes are to have done the same work. */
  energyTolerance: number;
}

const gaussian =
  (centre: number) =>
  (x: number): number =>
    Math.exp(-((x - centre) ** 2) / 2) / Math.sqrt(2 * Math.PI);

export const EXAMPLES: readonly Example[] = [
  {
    number: 2,
    title: "2",
    problem: {
      domain: [-2, 2],
      boundary: "periodic",
      initial: (x: number) => Math.max(1 - Math.abs(x), 0),
      V: (x: number) => (x * x) / 2,
      H: powerLaw({ m: 2, nu: 2 }),
    },
    options: { cells: 64, degree: 3, tEnd: 32 },
    energyTolerance: 1e-6,
  },
  {
    number: 3,
    title: "3",
    problem: {
      domain: [-4, 4],
      initial: gaussian(0),
      W: (x: number) => (x * x) / 2 - Math.log(Math.abs(x)),
    },
    options: { cells: 128, degree: 3, tEnd: 10 },
    energyTolerance: 2e-5,
  },
  {
    number: 4,
    title: "4, a = 2",
    problem: {
      domain: [-6, 6],
      initial: (x: number) => (Math.abs(x) < 2 ? 0.25 : 0),
      H: powerLaw({ m: 3, nu: 0.25 }),
      W: (x: number) => -Math.max(1 - Math.abs(x), 0),
    },
    options: { cells: 128, degree: 2, tEnd: 30 },
    energyTolerance: 1e-4,
  },
  {
    number: 6,
    title: "6, from x = 1.5",
    problem: {
      domain: [-4, 4],
      initial: gaussian(1.5),
      V: (x: number) => x * x * (x * x + 0.4 * x - 5),
      H: powerLaw({ m: 2, nu: 2 }),
    },
    options: { cells: 256, degree: 2, tEnd: 10 },
    energyTolerance: 1e-4,
  },
];

const CC = process.env.CC || "cc";
const FLAGS = ["-O3", "-march=native", "-ffast-math"];

function compiler(...args: string[]): string {
  try {
    return execFileSync(CC, args, { encoding: "utf8" });
  } catch (cause) {
    throw new Error(`"${CC}" failed. This part needs gcc or clang: install one, or set CC.`, {
      cause,
    });
  }
}

export function describeCompiler(): string {
  return `${compiler("--version").split("\n")[0]}, with \`${FLAGS.join(" ")}\``;
}

/** The seconds that C takes, and each scheme's time as a share of it: medians of three rounds. */
export function raceNative(
  example: Example,
  schemes: Scheme[],
): { seconds: number; ratios: number[] } {
  const { number, problem, options, energyTolerance } = example;
  const binary = resolve("out", "bench", `example-${number}`);
  compiler(...FLAGS, `-DEXAMPLE=${number}`, "bench/native.c", "-lm", "-o", binary);
  const rounds = [0, 1, 2].map(() => {
    const native: { seconds: number; energy: number } = JSON.parse(
      execFileSync(binary, { encoding: "utf8" }),
    );
    const ratios = schemes.map((scheme) => {
      const start = performance.now();
      const { final } = solve(problem, { ...options, scheme });
      const seconds = (performance.now() - start) / 1000;
      if (!(Math.abs(final.energy - native.energy) <= energyTolerance))
        throw new Error(
          `Example ${number}: ${scheme.name} ends with the energy ${final.energy}, and C with ${native.energy}.`,
        );
      return seconds / native.seconds;
    });
    return { seconds: native.seconds, ratios };
  });
  return {
    seconds: median(rounds.map(({ seconds }) => seconds)),
    ratios: schemes.map((_, n) => median(rounds.map(({ ratios }) => ratios[n]))),
  };
}
