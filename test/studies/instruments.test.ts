import { describe, expect, it } from "vitest";
import { renderSvg } from "../../src/figures/render.js";
import { formatTable, tableText } from "../../src/figures/table.js";
import { ddg, finiteVolume, fluxes, implicitDg, solve } from "../../src/index.js";
import { audit, compare, convergence, stabilityMap, verify } from "../../src/workbook/index.js";
import { heat, heatAt, porousMedium } from "../solver/problems.js";
import { withoutLedger } from "./schemes.js";

const exact = (x, t) => heatAt(t)(x);
const never = ddg({ correction: "never" });
const answers = ({ accurate, positive, dissipative, conservative }) => [
  accurate,
  positive,
  dissipative,
  conservative,
];

describe("verify", () => {
  it.each([
    ["ddg", ddg()],
    ["finiteVolume", finiteVolume()],
    ["implicitDg", implicitDg()],
  ])("passes %s", (_, scheme) => {
    expect(answers(verify(scheme))).toEqual([true, true, true, true]);
  });

  it("finds each fault, and only that one", () => {
    const flatten = {
      name: "flatten",
      limit: (cell) => void (cell.minimum < cell.delta && cell.coefficients.fill(0, 1)),
    };
    const lift = {
      name: "lift",
      limit: (cell) => void (cell.coefficients[0] += Math.max(0, cell.delta - cell.minimum)),
    };
    expect(answers(verify(ddg({ stepper: "euler" })))).toEqual([false, true, true, true]);
    expect(answers(verify(never))).toEqual([undefined, false, undefined, undefined]);
    expect(answers(verify(ddg({ limiter: flatten })))).toEqual([true, true, false, true]);
    expect(verify(ddg({ limiter: lift })).conservative).toBe(false);
  });

  it("refuses what is not a scheme", () => {
    expect(() => verify(ddg)).toThrow(/must be a scheme/);
  });
});

describe("compare", () => {
  const schemes = { paper: ddg(), volumes: { scheme: finiteVolume(), cells: [16, 32] } };
  const options = { schemes, cells: [8, 16], tEnd: 0.1 };

  it("counts work as unknowns × stages, and audits each finest run", () => {
    const { rows, audits } = compare(heat, { ...options, exact });
    const unknowns = rows.map(({ cost, run }) => cost / (3 * run.stats.steps));
    expect(unknowns).toEqual([24, 48, 16, 32]);
    expect(audits.volumes).toMatchObject({ cells: 32, steps: rows[3].run.stats.steps });
  });

  it("measures every scheme against one finer run", () => {
    const truth = compare(heat, { ...options, exact }).rows;
    const { rows, referenceCells } = compare(heat, { ...options, cost: "seconds" });
    expect(referenceCells).toBe(32);
    rows.forEach((row, n) => {
      expect(row.error / truth[n].error).toBeCloseTo(1, 1);
      expect(row.cost).toBe(row.run.stats.seconds);
    });
  });

  it("lists a scheme that breaks down beside the others", () => {
    const result = compare(porousMedium, {
      schemes: { paper: ddg(), never },
      cells: [24],
      tEnd: 0.1,
    });
    expect(result.rows.map(({ label }) => label)).toEqual(["paper"]);
    expect(tableText(result.table)).toMatch(/never.*lost-positivity at t = /);
    expect(renderSvg(result.chart)).not.toContain("NaN");
  });

  it.each([
    [{ schemes: [ddg()] }, /by label/],
    [{ schemes: ddg() }, /by label/],
    [{ schemes: { paper: ddg } }, /schemes\["paper"\] is .* must be a scheme/],
    [{ cells: undefined }, /cells is undefined/],
    [{ cost: "time" }, /cost is 'time'/],
  ])("refuses bad options (%#)", (bad, message) => {
    expect(() => compare(heat, { ...options, ...bad })).toThrow(message);
  });
});

describe("stabilityMap", () => {
  it.each([1, 2, 3, 4])(
    "finds the interior penalty's k(k + 1)/2 at β1 = 0, for k = %i",
    (degree) => {
      const { threshold } = stabilityMap({ degree, points: 4 });
      expect(threshold[0].beta0).toBeCloseTo((degree * (degree + 1)) / 2, 2);
      for (const { beta0, sufficient } of threshold) expect(beta0).toBeLessThan(sufficient);
    },
  );

  it("agrees with solve on which pairs are stable", () => {
    const { grid } = stabilityMap({
      boundary: "zero-flux",
      beta0: [0.3, 4],
      beta1: [0, 0.3],
      points: 4,
    });
    expect(new Set(grid.map(({ stable }) => stable)).size).toBe(2);
    for (const { beta0, beta1, stable } of grid) {
      const run = () =>
        solve(
          { ...heat, boundary: "zero-flux" },
          { cells: 8, tEnd: 0.01, scheme: ddg({ beta0, beta1 }) },
        );
      if (stable) run();
      else expect(run).toThrow(/unstable/);
    }
  });

  it("gives the step at which a run turns unstable", () => {
    const limit = stabilityMap({ points: 2 }).defaults.step * (Math.PI / 6) ** 2;
    const errorAt = (dt) =>
      solve(
        { ...heat, initial: (x) => 2 + (x > 0 ? 0.01 : 0) },
        { cells: 12, tEnd: 400 * dt, dt, onWarning: () => {} },
      ).final.error(() => 2.005).linf;
    expect(errorAt(0.98 * limit)).toBeLessThan(0.01);
    expect(errorAt(1.02 * limit)).toBeGreaterThan(0.1);
  });

  it("refuses a range that is none", () => {
    expect(() => stabilityMap({ beta0: [4, 1] })).toThrow(/must be a range/);
    expect(() => stabilityMap({ beta1: 0.15 })).toThrow(/beta1 is 0.15/);
  });
});

it.each([
  [
    "convergence",
    () => convergence(heat, { cells: [8, 16], tEnd: 0.1, exact }),
    /2 +16 +9.916e-4 +2.92/,
  ],
  ["audit", () => audit(solve(porousMedium, { cells: 24, tEnd: 0.1 })), /by limiter/],
  [
    "audit of no step",
    () => audit(porousMedium, { cells: 24, tEnd: 1, scheme: never }),
    /0 steps.*went negative/,
  ],
  [
    "audit with no ledger",
    () => audit(heat, { cells: 8, tEnd: 1, scheme: withoutLedger }),
    /rises of E. +0/,
  ],
  ["verify", () => verify(never), /Positive: NO. Dissipative: unknown/],
  ["stabilityMap", () => stabilityMap({ points: 3 }), /0 +3.00 +8.00/],
  [
    "stabilityMap with no stable pair",
    () => stabilityMap({ points: 2, beta0: [0, 0.5] }),
    /0 +– +8.00/,
  ],
])("%s gives a table and a chart", (_, instrument, text) => {
  const { table, chart } = instrument();
  expect(tableText(table)).toMatch(text);
  expect(renderSvg(chart)).toMatch(/^<svg(?!.*NaN)/s);
});

describe("a scheme that returns NaN", () => {
  const own = {
    name: "own",
    settings: {},
    start: ({ rho }) => ({
      state: () => rho,
      step: (clock) => void ((clock.dt = clock.remaining / 2), rho.fill(NaN)),
    }),
  };
  const late = (at) => (at.rhoLeft > 2.5 ? NaN : fluxes.ddg.gradient(at));
  const schemes = [
    own,
    ...[() => NaN, late].map((gradient) => ddg({ flux: { name: "f", gradient } })),
  ];

  it.each(schemes)("gets a verdict that says so (%#)", async (scheme) => {
    const verdict = verify(scheme);
    expect(verdict).toMatchObject({ accurate: false, positive: false, conservative: false });
    expect(formatTable(verdict.table).caption).toMatch(/NO.*returned NaN/);
    expect(await renderSvg(verdict.chart)).toContain("<svg");
  });

  it("is listed by compare", () => {
    const { audits, rows } = compare(heat, {
      schemes: { own, paper: ddg() },
      cells: [8],
      tEnd: 0.01,
    });
    expect(audits.own.outcome.reason).toBe("failed");
    expect(rows.map(({ label }) => label)).toEqual(["paper"]);
  });
});
