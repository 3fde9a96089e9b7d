import fc from "fast-check";
import { expect, test } from "vitest";
import { uniformEdges } from "../../src/core/axis.js";
import { Mesh } from "../../src/core/mesh.js";
import { ddg, solve } from "../../src/index.js";
import { TensorMinimum } from "../../src/numerics/tensor-minimum.js";
import { minimumOf } from "../../src/space/minimum.js";
import { project } from "../../src/space/projection.js";
import { bell, square } from "./shapes.js";

const { PI, abs, hypot, log } = Math;
const planeOf = (cells, degree) =>
  new Mesh(
    cells.map((n) => ({ edges: uniformEdges([-1, 1], n), periodic: false })),
    degree,
  );
const start = (problem, options) =>
  solve(problem, { tEnd: 0, scheme: ddg({ limiter: "none" }), onWarning() {}, ...options }).final;

test.each([
  ["a narrow peak", bell(1e-4, [0.3137, -0.2]), 1, 1e-9],
  [
    "a block across the cells",
    (x, y) => Number(abs(x) < 0.77 && abs(y - 0.1) < 0.31),
    1.54 * 0.62,
    1e-7,
  ],
  ["a disc", (x, y) => Number(hypot(x - 0.1, y) < 0.7), 0.49 * PI, 5e-5],
  ["a paraboloid's cap", (x, y) => Math.max(0.49 - x * x - y * y, 0), (0.49 ** 2 * PI) / 2, 1e-6],
  ["1/r on a corner of the cells", (x, y) => 1 / hypot(x, y), 8 * Math.asinh(1), 1e-7],
  ["ln r", (x, y) => -log(hypot(x, y)), 6 - PI - 2 * Math.LN2, 1e-7],
])("%s is integrated", (_, f, exact, tolerance) => {
  const plane = planeOf([6, 4], 2);
  const { coefficients, pole } = project(plane, f, 16);
  expect(abs(plane.integral(coefficients) / exact - 1)).toBeLessThan(tolerance);
  expect(pole).toBeUndefined();
});

test("the bounds of a minimum hold, and close in", () => {
  const series = fc
    .integer({ min: 1, max: 6 })
    .chain((degree) =>
      fc.tuple(
        fc.constant(degree),
        fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 49, maxLength: 49 }),
      ),
    );
  const property = fc.property(series, ([degree, numbers]) => {
    const plane = planeOf([1, 1], degree);
    const u = Float64Array.from(numbers.slice(0, plane.size));
    let lowest = Infinity;
    for (let s = -1; s <= 1; s += 1 / 32) {
      for (let r = -1; r <= 1; r += 1 / 32) lowest = Math.min(lowest, plane.localValue(u, 0, s, r));
    }
    const rough = new TensorMinimum(degree, 12, 0.02);
    rough.find(u, 0, u[0]);
    const minimum = minimumOf(plane, u);
    expect(minimum).toBeLessThanOrEqual(lowest + 1e-6);
    expect(rough.lower).toBeLessThanOrEqual(minimum + 1e-9);
    expect(rough.lower).toBeGreaterThanOrEqual(minimum - 0.03 * (u[0] - minimum) - 1e-9);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test("a snapshot of a polynomial gives its values and integrals", () => {
  const f = (x, y) => x * y * y;
  const edges = [
    [0, 0.3, 1],
    [0, 0.5, 1.2, 2],
  ];
  const state = start(
    {
      domain: [
        [0, 1],
        [0, 2],
      ],
      initial: f,
      V: (x, y) => x - y,
    },
    { edges },
  );
  const close = (value, exact) => expect(value).toBeCloseTo(exact, 12);
  close(state.rho(0.7, 1.9), f(0.7, 1.9));
  close(state.q(0.7, 1.9), -1.2);
  close(state.mass, 4 / 3);
  [2 / 3, 1.5].forEach((mean, d) => close(state.mean[d], mean));
  [1 / 18, 0.15].forEach((variance, d) => close(state.variance[d], variance));
  close(
    state.expectation((x, y) => x * y),
    1,
  );
  close(state.massIn([0.5, 7], [-1, 1]), 1 / 8);
  close(state.energy, (4 / 3) * (2 / 3 - 1.5));
  close(state.energyNorm ** 2, 8 / 3);
  close(state.error((x, y) => f(x, y) + x).l2 ** 2, 2 / 3);
  expect(state.error((x, y) => f(x, y) + x).linf).toBeCloseTo(1, 10);
  close(
    state.error(
      start(
        {
          domain: [
            [0, 1],
            [0, 2],
          ],
          initial: (x, y) => 2 * f(x, y),
        },
        { cells: 3 },
      ),
    ).l1,
    4 / 3,
  );
  expect(state.edges).toEqual(edges);
  expect(state.sample(2)).toHaveLength(24);
  for (const { x, y, rho } of state.sample()) close(rho, f(x, y));
});

test("only a periodic axis wraps round", () => {
  const boundary = { left: "periodic", right: "periodic", bottom: "zero-flux", top: "zero-flux" };
  const state = start({ domain: square(1), initial: (x, y) => 3 + x + y, boundary }, { cells: 2 });
  expect(state.rho(2.5, 0.25)).toBeCloseTo(3.75, 12);
  expect(() => state.rho(0, 1.5)).toThrow(/y is 1.5, but the domain is \[-1, 1\]/);
  expect(() => state.rho(0)).toThrow(/y is undefined/);
  expect(() => state.massIn(0, 1)).toThrow(/two ranges/);
});
