// A stop at an awkward instant must leave a kernel that works, and a run that can be used.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { installKernel } from "../../src/workbook/jupyter/kernelspec.js";
import { CHART_MIME, PROGRESS_MIME } from "../../src/workbook/mime.js";
import { connectKernel } from "../../src/workbook/runner/client.js";
import { IMPORTS, read, scratch, SOLVE, write } from "./helpers.js";

const folder = scratch();
let kernel, pid;

async function cell(source, onMessage?) {
  const outputs = [];
  await kernel.execute(source, ({ type, content }) => {
    if (type !== "execute_input") outputs.push(content);
    onMessage?.(content);
  });
  return outputs;
}
async function value(source) {
  const last = (await cell(source)).at(-1);
  return last.data?.["text/plain"] ?? last;
}

const message = () => kernel.interrupt();
/** As Jupyter sends it: to the kernel and the processes that it has started. */
const signal = () => process.kill(-pid, "SIGINT");

/** Runs a cell, and calls `stop` when it first prints. */
async function stopped(source, stop = message) {
  let stopping;
  const outputs = await cell(source, ({ text }) => text && (stopping ??= stop()));
  await stopping;
  expect(outputs.at(-1)).toMatchObject({ ename: "Interrupted" });
  return outputs;
}
const after = (ms, stop) => () => sleep(ms).then(stop);

beforeAll(async () => {
  kernel = await connectKernel(folder);
  pid = Number(await value("process.pid"));
}, 120_000);
afterAll(() => kernel?.stop());

test("Jupyter is told to interrupt by message", () => {
  expect(JSON.parse(read(installKernel(folder), "kernel.json")).interrupt_mode).toBe("message");
});

test("a stop during the package's import, the first table or the first chart", async () => {
  await stopped(`console.log("now");\n${IMPORTS}\nfor (;;);`, after(30, message));
  await cell(`${IMPORTS}\n${SOLVE}`);
  await stopped(`console.log("now"); table([{ a: 1 }]); for (;;);`, after(30, message));
  expect(await value(`table([{ a: run.final.t }]).values`)).toBe("[ [ 0.5 ] ]");
  await stopped(`console.log("now"); show(profileChart(run)); for (;;);`, after(300, signal));
  expect(await cell("profileChart(run)")).toMatchObject([{ data: { [CHART_MIME]: {} } }]);
});

test.each([
  ["commonjs", "message", "exports.whole = true;", message],
  ["module", "message", "export const whole = true;", message],
  ["module", "signal", "export const whole = true;", signal],
])(
  "a library of type %s loads whole, and then a %s stops the cell",
  async (type, how, end, stop) => {
    const name = `${type}-${how}`;
    const slow = `console.log("loading");
    while (!process.getBuiltinModule("fs").existsSync("${name}"));`;
    write(join(folder, "node_modules", name, "package.json"), { type });
    write(join(folder, "node_modules", name, "index.js"), `${slow}\n${end}`);
    await stopped(`require("${name}")`, async () => {
      await stop();
      await sleep(300);
      write(join(folder, name), "");
    });
    expect(await value(`require("${name}").whole`)).toBe("true");
  },
);

test("a file of the user's that computes for ever is stopped, and so is a value's display", async () => {
  write(join(folder, "endless.ts"), `console.log("now"); for (;;);\nexport {};`);
  await stopped(`import "./endless";`);
  await stopped(`({ get chart() { console.log("now"); for (;;); } })`);
});

test("a cell that was stopped at an await never goes on", async () => {
  await cell("let release, wentOn = false; const held = new Promise((done) => (release = done));");
  await stopped(`console.log("now"); await Promise.all([await held]); wentOn = true;`);
  await cell("release()");
  expect(await value("wentOn")).toBe("false");
});

test("a stop that follows its cell at once is not lost", async () => {
  for (let ms = 0; ms < 20; ms++) {
    let stopping;
    const outputs = await cell("for (;;);", () => (stopping ??= sleep(2 * ms).then(message)));
    expect(outputs).toMatchObject([{ ename: "Interrupted" }]);
  }
});

const PLANE = "domain: [[-4, 4], [-4, 4]], ";
const BUMP = "initial: (x, y = 0) => Math.exp(-x * x - y * y), H: entropy()";
const SPECIES = `species: { a: { ${BUMP} }, b: { ${BUMP} } }`;

test.each([
  ["in the plane", PLANE + BUMP, "heatMap", "kept", ".rho(0, 0) + state.sample()[0].y"],
  ["of species in the plane", PLANE + SPECIES, "heatMap", "kept.species.b", ".mean[1]"],
  [
    "of species on a line",
    `domain: [-4, 4], ${SPECIES}`,
    "profileChart",
    "kept.species.b",
    ".edges.map((x) => 2 * x)[0]",
  ],
])("a stopped run %s can be drawn and resumed", async (_, fields, chart, part, reading) => {
  let stopping;
  const endless = `import { resume } from "fokker-planck-dg";
    import { heatMap } from "fokker-planck-dg/workbook";
    const posed = { ${fields} };
    solve(posed, { cells: 12, tEnd: 1e9, timeLimit: Infinity, onWarning() {} })`;
  await cell(endless.replace("1e9", "0"));
  const outputs = await cell(
    endless,
    ({ data }) => data?.[PROGRESS_MIME] && (stopping ??= message()),
  );
  const advice = outputs.at(-1).traceback.at(-1);
  await cell(advice.split("in a new cell: ")[1]);
  const drawn = await cell(`const state = ${part}.at(0); ${chart}(state); ${chart}(${part})`);
  expect(drawn).toMatchObject([{ data: { [CHART_MIME]: {} } }]);
  expect(await value(`Number.isFinite(state${reading})`)).toBe("true");
  const resumed = `const longer = resume(kept, posed, { tEnd: kept.final.t + 1 }); ${chart}(longer);
    [kept.final.t > 0, longer.outcome.reason, (longer.final.mass / kept.at(0).mass).toFixed(6)]`;
  expect(await value(resumed)).toBe("[ true, 'finished', '1.000000' ]");
});
