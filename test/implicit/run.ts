import { expect } from "vitest";
import { implicitDg, monitors } from "../../src/index.js";
import { quietly } from "../solver/problems.js";

/** `solve` with the implicit scheme, and with warnings left in `run.warnings` alone. */
export const implicit = (problem, { tolerance, ...options }) =>
  quietly(problem, { scheme: implicitDg({ tolerance }), ...options });

/** Solves a closed problem, and holds every step to the three properties. */
export function watched(problem, options) {
  const worst = { minimum: Infinity, rise: -Infinity, drift: 0 };
  let mass;
  const watch = monitors.stopWhen("watch", (state, previous) => {
    mass ??= previous.mass;
    worst.minimum = Math.min(worst.minimum, state.minimum, previous.minimum);
    worst.rise = Math.max(
      worst.rise,
      state.energy - previous.energy - 1e-12 * Math.abs(previous.energy),
    );
    worst.drift = Math.max(worst.drift, Math.abs(state.mass / mass - 1));
    return false;
  });
  const run = implicit(problem, { ...options, monitors: [watch, ...(options.monitors ?? [])] });
  expect(run.stats.steps).toBeGreaterThan(0);
  expect(worst.minimum).toBeGreaterThanOrEqual(0);
  expect(worst.rise).toBeLessThanOrEqual(0);
  expect(worst.drift).toBeLessThan(1e-12);
  return run;
}

/** The mean time from `start` to `end`, with a wall on the left. */
export function passageTime(
  V: (x: number) => number,
  D: number,
  wall: number,
  start: number,
  end: number,
): number {
  const h = (end - wall) / 20000;
  let behind = 0;
  let time = 0;
  for (let x = wall + h / 2; x < end; x += h) {
    const weight = h * Math.exp(-V(x) / D);
    if (x > start) time += ((behind + weight / 2) * h * Math.exp(V(x) / D)) / D;
    behind += weight;
  }
  return time;
}
