import fc from "fast-check";
import { expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { legendreSeries } from "../../src/core/legendre.js";
import { Mesh } from "../../src/core/mesh.js";
import { gaussRule, lobattoRule } from "../../src/core/quadrature.js";
import { PolynomialMinimum } from "../../src/core/minimum.js";
import { minimumOf } from "../../src/space/minimum.js";
import { keepMeanNonNegative } from "../../src/space/narrow-peaks.js";
import { moment } from "../../src/space/measures.js";
import { project } from "../../src/space/projection.js";
import { gaussian } from "./problems.js";

const between = (min, max) =>
  fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);

test.each([2, 3, 6, 11, 24])("the rules of %i points are exact to their degree", (n) => {
  const integral = ({ nodes, weights }, p) =>
    nodes.reduce((sum, s, g) => sum + weights[g] * s ** p, 0);
  expect(integral(gaussRule(n), 2 * n - 2)).toBeCloseTo(2 / (2 * n - 1), 14);
  expect(integral(lobattoRule(n), 2 * n - 4)).toBeCloseTo(2 / (2 * n - 3), 14);
});

test("a polynomial's minimum is below every sample, and no lower than sampling allows", () => {
  const series = fc.array(between(-1, 1), { minLength: 2, maxLength: 13 });
  fc.assert(
    fc.property(series, (list) => {
      const [c, degree] = [Float64Array.from(list), list.length - 1];
      const lowest = new PolynomialMinimum(degree).of(c, 0);
      let sampled = Infinity;
      for (let n = 0; n <= 4000; n++) {
        sampled = Math.min(sampled, legendreSeries(c, 0, degree, Math.cos((Math.PI * n) / 4000)));
      }
      expect(lowest).toBeLessThanOrEqual(sampled + 1e-14);
      expect(lowest).toBeGreaterThan(sampled - 3e-5);
    }),
    { seed: 1, numRuns: 400 },
  );
});

test("a jump or a kink anywhere in a cell costs under 1e-12 of mass", () => {
  fc.assert(
    fc.property(between(0, 1), fc.integer({ min: 1, max: 8 }), (a, degree) => {
      const space = Mesh.line(uniformEdges([0, 1], 7), degree, false);
      const mass = (f) => space.integral(project(space, f).coefficients);
      expect(mass((x) => (x < a ? 1 : 0))).toBeCloseTo(a, 12);
      expect(mass((x) => Math.abs(x - a))).toBeCloseTo((a * a + (1 - a) ** 2) / 2, 12);
    }),
    { seed: 2, numRuns: 60 },
  );
});

test("a peak narrower than a cell is made non-negative with its mass and mean", () => {
  fc.assert(
    fc.property(between(-0.9, 0.9), fc.integer({ min: 1, max: 8 }), (mean, degree) => {
      const space = Mesh.line([-2, -1, -0.6, 0, 0.25, 1, 2], degree, false);
      const rho = keepMeanNonNegative(
        space,
        project(space, gaussian(mean, 1e-4), 512).coefficients,
      );
      expect(minimumOf(space, rho)).toBeGreaterThan(-1e-13);
      expect(space.integral(rho)).toBeCloseTo(1, 12);
      expect(moment(space, rho, 1, 0)).toBeCloseTo(mean, 12);
    }),
    { seed: 3, numRuns: 60 },
  );
});

test("the search finds a peak of width 1e-5 anywhere on a smooth background", () => {
  const space = Mesh.line(uniformEdges([0, 1], 20), 2, false);
  fc.assert(
    fc.property(between(0.01, 0.99), (at) => {
      const f = (x) => Math.exp(x) + gaussian(at, 2.5e-11)(x);
      expect(space.integral(project(space, f, 2048).coefficients)).toBeCloseTo(Math.E, 8);
    }),
    { seed: 4, numRuns: 60 },
  );
});
