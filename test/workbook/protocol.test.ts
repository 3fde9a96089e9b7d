// The kernel against Jupyter's messaging specification, through a client that shares no code with it.
import { fork } from "node:child_process";
import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Dealer, Request, Subscriber } from "zeromq";
import { kernelScript } from "../../src/workbook/installation.js";
import { scratch, write } from "./helpers.js";

const folder = scratch();
const KEY = "secret";
const PATIENCE = { timeout: 60_000, interval: 5 };
const sockets = {
  shell: new Dealer({ linger: 0 }),
  control: new Dealer({ linger: 0 }),
  iopub: new Subscriber({ linger: 0, receiveHighWaterMark: 0 }),
  hb: new Request({ linger: 0, receiveTimeout: 30_000 }),
};
const heard = [];
let child, exited;

const sign = (parts, key = KEY) => createHmac("sha512", key).update(parts.join("")).digest("hex");

async function listen(channel) {
  for await (const frames of sockets[channel]) {
    const [signature, ...parts] = frames.slice(-5).map(String);
    const [header, parent, , content] = parts.map((part) => JSON.parse(part));
    const signed = signature === sign(parts);
    heard.push({ channel, type: header.msg_type, header, parent, content, signed });
  }
}

/** Sends a request. `seen` lists what it has caused so far, and `done` waits for its end. */
function send(msg_type, content = {}, { channel = "shell", key = KEY, buffers = [] } = {}) {
  const header = { msg_id: randomUUID(), msg_type, session: "client", version: "5.3" };
  const parts = [header, {}, {}, content].map((part) => JSON.stringify(part));
  const sent = sockets[channel].send(["<IDS|MSG>", sign(parts, key), ...parts, ...buffers]);
  const seen = (where) =>
    heard.filter((one) => one.parent.msg_id === header.msg_id && one.channel === where);
  async function done() {
    await sent;
    await expect.poll(() => seen("iopub").at(-1)?.content.execution_state, PATIENCE).toBe("idle");
    if (msg_type.endsWith("_request"))
      await expect.poll(() => seen(channel), PATIENCE).toHaveLength(1);
    return { reply: seen(channel)[0]?.content, published: seen("iopub") };
  }
  return { seen, done };
}
const ask = async (type, content?, options?) => (await send(type, content, options).done()).reply;
const start = (code, more = {}) => send("execute_request", { code, stop_on_error: false, ...more });
const execute = (code, more?) => start(code, more).done();
const value = async (code) => (await execute(code)).published.at(-2).content.data["text/plain"];

async function busy(loop = "for (;;);") {
  const cell = start(`console.log("begun");\n${loop}`);
  await expect.poll(() => cell.seen("iopub").map(({ type }) => type), PATIENCE).toContain("stream");
  return cell;
}

beforeAll(async () => {
  const connection = {
    key: KEY,
    signature_scheme: "hmac-sha512",
    transport: "tcp",
    ip: "127.0.0.1",
  };
  write(join(folder, "connection.json"), connection);
  child = fork(kernelScript, ["connection.json"], { cwd: folder, execArgv: [], silent: true });
  exited = once(child, "exit");
  const [endpoints] = await once(child, "message");
  for (const [name, socket] of Object.entries(sockets)) socket.connect(endpoints[name]);
  sockets.iopub.subscribe();
  ["shell", "control", "iopub"].forEach(listen);
  while (!heard.some(({ channel }) => channel === "iopub")) {
    send("kernel_info_request");
    await sleep(50);
  }
}, 120_000);
afterAll(() => {
  child?.kill("SIGKILL");
  for (const socket of Object.values(sockets)) socket.close();
});

test("only a cell that stores history is counted, and a silent one publishes nothing", async () => {
  expect((await execute("const one = 1; one")).reply).toMatchObject({ execution_count: 1 });
  const unstored = await execute("2", { store_history: false });
  expect(unstored.reply).toMatchObject({ status: "ok", execution_count: 1 });
  expect(unstored.published.map(({ type }) => type).join()).toBe(
    "status,execute_input,execute_result,status",
  );
  const silent = await execute("console.log(3); 3", { silent: true, store_history: true });
  expect(silent.reply.execution_count).toBe(1);
  expect(silent.published.map(({ type }) => type)).toEqual(["status", "status"]);
});

test("history is given by tail, range and search", async () => {
  for (const code of ["one + 1", "void 0", "one + 1"]) await execute(code);
  const history = async (hist_access_type, more) =>
    (await ask("history_request", { hist_access_type, ...more })).history;
  expect(await history("tail", { n: 2, output: true })).toEqual([
    [1, 3, ["void 0", null]],
    [1, 4, ["one + 1", "2"]],
  ]);
  expect(await history("range", { session: 0, start: 2, stop: 3 })).toEqual([[1, 2, "one + 1"]]);
  expect(await history("range", { session: -1, start: 1 })).toEqual([]);
  expect(await history("search", { pattern: "o?e + *" })).toHaveLength(2);
  expect(await history("search", { pattern: "one*", unique: true })).toEqual([[1, 4, "one + 1"]]);
});

test("each user expression has its own result or error", async () => {
  const { reply } = await execute("", { user_expressions: { good: "{ one }", bad: "two" } });
  expect(reply.user_expressions).toMatchObject({
    good: { status: "ok", data: { "text/plain": "{ one: 1 }" }, metadata: {} },
    bad: { status: "error", ename: "CompileError" },
  });
});

test("a comm is closed at once, also one that comes with a buffer", async () => {
  const comm = { comm_id: "c", target_name: "jupyter.widget", data: {} };
  const { published } = await send("comm_open", comm, { buffers: ["bytes"] }).done();
  expect(published[1]).toMatchObject({ type: "comm_close", content: { comm_id: "c" } });
  expect(await ask("comm_info_request")).toEqual({ status: "ok", comms: {} });
});

test("an unknown message and a wrong signature do no harm, and print nothing", async () => {
  const before = heard.length;
  const unsigned = send("execute_request", { code: "1" }, { key: "another" });
  await send("from_the_future").done();
  expect(unsigned.seen("iopub")).toEqual([]);
  expect(heard.slice(before).map(({ type }) => type)).toEqual(["status", "status"]);
});

test("positions are in code points", async () => {
  const code = `"𝜌𝜌𝜌"; Math.hyp + 1`;
  expect(await ask("complete_request", { code, cursor_pos: 15 })).toMatchObject({
    matches: ["hypot"],
    cursor_start: 12,
    cursor_end: 15,
  });
  const { data } = await ask("inspect_request", { code: `"𝜌𝜌𝜌"; Math.PI`, cursor_pos: 13 });
  expect(data["text/plain"]).toContain("Math.PI: number");
});

test.each([
  ["solve(|", /solve.*\nproblem:\n.* {2}domain/s],
  ["solve(|)", /solve.*\nproblem:\n/s],
  ["solve({}, |", /solve.*\noptions:\n.* {2}degree\?: number\n {6}\S/s],
  ["solve({}, { cells: 8, | })", /solve.*\noptions:\n/s],
  ["solve(on|e, {})", /^const one: 1\n\n.*solve/s],
  ["solve({ H: entropy(1|) })", /^entropy\(/],
  ["solve({ H: entropy(1)| })", /^solve/],
  ["solve(entropy(1)|", /^solve/],
  ["Math.max(1, |)", /^\(method\) Math.max/],
  ["solve();|", /^$/],
])("Shift-Tab in %s", async (marked, expected) => {
  const text = `import { entropy, solve } from "fokker-planck-dg";\n${marked}`;
  const request = { code: text.replace("|", ""), cursor_pos: text.indexOf("|") };
  const { status, data } = await ask("inspect_request", request);
  expect(status).toBe("ok");
  expect(data["text/plain"] ?? "").toMatch(expected);
});

test("a failure drops the cells that wait behind it", async () => {
  const failing = start("throw 1", { stop_on_error: true });
  const waiting = start("2");
  const { execution_count } = (await failing.done()).reply;
  expect((await waiting.done()).reply).toEqual({ status: "aborted", execution_count });
  await sleep(150);
  expect(await value("3")).toBe("3");
});

test("during a computation the heartbeat and the control channel answer", async () => {
  const cell = await busy();
  await sockets.hb.send("ping");
  expect(String(await sockets.hb.receive())).toBe("ping");
  const info = await ask("kernel_info_request", {}, { channel: "control" });
  expect(info.language_info.version).toMatch(/^5\.0\./);
  expect(await ask("interrupt_request", {}, { channel: "control" })).toEqual({ status: "ok" });
  expect((await cell.done()).reply).toMatchObject({ status: "error", ename: "Interrupted" });
});

test.each([
  ["catches errors", "for (;;) try { for (;;); } catch {}"],
  ["computes before an await", "if (one) for (;;); await null;"],
  ["waits", "await new Promise(() => {});"],
  ["computes after an await", "await null; for (;;);"],
  ["computes after a pause", "await new Promise((done) => setTimeout(done, 1)); for (;;);"],
  ["awaits for ever", "for (;;) await null;"],
  ["prints", "for (let i = 0; ; i++) if (i % 1e5 === 0) console.log(i);"],
])("a message, and then a signal, interrupts a cell that %s", async (_, loop) => {
  const message = () => ask("interrupt_request", {}, { channel: "control" });
  for (const interrupt of [message, () => child.kill("SIGINT")]) {
    const cell = await busy(loop);
    await interrupt();
    expect((await cell.done()).reply.ename).toBe("Interrupted");
    // Between cells neither does harm.
    await interrupt();
    await sleep(50);
    // Nothing says when a signal has arrived, so this cell takes one that is late.
    if (interrupt !== message) await execute("");
    expect(await value("await new Promise((done) => setTimeout(done, 1)); one")).toBe("1");
  }
});

test("every message is signed, and carries the kernel's own session", () => {
  expect(heard.every(({ signed }) => signed)).toBe(true);
  const sessions = [...new Set(heard.map(({ header }) => header.session))];
  expect(sessions).toEqual([expect.not.stringMatching(/^client$/)]);
});

test("a shutdown during a computation echoes restart, and ends the process cleanly", async () => {
  await busy("setInterval(() => {}, 1000); for (;;);");
  const reply = await ask("shutdown_request", { restart: true }, { channel: "control" });
  expect(reply).toEqual({ status: "ok", restart: true });
  expect(await exited).toEqual([0, null]);
});
