import { afterEach, describe, expect, test, vi } from "vitest";
import { entropy, implicitDg, powerLaw } from "../../src/index.js";
import { diagramChannel, progressChannel } from "../../src/run/progress.js";
import { bifurcations } from "../../src/studies/bifurcations.js";
import { quietly } from "../solver/problems.js";
import { absorbing, bratu, desaiZwanzig, hegselmannKrause, kuramoto } from "./problems.js";
import { orderParameter, peaked, relative, ring } from "./problems.js";

const { PI, cos, sin } = Math;
const small = { cells: 8, degree: 3 };
const follow = (problemAt, from, to, more = {}) =>
  bifurcations(problemAt, { from, to, ...small, onWarning: () => {}, ...more });

/** Each branch as its stretches and special points: "stable branch unstable". */
const outline = ({ branches }) =>
  branches.map((branch) =>
    branch
      .map(({ kind, stable }) => kind ?? (stable ? "stable" : "unstable"))
      .filter((word, n, words) => word !== words[n - 1])
      .join(" "),
  );

function expectPoints({ points }, expected, tolerance) {
  expect(points.map(({ kind }) => kind)).toEqual(expected.map(([kind]) => kind));
  points.forEach(({ parameter }, n) =>
    expect(relative(parameter, expected[n][1])).toBeLessThan(tolerance),
  );
}

describe("Kuramoto", () => {
  const diagram = follow(kuramoto, 1, 3, {
    cells: 16,
    measure: orderParameter,
    labels: { parameter: "K" },
  });

  test("synchronises at K = 2, along one branch for all its shifts", () => {
    expectPoints(diagram, [["branch", 2]], 1e-7);
    expect(outline(diagram)).toEqual(["stable branch unstable", "branch stable"]);
    expect(diagram.branches[1].at(-1).parameter).toBe(3);
    expect(diagram.branches[1].at(-1).measure).toBeCloseTo(0.7241587176, 7);
    expect(diagram.warnings).toEqual([]);
  });

  test("a point's state starts a run, which stays", () => {
    const { parameter, state } = diagram.branches[1][8];
    const run = quietly(kuramoto(parameter, state.rho), {
      cells: 16,
      degree: 3,
      tEnd: 1,
      checkError: false,
    });
    expect(run.final.error(state).l1).toBeLessThan(1e-9);
  });

  test("the same from the synchronised side, and on a graded mesh", () => {
    const back = follow((K) => kuramoto(K, peaked), 3, 1.5, { cells: 6 });
    expectPoints(back, [["branch", 2]], 1e-5);
    expect(outline(back).sort()).toEqual(["branch stable", "branch unstable", "stable branch"]);
    const edges = Array.from({ length: 11 }, (_, e) => 2 * PI * (e / 10) ** 1.2);
    expectPoints(
      follow(kuramoto, 1, 3, { cells: undefined, edges, maxBranches: 1 }),
      [["branch", 2]],
      1e-5,
    );
  });

  test("a second harmonic makes the transition discontinuous", () => {
    const found = follow(
      (K) => ({ ...ring, W: (x) => -K * (cos(x) + 0.8 * cos(2 * x)) }),
      1.5,
      2.2,
      { cells: 12 },
    );
    expect(outline(found)).toEqual(["stable branch unstable", "branch unstable fold stable"]);
    const [{ parameter }] = found.minimiserChanges;
    expect(parameter).toBeGreaterThan(found.points[1].parameter);
    expect(parameter).toBeLessThan(2);
  });

  test("a range may end at the bifurcation, and one that starts there is told so", () => {
    expect(follow(kuramoto, 1, 2).warnings).toEqual([]);
    const [critical] = follow(kuramoto, 1, 3, { stop: ({ kind }) => !!kind }).points;
    const { warnings } = follow(kuramoto, critical.parameter, 3, { stop: () => true });
    expect(warnings).toEqual([expect.stringMatching(/starts at a bifurcation/)]);
  });
});

test("Desai–Zwanzig has a pitchfork at D = 0.4569465810", () => {
  const found = follow(desaiZwanzig, 0.6, 0.4, { cells: 20, measure: (state) => state.mean });
  expectPoints(found, [["branch", 0.456946581]], 1e-5);
  expect(outline(found)).toEqual(["stable branch unstable", "branch stable", "branch stable"]);
  const [, up, down] = found.branches.map((branch) => branch.at(-1).measure);
  expect(up).toBeGreaterThan(0.3);
  expect(down).toBeCloseTo(-up, 8);
});

test("a tilt takes it round two folds, and the minimiser changes at no tilt", () => {
  const found = follow((tilt) => desaiZwanzig(0.3, tilt), -0.08, 0.08, { cells: 16, degree: 2 });
  expect(outline(found)).toEqual(["stable fold unstable fold stable"]);
  expect(found.points[0].parameter).toBeCloseTo(-found.points[1].parameter, 7);
  expect(found.minimiserChanges).toEqual([{ parameter: expect.closeTo(0, 8), from: 0, to: 0 }]);
});

describe("Hegselmann–Krause", () => {
  const mesh = { cells: 16, degree: 3 };
  const diagram = follow(hegselmannKrause, 1e-3, 6e-4, { ...mesh, labels: { parameter: "D" } });

  test("has clusters well above the loss of stability, and a run keeps them", () => {
    expect(outline(diagram)).toEqual(["stable branch unstable", "branch unstable fold stable"]);
    const [branch, fold] = diagram.points;
    expect(relative(branch.parameter, 6.407e-4)).toBeLessThan(1e-4);
    const heightAt = (D) => {
      const problem = { ...hegselmannKrause(D), initial: fold.state.rho };
      return quietly(problem, {
        ...mesh,
        tEnd: 1e5,
        scheme: implicitDg(),
        checkError: false,
      }).final.rho(0.5);
    };
    expect(fold.parameter).toBeGreaterThan(1.4 * branch.parameter);
    expect(heightAt(0.99 * fold.parameter)).toBeGreaterThan(fold.state.rho(0.5));
    expect(heightAt(1.01 * fold.parameter)).toBeCloseTo(1, 4);
  });

  test("has a table, and charts with both kinds of line and the special points", () => {
    expect(diagram.table.columns).toEqual(["kind", "D", "L^2 norm of ρ", "on branch"]);
    const [chart, energy] = [diagram.chart, diagram.energyChart].map((one) => JSON.stringify(one));
    for (const label of ["unstable", "fold", "branch point", "strokeDash"])
      expect(chart).toContain(label);
    expect(energy).toContain("new minimiser");
  });
});

describe("beyond gradient flows", () => {
  test("Bratu's fold", () => {
    const found = follow(bratu, 3.4, 3.8);
    expectPoints(found, [["fold", 3.513830719]], 1e-6);
    expect(outline(found)).toEqual(["stable fold unstable"]);
    expect(found.minimiserChanges).toEqual([]);
  });

  test("a population needs r > π² between absorbing sides, from either direction", () => {
    const logistic = (r) => ({
      ...bratu(0, 0.4),
      source: (x, t, rho) => r * rho * (1 - rho),
      boundary: absorbing,
    });
    const [up, down] = [follow(logistic, 9, 11), follow(logistic, 12, 8, { maxBranches: 1 })];
    for (const found of [up, down]) {
      expectPoints(found, [["branch", PI * PI]], 1e-5);
      expect(found.warnings).toEqual([]);
    }
    expect(outline(up)).toEqual(["stable branch unstable", "branch stable"]);
  });

  test("a chase on a ring has a Hopf point, with its frequency", () => {
    const one = (K, self, other, sign) => ({
      initial: ring.initial,
      H: entropy(),
      W: { [self]: (x) => -K * cos(x), [other]: (x) => sign * cos(x) },
    });
    const chase = (K) => ({
      domain: ring.domain,
      boundary: "periodic",
      species: { a: one(K, "a", "b", -1), b: one(K, "b", "a", 1) },
    });
    const found = follow(chase, 1, 3, { cells: 6 });
    expectPoints(found, [["hopf", 2]], 1e-6);
    expect(found.points[0].frequency).toBeCloseTo(0.5, 6);
    expect(outline(found)).toEqual(["stable hopf unstable"]);
  });

  test("a state that the parameter does not move is followed through a crossing", () => {
    const crossing = (r) => ({
      domain: [0, 1],
      initial: () => 1,
      H: entropy(),
      source: (x, t, rho) => (rho - 1) * (r - rho),
    });
    const found = follow(crossing, 0.5, 1.5, { cells: 2 });
    expectPoints(found, [["branch", 1]], 1e-7);
    expect(found.branches.map((branch) => branch.at(-1).state.mass)).toEqual(
      [1, 1.5, 0.5].map((mass) => expect.closeTo(mass, 9)),
    );
  });
});

test("a state with a front breaks its symmetry where it should, with a warning", () => {
  // ρ = (L⁴ − x⁴)/4ν has unit mass at ν = 0.4 L⁵, and a shift pays from ν = 2L³/3 on.
  const porous = (nu) => ({ ...desaiZwanzig(1), domain: [-2, 2], H: powerLaw({ m: 2, nu }) });
  const found = follow(porous, 1.7, 1, { cells: 20, maxBranches: 2 });
  expectPoints(found, [["branch", 0.4 * (5 / 3) ** 2.5]], 1e-2);
  expect(found.branches.map((branch) => branch.at(-1).stable)).toEqual([false, true]);
  expect(found.warnings).toEqual([expect.stringMatching(/have a front/)]);
});

describe("a long search", () => {
  afterEach(() => vi.restoreAllMocks());

  test("is ended by stop, with its branches", () => {
    const found = follow(kuramoto, 1, 3, { stop: ({ kind }) => kind === "branch" });
    expect(outline(found)).toEqual(["stable branch"]);
  });

  test("shows its progress, and keeps its branches at the time limit", () => {
    let now = 0;
    vi.spyOn(performance, "now").mockImplementation(() => now);
    const reports = [];
    const listen = (report) => reports.push(report);
    progressChannel.subscribe(listen);
    const found = follow(kuramoto, 1, 3, { timeLimit: 3, measure: () => (now += 700) });
    progressChannel.unsubscribe(listen);
    expect(found.branches.map(({ length }) => length)).toEqual([5]);
    expect(found.warnings).toEqual([expect.stringMatching(/timeLimit of 3 s/)]);
    expect(reports.map(({ done }) => done)).toEqual([false, false, false, false, true]);
    expect(reports[0].text).toMatch(/branch 0 · parameter 1.04/);
  });

  test("keeps its branches for the notebook if it fails", () => {
    let search;
    const listen = (started) => (search = started);
    diagramChannel.subscribe(listen);
    let calls = 0;
    expect(() => follow(kuramoto, 1, 3, { measure: () => (++calls > 3 ? NaN : 0) })).toThrow(
      /measure of the state at 1.19 is NaN/,
    );
    diagramChannel.unsubscribe(listen);
    expect(search.result().branches[0]).toHaveLength(3);
  });
});

test.each([
  [kuramoto(1), {}, /first argument.*must be a function/],
  [kuramoto, { to: 1 }, /the two must differ/],
  [kuramoto, { from: undefined }, /from is undefined/],
  [kuramoto, { cells: undefined }, /needs a mesh/],
  [kuramoto, { mesure: orderParameter }, /Did you mean "measure"/],
  [kuramoto, { measure: () => JSON.parse("{") }, SyntaxError],
  [kuramoto, { labels: { parameter: 3 } }, /labels.parameter is 3/],
  [(D) => ({ ...ring, H: entropy(D) }), { to: 0 }, /entropy's D is 0/],
  [(K) => ({ ...ring, V: (x, t) => K * t * sin(x) }), {}, /depends on t/],
  [
    () => ({
      domain: [
        [0, 1],
        [0, 1],
      ],
      initial: () => 1,
    }),
    {},
    /bifurcations works in one dimension/,
  ],
])("bad input %# is refused", (problemAt, options, message) => {
  expect(() => follow(problemAt, 1, 3, options)).toThrow(message);
});
