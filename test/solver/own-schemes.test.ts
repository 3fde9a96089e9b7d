import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, limiters, mobilities, semiDiscrete } from "../../src/index.js";
import { ldg } from "../studies/schemes.js";
import { drift, heat, heatAt, lowest, order, porousMedium, quietly } from "./problems.js";

const rateOf = (scheme, problem = heat) => {
  const op = semiDiscrete(problem, { cells: 7, degree: 2, scheme });
  return op.rate(op.initial);
};
const heatError = (scheme, degree) => (cells) =>
  quietly(heat, { cells, degree, tEnd: 0.1, scheme }).final.error(heatAt(0.1)).l2;
const box = { domain: [0, 2], V: (x) => -x, initial: (x) => +(Math.abs(x - 0.5) < 0.25) };
const apart = (a, b) => a.final.error(b.final).linf;

describe("symmetry", () => {
  test("is a factor on one term", () => {
    const [minus, zero, one] = [-1, 0, 1].map((symmetry) => rateOf(ddg({ symmetry })));
    expect(one).toEqual(rateOf(ddg()));
    zero.forEach((rate, n) => expect(rate).toBeCloseTo((minus[n] + one[n]) / 2, 12));
    expect(Math.abs(one[2] - zero[2])).toBeGreaterThan(1e-3);
  });

  test("of −1 is stable with a small penalty, and loses an order at even degrees", () => {
    const scheme = ddg({ symmetry: -1, beta0: 0.5, beta1: 0 });
    expect(() => heatError(ddg({ beta0: 0.5, beta1: 0 }), 2)(8)).toThrow(/unstable/);
    expect(order(heatError(scheme, 2), 16)).toBeCloseTo(2, 0);
    expect(order(heatError(scheme, 3), 16)).toBeGreaterThan(3.8);
  });
});

test.each([{ symmetry: -1 }, { symmetry: 0 }, { mobility: "upwind" }])(
  "%o is the same on both paths",
  (parts) => {
    const [tuned, readable] = ["auto", "readable"].map((path) =>
      quietly(porousMedium, { cells: 16, tEnd: 0.02, scheme: ddg({ ...parts, path }) }),
    );
    expect(tuned.stats.path).toBe("tuned");
    expect(apart(tuned, readable)).toBeLessThan(1e-13);
    expect(apart(tuned, quietly(porousMedium, { cells: 16, tEnd: 0.02 }))).toBeGreaterThan(1e-6);
  },
);

test("the upwind mobility takes the side that the mass comes from, and needs no correction", () => {
  expect(mobilities.upwind.average(1, 2, { gradient: -3 })).toBe(1);
  const run = (mobility) =>
    quietly(box, { cells: 16, tEnd: 0.5, scheme: ddg({ mobility, correction: "never" }) });
  expect(run("upwind").final.mean).toBeCloseTo(1, 2);
  expect(run("arithmetic").outcome.reason).toBe("lost-positivity");
});

describe("a Butcher table", () => {
  const rk4 = { name: "RK4", a: [[], [0.5], [0, 0.5], [0, 0, 1]], b: [1 / 6, 1 / 3, 1 / 3, 1 / 6] };

  test("has its order worked out, so that verify shows a slip in it", () => {
    const slip = { ...rk4, a: [[], [0.5], [0, 0.5], [0, 0, 0.5]] };
    const all = ["euler", "sspRk2", "sspRk3", "sspRk104", rk4, slip];
    expect(all.map((stepper) => ddg({ stepper }).tableau.order)).toEqual([1, 2, 3, 4, 4, 1]);
    expect(() => ddg({ stepper: { ...rk4, c: [0, 9, 9, 9] } })).toThrow(/rows of a sum to/);
  });

  test("has its order in time", () => {
    const forced = { ...heat, source: (x, t) => Math.cos(x + 20 * t) };
    const run = (steps) =>
      quietly(forced, {
        cells: 3,
        degree: 1,
        tEnd: 0.5,
        dt: 0.5 / steps,
        scheme: ddg({ stepper: rk4 }),
      });
    expect(order((steps) => apart(run(steps), run(640)), 20)).toBeCloseTo(4, 0);
  });

  test.each([ddg, finiteVolume])("of an SSP method gives that method's run (%#)", (scheme) => {
    const a = [
      [0, 0, 0],
      [1, 0, 0],
      [1 / 4, 1 / 4, 0],
    ];
    const [table, builtIn] = [{ name: "RK3", a, b: [1 / 6, 1 / 6, 2 / 3] }, "sspRk3"].map(
      (stepper) => quietly(porousMedium, { cells: 16, tEnd: 0.1, scheme: scheme({ stepper }) }),
    );
    expect(table.stats.steps).toBe(builtIn.stats.steps);
    expect(apart(table, builtIn)).toBeLessThan(1e-13);
  });

  test("that is not SSP is named if an average goes negative", () => {
    const stepper = { name: "look back", a: [[], [-1]], b: [1.5, -0.5] };
    const { outcome } = quietly(box, { cells: 16, tEnd: 1, scheme: ddg({ stepper }) });
    expect(outcome.message).toMatch(/needs an SSP method, which look back is not/);
  });

  test.each([
    [{ a: [[0.5]], b: [1] }, /explicit method has only zeros/],
    [{ a: [[], [1]], b: [1, 1] }, /must sum to 1/],
    [{ a: [[1]], b: [0.5, 0.5] }, /a row for each weight/],
    [{ b: [1] }, /stepper.a is undefined/],
  ])("is checked (%#)", (table, message) => {
    expect(() => ddg({ stepper: { name: "bad", ...table } })).toThrow(message);
  });
});

test.each(["periodic", "zero-flux"])("a limiter sees the %s mesh as it was", (boundary) => {
  const seen = [];
  const limit = (cell) => {
    const { mesh, index } = cell;
    seen.push([mesh.average(index - 1), mesh.coefficients[2 * Math.max(index - 1, 0) + 1]]);
    cell.coefficients[1] = 0;
    limiters.scaling.limit(cell);
  };
  const problem = { domain: [0, 3], boundary, initial: (x) => x };
  semiDiscrete(problem, { cells: 3, degree: 1, scheme: ddg({ limiter: { name: "l", limit } }) });
  const expected = [boundary === "periodic" ? 2.5 : -0.5, 0.5, 0.5, 0.5, 1.5, 0.5];
  seen.flat().forEach((value, n) => expect(value).toBeCloseTo(expected[n], 12));
  expect(seen).toHaveLength(3);
});

describe("an operator of one's own", () => {
  const scheme = ddg({ operator: ldg });

  test("gets a stable step, and its order", () => {
    expect(order(heatError(scheme, 2), 8)).toBeGreaterThan(2.9);
  });

  test("gets positivity at a front, if it returns its flux", () => {
    const options = { cells: 16, tEnd: 0.2 };
    const run = quietly(porousMedium, { ...options, scheme });
    expect(run.final.error(quietly(porousMedium, options).final).l1).toBeLessThan(0.02);
    expect(lowest(run)).toBeGreaterThanOrEqual(0);
    expect(drift(run)).toBeLessThan(1e-14);
    const operator = { name: "bare", apply: (...given) => ({ rate: ldg.apply(...given).rate }) };
    const bare = quietly(porousMedium, { ...options, scheme: ddg({ operator }) });
    expect(bare.outcome.message).toMatch(/an operator that returns its flux/);
  });

  test("gets Dirichlet data", () => {
    const exact = (x, t) => Math.exp(-t) * Math.sin(x);
    const boundary = { left: { dirichlet: 0 }, right: { dirichlet: (t) => exact(2, t) } };
    const problem = { domain: [0, 2], boundary, H: entropy(), initial: Math.sin };
    const error = (cells) =>
      quietly(problem, { cells, tEnd: 0.3, scheme }).final.error((x) => exact(x, 0.3)).l2;
    expect(order(error, 6)).toBeGreaterThan(2.7);
  });

  test.each([
    [() => [1], /"o" returned \[ 1 \], not \{ rate, flux \}/],
    [(rho) => ({ rate: rho.map(() => NaN) }), /"o" returned NaN/],
    [
      (...given) => ({ ...ldg.apply(...given), flux: ldg.apply(...given).flux.map((F) => -F) }),
      /the rate of the average/,
    ],
    [() => JSON.parse("{"), /"o" threw/],
    [(_, q) => ({ rate: q }), /"o" is unstable/],
  ])("is named if it is at fault (%#)", (apply, message) => {
    expect(() => heatError(ddg({ operator: { name: "o", apply } }), 1)(8)).toThrow(message);
  });

  test("is refused with a flux, which it would ignore", () => {
    expect(() => ddg({ operator: ldg, flux: "ddg" })).toThrow(/an operator replaces/);
  });
});
