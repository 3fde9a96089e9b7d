import fc from "fast-check";
import { expect, test } from "vitest";
import { monitors } from "../../src/index.js";
import { lowest, quietly } from "./problems.js";
import { problems, realise } from "./random-problems.js";

test("a random problem ends with its mass and ρ_h ≥ 0, at tEnd or with a named reason", () => {
  const reasons = new Set();
  fc.assert(
    fc.property(problems, (description) => {
      const { problem, mesh } = realise(description);
      let steps = 0;
      const enough = monitors.stopWhen("enough", () => ++steps >= 300);
      const run = quietly(problem, { ...mesh, tEnd: 1, monitors: [enough], checkError: false });
      reasons.add(run.outcome.reason);
      expect(["finished", "monitor", "concentrated"]).toContain(run.outcome.reason);
      expect(lowest(run)).toBeGreaterThanOrEqual(0);
      expect(run.stats.largestStep).toBeGreaterThan(1e-10);
      const largest = Math.max(...run.history.map(({ mass }) => mass));
      for (const { mass, energy, inflowLeft = 0, inflowRight = 0 } of run.history) {
        expect(Number.isFinite(energy)).toBe(true);
        expect(Math.abs(mass - run.history[0].mass - inflowLeft - inflowRight)).toBeLessThan(
          1e-12 * largest,
        );
      }
    }),
    {
      seed: 5,
      numRuns: 120,
      endOnFailure: true,
    },
  );
  expect(reasons).toContain("finished");
});
