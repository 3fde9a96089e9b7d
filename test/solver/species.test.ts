import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { renderSvg } from "../../src/figures/render.js";
import { ddg, entropy, finiteVolume, implicitDg, loadRun, monitors } from "../../src/index.js";
import { powerLaw, resume, saveRun, semiDiscrete, solve } from "../../src/index.js";
import { audit, convergence, profileChart, timeSlider } from "../../src/workbook/index.js";
import { drift, gaussian, heat, lowest, quietly, runWith } from "./problems.js";

const { abs, cos, exp, log } = Math;
const barenblatt = (x, t) => Math.max(1 - (x * x) / (12 * t ** (2 / 3)), 0) / t ** (1 / 3);
const ion = (z) => ({
  initial: () => 1,
  H: entropy(),
  V: (x) => 20 * z * x,
  W: { plus: (x) => -50 * z * abs(x), minus: (x) => 50 * z * abs(x) },
});
const ions = { domain: [-1, 1], species: { plus: ion(1), minus: ion(-1) } };
const spring = (k) => (x) => (k * x * x) / 2;
const chase = {
  domain: [-2, 5],
  species: {
    a: { initial: gaussian(0, 0.1), H: entropy(0.2), W: { a: spring(2), b: spring(1) } },
    b: { initial: gaussian(1, 0.1), H: entropy(0.2), W: { b: spring(2), a: spring(-1) } },
  },
};
const odd = '<b>"ψ" & $\\bad{$, 100%';
const reacting = {
  domain: [0, 1],
  boundary: { left: { inflow: 0.5 }, right: "zero-flux" },
  species: Object.fromEntries([
    [odd, { initial: (x) => 2 * x, H: entropy(0.1), source: (x, t, rho) => -5 * rho }],
    [
      "__proto__",
      {
        initial: () => 0,
        H: entropy(0.1),
        boundary: "zero-flux",
        source: (x, t, rho, all) => 5 * all[odd],
      },
    ],
  ]),
};
const temporary = () => join(mkdtempSync(join(tmpdir(), "fpdg-")), "run.json");

describe.each([ddg(), implicitDg(), finiteVolume()])("$name", (scheme) => {
  const run = runWith(scheme);

  test("Barenblatt's solution, cut in two, keeps its total and its border", () => {
    const part = (keep) => ({ initial: (x) => (keep(x) ? barenblatt(x, 1) : 0) });
    const species = { a: part((x) => x < 1), b: part((x) => x >= 1) };
    const result = run({ domain: [-6, 6], H: powerLaw({ m: 2, nu: 2 }), species }, 48, 1);
    const { a, b } = result.species;
    const border = 2 ** (1 / 3);
    expect(result.final.error((x) => barenblatt(x, 2)).l1 / result.final.mass).toBeLessThan(1e-3);
    expect(a.final.massIn(border + 0.75, 6) + b.final.massIn(-6, border - 0.75)).toBeLessThan(1e-3);
    expect(Math.max(drift(a), drift(b))).toBeLessThan(1e-13);
    expect(Math.min(lowest(a), lowest(b))).toBeGreaterThanOrEqual(0);
  });

  test("a chase keeps its gap, and gives no warning", () => {
    const { species, warnings } = run(chase, 28, 1);
    expect([species.a.final.mean, species.b.final.mean]).toEqual([
      expect.closeTo(1, 3),
      expect.closeTo(2, 3),
    ]);
    expect(warnings).toEqual([]);
  });

  test("Lotka and Volterra's invariant stays", () => {
    const species = {
      a: { initial: () => 2, source: (x, t, rho, all) => rho * (1 - all.b) },
      b: { initial: () => 1, source: (x, t, rho, all) => rho * (all.a - 1) },
    };
    const { a, b } = run({ domain: [0, 1], species }, 2, 1).final.species;
    expect(a.mass).toBeLessThan(1.5);
    expect(a.mass - log(a.mass) + b.mass - log(b.mass)).toBeCloseTo(3 - Math.LN2, 7);
  });

  test("a reaction moves mass from one to another, and the run saves and resumes", () => {
    const path = temporary();
    const first = run(reacting, 8, 0.1);
    saveRun(first, path);
    const loaded = loadRun(path);
    expect(loaded.history).toEqual(first.history);
    expect(loaded.species[odd].final.coefficients).toEqual(first.species[odd].final.coefficients);
    const whole = resume(loaded, reacting, { tEnd: 0.2, scheme, checkError: false });
    expect(whole.final.mass).toBeCloseTo(1.1, 6);
    expect(whole.species[odd].final.mass).toBeCloseTo(0.1 + 0.9 * exp(-1), 3);
    for (const { history } of [whole, ...Object.values(whole.species)]) {
      const { mass, inflowLeft = 0, fromSource } = history.at(-1);
      expect(history[0].mass + inflowLeft + fromSource).toBeCloseTo(mass, 12);
    }
  });

  test("two halves of one density are that density", () => {
    const [W, V] = [(x) => -cos(x), cos];
    const half = { initial: (x) => heat.initial(x) / 2, V, W: { a: W, b: W } };
    const { domain, boundary, H } = heat;
    const two = run({ domain, boundary, H, species: { a: half, b: half } }, 16, 0.1).final;
    const one = run({ ...heat, V, W }, 16, 0.1).final;
    expect(two.error(one).linf).toBeLessThan(1e-4);
    expect(two.energy).toBeCloseTo(one.energy, 3);
  });

  test("has its order", () => {
    const wave = (shift) => ({
      initial: (x) => 2 + cos(x + shift),
      H: entropy(),
      W: { a: cos, b: (x) => -cos(x) },
    });
    const system = {
      domain: heat.domain,
      boundary: "periodic",
      H: powerLaw({ m: 2, nu: 0.3 }),
      species: { a: wave(0), b: wave(1) },
    };
    const { rows } = convergence(system, {
      scheme,
      cells: scheme.degree ? [16, 32] : [8, 16],
      tEnd: 0.05,
    });
    expect(rows[1].order).toBeGreaterThan((scheme.degree ?? 2) + 0.75);
  });
});

test.each([ions, chase, reacting])(
  "the tuned path takes the readable one's steps (%#)",
  (system) => {
    const [tuned, readable] = ["auto", "readable"].map((path) =>
      quietly(system, { cells: 15, tEnd: 0.02, scheme: ddg({ path }), checkError: false }),
    );
    expect([tuned.stats.path, tuned.stats.steps]).toEqual(["tuned", readable.stats.steps]);
    for (const [name, { final }] of Object.entries(tuned.species)) {
      expect(final.error(readable.species[name].final).linf).toBeLessThan(1e-11);
    }
  },
);

test("accuracy finds the double layer", () => {
  const { rho } = solve(ions, { tEnd: 3, accuracy: 1e-5 }).species.minus.final;
  expect([rho(1), rho(0.9)]).toEqual([expect.closeTo(3.681143, 2), expect.closeTo(1.334368, 4)]);
});

test("a species that the mesh misses warns, though the total is resolved", () => {
  const narrow = { initial: (x) => 1e-3 * exp(-x * x), H: entropy(0.01), V: (x) => 20 * x * x };
  const system = { domain: [-3, 3], species: { wide: { initial: () => 1, H: entropy() }, narrow } };
  const { warnings } = quietly(system, { cells: 13, tEnd: 0.3, scheme: implicitDg() });
  expect(warnings.join()).toMatch(/estimated error/);
});

test("with reciprocal interactions the implicit energy falls, at any step", () => {
  const kernels = fc.constantFrom(
    undefined,
    abs,
    (x) => -exp(-4 * x * x),
    (x) => exp(-x * x),
  );
  const energies = fc.constantFrom(undefined, entropy(0.1), powerLaw({ m: 2, nu: 0.5 }));
  fc.assert(
    fc.property(
      kernels,
      kernels,
      energies,
      energies,
      fc.constantFrom(0.01, 1, 100),
      (own, cross, H, ofA, dt) => {
        const a = { initial: (x) => +(x < 0.2), H: ofA, W: { a: own, b: cross } };
        const b = { initial: gaussian(0.3, 0.1), H: entropy(0.2), W: { a: cross } };
        let steps = 0;
        const more = {
          checkError: false,
          monitors: [monitors.stopWhen("enough", () => ++steps > 10)],
        };
        const run = quietly(
          { domain: [-1, 1], H, species: { a, b } },
          { scheme: implicitDg(), cells: 10, dt, tEnd: 4 * dt, ...more },
        );
        expect(["finished", "monitor", "concentrated"]).toContain(run.outcome.reason);
        run.history
          .slice(1)
          .forEach(({ energy }, n) => expect(energy).toBeLessThan(run.history[n].energy + 1e-11));
        for (const one of Object.values(run.species)) {
          expect(drift(one)).toBeLessThan(1e-12);
          expect(lowest(one)).toBeGreaterThanOrEqual(0);
        }
      },
    ),
    { seed: 2, numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true },
  );
});

test("an audit, a summary and the charts take a system, with names as text", async () => {
  const run = quietly(reacting, { cells: 6, tEnd: 0.01, saveAt: [0.005] });
  expect(audit(run, { from: 0.005 }).massDrift).toBeLessThan(1e-13);
  expect(inspect(run)).toContain(JSON.stringify(odd));
  for (const chart of [profileChart(run), timeSlider(run)]) {
    const svg = await renderSvg(chart);
    expect(svg).toContain("&lt;b&gt;");
    expect(svg).not.toContain("<b>");
  }
});

describe("format 2", () => {
  const fixture = fileURLToPath(new URL("../fixtures/run-format-2.json", import.meta.url));

  test("opens, saves unchanged and resumes", () => {
    const run = loadRun(fixture);
    const path = temporary();
    saveRun(run, path);
    expect(readFileSync(path, "utf8")).toBe(readFileSync(fixture, "utf8"));
    const { species } = resume(run, ions, { tEnd: 2e-4, checkError: false });
    expect(species.plus.final.mass).toBeCloseTo(2, 13);
    expect(() =>
      resume(run, { ...ions, species: { plus: { initial: () => 1 } } }, { tEnd: 1 }),
    ).toThrow(/species is/);
  });

  test("is refused if a species is missing from a snapshot", () => {
    const file = JSON.parse(readFileSync(fixture, "utf8"));
    delete file.snapshots[1].species.minus;
    const path = temporary();
    writeFileSync(path, JSON.stringify(file));
    expect(() => loadRun(path)).toThrow(/damaged.*snapshots\[1\].species\["minus"\].rho/);
  });
});

const one = { initial: () => 1 };
test.each([
  [{ species: {} }, /must hold them by name/],
  [{ species: { a: one }, V: cos }, /with species has no field "V"/],
  [
    { species: { prey: { ...one, W: { pray: cos } } } },
    /"prey": W has no field "pray". Did you mean "prey"/,
  ],
  [{ species: { a: { ...one, W: cos } } }, /keyed by the species/],
  [
    { species: { a: { ...one, source: (x, t, rho, all) => all.wolves } } },
    /`all` has no field "wolves"/,
  ],
  [{ species: { a: one, b: { initial: () => -1 } } }, /"b": initial.*cannot be negative/],
  [{ species: { a: one, b: { ...one, boundary: "periodic" } } }, /periodic, or none/],
  [
    { H: entropy(), boundary: { left: { dirichlet: 0 }, right: "zero-flux" }, species: { a: one } },
    /diffusion of the species' own/,
  ],
])("bad input is refused by name (%#)", (terms, message) => {
  expect(() => solve({ domain: [0, 1], ...terms }, { cells: 4, tEnd: 1 })).toThrow(message);
});

test("what takes one density says so", () => {
  expect(() => semiDiscrete(ions, { cells: 4 }).rate([1])).toThrow(/2 species on 4 cells/);
  const scheme = { name: "mine", settings: {}, start: () => ({}) };
  expect(() => solve(ions, { cells: 4, tEnd: 1, scheme })).toThrow(/species need ddg/);
});
