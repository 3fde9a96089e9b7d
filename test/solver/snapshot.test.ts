import { expect, test } from "vitest";
import { entropy, solve } from "../../src/index.js";

const edges = [-1, -0.7, -0.1, 0.2, 1];
const profile = (x) => 2 + x + x * x;
const start = (domain, initial, given) =>
  solve(
    { domain, initial, H: entropy() },
    { edges: given, degree: 2, tEnd: 1e-6, onWarning: () => {} },
  ).snapshots[0];
const line = start([-1, 1], profile, edges);

test("a snapshot on a line has the exact integrals of a polynomial", () => {
  expect(line.mass).toBeCloseTo(14 / 3, 13);
  expect(line.mean).toBeCloseTo(1 / 7, 13);
  expect(line.variance).toBeCloseTo(13 / 35 - 1 / 49, 13);
  expect(line.massIn(0, Infinity)).toBeCloseTo(17 / 6, 13);
  expect(line.massIn(2, 3)).toBe(0);
  expect(line.error((x) => profile(x) + x).l2).toBeCloseTo(Math.sqrt(2 / 3), 13);
});

test.each([0, 1])("one that varies only along axis %i of the plane has the line's", (axis) => {
  const pair = (along, across) => (axis === 0 ? [along, across] : [across, along]);
  const plane = start(
    pair([-1, 1], [0, 3]),
    (x, y) => profile([x, y][axis]),
    pair(edges, [0, 1, 3]),
  );
  expect(plane.mean[axis]).toBeCloseTo(line.mean, 12);
  expect(plane.variance[axis]).toBeCloseTo(line.variance, 12);
  expect(plane.massIn(...pair([-0.3, 5], [0.5, 2.5]))).toBeCloseTo(2 * line.massIn(-0.3, 5), 12);
  expect(plane.energyNorm).toBeCloseTo(Math.sqrt(3) * line.energyNorm, 10);
  expect(plane.rho(...pair(0.3, 2))).toBeCloseTo(line.rho(0.3), 12);
});

test("on a line, rho and q are functions of x alone, so no second argument is taken for y or t", () => {
  expect([line.rho.length, line.q.length]).toEqual([1, 1]);
  edges.map(line.rho).forEach((value, e) => expect(value).toBeCloseTo(profile(edges[e]), 13));
  expect(Object.keys(line.sample()[0])).toEqual(["x", "rho", "q"]);
});
