import { describe, expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { Toeplitz } from "../../src/core/convolution.js";
import { Interaction } from "../../src/core/interaction.js";
import { Mesh } from "../../src/core/mesh.js";
import { convolution as product } from "../../src/space/convolution/convolution.js";
import { project } from "../../src/space/projection.js";

const convolution = (space, W) => product(space.x, new Interaction(space.x, W));
const apply = (operator, rho) => {
  const out = new Float64Array(rho.length);
  operator.addTo(rho, out);
  return out;
};
const distance = (u, v) => Math.max(...u.map((value, n) => Math.abs(value - v[n])));
const noise = (size, seed) => new Float64Array(size).map((_, n) => Math.sin(seed * (n + 1) ** 2));
const tent = (x) => Math.max(0.37 - Math.abs(x), 0);

// For ρ = 1 on [-1, 1], W∗ρ = F(1 + x) + F(1 − x), where F is the integral of W from 0.
const kernels = {
  "ln|x|": [(x) => Math.log(Math.abs(x)), (z) => z * Math.log(z) - z],
  "|x|": [Math.abs, (z) => (z * z) / 2],
  "|x|^-1/2": [(x) => Math.abs(x) ** -0.5, (z) => 2 * Math.sqrt(z)],
  "|x|^-0.9": [(x) => Math.abs(x) ** -0.9, (z) => 10 * z ** 0.1],
  "a tent": [tent, (z) => (0.37 ** 2 - tent(z) ** 2) / 2],
  "a box": [(x) => (Math.abs(x) < 0.61 ? 1 : 0), (z) => Math.min(z, 0.61)],
};

describe.each([
  ["uniform", uniformEdges([-1, 1], 9)],
  ["non-uniform", [-1, -0.7, -0.65, 0, 0.2, 0.9, 1]],
])("on a %s mesh", (_, edges) => {
  const space = Mesh.line(edges, 3, false);

  test.each(Object.keys(kernels))("W = %s meets its closed form", (name) => {
    const [W, F] = kernels[name];
    const found = apply(convolution(space, W), project(space, () => 1).coefficients);
    const exact = project(space, (x) => F(1 + x) + F(1 - x)).coefficients;
    expect(distance(found, exact)).toBeLessThan(2e-12 * Math.max(...exact.map(Math.abs)));
  });

  test("W = x²/2 meets its closed form for a cubic density", () => {
    const rho = project(space, (x) => 1 + x ** 3).coefficients;
    const exact = project(space, (x) => x * x - 0.4 * x + 1 / 3).coefficients;
    expect(
      distance(
        apply(
          convolution(space, (x) => (x * x) / 2),
          rho,
        ),
        exact,
      ),
    ).toBeLessThan(1e-13);
  });

  test("the convolution is symmetric", () => {
    const operator = convolution(space, kernels["ln|x|"][0]);
    const [u, v] = [noise(space.size, 1), noise(space.size, 2)];
    expect(space.inner(apply(operator, u), v)).toBeCloseTo(space.inner(u, apply(operator, v)), 14);
  });
});

test.each([1, 2, 5, 8, 12])("on %i periodic cells W takes the nearest image", (cells) => {
  const space = Mesh.line(uniformEdges([-Math.PI, Math.PI], cells), 16, true);
  const found = apply(convolution(space, Math.abs), project(space, Math.cos).coefficients);
  expect(distance(found, project(space, (x) => -4 * Math.cos(x)).coefficients)).toBeLessThan(1e-9);
});

test("the compiled product and the direct sum agree for every mesh size and reach", () => {
  for (const periodic of [false, true]) {
    for (const W of [tent, Math.abs]) {
      for (let cells = 1; cells <= 36; cells++) {
        const space = Mesh.line(uniformEdges([0, 3], cells), 1 + (cells % 3), periodic);
        const compiled = convolution(space, W);
        const rho = noise(space.size, cells);
        const fast = apply(compiled, rho);
        expect(
          distance(fast, apply(new Toeplitz(space.x, new Interaction(space.x, W)), rho)),
        ).toBeLessThan(1e-13);
      }
    }
  }
});
