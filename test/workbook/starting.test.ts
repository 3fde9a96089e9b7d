// A kernel starts whichever of its threads is the slow one.
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { kernelScript } from "../../src/workbook/installation.js";
import { connectKernel } from "../../src/workbook/runner/client.js";
import { scratch, start, write } from "./helpers.js";

const folder = scratch();

/** An environment in which each thread of a kernel first runs `source`. */
function preloading(name, source) {
  write(join(folder, `${name}.cjs`), source);
  return { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, `${name}.cjs`))}` };
}

async function expectStarts(env) {
  const kernel = await connectKernel(folder, { env, signal: AbortSignal.timeout(60_000) });
  onTestFinished(kernel.stop);
  const outputs = [];
  await kernel.execute("6 * 7", ({ content }) => outputs.push(content));
  expect(outputs.at(-1).data).toEqual({ "text/plain": "42" });
}

test("the sockets are bound before the compiler has been read from the disk", () => {
  const hooks = join(folder, "slow-disk.mjs");
  write(
    hooks,
    `export async function load(url, context, next) {
      if (url.endsWith("/kernel.js")) await new Promise((done) => setTimeout(done, 2000));
      return next(url, context);
    }`,
  );
  const source = `if (require("worker_threads").isMainThread)
    require("module").register(${JSON.stringify(pathToFileURL(hooks))});`;
  return expectStarts(preloading("slow-disk", source));
});

test("the sockets' thread starts late, and answers slower than the runner asks", () => {
  const source = `const { workerData } = require("worker_threads");
    if (workerData?.connectionFile) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
      const { port } = workerData, post = port.postMessage.bind(port);
      port.postMessage = (message) => setTimeout(post, 300, message);
    }`;
  return expectStarts(preloading("slow-thread", source));
});

test("a kernel ends if its client has gone before it starts", async () => {
  const client = start(process.execPath, ["--eval", ""], { env: {} });
  await client.ended;
  write(join(folder, "connection.json"), { transport: "tcp", ip: "127.0.0.1" });
  const env = { ...process.env, JPY_PARENT_PID: String(client.child.pid) };
  const kernel = fork(kernelScript, ["connection.json"], { cwd: folder, env, execArgv: [] });
  onTestFinished(() => void kernel.kill("SIGKILL"));
  expect(await once(kernel, "exit")).toEqual([null, "SIGKILL"]);
}, 60_000);
