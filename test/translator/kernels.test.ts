import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { Toeplitz } from "../../src/core/convolution.js";
import { Interaction } from "../../src/core/interaction.js";
import { Mesh } from "../../src/core/mesh.js";
import { PolynomialMinimum } from "../../src/core/minimum.js";
import { withScope } from "../../src/core/passes.js";
import { convolution } from "../../src/space/convolution/convolution.js";
import { distance, randomState, translatedFunction } from "./paths.js";

describe("elementary functions", () => {
  const samples = Array.from({ length: 2000 }, (_, n) => 10 ** (100 * Math.sin(n) ** 7));
  const worst = (ours, theirs, size) =>
    Math.max(...samples.map((x) => Math.abs(ours([x])[0] - theirs(x)) / size(x)));

  test("the logarithm is right to round-off", () => {
    const ours = translatedFunction(1, (x) => Math.log(x));
    expect(worst(ours, Math.log, (x) => Math.abs(Math.log(x)) + 1e-300)).toBeLessThan(1e-15);
  });

  test.each([0.01, 0.5, 1.37, 2, 2.5])("so is the power %d", (p) => {
    const size = (x) => x ** p * (1 + Math.abs(p * Math.log(x)));
    expect(
      worst(
        translatedFunction(
          1,
          withScope(
            { p },
            ({ p }) =>
              (x) =>
                x ** p,
          ),
        ),
        (x) => x ** p,
        size,
      ),
    ).toBeLessThan(1e-15);
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])("the minimum at degree %i is the readable one", (degree) => {
  const theirs = new PolynomialMinimum(degree);
  const scope = { search: new PolynomialMinimum(degree) };
  const ours = translatedFunction(
    degree + 1,
    withScope(
      scope,
      ({ search }) =>
        (a, b, c, d, e, f, g, h, i) =>
          search.of([a, b, c, d, e, f, g, h, i], 0),
    ),
  );
  // Zeros and tiny coefficients lower the degree, and make roots coincide.
  const coefficient = fc.oneof(
    fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 1e6),
    fc.constantFrom(0, 0, 1, -1, 1e-14),
  );
  const series = fc.array(coefficient, { minLength: degree + 1, maxLength: degree + 1 });
  const property = fc.property(fc.tuple(series, series), (pair) => {
    ours(...pair).forEach((found, lane) => {
      expect(Math.abs(found - theirs.of(Float64Array.from(pair[lane]), 0))).toBeLessThan(1e-14);
    });
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
  expect(ours.inJavaScript()).toBe(0);
});

test.each([
  ["a short W", (x) => -Math.max(0.1 - Math.abs(x), 0)],
  ["a long W", (x) => Math.exp(-Math.abs(x))],
])("the convolution with %s is the readable one", (_, W) => {
  const sizes = [
    [1, 2],
    [2, 1],
    [3, 0],
    [8, 3],
    [17, 4],
    [64, 2],
    [100, 0],
    [129, 5],
    [12, 12],
  ];
  for (const [cells, degree] of sizes) {
    for (const periodic of [false, true]) {
      const space = Mesh.line(uniformEdges([-1, 1], cells), degree, periodic);
      const tuned = convolution(space.x, new Interaction(space.x, W));
      const readable = new Toeplitz(space.x, new Interaction(space.x, W));
      expect(tuned).not.toBeInstanceOf(Toeplitz);
      const rho = randomState(cells, cells, degree);
      const [ours, theirs] = [tuned, readable].map((product) => {
        const out = new Float64Array(space.size);
        product.addTo(rho, out);
        product.addTo(rho, out);
        return out;
      });
      expect(distance(ours, theirs)).toBeLessThan(1e-13);
    }
  }
});
