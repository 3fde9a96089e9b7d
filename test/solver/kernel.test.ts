import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Mesh } from "../../src/core/mesh.js";
import {
  ddg,
  entropy,
  finiteVolume,
  implicitDg,
  loadRun,
  resume,
  saveRun,
  semiDiscrete,
} from "../../src/index.js";
import { checkProblem } from "../../src/problem/system.js";
import { audit } from "../../src/studies/audit.js";
import { convergence } from "../../src/studies/convergence.js";
import { drift, gaussian, quietly } from "./problems.js";

const graded = (a, b, cells) =>
  Array.from(
    { length: cells + 1 },
    (_, e) => a + (b - a) * (e / cells + 0.08 * Math.sin((2 * Math.PI * e) / cells)),
  );
const unit = { domain: [0, 1], initial: (x) => 1 + Math.cos(Math.PI * x) / 2, H: entropy(0.2) };
const coupled = {
  domain: [-7, 7],
  initial: gaussian(1, 1),
  H: entropy(),
  V: (x) => (x * x) / 2,
  kernel: (x, y) => -0.4 * x * y,
};
const kinked = { ...unit, kernel: (x, y) => 3 * Math.min(x, y) };

describe.each([
  ["ddg", ddg(), 32, 1e-4, 2.7],
  ["implicitDg", implicitDg({ tolerance: 1e-8 }), 32, 1e-4, 2.7],
  ["finiteVolume", finiteVolume(), 160, 2e-3, 1.8],
])("%s", (_, scheme, cells, tolerance, order) => {
  test("under the kernel −κxy the mean decays at the rate 1 − κ", () => {
    const run = quietly(coupled, { scheme, edges: graded(-7, 7, cells), tEnd: 1 });
    expect(Math.abs(run.final.mean - Math.exp(-0.6))).toBeLessThan(tolerance);
    expect(drift(run)).toBeLessThan(1e-12);
    expect(run.warnings).toEqual([]);
  });

  test("a kink on the diagonal keeps the order, beside W and between Dirichlet sides", () => {
    const boundary = { left: { dirichlet: 1 }, right: { dirichlet: 1 } };
    const { rows } = convergence(
      { ...kinked, initial: undefined, W: (x) => x * x, boundary },
      {
        scheme,
        manufactured: (x, t) => 2 + Math.sin(3 * x - t),
        cells: [24, 48],
        edges: (n) => graded(0, 1, n),
        tEnd: 0.004,
      },
    );
    expect(rows[1].order).toBeGreaterThan(order);
  });

  test("a kernel of x − y gives the run of that W, also at an open end", () => {
    const open = { ...unit, boundary: { left: "zero-flux", right: { dirichlet: 0.5 } } };
    const options = { scheme, edges: graded(0, 1, 10), tEnd: 0.05 };
    const [smooth, kink] = [Math.cos, Math.abs];
    const { final } = quietly({ ...open, W: (x) => smooth(x) + kink(x) }, options);
    for (const [W, K] of [
      [smooth, kink],
      [kink, smooth],
    ]) {
      const run = quietly({ ...open, W, kernel: (x, y) => K(x - y) }, options);
      expect(run.final.error(final).linf).toBeLessThan(1e-7);
    }
  });

  test("the energy falls, and a saved run goes on only with its own kernel", () => {
    const run = quietly(kinked, { scheme, cells: 12, tEnd: 0.1 });
    expect(audit(run).riseCount).toBe(0);
    const folder = mkdtempSync(join(tmpdir(), "kernel-"));
    saveRun(run, join(folder, "run.json"));
    const loaded = loadRun(join(folder, "run.json"));
    rmSync(folder, { recursive: true });
    const whole = quietly(kinked, { scheme, cells: 12, tEnd: 0.2, saveAt: [0.1] });
    expect(
      resume(loaded, kinked, { scheme, tEnd: 0.2, checkError: false }).final.error(whole.final).l1,
    ).toBeLessThan(1e-6);
    expect(() => resume(loaded, unit, { scheme, tEnd: 0.2 })).toThrow(/not the run's problem/);
  });
});

test.each([
  ["min(x, y)", Math.min, undefined, 1 / 3],
  [
    "a tent with kinks off the diagonal",
    (x, y) => Math.max(0.3 - Math.abs(x - y), 0),
    undefined,
    0.081,
  ],
  [
    "a ridge narrower than a cell",
    (x, y) => Math.exp(-500 * Math.abs(x - y)),
    undefined,
    2 / 500 - 2 / 500 ** 2,
  ],
  [
    "a square too small for the first grid",
    (x, y) => (Math.max(x, y) < 0.002 ? 1 : 0) + 1,
    undefined,
    undefined,
  ],
  ["(x − y)², whose diagonal vanishes", (x, y) => (x - y) ** 2, 3, 1 / 6],
  ["two communities", (x, y) => (x < 0.3 === y < 0.3 ? 1 : 0), 2, 0.58],
  ["zero", () => 0, 0, 0],
])(
  "the matrix of %s is symmetric, with the right rank and integral",
  (_, kernel, rank, integral) => {
    const problem = { domain: [0, 1], initial: () => 1, kernel };
    expect(checkProblem(problem).kernel.lowRank?.pivots.length).toBe(rank);
    const edges = graded(0, 1, 7);
    const [op, space] = [semiDiscrete(problem, { edges, degree: 3 }), Mesh.line(edges, 3, false)];
    const [u, v] = [1, 2].map((k) => op.initial.map((_, n) => Math.sin(k * n * n + 1)));
    expect(space.inner(u, op.q(v))).toBeCloseTo(space.inner(v, op.q(u)), 15);
    if (integral !== undefined) expect(2 * op.energy(op.initial)).toBeCloseTo(integral, 10);
  },
);

test("a smooth kernel is called O(N) times, and only a dense one limits the mesh", () => {
  const callsOn = (cells) => {
    let calls = 0;
    semiDiscrete({ ...unit, kernel: (x, y) => (calls++, Math.exp(x * y)) }, { cells });
    return calls;
  };
  expect(callsOn(4000)).toBeLessThan(4 * callsOn(1000));
  expect(() => quietly(kinked, { cells: 4000, tEnd: 1 })).toThrow(/kernel that is not of low rank/);
});

test("accuracy is met, and a coarse mesh is reported", () => {
  const { final } = quietly(coupled, { accuracy: 1e-5, tEnd: 1 });
  expect(final.error(gaussian(Math.exp(-0.6), 1)).l1).toBeLessThan(1e-5);
  const narrow = { ...coupled, H: entropy(0.01) };
  expect(quietly(narrow, { cells: 12, tEnd: 3 }).warnings.join()).toMatch(/estimated error/);
});

test("a kink that attracts ends the run as a blow-up, and a smooth kernel does not", () => {
  const blob = { domain: [-1, 1], initial: gaussian(0.1, 0.02) };
  const end = (kernel) =>
    quietly({ ...blob, kernel }, { cells: 32, tEnd: 3, checkError: false }).outcome;
  expect(end((x, y) => Math.abs(x - y)).message).toMatch(/the kernel would squeeze/);
  expect(end((x, y) => (x - y) ** 2).reason).toBe("finished");
});

test.each([
  [{ kernel: (x, y) => x - y }, /kernel\(.*must be symmetric/],
  [{ kernel: (x, y) => Math.log(Math.abs(x - y)) }, /kernel\(.*-Infinity.*into W/],
  [{ kernel: (x) => x * x }, /kernel .*must take \(x, y\)/],
  [{ kernel: 2 }, /kernel is 2.*a function/],
  [{ kernel: (x, y) => x * y, boundary: "periodic" }, /kernel must be periodic/],
  [{ K: Math.min }, /Did you mean "kernel"/],
])("a bad kernel is refused by name: %#", (fields, message) => {
  expect(() => quietly({ ...unit, ...fields }, { cells: 8, tEnd: 1 })).toThrow(message);
});
