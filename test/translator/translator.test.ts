import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ddg, entropy, finiteVolume, fluxes, limiters, powerLaw } from "../../src/index.js";
import { guarded } from "../../src/problem/checks.js";
import { translated } from "../../src/translator/machine.js";
import { heat, porousMedium, quietly } from "../solver/problems.js";
import { distance, translatedFunction } from "./paths.js";

const fromText = (text) => new Function(`return ${text}`)();

test("random functions give what they give as JavaScript, also at 0, ∞ and NaN", () => {
  const { number } = fc.letrec((tie) => {
    const [n, b] = [tie("number"), tie("truth")];
    const form = (text, ...parts) =>
      fc.tuple(...parts).map(([...given]) => text.replace(/_/g, () => given.shift()));
    return {
      number: fc.oneof(
        { maxDepth: 4, depthSize: "large" },
        fc.constantFrom("x", "y", "x", "y", "2", "0.5", "(-4)"),
        ...["(_ + _)", "(x - _ - _)", "(_ * _)", "Math.max(_, _)", "Math.min(_, _)"].map((text) =>
          form(text, n, n),
        ),
        ...["(-_)", "(_ ** 2)", "(_ / (1 + y * y))"].map((text) => form(text, n)),
        fc.oneof(form("Math.abs(_)", n), form("Math.sqrt(x + _)", n), form("Math.floor(y - _)", n)),
        form("(_ ? _ : _)", b, n, n),
        form("((a) => { if (_) return a; let s = a; if (_) s += _; return s; })(_)", b, b, n, n),
      ),
      truth: fc.oneof(
        { maxDepth: 2 },
        ...["<", ">=", "===", "!=="].map((sign) =>
          form(`(_ ${sign} _)`, fc.constantFrom("x", "y"), fc.constantFrom("y", "2")),
        ),
        ...["(_ && _)", "(_ || !_)"].map((text) => form(text, b, b)),
      ),
    };
  });
  const outer = fc.constantFrom("", "Math.log", "Math.exp", "Math.sin", "Math.tanh");
  const value = fc.constantFrom(0, 1, 2, -3, 0.25, 700, NaN, Infinity);
  const cells = fc.array(fc.tuple(value, value), { minLength: 1, maxLength: 5 });
  const property = fc.property(outer, number, cells, (last, text, given) => {
    const f = fromText(`(x, y) => ${last}(${text})`);
    const ours = translatedFunction(2, f);
    ours(...given).forEach((found, i) => {
      const right = f(...given[i]);
      if (!Number.isFinite(right)) expect(found).toBe(right);
      else expect(Math.abs(found - right)).toBeLessThanOrEqual(1e-13 * Math.abs(right));
    });
    expect(ours.refusals).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 400 });
});

test("each cell leaves a loop in its own time", () => {
  const steps = "(x) => { let n = 0; for (let r = x; r > 1; r /= 3) n++; return x > 50 ? -n : n; }";
  const ours = translatedFunction(1, fromText(steps));
  expect(ours([1], [30], [100], [2], [9])).toEqual([0, 4, -5, 1, 2]);
  expect(ours.inJavaScript()).toBe(0);
});

test("a branch that cannot be translated runs as JavaScript, once, where it is taken", () => {
  const seen = [];
  const ours = translatedFunction(1, (x) => (x > 5 ? seen.push(x) : 2 * x));
  expect(ours([1], [2], [3], [7], [4])).toEqual([2, 4, 6, 1, 8]);
  expect([seen, ours.inJavaScript()]).toEqual([[7], 2]);
});

test.each([
  ["(x) => x + Math.random() * 0", /random/],
  ["(x) => { switch (x) { default: return x; } }", /SwitchStatement/],
  ["(x) => x % 100", /%/],
  ["(x) => globalThis.nothing ?? x", /globalThis/],
  ["(x) => { for (let n = 0; n < 1e6; n++); return x; }", /too long/],
  [
    "(x) => { let s = 0; for (let n = 1; n < 3000; n++) s += Math.exp(-n * x * 20); return x + s; }",
    /too long/,
  ],
])("%s runs as JavaScript, and says why", (text, reason) => {
  const ours = translatedFunction(1, fromText(text));
  expect(ours([3], [4])).toEqual([3, 4]);
  expect(ours.refusals).toEqual([expect.stringMatching(reason)]);
});

test.each([
  "(x) => { const fs = [0, 0]; for (let n = 0; n < 2; n++) fs[n] = () => n; return x + fs[0](); }",
  "(x) => [x, 0, 0].map((v, n, all) => (n < 2 ? (all[n + 1] = v) : v))[2]",
  "(x) => [x]['0']",
])("%s means what it does in JavaScript", (text) => {
  const ours = translatedFunction(1, fromText(text));
  expect([ours([3], [4]), ours.refusals]).toEqual([[3, 4], []]);
});

test("a function with a variable from outside is called from the loop, with the values of each run", () => {
  const solveWith = (a, path) => {
    const mobility = (rho) => (rho > 0 ? rho / (a + rho) : NaN);
    const H = {
      value: (rho) => a * rho * rho,
      derivative: (rho) => 2 * a * rho,
      secondDerivative: () => 2 * a,
    };
    const problem = {
      ...porousMedium,
      H,
      mobility: (rho) => rho && mobility(rho),
      source: (x, t, rho) => -a * rho * x * x,
    };
    return quietly(problem, { cells: 15, tEnd: 0.01, checkError: false, scheme: ddg({ path }) })
      .final.coefficients.rho;
  };
  for (const a of [1, 2])
    expect(distance(solveWith(a, "auto"), solveWith(a, "readable"))).toBeLessThan(1e-12);
  expect(distance(solveWith(1, "auto"), solveWith(2, "auto"))).toBeGreaterThan(1e-3);
});

test("so is one that needs the variable only in a branch, and no cell is left to JavaScript", () => {
  const a = 3;
  const ours = translatedFunction(
    1,
    guarded("f", (x) => (x > 0 ? a * x : 0), ""),
  );
  expect([ours([1], [-1], [2]), ours.inJavaScript()]).toEqual([[3, 0, 6], 0]);
});

test("a machine whose memory proves too small is built again", () => {
  const sizes = [];
  const row = translated(1, (machine) => {
    sizes.push(machine.row(300_000).buffer.byteLength);
    return machine.row(1);
  });
  expect(sizes.length).toBe(2);
  expect(row.buffer.byteLength).toBe(sizes[1]);
});

test("a part's own fields and the variables round it may change during a run", () => {
  let calls = 0;
  const mobility = {
    name: "counting",
    calls: 0,
    average(left, right) {
      this.calls++;
      return (left + right) / 2;
    },
  };
  const limiter = { name: "counting", limit: () => void calls++ };
  const { stats } = quietly(porousMedium, {
    cells: 16,
    tEnd: 1e-3,
    checkError: false,
    scheme: ddg({ mobility, limiter, correction: "always" }),
  });
  expect(calls).toBe(16 * (stats.counts.stages + 1));
  expect(mobility.calls).toBeGreaterThan(8 * stats.counts.stages);
});

describe("nothing that is built in, or written with Math alone, stays JavaScript", () => {
  const refusals = (problem, scheme, degree) => {
    let machine;
    const start = (setup) => {
      const stepper = scheme.start(setup);
      machine = stepper.machine;
      return stepper;
    };
    quietly(problem, {
      cells: 6,
      degree,
      tEnd: 1e-3,
      checkError: false,
      scheme: { ...scheme, start },
    });
    return machine.refusals;
  };
  const H = {
    value: (r) => r ** 2.5 + Math.exp(r),
    derivative: (r) => 2.5 * r ** 1.5 + Math.exp(r),
  };
  const sides = { left: { dirichlet: 0.5 }, right: { inflow: 1 } };
  const initial = (x) => Math.max(0.8 - x * x, 0);
  const full = { initial, H, mobility: (r) => r * (1 - r), capacity: 1 };
  const species = {
    a: {
      initial,
      source: (x, t, r, all) => r * all.b * Math.sin(x),
      W: { b: (x) => -Math.max(1 - Math.abs(x), 0) },
    },
    b: { initial, H: powerLaw({ m: 0.5, nu: -1e-9 }), mobility: (r, x) => r * (2 + x * x) },
  };
  const square = [
    [-2, 2],
    [-2, 2],
  ];
  const problems = [
    heat,
    porousMedium,
    { domain: [-2, 2], ...full, boundary: sides, force: (x) => x },
    { domain: [-2, 2], H: powerLaw({ m: 2.2 }), species },
    { domain: square, H: entropy(), initial },
    { domain: square, ...full, boundary: { ...sides, bottom: "periodic", top: "periodic" } },
  ];
  const own = {
    flux: {
      name: "own",
      gradient: (at) => (20 * (at.qRight - at.qLeft)) / at.h + (at.dqLeft + at.dqRight) / 2,
    },
    correction: { name: "own", applies: ({ left, anywhere }) => left || anywhere },
    limiter: {
      name: "own",
      limit(cell) {
        if (Math.min(cell.minimum, cell.valueAt(0)) >= 0 && cell.maximum <= cell.capacity) return;
        for (let j = 1; j < cell.coefficients.length; j++) cell.coefficients[j] = 0;
      },
    },
  };
  test.each([
    ["ddg()", ddg(), 2],
    ["other parts", ddg({ mobility: "harmonic", correction: "local", stepper: "sspRk104" }), 1],
    ["one's own parts", ddg({ ...own, mobility: "upwind", dirichlet: "paper" }), 1],
    ["finiteVolume()", finiteVolume(), undefined],
  ])("%s", (_, scheme, degree) => {
    for (const problem of problems) expect(refusals(problem, scheme, degree)).toEqual([]);
  });

  test("parts that call the built-in ones", () => {
    const flux = { name: "own", gradient: (at) => 1.01 * fluxes.ddg.gradient(at) };
    const limiter = { name: "own", limit: (cell) => limiters.scaling.limit(cell) };
    expect(refusals(porousMedium, ddg({ flux, limiter }), 2)).toEqual([]);
  });

  test("but a table of one's own is not taken for the built-in one", () => {
    const fluxes = { ddg: own.flux };
    const flux = { name: "own", gradient: (at) => fluxes.ddg.gradient(at) };
    expect(refusals(heat, ddg({ flux }), 2)).toEqual([expect.stringMatching(/uses fluxes/)]);
  });

  test("at a high degree", () => {
    expect(refusals(porousMedium, ddg(), 8)).toEqual([]);
    expect(refusals(problems[4], ddg(), 5)).toEqual([]);
  });
});

test("an edit to the text of the flux (9) changes a default run", () => {
  const folder = mkdtempSync(join(tmpdir(), "fpdg-edit-"));
  const script = `
    import { ddg, entropy, solve } from "./dist/index.js";
    const problem = { domain: [0, 6], H: entropy(), initial: (x) => 2 + Math.sin(x) };
    const runs = [ddg(), ddg({ beta1: 0 })].map((scheme) => solve(problem, { cells: 8, tEnd: 0.1, scheme, checkError: false }));
    console.log(JSON.stringify(runs.map(({ stats, final }) => [stats.path, final.rho(1)])));`;
  const run = () =>
    JSON.parse(
      execFileSync(process.execPath, ["--input-type=module", "-e", script], {
        cwd: folder,
        encoding: "utf8",
      }),
    );
  try {
    cpSync("dist", join(folder, "dist"), {
      recursive: true,
      filter: (path) => !/figures|workbook/.test(path),
    });
    cpSync("package.json", join(folder, "package.json"));
    symlinkSync(resolve("node_modules"), join(folder, "node_modules"), "junction");
    const [paper, withoutTerm] = run();
    const file = join(folder, "dist/core/scheme/fluxes.js");
    writeFileSync(
      file,
      readFileSync(file, "utf8").replace(" + beta1 * h * (d2qRight - d2qLeft)", ""),
    );
    const [edited] = run();
    expect([paper[0], edited[0]]).toEqual(["tuned", "tuned"]);
    expect(Math.abs(edited[1] - paper[1])).toBeGreaterThan(1e-6);
    expect(edited[1]).toBeCloseTo(withoutTerm[1], 12);
  } finally {
    rmSync(folder, { recursive: true });
  }
});
