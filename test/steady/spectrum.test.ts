import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { entropy, loadRun, powerLaw, saveRun, spectrum, steadyState } from "../../src/index.js";
import { gaussian, heat, porousMedium, quietly } from "../solver/problems.js";
import { absorbing, escape, harmonic, hegselmannKrause, kuramoto, peaked } from "./problems.js";
import { relative, ring, tiltedRing } from "./problems.js";

const { PI, abs, cos, exp, log, max, sqrt } = Math;
const mesh = { cells: 32, degree: 3 };
const small = { cells: 16, degree: 3 };

function spectrumOf(problem, count, options = mesh) {
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  return { ...spectrum(problem, steadyState(problem, options), { count, onWarning }), warnings };
}

/** Each expected value is a number, or [re, im]. */
function expectValues({ values }, expected, tolerance) {
  expect(values).toHaveLength(expected.length);
  expected.forEach((value, n) => {
    const [re, im = 0] = [value].flat();
    const miss = Math.hypot(values[n].re - re, values[n].im - im);
    expect(miss, inspect(values)).toBeLessThan(tolerance * max(Math.hypot(re, im), 1));
  });
}

describe("known eigenvalues", () => {
  test("a harmonic well has −1, −2, −3, …, with Hermite's functions", () => {
    const found = spectrum(harmonic, steadyState(harmonic, mesh), { count: 4 });
    expectValues(found, [-1, -2, -3, -4], 1e-6);
    expect(found.values[0]).toEqual({ re: expect.any(Number), im: 0 });
    expect(inspect(found)).toMatch(/^Stable, with the eigenvalues -1, -2, /);
    for (const x of [-2, 0.3, 1]) {
      expect(found.functions[0].re(x)).toBeCloseTo(x * exp((1 - x * x) / 2), 2);
      expect(found.functions[1].re(x)).toBeCloseTo((1 - x * x) * exp((-x * x) / 2), 2);
    }
  });

  const mobile = {
    domain: [0, 1],
    initial: (x) => 2 * x,
    H: entropy(),
    mobility: (rho, x) => rho * (1 + x) ** 2,
  };
  const drifting = {
    domain: [-1, 1],
    initial: () => 1,
    H: entropy(0.5),
    force: () => 0.8,
    boundary: absorbing,
  };
  const feeling = (other, k) => ({
    initial: harmonic.initial,
    V: harmonic.V,
    H: entropy(),
    kernel: { [other]: (x, y) => k * x * y },
  });
  test.each([
    ["double ones", heat, [-1, -1, -4, -4, -9]],
    [
      "complex ones",
      { ...ring, H: entropy(0.1), force: () => 3 },
      [
        [-0.1, 3],
        [-0.1, -3],
        [-0.4, 6],
        [-0.4, -6],
      ],
    ],
    ["a kernel", { ...harmonic, kernel: (x, y) => -0.4 * x * y }, [-0.6, -2, -3]],
    ["a mobility", mobile, [1, 4].map((n) => -0.25 - n * (PI / log(2)) ** 2)],
    ["absorbing sides", drifting, [1, 4].map((n) => -0.32 - (n * PI * PI) / 8)],
    ["a reaction", { ...heat, source: (x, t, rho) => rho * (2 - rho) }, [-2, -3, -3]],
    [
      "a pair that is not reciprocal",
      { domain: [-6, 6], species: { a: feeling("b", 2), b: feeling("a", -2) } },
      [[-1, 2], [-1, -2], -2, -2],
    ],
    ["Kuramoto's uniform state", kuramoto(3), [0.5, 0.5, -4]],
  ])("%s", (_, problem, expected) => {
    expectValues(spectrumOf(problem, expected.length, small), expected, 1e-4);
  });

  test("a complex eigenfunction is a wave that goes with the drift", () => {
    const [{ re, im }] = spectrumOf({ ...ring, force: () => 3 }, 1, small).functions;
    for (const x of [0.5, 2, 4]) {
      expect(Math.hypot(re(x), im(x))).toBeCloseTo(1, 3);
      expect(im(x + PI / 2)).toBeCloseTo(-re(x), 3);
    }
  });

  test("a run on the tilted ring spirals in as its slowest pair says", () => {
    const state = steadyState(tiltedRing, small);
    const [{ re, im }] = spectrum(tiltedRing, state, { count: 2 }).values;
    const times = [8, 8 + PI / im];
    const run = quietly(tiltedRing, { ...small, tEnd: times[1], saveAt: [8], checkError: false });
    const [first, second] = times.map((t) => run.at(t).rho(2) - state.rho(2));
    expect(relative(second / first, -exp((re * PI) / im))).toBeLessThan(1e-3);
  });

  test("Hegselmann and Krause's uniform state gives way at D = 6.407e-4", () => {
    expect(
      [6.406e-4, 6.408e-4].map((D) => spectrumOf(hegselmannKrause(D), 1, small).stable),
    ).toEqual([false, true]);
  });
});

describe("slow escape", () => {
  const doubleWell = (D) => ({
    domain: [-2.2, 2.2],
    initial: gaussian(1.2, 0.01),
    V: (x) => 0.1 * x ** 4 - 0.3 * x * x,
    H: entropy(D),
  });
  test.each([
    [escape(5.8), 2.220659e-7],
    [escape(6.2), 2.162923e-8],
    [doubleWell(0.0075), 2.49493e-14],
  ])("rate %# is right beside those of order 1", (problem, rate) => {
    const { values, warnings } = spectrumOf(problem, 2, { cells: 64, degree: 3 });
    expect(relative(values[0].re, -rate)).toBeLessThan(1e-5);
    expect(values[1].re).toBeLessThan(-0.5);
    expect(warnings).toEqual([]);
  });

  test("a rate of 1e-13 through an absorbing side follows Kramers' series", () => {
    const rate = 8 * exp(-32) * sqrt(2 / PI) * (1 - 1 / 64 - 3 / 64 ** 2);
    const own = { value: (rho) => rho * log(rho) - rho, derivative: log };
    for (const H of [entropy(), own])
      expect(relative(spectrumOf({ ...escape(8), H }, 1).values[0].re, -rate)).toBeLessThan(2e-3);
  });

  test("a rate below round-off comes with a warning", () => {
    const wells = { domain: [0, 8 * PI], initial: () => 1, V: cos, H: entropy(0.03) };
    expect(spectrumOf(wells, 2, { cells: 96, degree: 3 }).warnings).toEqual([
      expect.stringMatching(/cannot be told from 0/),
    ]);
  });
});

describe("symmetry and fronts", () => {
  const symmetries = ({ values }) => values.map(({ symmetry }) => symmetry);

  test("the zero of a shift is named, and does not count as growth", () => {
    for (const problem of [kuramoto(3, peaked), { ...harmonic, V: undefined, W: harmonic.V }]) {
      const found = spectrumOf(problem, 2);
      expect(symmetries(found)).toEqual(["translation", undefined]);
      expect(abs(found.values[0].re)).toBeLessThan(1e-8);
      expect(found.stable).toBe(true);
    }
  });

  test.each([1.5, 2, 3, 5])("a porous medium with m = %f has −n − (m − 1) n (n − 1)/2", (m) => {
    const found = spectrumOf({ ...porousMedium, H: powerLaw({ m }), domain: [-2.2, 2.2] }, 3, {
      cells: 64,
      degree: 3,
    });
    expectValues(
      found,
      [1, 2, 3].map((n) => -n - ((m - 1) * n * (n - 1)) / 2),
      m > 2 ? 0.05 : 5e-3,
    );
  });

  test("a wall keeps the even ones", () => {
    expectValues(
      spectrumOf({ ...porousMedium, domain: [0, 2], boundary: "zero-flux" }, 2),
      [-3, -10],
      1e-3,
    );
  });

  test("Example 3 has 0, −2, −3", () => {
    const found = spectrumOf(
      { domain: [-2, 2], initial: gaussian(0, 0.1), W: (x) => (x * x) / 2 - log(abs(x)) },
      3,
    );
    expectValues(found, [0, -2, -3], 5e-3);
    expect(symmetries(found)).toEqual(["translation", undefined, undefined]);
  });

  const swarm = (initial) => ({
    domain: [-4, 4],
    initial,
    H: powerLaw({ m: 3, nu: 0.25 }),
    W: (x) => -max(1 - abs(x), 0),
  });

  test("bumps of Example 4 that are out of reach each shift freely", () => {
    const found = spectrumOf(
      swarm((x) => (abs(abs(x) - 2) < 0.5 ? 0.5 : 0)),
      3,
      { cells: 64 },
    );
    expect(symmetries(found)).toEqual(["translation", "translation", undefined]);
    expect(found.stable).toBe(true);
  });

  test("the end of a run of Example 4 stands for its steady state", () => {
    const problem = swarm((x) => (abs(x) < 1 ? 0.5 : 0));
    const { final } = quietly(problem, { cells: 48, tEnd: 5, checkError: false });
    const expected = spectrumOf(problem, 2, { cells: 48 }).values.map(({ re }) => re);
    expectValues(spectrum(problem, final, { count: 2 }), expected, 1e-2);
  });

  test("other fronts come with a warning, or are refused", () => {
    const mobility = (rho) => rho * (1 + rho);
    expect(spectrumOf({ ...porousMedium, mobility }, 1).warnings).toEqual([
      expect.stringMatching(/fronts/),
    ]);
    const fed = { ...porousMedium, source: (x, t, rho) => rho * (0.3 - rho) };
    expect(() => spectrumOf(fed, 1, { cells: 16 })).toThrow(/has a front.*no linearisation/);
  });
});

describe("the state", () => {
  const state = steadyState(harmonic, small);

  test("may be the end of a saved run", () => {
    const folder = mkdtempSync(join(tmpdir(), "fpdg-"));
    const file = join(folder, "run.json");
    saveRun(quietly(harmonic, { ...small, tEnd: 10, checkError: false }), file);
    expectValues(spectrum(harmonic, loadRun(file).final, { count: 2 }), [-1, -2], 1e-4);
    rmSync(folder, { recursive: true });
  });

  test.each([
    [{ ...harmonic, H: entropy(2) }, state, {}, /not a steady state of this problem/],
    [{ ...harmonic, domain: [-7, 7] }, state, {}, /state's domain/],
    [{ ...harmonic, V: (x, t) => x * x + t * x }, state, {}, /depends on t/],
    [
      {
        domain: [
          [0, 1],
          [0, 1],
        ],
        initial: () => 1,
      },
      state,
      {},
      /spectrum works in one dimension/,
    ],
    [harmonic, undefined, {}, /must be a snapshot/],
    [harmonic, state, { count: 0 }, /count is 0/],
    [harmonic, state, { count: 100 }, /this mesh has only/],
  ])("or is refused: case %#", (problem, given, options, message) => {
    expect(() => spectrum(problem, given, options)).toThrow(message);
  });
});
