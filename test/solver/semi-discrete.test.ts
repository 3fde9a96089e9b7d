import fc from "fast-check";
import { EigenvalueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { ddg, entropy, implicitDg, powerLaw, semiDiscrete, solve } from "../../src/index.js";
import { gaussian, heat } from "./problems.js";

const largest = (values) => Math.max(...Array.from(values, Math.abs));
const distance = (u, v) => largest(u.map((value, n) => value - v[n]));
const times = (rows, u) => rows.map((row) => row.reduce((sum, a, n) => sum + a * u[n], 0));
const eigenvalues = (rows) =>
  new EigenvalueDecomposition(rows).realEigenvalues.sort((a, b) => b - a);

const swarm = {
  domain: [-2, 2],
  initial: (x) => 1 + Math.sin(2 * x) / 2,
  V: (x) => x ** 3 / 5,
  W: (x) => -Math.exp(-x * x),
  H: entropy(0.3),
};
const open = { left: { dirichlet: (t) => 1 + t }, right: "zero-flux" };

describe.each([
  ["walls", swarm, {}],
  ["a periodic mesh", { ...swarm, boundary: "periodic" }, { mobility: "harmonic", symmetry: -1 }],
  ["Dirichlet data and a source", { ...swarm, boundary: open, source: (x, t) => x * x + t }, {}],
  ["the paper's (B2)", { ...swarm, boundary: open }, { dirichlet: "paper" }],
])("with %s", (_, problem, parts) => {
  const mesh = { cells: 10, degree: 2, scheme: ddg({ ...parts, stepper: "euler" }) };
  const op = semiDiscrete(problem, mesh);

  test("a loop of one's own repeats solve", () => {
    const dt = 1e-4;
    const run = solve(problem, { ...mesh, dt, tEnd: 20 * dt, checkError: false });
    expect(op.initial).toEqual(run.at(0).coefficients.rho);
    let c = op.initial;
    for (let n = 0; n < 20; n++) c = op.rate(c, n * dt).map((rate, e) => c[e] + dt * rate);
    expect(distance(c, run.final.coefficients.rho)).toBeLessThan(1e-13);
    expect(distance(op.q(c), run.final.coefficients.q)).toBeLessThan(1e-12);
    expect(op.energy(c)).toBeCloseTo(run.final.energy, 12);
    expect(op.snapshot(c).rho(0.3)).toBeCloseTo(run.final.rho(0.3), 12);
  });

  test("the Jacobian is the derivative of the rate", () => {
    const u = op.initial.map((_, n) => Math.sin(n * n));
    const at = (step) =>
      op.rate(
        op.initial.map((c, n) => c + step * u[n]),
        0.5,
      );
    const behind = at(-1e-6);
    const quotient = at(1e-6).map((value, n) => (value - behind[n]) / 2e-6);
    const product = times(op.jacobian(op.initial, 0.5), u);
    expect(distance(quotient, product)).toBeLessThan(1e-7 * largest(product));
  });

  test("any finite state has a finite rate, energy and q", () => {
    const entry = fc.oneof(fc.constant(0), fc.double({ min: -9, max: 9, noNaN: true }));
    fc.assert(
      fc.property(fc.array(entry, { minLength: 30, maxLength: 30 }), (c) =>
        [...op.rate(c), ...op.q(c), op.energy(c)].every(Number.isFinite),
      ),
      { seed: 8, numRuns: 50, examples: [[Array(30).fill(0)], [Array(30).fill(-1)]] },
    );
  });
});

test("the heat equation has the eigenvalues −n²", () => {
  const op = semiDiscrete({ ...heat, initial: () => 2 }, { cells: 12, degree: 4 });
  const found = eigenvalues(op.jacobian(op.initial)).slice(0, 5);
  expect(distance(found, [0, -1, -1, -4, -4])).toBeLessThan(1e-6);
});

test("in thin tails, W's part of the Jacobian is not lost to round-off", () => {
  const W = (x) => (x * x) / 2;
  const problem = { domain: [-6, 6], initial: gaussian(0, 1), H: entropy(), W };
  const op = semiDiscrete(problem, { cells: 24, degree: 3 });
  const rows = op.jacobian(op.initial);
  // Mass m at y adds ∂x(ρ m (x − y)) to the rate, here averaged over the cell [0, 0.5].
  const { left, right } = op.dg.traces(op.initial);
  const flux = (e) => ((left[e] + right[e]) / 2) * (-6 + e / 2 + 5.75);
  expect(rows[12 * 4][0] / (flux(13) - flux(12))).toBeCloseTo(1, 6);
  expect(distance(eigenvalues(rows).slice(0, 4), [0, 0, -2, -3])).toBeLessThan(2e-3);
});

test("without H the rate is linear, whatever the sign of the state", () => {
  const op = semiDiscrete({ domain: [0, 1], initial: () => 1, V: Math.sin }, { cells: 5 });
  const c = op.initial.map((_, n) => Math.cos(n * n));
  expect(distance(op.rate(c), times(op.jacobian(c), c))).toBeLessThan(1e-7);
});

test("bad input is named", () => {
  const op = semiDiscrete({ ...heat, H: powerLaw({ m: 4 }) }, { cells: 4, degree: 1 });
  expect(() => op.rate([1, 2])).toThrow(/4 cells of degree 1 have 8 coefficients/);
  expect(() => op.q(Array(8).fill(NaN))).toThrow(/c\[0\] is NaN/);
  expect(() => op.rate(Array(8).fill(1e200))).toThrow(/overflows/);
  expect(() => semiDiscrete(heat, { cells: 4, scheme: implicitDg() })).toThrow(/needs a ddg/);
  expect(() => semiDiscrete(heat, { cells: 4, tEnd: 1 })).toThrow(/no field "tEnd"/);
});

test("limit scales a copy to be non-negative", () => {
  const op = semiDiscrete(heat, { cells: 2, degree: 1 });
  const c = [1, 3, 1, 0.5];
  expect(distance(op.limit(c), [1, 1, 1, 0.5])).toBeLessThan(1e-11);
  expect(c[1]).toBe(3);
});

test("a system's rate is that of a run, and its Jacobian the derivative of that", () => {
  const system = {
    domain: [0, 2 * Math.PI],
    boundary: "periodic",
    H: powerLaw({ m: 2, nu: 0.3 }),
    species: {
      a: { initial: (x) => 2 + Math.sin(x), H: entropy(), W: { a: Math.cos, b: (x) => x * x } },
      b: { initial: (x) => 2 + Math.cos(x), source: (x, t, rho, all) => rho * (1 - all.a) },
    },
  };
  const op = semiDiscrete(system, { cells: 7 });
  const [c, dt] = [op.initial, 1e-4];
  const scheme = ddg({ stepper: "euler" });
  const { species } = solve(system, { cells: 7, tEnd: dt, dt, scheme }).final;
  const stepped = [...species.a.coefficients.rho, ...species.b.coefficients.rho];
  op.rate(c).forEach((rate, n) => expect((stepped[n] - c[n]) / dt).toBeCloseTo(rate, 8));
  expect(op.snapshot(c).species.b.mass).toBeCloseTo(4 * Math.PI, 12);

  const v = c.map((_, n) => Math.sin(n * n));
  const [ahead, behind] = [1e-6, -1e-6].map((s) => op.rate(c.map((u, n) => u + s * v[n])));
  op.jacobian(c).forEach((row, n) => {
    const product = row.reduce((sum, entry, m) => sum + entry * v[m], 0);
    expect(product).toBeCloseTo((ahead[n] - behind[n]) / 2e-6, 5);
  });
});
