import { afterEach, expect, test, vi } from "vitest";
import { ddg, entropy, fluxes, implicitDg, powerLaw, resume, solve } from "../../src/index.js";
import { paperExample } from "../../src/workbook/index.js";

const block = (end) => (x) => (-1 <= x && x <= end ? 1 : 0.5);
const problem = { domain: [-2, 2], initial: block(1), H: entropy(), W: (x) => -Math.exp(-x * x) };
const solved = (edits = {}, options = {}) =>
  solve(
    { ...problem, ...edits },
    { cells: 8, tEnd: 0.01, checkError: false, onWarning() {}, ...options },
  );

let examples = 0;
/** A new example, with the fingerprint that the message for a missing one gives. */
function publishing(run) {
  const parameters = { example: ++examples };
  const make = (fingerprints?) => paperExample(() => parameters, parameters, fingerprints);
  try {
    make().using({ run });
  } catch ({ message }) {
    return make({ run: /\{ run: '(.*)' \}/.exec(message)[1] });
  }
}

function reasonOf(paper) {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  paper.judge("claims", () => expect.unreachable());
  return log.mock.lastCall[0];
}
afterEach(() => vi.restoreAllMocks());

const ownFlux = { ...fluxes.ddg, gradient: (...args) => 1.01 * fluxes.ddg.gradient(...args) };

test.each([
  ["W", "another problem", { W: (x) => -1.00001 * Math.exp(-x * x) }],
  [
    "W beyond the domain's ends",
    "another problem",
    { W: (x) => (Math.abs(x) > 3 ? 0 : problem.W(x)) },
  ],
  ["V", "another problem", { V: (x, t) => x * t }],
  ["H", "another problem", { H: powerLaw({ m: 2 }) }],
  ["a jump, by less than a sample", "another problem", { initial: block(1.0001) }],
  ["the boundary", "another problem", { boundary: "periodic" }],
  ["a source", "another problem", { source: (x, t) => t }],
  ["the cells", "another mesh", {}, { cells: 9 }],
  ["the degree", "another mesh", {}, { degree: 3 }],
  [
    "an edge",
    "another mesh",
    {},
    { cells: undefined, edges: [-2, -1.5, -1, -0.5, 0.1, 0.5, 1, 1.5, 2] },
  ],
  ["β₀", "another scheme", {}, { scheme: ddg({ beta0: 6 }) }],
  ["the flux, under its old name", "another scheme", {}, { scheme: ddg({ flux: ownFlux }) }],
  ["the method", "another scheme", {}, { scheme: implicitDg() }],
  ["the step", "another scheme", {}, { dt: 1e-4 }],
  ["the end", "other times", {}, { tEnd: 0.02 }],
])("an edit of %s counts as %s", (_, words, edits, options = {}) => {
  const paper = publishing(solved()).using({ run: solved(edits, options) });
  expect(paper.unchanged).toBe(false);
  expect(reasonOf(paper)).toBe(`No verdict on the paper, since this run has ${words} in "run".`);
});

test("another spelling of the same run is no change", () => {
  const edits = { W: (r) => -1 / Math.exp(r ** 2), boundary: "zero-flux", V: undefined };
  const run = solved(edits, { degree: 2, scheme: ddg({ beta0: 5.434, flux: fluxes.ddg }) });
  expect(publishing(solved()).using({ run }).unchanged).toBe(true);
});

test("an edit is remembered after it is undone, and one of many runs counts", () => {
  const runs = [solved(), solved({}, { cells: 4 })];
  const paper = publishing(runs);
  expect(paper.using({ run: runs }).unchanged).toBe(true);
  paper.using({ run: runs.with(1, solved({}, { cells: 5 })) });
  expect(reasonOf(paper.using({ run: runs }))).toMatch(/kernel has run with another mesh.*Restart/);
});

test("a run whose problem is not known counts as a change, and what is no run is refused", () => {
  const paper = publishing(solved());
  const run = resume(solved({}, { tEnd: 0 }), problem, { tEnd: 0.01, checkError: false });
  expect(paper.using({ run }).unchanged).toBe(false);
  expect(() => paper.using({ run: run.final })).toThrow(/run is no run/);
  expect(() => paper.using(run)).toThrow(/Write paper.using\(\{ run \}\)/);
});
