import {
  chmodSync,
  lstatSync,
  statSync,
  symlinkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { ddg, entropy, loadRun, monitors, resume, saveRun, solve } from "../../src/index.js";
import { failure, gaussian, heat, heatAt, porousMedium, quietly } from "./problems.js";

const folder = mkdtempSync(join(tmpdir(), "runs é "));
afterAll(() => rmSync(folder, { recursive: true }));
const path = join(folder, "run.json");

function reloaded(run) {
  saveRun(run, path);
  return loadRun(path);
}

const MEASURES = ["t", "mass", "energy", "energyNorm", "minimum", "edges", "coefficients"];
const contents = ({ snapshots, history, records, outcome, warnings, stats, settings }) => ({
  snapshots: snapshots.map((snapshot) => MEASURES.map((name) => snapshot[name])),
  ...{ history, records, outcome, warnings, stats, settings },
});

const leaky = {
  domain: [0, 1],
  boundary: { left: { dirichlet: 0 }, right: "zero-flux" },
  initial: (x) => Math.sin((Math.PI * x) / 2),
  H: entropy(),
};
const watched = { monitors: [monitors.record("mean", (state) => state.mean)] };

describe("a loaded run has every value, bit for bit", () => {
  test.each([
    ["with a vacuum", porousMedium, { cells: 16, degree: 3, tEnd: 0.05, saveAt: [0.01] }],
    ["with an open side and a monitor", leaky, { edges: [0, 0.1, 0.4, 1], tEnd: 0.01, ...watched }],
    ["that took no step", heat, { cells: 4, tEnd: 0 }],
    [
      "that blew up",
      {
        domain: [-6, 6],
        initial: gaussian(0, 1),
        W: (x) => 8 * Math.log(Math.abs(x)),
        H: entropy(),
      },
      { cells: 32, tEnd: 1 },
    ],
  ])("%s", (_, problem, options) => {
    const run = quietly(problem, options);
    expect(contents(reloaded(run))).toEqual(contents(run));
  });

  test("whatever its numbers and names are", () => {
    const number = fc.double({ noNaN: true, noDefaultInfinity: true });
    const name = fc.oneof(fc.string({ unit: "binary" }), fc.constant("__proto__"));
    const property = fc.property(name, number, (key, value) => {
      const run = solve(heat, { cells: 2, tEnd: 0, monitors: [monitors.record(key, () => value)] });
      expect(Object.entries(reloaded(run).records)).toEqual([[key, [{ t: 0, value }]]]);
    });
    fc.assert(property, { seed: 1, numRuns: 40, examples: [["zero", -0]] });
  });
});

describe("a file of format 1", () => {
  const fixture = fileURLToPath(new URL("../fixtures/run-format-1.json", import.meta.url));
  const exact = (t) => (x) => Math.exp((-t * Math.PI ** 2) / 4) * leaky.initial(x);

  test("opens whole", () => {
    const run = loadRun(fixture);
    expect(run.at(0.01).error(exact(0.01)).l2).toBeLessThan(1e-3);
    const { mass, inflowLeft } = run.history.at(-1);
    expect(mass - inflowLeft).toBeCloseTo(2 / Math.PI, 10);
    expect(run.records.mean.at(-1).value).toBeCloseTo(run.final.mean, 14);
    expect(contents(reloaded(run))).toEqual(contents(run));
  });

  test("can be continued", () => {
    const { final } = resume(loadRun(fixture), leaky, { tEnd: 0.2 });
    const fresh = solve(leaky, { edges: final.edges, tEnd: 0.2 }).final;
    expect(final.error(fresh).l2).toBeLessThan(fresh.error(exact(0.2)).l2 / 10);
  });
});

describe("resume", () => {
  test.each([
    ["with a vacuum", porousMedium],
    ["with an open side", leaky],
  ])("gives what one run gives %s", (_, problem) => {
    const first = solve(problem, { cells: 16, tEnd: 0.02 });
    const whole = solve(problem, { cells: 16, tEnd: 0.05, saveAt: [0.02, 0.03] });
    const continued = resume(reloaded(first), problem, { tEnd: 0.05, saveAt: [0.03] });
    expect(continued.snapshots.map(({ t }) => t)).toEqual([0, 0.02, 0.03, 0.05]);
    expect(continued.final.error(whole.final).linf).toBeLessThan(1e-10);
    expect(continued.stats.steps).toBe(whole.stats.steps);
    const inflow = ({ history }) => history.at(-1).inflowLeft ?? 0;
    expect(inflow(continued)).toBeCloseTo(inflow(whole), 12);
    expect(first.final.t).toBe(0.02);
  });

  test("keeps the history short, however often it is called", () => {
    let run = solve(heat, { cells: 16, tEnd: 0 });
    for (let n = 1; n <= 12; n++) run = resume(run, heat, { tEnd: n / 2 });
    expect(run.history.length).toBeLessThan(2000);
    expect(run.final.error(heatAt(6)).l2).toBeLessThan(1e-5);
  });

  test("refuses another problem, a forgotten scheme and an earlier time", () => {
    const run = solve(heat, { cells: 8, tEnd: 0.1, scheme: ddg({ beta1: 0.05 }) });
    const go = (change, options) => () =>
      resume(run, { ...heat, ...change }, { tEnd: 1, scheme: ddg({ beta1: 0.05 }), ...options });
    expect(go({ V: Math.sin })).toThrow(/not the run's problem/);
    expect(go({ domain: [0, 1] })).toThrow(/domain/);
    expect(go({ boundary: "zero-flux" })).toThrow(/boundary/);
    expect(go({}, { scheme: undefined })).toThrow(/Give it again/);
    expect(go({}, { tEnd: 0.05 })).toThrow(/tEnd/);
  });
});

describe("a bad file", () => {
  const good = () => {
    saveRun(solve(heat, { cells: 4, tEnd: 0.1 }), path);
    return readFileSync(path, "utf8");
  };
  const messageFor = (content) => {
    writeFileSync(path, content);
    return failure(() => loadRun(path)).message;
  };

  test("is called truncated wherever it is cut", () => {
    const text = good();
    for (let end = 0; end < text.length - 1; end += 37) {
      expect(messageFor(text.slice(0, end))).toMatch(/run\.json.*truncated/);
    }
  });

  test.each(["null", "[1]", '{"cells":[]}', "x,y\n1,2", "\u0089PNG"])("%j is foreign", (text) => {
    expect(messageFor(text)).toMatch(/not a run saved by/);
  });

  test.each([
    [/newer.*Upgrade/, (file) => (file.formatVersion = 4)],
    [/snapshots\[1\]\.rho\.length/, (file) => file.snapshots[1].rho.pop()],
    [/snapshots\[0\]\.q\[2\]/, (file) => (file.snapshots[0].q[2] = null)],
    [/edges/, (file) => file.edges.reverse()],
    [/snapshots\[1\]\.t is 0, .*later than 0\.1/, (file) => file.snapshots.reverse()],
    [/history is \[\]/, (file) => (file.history = [])],
    [/history\[1\] is null/, (file) => (file.history[1] = null)],
    [/snapshots\[0\] is null/, (file) => (file.snapshots[0] = null)],
    [/records\.a\[0\]\.value/, (file) => (file.records.a = [{ t: 0, value: "1" }])],
    [/settings\.domain.*the edges run from/, (file) => (file.settings.domain = [0, 1])],
    [/must be text/, (file) => file.warnings.push(null)],
    [/history/, (file) => delete file.history],
    [/settings\.cells/, (file) => (file.settings.cells = 1e12)],
  ])("is refused with %s", (message, spoil) => {
    const file = JSON.parse(good());
    spoil(file);
    expect(messageFor(JSON.stringify(file))).toMatch(message);
  });

  test("is refused if it is nested without end", () => {
    const deep = `"records":{"a":${"[".repeat(2e5)}${"]".repeat(2e5)}}`;
    expect(messageFor(good().replace('"records":{}', deep))).toMatch(/records is nested/);
  });

  test("is named when it is missing", () => {
    expect(() => loadRun(join(folder, "none.json"))).toThrow(/none\.json.*no such file/);
  });
});

test("a save that fails leaves what was there, and nothing else", () => {
  const place = join(folder, "place");
  mkdirSync(join(place, "taken", "inside"), { recursive: true });
  expect(() => saveRun(solve(heat, { cells: 4, tEnd: 0 }), join(place, "taken"))).toThrow(/taken/);
  expect(readdirSync(place, { recursive: true })).toEqual(["taken", join("taken", "inside")]);
});

test.each([
  ["UTF-8 with a mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16 without a mark", (text) => Buffer.from(text, "utf16le")],
  ["big-endian UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("a run that was saved again as %s reads the same", (_, encode) => {
  const run = solve(heat, { cells: 4, tEnd: 0.1, monitors: [monitors.record("ρ", () => 1)] });
  saveRun(run, path);
  writeFileSync(path, encode(readFileSync(path, "utf8")));
  expect(contents(loadRun(path))).toEqual(contents(run));
});

test.skipIf(process.platform === "win32")("a save keeps the file's mode, and a link to it", () => {
  const [file, link] = [join(folder, "kept.json"), join(folder, "link.json")];
  writeFileSync(file, "");
  chmodSync(file, 0o660);
  symlinkSync(file, link);
  saveRun(solve(heat, { cells: 4, tEnd: 0 }), link);
  expect(statSync(file).mode & 0o777).toBe(0o660);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(loadRun(file).settings.cells).toBe(4);
});
