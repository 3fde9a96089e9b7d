import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { ddg, entropy, finiteVolume, implicitDg, loadRun, monitors } from "../../src/index.js";
import { pointMass, resume, saveRun, semiDiscrete, solve } from "../../src/index.js";
import { audit } from "../../src/studies/audit.js";
import { compare } from "../../src/studies/compare.js";
import { convergence } from "../../src/studies/convergence.js";
import { firstPassage } from "../../src/studies/first-passage.js";
import { allSides, bell, square } from "./shapes.js";

const { cos, exp, sin, PI } = Math;
const quiet = { onWarning: () => {}, checkError: false };
const wave = (x, y, t) => 2 + exp(-2 * t) * cos(x) * cos(y);
const heat = {
  domain: [
    [0, PI],
    [0, PI],
  ],
  H: entropy(),
  initial: (x, y) => wave(x, y, 0),
};

describe("accuracy in the plane", () => {
  it("is reached, and the estimate is no smaller than the error", () => {
    const run = solve(heat, { tEnd: 0.002, accuracy: 1e-3, degree: 1 });
    expect(run.warnings).toEqual([]);
    expect(run.errorEstimate).toBeLessThan(1e-3);
    expect(run.final.error((x, y) => wave(x, y, 0.002)).l1 / run.final.mass).toBeLessThan(
      run.errorEstimate,
    );
    expect(audit(run).steps).toBe(run.stats.steps);
  });

  it("is confirmed on a mesh that is only a little finer, with an honest estimate", () => {
    const problem = { domain: square(6), H: entropy(), initial: bell(0.5, [0.5, 0]) };
    const run = solve(problem, { tEnd: 0.05, accuracy: 1e-3 });
    const error = run.final.error(bell(0.6, [0.5, 0])).l1;
    expect(run.errorEstimate).toBeLessThan(1e-3);
    expect(error).toBeLessThan(run.errorEstimate);
    expect(run.final.edges[0].length).toBeLessThan(36);
  });

  it("puts the cells along the axis that needs them", () => {
    const ridge = (t) => (x) => exp(-(x * x) / (4 * t)) / Math.sqrt(t);
    const problem = { domain: square(1), H: entropy(), initial: ridge(2e-4) };
    const run = solve(problem, { tEnd: 1e-4, accuracy: 0.02, degree: 2 });
    const [dx, dy] = run.final.edges.map((edges) =>
      Math.min(...edges.slice(1).map((x, e) => x - edges[e])),
    );
    expect(dx).toBeLessThan(dy / 3);
    expect(run.final.error(ridge(3e-4)).l1 / run.final.mass).toBeLessThan(0.02);
  });

  it("warns of a coarse mesh with the error and its place, and not of a fine one", () => {
    const problem = { domain: square(2), H: entropy(), initial: bell(0.04, [1, -0.6]) };
    const options = { tEnd: 0.005, degree: 1, onWarning() {} };
    const run = solve(problem, { ...options, cells: 10 });
    const error = 100 * run.final.error(bell(0.05, [1, -0.6])).l1;
    const [, said, x, y] = /error at t = 0.005 is (.*)% .* \(x, y\) = \((.*), (.*)\)/
      .exec(run.warnings.at(-1))!
      .map(Number);
    expect(said / error).toBeGreaterThan(0.7);
    expect(said / error).toBeLessThan(1.3);
    expect(Math.hypot(x - 1, y + 0.6)).toBeLessThan(0.5);
    expect(solve(problem, { ...options, cells: 16, degree: 2 }).warnings).toEqual([]);
  });

  it("says where a straight jump of V needs an edge", () => {
    const problem = {
      domain: square(1),
      H: entropy(),
      initial: () => 1,
      V: (x, y) => (y > 0.27 ? 3 : 0),
    };
    const { warnings } = solve(problem, {
      tEnd: 0.1,
      cells: [2, 4],
      degree: 1,
      scheme: implicitDg(),
      onWarning() {},
    });
    expect(warnings.join()).toContain("V jumps at y = 0.27: put an edge there");
  });
});

describe("warnings in the plane", () => {
  const small = { ...quiet, cells: 4, degree: 1, tEnd: 1e-4 };

  it("name a point mass that has not spread, and a V that is not periodic", () => {
    const point = { domain: square(1), H: entropy(), initial: pointMass([0.25, -0.25]) };
    expect(solve(point, small).warnings.join()).toContain("point mass at (x, y) = (0.25, -0.25)");
    expect(solve(point, { ...small, tEnd: 0.5 }).warnings).toEqual([]);
    const boundary = { ...allSides("zero-flux"), bottom: "periodic", top: "periodic" };
    const tube = { ...heat, boundary };
    expect(solve({ ...tube, V: (x, y) => y }, small).warnings.join()).toContain(
      "V is not periodic",
    );
    expect(solve({ ...tube, V: (x) => x }, small).warnings).toEqual([]);
  });

  it("tell a metastable state from a steady one", () => {
    const stop = [monitors.steadyState({ tolerance: 1e-3 })];
    const options = { ...quiet, cells: [3, 24], scheme: finiteVolume(), tEnd: 100, monitors: stop };
    const wells = (D) => ({
      domain: square(1.6),
      H: entropy(D),
      V: (x, y) => (y * y - 1) ** 2,
      initial: (x, y) => exp(-8 * (y - 1) ** 2),
    });
    expect(solve(wells(0.08), options).warnings.join()).toMatch(
      /metastable.* (49|50)% of the mass/,
    );
    expect(solve(wells(1), options).warnings).toEqual([]);
  });

  it("refuse a mesh that would pass the timeLimit before it is set up", () => {
    let calls = 0;
    const problem = { ...heat, initial: (x, y) => (calls++, wave(x, y, 0)) };
    expect(() => solve(problem, { cells: 480, tEnd: 100, timeLimit: 60 })).toThrow(
      /explicit steps on 480 × 480 cells would pass/,
    );
    expect(calls).toBeLessThan(9 * 480 ** 2);
  });

  it("leave the run so far with whoever listens", () => {
    let started;
    const listen = (message) => (started = message);
    subscribe("fokker-planck-dg:run", listen);
    let seen;
    const look = monitors.stopWhen("look", () => Boolean((seen = started.result())));
    solve(heat, { ...small, tEnd: 1, monitors: [look] });
    unsubscribe("fokker-planck-dg:run", listen);
    expect(seen.outcome.reason).toBe("interrupted");
    expect(seen.final.rho(1, 2)).toBeCloseTo(wave(1, 2, seen.final.t), 1);
  });
});

describe("Keller–Segel", () => {
  const cells = (mass, variance) => ({
    domain: square(3),
    H: entropy(),
    W: (r) => Math.log(r) / (2 * PI),
    initial: bell(variance, [0.31, -0.17], mass),
  });

  it.each([
    ["ddg", { scheme: ddg(), cells: 14 }],
    ["finiteVolume", { scheme: finiteVolume(), cells: 28 }],
  ])(
    "blows up above 8π with %s, at the centre of mass and before the variance is spent",
    (_, method) => {
      const { outcome, warnings } = solve(cells(12 * PI, 0.25), { ...quiet, ...method, tEnd: 5 });
      expect(outcome.reason).toBe("concentrated");
      // ∫r²ρ = M/2 falls at the rate 2M.
      expect(outcome.t).toBeGreaterThan(0.1);
      expect(outcome.t).toBeLessThan(0.25);
      expect(Math.hypot(outcome.x! - 0.31, outcome.y! + 0.17)).toBeLessThan(0.15);
      expect(warnings[0]).toMatch(/near \(x, y\) = .* four cells hold/);
    },
  );

  it("does not below 8π, however narrow the start", () => {
    const options = { ...quiet, scheme: finiteVolume(), cells: 14, tEnd: 0.05 };
    expect(solve(cells(7.9 * PI, 0.005), options).outcome.reason).toBe("finished");
    expect(solve(cells(8.1 * PI, 0.005), options).outcome.reason).toBe("concentrated");
  });
});

describe("a saved run in the plane", () => {
  const file = join(mkdtempSync(join(tmpdir(), "plane-")), "run.json");
  const fixture = fileURLToPath(new URL("../fixtures/run-format-3.json", import.meta.url));
  const boundary = {
    left: "zero-flux",
    right: { dirichlet: 2 },
    bottom: "periodic",
    top: "periodic",
  };
  const problem = {
    domain: [
      [0, 1],
      [0, 2],
    ],
    boundary,
    H: entropy(),
    W: (r) => r * r,
    initial: (x, y) => 2 + x * sin(PI * y),
  };
  const mesh = {
    edges: [
      [0, 0.4, 1],
      [0, 0.5, 1, 2],
    ],
    degree: 1,
  };

  it("comes back exactly, and goes on as if it had not stopped", () => {
    const first = solve(problem, { ...quiet, ...mesh, tEnd: 0.01 });
    saveRun(first, file);
    const loaded = loadRun(file);
    expect(loaded.final.coefficients).toEqual(first.final.coefficients);
    expect([loaded.settings, loaded.history]).toEqual([first.settings, first.history]);
    const whole = solve(problem, { ...quiet, ...mesh, tEnd: 0.02, saveAt: [0.01] });
    const resumed = resume(loaded, problem, { ...quiet, tEnd: 0.02 });
    expect(resumed.final.error(whole.final).linf).toBeLessThan(1e-5);
    expect(resumed.history.at(-1)!.inflowRight).toBeCloseTo(whole.history.at(-1)!.inflowRight!, 5);
    expect(() => resume(loaded, { ...problem, W: (r) => r }, { tEnd: 1 })).toThrow(
      /not the run's problem/,
    );
    expect(() => resume(loaded, { domain: [0, 1], initial: () => 1 }, { tEnd: 1 })).toThrow(
      /domain/,
    );
  });

  it("keeps its species", () => {
    const { domain, ...one } = heat;
    const system = { domain, boundary: "periodic", species: { a: one, b: { initial: () => 1 } } };
    const run = solve(system, { ...quiet, cells: 3, degree: 1, tEnd: 0.01 });
    saveRun(run, file);
    expect(loadRun(file).species.a.final.rho(1, 2 + PI)).toBeCloseTo(
      run.species.a.final.rho(1, 2),
      13,
    );
    expect(resume(loadRun(file), system, { ...quiet, tEnd: 0.02 }).final.mass).toBeCloseTo(
      run.final.mass,
      11,
    );
  });

  it("opens a file of format 3, and says what is wrong with a damaged one", () => {
    const run = loadRun(fixture);
    const saved = JSON.parse(readFileSync(fixture, "utf8"));
    expect(run.settings.cells).toEqual([2, 3]);
    expect(run.final.rho(0.7, 2.25)).toBeCloseTo(saved.snapshots[1].rho[4], 13);
    expect(run.final.mass).toBe(saved.history.at(-1).mass);
    expect(resume(run, problem, { ...quiet, tEnd: 0.011 }).outcome.reason).toBe("finished");
    writeFileSync(file, JSON.stringify({ ...saved, edges: [saved.edges[0], [0, 2]] }));
    expect(() => loadRun(file)).toThrow(/damaged. edges\[1\].length/);
  });
});

describe("studies in the plane", () => {
  const study = { tEnd: 0.02, cells: [3, 6], degrees: [2] };

  it("measure order k + 1 against a formula, or a finer run on graded meshes", () => {
    const { rows } = convergence(heat, { ...study, cells: [6, 12], exact: wave });
    expect(rows[1].order).toBeGreaterThan(2.7);
    const along = (n) => Array.from({ length: n + 1 }, (_, e) => (PI * (e / n) * (3 + e / n)) / 4);
    const own = convergence(heat, { ...study, degrees: [1], edges: (n) => [along(n), along(n)] });
    expect(own.referenceCells).toBe(24);
    expect(own.rows[1].order).toBeCloseTo(2, 0);
    expect(() => convergence(heat, { ...study, edges: along })).toThrow(/two arrays/);
  });

  it("manufacture a solution with W, a force, a reaction and every kind of side", () => {
    const problem = {
      domain: square(1),
      H: entropy(),
      W: (dx, dy) => (dx * dx + dx * dy) / 20,
      force: (x, y) => [-y / 2, x / 2],
      source: (x, y, t, rho) => -rho,
      boundary: { ...allSides({ dirichlet: 0 }), right: { inflow: 0 }, bottom: { inflow: 0 } },
    };
    const manufactured = (x, y, t) => 2 + sin(x - t) * cos(y + 1);
    const scheme = implicitDg({ tolerance: 1e-6 });
    const { rows } = convergence(problem, { tEnd: 0.1, cells: [4, 8], scheme, manufactured });
    expect(rows[1].order).toBeGreaterThan(2.7);
    expect(() =>
      convergence({ ...problem, boundary: "zero-flux" }, { ...study, manufactured }),
    ).toThrow(/wall at x = -1/);
  });

  it("compare schemes by their unknowns, with their audits", () => {
    const schemes = { paper: ddg(), implicit: implicitDg(), volumes: finiteVolume() };
    const { rows, audits } = compare(heat, {
      tEnd: 0.02,
      cells: [4],
      exact: wave,
      schemes,
      cost: "unknowns",
    });
    expect(rows.map(({ cost }) => cost)).toEqual([144, 144, 16]);
    expect(rows[0].error).toBeLessThan(rows[2].error / 5);
    for (const one of Object.values(audits)) {
      expect(one.massDrift).toBeLessThan(1e-13);
      expect(one.riseCount).toBe(0);
    }
  });

  it("audit where the limiter acted", () => {
    const dent = (x, y) => Math.min(1, 3 * Math.hypot(x - 0.6, y + 0.4) ** 2);
    const problem = { domain: square(1), initial: dent, V: (x) => x / 10 };
    const report = audit(problem, { ...quiet, cells: 8, degree: 1, tEnd: 0.05 });
    const { where } = report.limited!;
    expect(where.length).toBeGreaterThan(0);
    for (const { left, right, bottom, top } of where) {
      expect(Math.hypot((left + right) / 2 - 0.6, (bottom! + top!) / 2 + 0.4)).toBeLessThan(0.4);
    }
    expect(JSON.stringify(report.table)).toMatch(/x = .* to .*, y = /);
    expect(JSON.stringify(report.chart)).toContain("from y");
  });

  it("refuse by name what is for one dimension", () => {
    const run = solve(
      { ...heat, boundary: allSides({ dirichlet: 0 }) },
      { ...quiet, cells: 2, tEnd: 1e-3 },
    );
    expect(() => firstPassage(run)).toThrow(/firstPassage works in one dimension only/);
    expect(() => semiDiscrete(heat, { cells: 4 })).toThrow(
      /semiDiscrete works in one dimension only/,
    );
  });
});
