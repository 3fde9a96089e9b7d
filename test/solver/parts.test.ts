import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { ddg, fluxes, monitors, solve, steppers } from "../../src/index.js";
import { drift, failure, heat, heatAt, lowest, order, porousMedium, quietly } from "./problems.js";

const errorWith =
  (parts, degree = 2) =>
  (cells) =>
    solve(heat, { cells, degree, tEnd: 0.1, scheme: ddg(parts) }).final.error(heatAt(0.1)).l2;
const front = (parts) => quietly(porousMedium, { cells: 24, tEnd: 0.3, scheme: ddg(parts) });

test.each([
  ["euler", 1, 1e-2],
  ["sspRk2", 2, 1e-2],
  ["sspRk3", 3, 1e-2],
  ["sspRk104", 4, 4e-2],
  ["sspChebyshev", 2, 1e-2],
])("%s has order %i in time, with data that depend on time", (stepper, expected, dt) => {
  const problem = { ...heat, source: (x, t) => Math.sin(x) * Math.cos(5 * t) };
  const final = (step) =>
    solve(problem, { cells: 4, degree: 1, tEnd: 0.4, dt: step, scheme: ddg({ stepper }) }).final;
  const change = (steps) => final(dt / steps).error(final(dt / steps / 2)).l2;
  expect(order(change, 1)).toBeCloseTo(expected, 0.7);
});

test.each(Object.keys(steppers))(
  "%s keeps a front non-negative at the automatic step",
  (stepper) => {
    const run = front({ stepper });
    expect(run.outcome.reason).toBe("finished");
    expect(lowest(run)).toBeGreaterThanOrEqual(0);
    expect(run.final.error(front({}).final).l1).toBeLessThan(1e-3);
  },
);

test("a user's own Shu–Osher table runs", () => {
  const alpha = [[1], [0, 1], [2 / 3, 0, 1 / 3], [0, 0, 0, 1]];
  const beta = [[1 / 2], [0, 1 / 2], [0, 0, 1 / 6], [0, 0, 0, 1 / 2]];
  expect(errorWith({ stepper: { name: "SSP(4,3)", alpha, beta } })(16)).toBeCloseTo(
    errorWith({})(16),
    8,
  );
});

test.each([
  { beta0: 2, beta1: 1 / 12 },
  { beta0: 200, beta1: 0 },
  { mobility: "harmonic" },
  { quadrature: "lobatto" },
  { correction: "always" },
  {
    flux: {
      name: "stiff",
      gradient: (at) => fluxes.ddg.gradient(at) + (80 * (at.qRight - at.qLeft)) / at.h,
    },
  },
])("the automatic step is stable and the order is kept with %o", (parts) => {
  expect(order(errorWith(parts), 16)).toBeGreaterThan(2.8);
});

describe("at a front", () => {
  test.each(["hybrid", "always", "local"])(
    "the %s correction keeps ρ_h ≥ 0 and the mass",
    (correction) => {
      const run = front({ correction });
      expect(run.outcome.reason).toBe("finished");
      expect(lowest(run)).toBeGreaterThanOrEqual(0);
      expect(drift(run)).toBeLessThan(1e-14);
    },
  );

  test("no correction stops with the reason and the results so far", () => {
    const { outcome, final, history } = front({ correction: "never" });
    expect(outcome.reason).toBe("lost-positivity");
    expect(outcome.message).toMatch(/in cell \d+ near x.*correction "never"/);
    expect(final.t).toBe(outcome.t);
    expect(history.at(-1).t).toBe(outcome.t);
    expect(final.mass).toBeCloseTo(1, 14);
  });

  test("no limiter is reported too", () => {
    expect(front({ limiter: "none" }).warnings.join()).toMatch(/negative/);
  });

  test("a user's limiter is what keeps ρ_h ≥ 0", () => {
    const flatten = {
      name: "flatten",
      limit: (cell) => void (cell.minimum < cell.delta && cell.coefficients.fill(0, 1)),
    };
    const run = front({ limiter: flatten });
    expect(lowest(run)).toBeGreaterThanOrEqual(0);
    expect(run.final.error(front({}).final).l1).toBeGreaterThan(1e-6);
  });
});

describe.each([
  [
    "throws",
    () => {
      throw new Error("oops");
    },
    'threw "oops"',
  ],
  ["gives NaN", () => NaN, "returned .*NaN"],
])("a part that %s is named, with the time and the cell", (_, bad, what) => {
  const late =
    (good, calls = 3000) =>
    (...args) =>
      calls-- > 0 ? good(...args) : bad();
  const spoil = late(() => 0);

  test.each([
    ["flux", { gradient: late(fluxes.ddg.gradient) }],
    ["mobility", { average: late((left) => left) }],
    ["correction", { applies: late(() => false) }],
    ["limiter", { limit: (cell) => void (cell.coefficients[1] += spoil()) }],
  ])("%s", (kind, part) => {
    const scheme = ddg({ [kind]: { name: "mine", ...part } });
    const error = failure(() => solve(heat, { cells: 16, tEnd: 1, scheme }));
    expect(error.message).toMatch(
      new RegExp(`t = 0\\.\\d+ in cell \\d+ near x.*The ${kind} "mine" ${what}`),
    );
    expect(error.run.final.error(heatAt(error.run.final.t)).l2).toBeLessThan(1e-2);
  });

  test("monitor", () => {
    const watching = [
      monitors.record(
        "mine",
        late(() => 1, 5),
      ),
    ];
    const error = failure(() => solve(heat, { cells: 16, tEnd: 1, monitors: watching }));
    expect(error.message).toMatch(new RegExp(`t = 0\\.\\d+.*The monitor "mine" ${what}`));
  });
});

describe("monitors", () => {
  test("record a quantity, and stop on a condition", () => {
    const height = (state) => state.rho(Math.PI / 2) - 2;
    const scheme = ddg({ monitors: [monitors.record("height", height)] });
    const halved = monitors.stopWhen("halved", (state) => height(state) < 0.5);
    const run = solve(heat, { cells: 16, degree: 3, tEnd: 5, scheme, monitors: [halved] });
    expect(run.outcome.reason).toBe("monitor");
    expect(run.final.t).toBeCloseTo(Math.LN2, 2);
    expect(run.records.height.length).toBe(run.history.length);
    for (const { t, value } of run.records.height) expect(value).toBeCloseTo(Math.exp(-t), 3);
  });

  test("stop at a steady state", () => {
    const run = solve(heat, {
      cells: 8,
      tEnd: 1e6,
      monitors: [monitors.steadyState({ tolerance: 1e-6 })],
    });
    // The averages change at the rate e^(−t), against a size of 2.
    expect(run.final.t).toBeCloseTo(Math.log(0.5e6), 0);
  });
});

test("saved times are hit exactly, in any order, with a fixed step too", () => {
  for (const dt of [undefined, 1e-3]) {
    const run = solve(heat, { cells: 8, tEnd: 0.3, dt, saveAt: [0.2, 1 / 30, 0.2, 3 * 0.1, 0] });
    expect(run.snapshots.map(({ t }) => t)).toEqual([0, 1 / 30, 0.2, 0.3]);
    expect(run.at(3 * 0.1)).toBe(run.final);
  }
  expect(solve(heat, { cells: 8, tEnd: 0.3, dt: 1e-3 }).stats.steps).toBe(300);
});

test("runs, snapshots and schemes print as short summaries", () => {
  const run = solve(heat, { cells: 64, tEnd: 0.01 });
  for (const thing of [run, run.final, ddg()]) expect(inspect(thing).length).toBeLessThan(500);
  expect(inspect(run)).toMatch(/t = 0.01 on 64 cells of degree 2/);
});
