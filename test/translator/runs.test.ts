import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import {
  ddg,
  entropy,
  finiteVolume,
  fluxes,
  limiters,
  powerLaw,
  resume,
  solve,
} from "../../src/index.js";
import { drift, failure, heat, porousMedium, quadratic, quietly } from "../solver/problems.js";
import { distance } from "./paths.js";

const bump = (centre, width) => (x) => Math.max(1 - ((x - centre) / width) ** 2, 0);
const onBothPaths = (problem, options, parts = {}) =>
  ["auto", "readable"].map((path) =>
    quietly(problem, { ...options, scheme: ddg({ ...parts, path }) }),
  );

describe("whole runs agree while the occupied cells change", () => {
  const twoBumps = (x) => bump(-1, 0.3)(x) + bump(1, 0.3)(x);
  const fed = { left: { dirichlet: (t) => 3 * t }, right: { dirichlet: 0 } };
  const ownQuadratic = { value: (r) => r * r, derivative: (r) => 2 * r };
  const pushed = { domain: [-2, 2], boundary: "periodic", initial: bump(1.4, 0.4), H: quadratic };
  test.each([
    ["two fronts merge", { domain: [-2, 2], initial: twoBumps, H: quadratic }, 40, 0.6],
    ["a front crosses the periodic seam", pushed, 32, 0.4],
    ["a front enters through a Dirichlet side", { ...pushed, boundary: fed }, 31, 0.3],
    ["a source fills a vacuum", { ...pushed, source: (x, t) => (x < 0 ? t : 0) }, 32, 0.2],
    ["a front has a user's H", { ...pushed, H: ownQuadratic }, 32, 0.4],
    ["it does so with an odd number of cells", pushed, 31, 0.4],
    [
      "two wells drain the cells around them",
      { domain: [-2, 2], initial: () => 0.05, H: quadratic, V: (x) => (x * x - 1) ** 2 },
      40,
      8,
    ],
    [
      "a short-range W gathers the mass",
      {
        domain: [-3, 3],
        initial: bump(0, 1.5),
        H: powerLaw({ m: 3, nu: 0.25 }),
        W: (x) => -Math.max(1 - Math.abs(x), 0),
      },
      36,
      12,
    ],
  ])("%s", (_, problem, cells, tEnd) => {
    const [tuned, readable] = onBothPaths(problem, { cells, tEnd });
    const empty = ({ averages }) => averages.filter((rho) => rho < 1e-11).length;
    expect(Math.abs(empty(tuned.final) - empty(tuned.snapshots[0]))).toBeGreaterThan(4);
    expect(tuned.stats.path).toBe("tuned");
    expect(tuned.stats.steps).toBe(readable.stats.steps);
    expect(distance(tuned.final.coefficients.rho, readable.final.coefficients.rho)).toBeLessThan(
      1e-9,
    );
  });
});

test("a cell wakes when an absorbing end has brought δ down to it", () => {
  const problem = {
    domain: [0, 1],
    initial: (x) => (x < 0.25 ? 1 : x > 0.5 && x < 0.75 ? 1e-4 : 0),
    V: (x) => x,
    boundary: { left: { dirichlet: 0 }, right: "zero-flux" },
  };
  const [tuned, readable] = onBothPaths(problem, { cells: 32, tEnd: 0.6 }, { delta: 1e-2 });
  expect(readable.final.averages[23]).toBeLessThan(1e-5);
  expect(distance(tuned.final.coefficients.rho, readable.final.coefficients.rho)).toBeLessThan(
    1e-9,
  );
});

test.each([
  ["source", { source: (x, t) => (t > 0.01 && x > 0 ? NaN : 1) }],
  [
    "H",
    { source: () => 100, H: { value: (r) => r * r, derivative: (r) => (r > 9 ? NaN : 2 * r) } },
  ],
])("a user's %s fails in the same words", (_, change) => {
  const [tuned, readable] = ["auto", "readable"].map((path) =>
    failure(() => solve({ ...heat, ...change }, { cells: 8, tEnd: 1, scheme: ddg({ path }) })),
  );
  expect(tuned.run.stats.path).toBe("tuned");
  expect(tuned.message).toBe(readable.message);
});

test.each([1e-60, 1e60])("densities of the size %d are no different", (size) => {
  for (const H of [entropy(), powerLaw({ m: 2.2, nu: size ** -1.2 })]) {
    const problem = { ...heat, H, initial: (x) => size * (1.1 + Math.sin(x)) };
    const [tuned, readable] = onBothPaths(problem, { cells: 8, degree: 3, tEnd: 0.05 });
    expect(distance(tuned.final.coefficients.rho, readable.final.coefficients.rho)).toBeLessThan(
      1e-11,
    );
  }
});

test("a run gives the same bits each time, however V8 has compiled it by then", () => {
  const [first, second] = [0, 1].map(() =>
    solve(porousMedium, { cells: 32, degree: 4, tEnd: 0.5 }),
  );
  expect(second.final.coefficients.rho).toEqual(first.final.coefficients.rho);
});

test("mass does not drift at a steady state", () => {
  const run = quietly(porousMedium, { cells: 32, degree: 3, tEnd: 32 });
  expect(run.stats.steps).toBeGreaterThan(200_000);
  expect(drift(run)).toBeLessThan(1e-14);
});

test("a run may be resumed from a state that was never limited", () => {
  const loose = ddg({ limiter: "none", correction: "always" });
  const first = quietly(porousMedium, { cells: 15, tEnd: 1e-4, scheme: loose });
  expect(first.final.minimum).toBeLessThan(-1e-3);
  const [tuned, readable] = ["auto", "readable"].map(
    (path) =>
      resume(first, porousMedium, { tEnd: 0.01, scheme: ddg({ path }), onWarning() {} }).final,
  );
  expect(distance(tuned.coefficients.rho, readable.coefficients.rho)).toBeLessThan(1e-12);
});

describe("a user's limiter", () => {
  const limiting = (limit) => ({ limiter: { name: "own", limit } });

  test("finds its cell untouched in a branch that is left to JavaScript", () => {
    const parts = limiting(({ coefficients: c, average }) => {
      if (average > 2) c[2] = c[1] / 100;
      else c[2] = new Float64Array([c[2] * 0.9])[0];
    });
    const [tuned, readable] = onBothPaths(heat, { cells: 9, tEnd: 0.01 }, parts);
    expect(distance(tuned.final.coefficients.rho, readable.final.coefficients.rho)).toBeLessThan(
      1e-12,
    );
  });

  test("may move mass into a vacuum", () => {
    const problem = {
      domain: [0, 1],
      boundary: "periodic",
      force: () => 1,
      initial: (x) => +(x > 0.4 && x < 0.5),
    };
    const parts = limiting((cell) => {
      const { mesh, index: i, average } = cell;
      cell.coefficients[0] += 0.2 * (mesh.average(i - 1) + mesh.average(i + 1) - 2 * average);
      limiters.scaling.limit(cell);
    });
    expect(quietly(problem, { cells: 40, tEnd: 0.02, scheme: ddg(parts) }).final.mass).toBeCloseTo(
      0.1,
      14,
    );
  });

  test("may spread its cell, and print it", () => {
    const seen = [];
    const parts = limiting(
      (cell) => void seen.push([{ ...cell }.index, JSON.parse(JSON.stringify(cell)).mesh.periodic]),
    );
    quietly(heat, { cells: 3, tEnd: 1e-4, checkError: false, scheme: ddg(parts) });
    expect(seen.slice(0, 3)).toEqual([
      [0, true],
      [1, true],
      [2, true],
    ]);
  });
});

test("a crowded side lets in the largest current, with any mean", () => {
  const problem = {
    ...{
      domain: [0, 1],
      initial: () => 0.2,
      V: (x) => -x,
      mobility: (r) => r * (1 - r),
      capacity: 1,
    },
    boundary: { left: { dirichlet: 0.9 }, right: "zero-flux" },
  };
  const { final } = quietly(problem, { cells: 64, tEnd: 0.1, scheme: ddg({ mobility: "upwind" }) });
  expect((final.mass - 0.2) / 0.1).toBeCloseTo(1 / 4, 2);
});

test("the stiffest cell sets the step even where it is empty", () => {
  const edges = [0, 0.01, 0.1, 0.15, 0.2, 0.22, 0.231, 0.242, 0.253, 0.3, 0.5, 0.7, 0.8, 0.9, 1];
  const [skipping, whole] = [undefined, (x) => 0 * x].map((source) => {
    const problem = { domain: [0, 1], H: entropy(0.01), initial: (x) => +(x > 0.9), source };
    return quietly(problem, {
      edges,
      tEnd: source ? 30 : 0.03,
      checkError: false,
      scheme: finiteVolume(),
    }).stats;
  });
  expect(skipping.largestStep / whole.largestStep).toBeLessThan(1.2);
});

describe("a user's flux", () => {
  test("is shown the same traces on both paths", () => {
    const [tuned, readable] = ["auto", "readable"].map((path) => {
      const seen = [];
      const gradient = (traces) => {
        seen.push(...Object.values(traces));
        return fluxes.ddg.gradient(traces);
      };
      const scheme = ddg({ flux: { name: "watched", gradient }, path });
      solve(porousMedium, { cells: 12, degree: 3, tEnd: 1e-3, scheme });
      return seen;
    });
    expect(tuned.length).toBe(readable.length);
    expect(distance(tuned, readable)).toBeLessThan(1e-12);
  });

  test.each([
    ["returns NaN", () => NaN],
    ["returns nothing", () => undefined],
    ["throws", () => JSON.parse("{")],
  ])("that %s fails in the same words", (_, fault) => {
    const gradient = (traces) => (traces.rhoLeft > 2.9 ? fault() : fluxes.ddg.gradient(traces));
    const [tuned, readable] = ["auto", "readable"].map((path) => {
      const scheme = ddg({ flux: { name: "faulty", gradient }, path });
      return failure(() => solve(heat, { cells: 16, tEnd: 1, scheme }));
    });
    expect(tuned.run.stats.path).toBe("tuned");
    expect(tuned.message).toBe(readable.message);
  });
});

const radau = { name: "Radau", rule: () => ({ nodes: [-1, 1 / 3], weights: [0.5, 1.5] }) };
test.each([
  [
    "with a mobility and a Dirichlet side",
    { mobility: (rho) => rho * rho, boundary: { left: { dirichlet: 0 }, right: "zero-flux" } },
    {},
    2,
  ],
  ["with a user's limiter", {}, { limiter: { ...limiters.scaling } }, 2],
  ["with a rule that is not symmetric", {}, { quadrature: radau }, 1],
  ["above degree 8", {}, {}, 9],
])("the translation serves %s too", (_, change, parts, degree) => {
  const [tuned, readable] = onBothPaths(
    { ...heat, ...change },
    { cells: 4, degree, tEnd: 1e-3 },
    parts,
  );
  expect(tuned.stats.path).toBe("tuned");
  expect(distance(tuned.final.coefficients.rho, readable.final.coefficients.rho)).toBeLessThan(
    1e-12,
  );
});

describe("the readable path runs", () => {
  test("when asked for", () => {
    const options = { cells: 4, tEnd: 1e-4, scheme: ddg({ path: "readable" }) };
    expect(quietly(heat, options).stats.path).toBe("readable");
  });

  test("where Node has no WebAssembly", () => {
    const script = `
      import { solve } from "fokker-planck-dg";
      const problem = { domain: [-1, 1], initial: () => 1, W: (x) => x * x };
      console.log(solve(problem, { cells: 4, tEnd: 0.01 }).stats.path);`;
    const pathWith = (...flags) =>
      execFileSync(process.execPath, [...flags, "--input-type=module", "-e", script], {
        encoding: "utf8",
        stdio: "pipe",
      }).trim();
    expect([pathWith(), pathWith("--jitless")]).toEqual(["tuned", "readable"]);
  });
});
