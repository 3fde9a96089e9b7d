import fc from "fast-check";
import { expect, test } from "vitest";
import { monitors } from "../../src/index.js";
import { lowest } from "../solver/problems.js";
import { between, problems, realise } from "../solver/random-problems.js";
import { implicit, watched } from "./run.js";

const closed = problems.filter(({ boundary }) => typeof boundary === "string");
const open = problems.filter(({ boundary }) => boundary.left?.dirichlet >= 0);
const ENDS = ["finished", "monitor", "concentrated"];

function atMost(limit) {
  let steps = 0;
  return [monitors.stopWhen("enough", () => ++steps >= limit)];
}

test("fixed steps of 1 to 1e8 keep ρ_h ≥ 0, the mass and the fall of the energy", () => {
  const full = [];
  fc.assert(
    fc.property(closed, between(0, 8), (description, exponent) => {
      const { problem, mesh } = realise(description);
      const dt = 10 ** exponent;
      const run = watched(problem, {
        ...mesh,
        dt,
        tEnd: 4 * dt,
        checkError: false,
        monitors: atMost(12),
      });
      expect(ENDS).toContain(run.outcome.reason);
      full.push(run.stats.largestStep > 0.99 * dt);
    }),
    { seed: 6, numRuns: 40, endOnFailure: true },
  );
  // The properties would be cheap if the steps had all been shortened.
  expect(full.filter(Boolean).length).toBeGreaterThan(full.length / 2);
});

test.each([undefined, 1e3])("so do the steps chosen for the tolerance %s", (tolerance) => {
  let longest = 0;
  fc.assert(
    fc.property(closed, (description) => {
      const { problem, mesh } = realise(description);
      const run = watched(problem, {
        ...mesh,
        tolerance,
        tEnd: 1e6,
        checkError: false,
        monitors: atMost(150),
      });
      expect(ENDS).toContain(run.outcome.reason);
      longest = Math.max(longest, run.stats.largestStep);
    }),
    { seed: 7, numRuns: 30, endOnFailure: true },
  );
  expect(longest).toBeGreaterThan(1e5);
});

test("an open problem keeps ρ_h ≥ 0, and accounts for its mass", () => {
  fc.assert(
    fc.property(open, (description) => {
      const { problem, mesh } = realise(description);
      const run = implicit(problem, { ...mesh, tEnd: 1, checkError: false, monitors: atMost(100) });
      expect(ENDS).toContain(run.outcome.reason);
      expect(lowest(run)).toBeGreaterThanOrEqual(0);
      const largest = Math.max(...run.history.map(({ mass }) => mass));
      for (const { mass, inflowLeft, inflowRight } of run.history) {
        const imbalance = mass - run.history[0].mass - inflowLeft - inflowRight;
        expect(Math.abs(imbalance)).toBeLessThan(1e-12 * largest);
      }
    }),
    { seed: 8, numRuns: 40, endOnFailure: true },
  );
});
