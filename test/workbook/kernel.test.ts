import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CHART_MIME, PROGRESS_MIME, TABLE_MIME } from "../../src/workbook/mime.js";
import { connectKernel } from "../../src/workbook/runner/client.js";
import { ENDLESS, IMPORTS, read, scratch, SOLVE, write } from "./helpers.js";

const folder = scratch();
let kernel;

/** What a cell publishes, apart from the echo of its code. */
async function cell(source, onMessage?) {
  const outputs = [];
  await kernel.execute(source, ({ type, content }) => {
    if (type !== "execute_input") outputs.push({ type, ...content });
    onMessage?.(content);
  });
  return outputs;
}
const value = async (source) => (await cell(source)).at(-1).data["text/plain"];
const withoutBars = (outputs) => outputs.filter(({ data }) => !data?.[PROGRESS_MIME]);

beforeAll(async () => {
  kernel = await connectKernel(folder);
  expect(withoutBars(await cell(`${IMPORTS}\n${SOLVE}`))).toEqual([]);
}, 120_000);
afterAll(() => kernel?.stop());

test.each([
  ["run", /^Run to t = 0.5 on 16 cells/],
  ["run.final", /^Snapshot at t = 0.5 .*mass 1.77245/],
  ["ddg()", /^ddg .*beta0/],
])("%s displays as a short summary, as a last expression and by show", async (source, summary) => {
  const text = await value(source);
  expect(text).toMatch(summary);
  expect(text.length).toBeLessThan(600);
  expect(await value(`show(${source})`)).toBe(text);
});

test("a history shows its start, and a table's column its values", async () => {
  const history = await value("run.history");
  expect(history).toMatch(/^\[\n +\{ t: 0, mass: .*more items\n\]$/s);
  expect(history.split("\n").length).toBeLessThan(25);
  // The first table loads danfo, which must print no warning of Node's.
  expect(await cell(`table([{ a: 1e-9 }, { a: 2 }]).column("a")`)).toMatchObject([
    { data: { "text/plain": "[ 1e-9, 2 ]" } },
  ]);
});

test("a chart carries its spec and an image, and saveAs writes every format", async () => {
  const [{ data }] = await cell(`show(profileChart(run), { saveAs: "figure-1.pdf" })`);
  expect(atob(data["image/png"]).slice(1, 4)).toBe("PNG");
  const figures = join(folder, "out", "figures");
  expect(readdirSync(figures).sort()).toEqual(
    ["csv", "json", "pdf", "png", "svg"].map((ending) => `figure-1.${ending}`),
  );
  expect(JSON.parse(read(figures, "figure-1.json"))).toEqual(data[CHART_MIME]);
});

test("saveAs takes a name and not a path", async () => {
  const [error] = await cell(`show(profileChart(run), { saveAs: "../figure" })`);
  expect(error.evalue).toMatch(/saveAs is '..\/figure'.*use saveFigure/);
});

test("a table keeps its exponents, its raw values and its text", async () => {
  const [{ data }] = await cell(`table([{ name: "<b>", error: Math.PI * 1e-9, order: NaN }])`);
  expect(data["text/plain"]).toContain("3.142e-9");
  expect(data["text/html"]).not.toContain("<b>");
  expect(data[TABLE_MIME].rows).toEqual([{ name: "<b>", error: Math.PI * 1e-9, order: "NaN" }]);
});

test("danfo's heavy dependencies load only when they are used, and then work", async () => {
  const loaded = `["mathjs", "tfjs-core"].map((name) =>
    Object.keys(require.cache).some((path) => path.includes("/" + name)))`;
  await cell(`const frame = table([{ a: 4 }, { a: 1 }, { a: 2 }]); show(frame.sortValues("a"))`);
  expect(await value(loaded)).toBe("[ false, false ]");
  expect(await value(`[frame.a.median(), frame.mul(2).a.values]`)).toBe("[ 2, [ 8, 2, 4 ] ]");
  expect(await value(loaded)).toBe("[ true, true ]");
  const rebuilt = `new (frame.constructor as any)(frame.tensor).values`;
  expect(await value(rebuilt)).toBe("[ [ 4 ], [ 1 ], [ 2 ] ]");
});

test("names need no annotation in a variable or a loop, and a wrong one is still refused", async () => {
  const source = (boundary) => `const ring = { ...problem, boundary: "${boundary}" };
    ["euler", "sspRk2"].map((stepper) => solve(ring, { cells: 8, tEnd: 0, scheme: ddg({ stepper }) })).length`;
  expect(await value(source("periodic"))).toBe("2");
  expect((await cell(source("periodc")))[0].evalue).toMatch(/boundary is 'periodc'/);
});

test("cells are checked against the package's types, across cells too", async () => {
  expect(await cell(`solve(problem, { cells: "many", tEnd: 1 })`)).toMatchObject([
    { ename: "CompileError", evalue: expect.stringContaining("'string' is not assignable") },
  ]);
  expect((await cell(`run.final.masss`))[0].evalue).toContain("Did you mean 'mass'?");
});

test.each([
  ["({ ...pair, h, n })", "{ a: 1, b: { c: 2 }, h: 0.5, n: 0 }"],
  ["({ entropy }).entropy(2).value(1)", "-2"],
  ["const { a: first, b: { c: second } } = pair; [first, second]", "[ 1, 2 ]"],
  ["(({ a: x = h }: typeof pair) => ({ x, h }))(pair)", "{ x: 1, h: 0.5 }"],
  ["[7].map((h) => ({ h }))", "[ { h: 7 } ]"],
  ["({ n = 3 } = {} as { n?: number }); n", "3"],
  ["({ a: n } = pair); n", "1"],
  ["const h2 = { h }; `{ h } ${h2.h}`", "{ h } 0.5"],
])("the names of earlier cells work in %s", async (source, expected) => {
  await cell("const h = 0.5, pair = { a: 1, b: { c: 2 } }; let n = 0;");
  expect(await value(source)).toBe(expected);
});

test("a function sees what a later cell assigns to its variable", async () => {
  await cell("let nu = 1, { calls } = { calls: 0 }; const V = (x: number) => (calls++, nu * x);");
  expect(await value("nu = 2; [V(3), calls]")).toBe("[ 6, 1 ]");
  expect(await value("const sweep = []; for (nu of [4, 5]) sweep.push(V(1)); sweep")).toBe(
    "[ 4, 5 ]",
  );
  await cell(`let nu = JSON.parse("{")`);
  expect(await value("nu++; V(1)")).toBe("6");
  expect(await value("const nu = 9; V(1)")).toBe("6");
  expect(await value("nu")).toBe("9");
});

test("a compile error points into the cell as it was written", async () => {
  expect((await cell("({ run, nothing })"))[0].evalue).toMatch(/^1:9 - .*'nothing'/);
});

test.each([
  ["powerLaw({ m: 2 })", `import { powerLaw } from "fokker-planck-dg";`],
  ["({ energyChart })", `import { energyChart } from "fokker-planck-dg/workbook";`],
  ["let last: Snapshot", `import { Snapshot } from "fokker-planck-dg";`],
  [`import { panels } from "fokker-planck-dg"`, `from "fokker-planck-dg/workbook";`],
  ["exp(1)", "Math.exp."],
  ["2 * π", "Math.PI."],
  ["(x) => -x ** 2", "Write -(x ** 2) for −x²."],
  ["(x) => 2x", "as in 2 * x."],
  ["(x) => −x", "Write - in place of −."],
  ["(x) => 0 < x < 2", "0 < x && x < 2"],
  ["const flat: Problem = { ...problem, V: (x) => { x * x } }", "needs return"],
  ["constructor", "Cannot find name 'constructor'."],
])("%s is refused with advice", async (source, advice) => {
  const [{ evalue }] = await cell(source);
  expect(evalue.split("\n").slice(0, 2).join("\n")).toContain(advice);
});

test("a ^ that is meant as a power gets a warning, and no other does", async () => {
  expect(await cell("// 10^-3\n10 ^ -3")).toMatchObject([
    { name: "stderr", text: expect.stringMatching(/^Line 2: \^ is not a power/) },
    { data: { "text/plain": "-9" } },
  ]);
  for (const source of [`/^a/.test("L^2")`, "5 ^ (5 >>> 1)"])
    expect(await cell(source)).toHaveLength(1);
});

test("a backslash that a string drops gets a warning", async () => {
  expect(await cell(String.raw`"$\|u\|$"`)).toMatchObject([
    { name: "stderr", text: expect.stringMatching(/^Line 1: JavaScript drops the backslash/) },
    { data: { "text/plain": "$|u|$" } },
  ]);
});

test("a constant can be compared with another value, as a parameter will be", async () => {
  expect(await value(`const D = 0.3, ends = "open"; [D === 0.5, ends !== "shut"]`)).toBe(
    "[ false, true ]",
  );
  expect((await cell(`D === run`))[0].ename).toBe("CompileError");
});

test("an error names the lines of the cells and files that it passed through", async () => {
  write(join(folder, "deep.ts"), `type T = any;\n\nexport const deep = (o: T) => o.a.b;`);
  await cell(`import { deep } from "./deep";\ninterface Erased {\n}\n\nconst U = (x) => deep(x);`);
  const [{ traceback }] = await cell(
    `// a comment\r\nsolve({ ...problem,\r\n  V: (x) => U({ x }),\r\n}, { cells: 8, tEnd: 1 })`,
  );
  expect(traceback.slice(1)).toEqual([
    "    at deep.ts, line 3: export const deep = (o: T) => o.a.b;",
    expect.stringMatching(/at cell \[\d+\], line 5: const U =/),
    expect.stringMatching(/at cell \[\d+\], line 3: V: /),
    expect.stringMatching(/at cell \[\d+\], line 2: solve/),
  ]);
  const [late] = await cell(`await null;\n\nU(null)`);
  expect(late.traceback.at(-1)).toMatch(/line 3: U\(null\)$/);
});

test("a cell that fails after a solve says how to get the run, and a later one does not", async () => {
  const failing = `solve(problem, { cells: 12, tEnd: 0.25 }).snapshots[9].t`;
  expect((await cell(failing)).at(-1).traceback.at(-1)).toMatch(/up to t = 0.25\..*lastRun\(\)/);
  expect((await cell(`JSON.parse("{")`))[0].traceback.join()).not.toContain("lastRun");
  expect(await value("[lastRun().final.t, lastRun().outcome.reason]")).toBe("[ 0.25, 'finished' ]");
});

test("a search for bifurcations that fails says how to get its branches", async () => {
  const outputs = await cell(`
import { bifurcations } from "fokker-planck-dg/workbook";
let seen = 0;
bifurcations(() => problem, { from: 0, to: 1, cells: 12, onWarning: () => {}, measure: () => (++seen < 3 ? 1 : NaN) });`);
  expect(outputs.at(-1).traceback.at(-1)).toContain("lastDiagram()");
  expect(await value("lastDiagram().branches[0].length")).toBe("2");
});

test("a name can be declared again, and keeps its value if that fails", async () => {
  await cell(`import { sep } from "path"`);
  await cell(`const sep = 1`);
  await cell(`const sep = JSON.parse("{")`);
  expect(await value("sep")).toBe("1");
  await cell(`import { sep } from "path/posix"`);
  expect(await value("sep")).toBe("/");
});

test("a cell imports a TypeScript file beside the notebook, which imports the package", async () => {
  write(
    join(folder, "mine.ts"),
    `import { entropy } from "fokker-planck-dg";\nexport const H = entropy(2);`,
  );
  expect(await value(`import { H } from "./mine";\nH.value(1)`)).toBe("-2");
});

test("a solver's warning goes to stderr, and its error has no path of this machine", async () => {
  const narrow = `{ ...problem, initial: (x) => Math.exp(-3000 * x * x) }`;
  const [warning] = await cell(`solve(${narrow}, { cells: 8, tEnd: 1e-3 })`);
  expect(warning).toMatchObject({ name: "stderr", text: expect.stringMatching(/under-resolved/) });
  const [error] = await cell(`solve(problem, { cells: 8.5, tEnd: 1 })`);
  expect(error.traceback[0]).toMatch(/^RangeError: cells is 8.5/);
  expect(error.traceback.slice(1).join("\n")).not.toContain("/");
});

test("a promise that is left rejected is an error of its own cell", async () => {
  expect(await cell(`void Promise.reject(new Error("forgotten"))`)).toMatchObject([
    { type: "error", evalue: "forgotten" },
  ]);
});

test("no line of a flood is lost", async () => {
  const outputs = await cell(`for (let i = 0; i < 3000; i++) console.log(String(i))`);
  const lines = Array.from({ length: 3000 }, (_, i) => `${i}\n`);
  expect(outputs.map(({ text }) => text).join("")).toBe(lines.join(""));
});

test("a long run shows progress, and an interrupt ends it, whatever tries to catch it", async () => {
  let reports = 0;
  const outputs = await cell(`try { ${ENDLESS} } catch {}\nconsole.log("went on")`, ({ data }) => {
    if (data?.[PROGRESS_MIME] && ++reports === 2) kernel.interrupt();
  });
  const [first, second] = outputs;
  expect(first.data["text/html"]).toMatch(
    /<progress.* t = .* of 10000 · mass 1.77245.* · energy -/,
  );
  expect(second).toMatchObject({ type: "update_display_data", transient: first.transient });
  expect(second.data[PROGRESS_MIME].t).toBeGreaterThan(first.data[PROGRESS_MIME].t);
  expect(outputs.at(-2).data["text/plain"]).toMatch(/^Stopped at t = /);
  expect(withoutBars(outputs)).toMatchObject([{ ename: "Interrupted" }]);
  expect(outputs.at(-1).traceback.at(-1)).toContain("lastRun()");
  const [reason, t] = JSON.parse(
    await value(`JSON.stringify([lastRun().outcome.reason, lastRun().final.t])`),
  );
  expect(reason).toBe("interrupted");
  expect(t).toBeGreaterThanOrEqual(second.data[PROGRESS_MIME].t);

  const again = `solve(problem, { cells: 16, degree: 2, tEnd: 0.5, saveAt: [0.1, 0.2] })`;
  expect(await value(`${again}.final.energy === run.final.energy`)).toBe("true");
});

test("an interrupt ends a cell that waits, and does no harm between cells", async () => {
  const waiting = `setTimeout(console.log, 0, "waiting");\nawait new Promise(() => {});`;
  const outputs = await cell(waiting, ({ text }) => text && kernel.interrupt());
  expect(outputs.at(-1).ename).toBe("Interrupted");
  await kernel.interrupt();
  expect(await value("run.final.t")).toBe("0.5");
});
