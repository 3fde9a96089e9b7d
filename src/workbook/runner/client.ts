import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Dealer, Subscriber } from "zeromq";
import { kernelScript } from "../installation.js";
import type { Endpoints } from "../kernel/sockets.js";
import { createSession } from "../kernel/wire.js";

const START_SECONDS = 120;

export interface Message {
  type: string;
  content: Record<string, unknown>;
}

export interface KernelClient {
  /** Runs a cell and passes on what it publishes. Rejects if the kernel dies. */
  execute(code: string, onMessage: (message: Message) => void): Promise<void>;
  /** What Jupyter's stop button does. */
  interrupt(): Promise<void>;
  /** Ends the kernel and the processes that it started. */
  stop(): Promise<void>;
}

/** Starts a kernel in `folder` and speaks Jupyter's protocol to it. `signal` kills it. */
export async function connectKernel(
  folder: string,
  { env, signal }: { env?: Record<string, string>; signal?: AbortSignal } = {},
): Promise<KernelClient> {
  signal?.throwIfAborted();
  const key = randomUUID();
  const session = createSession({ key });
  const scratch = mkdtempSync(join(tmpdir(), "fpdg-kernel-"));
  const connectionFile = join(scratch, "connection.json");
  writeFileSync(connectionFile, JSON.stringify({ key, transport: "tcp", ip: "127.0.0.1" }));

  // In a process group of its own, the kernel misses the terminal's Ctrl-C and can be killed whole.
  const grouped = process.platform !== "win32";
  const child = fork(kernelScript, [connectionFile], {
    cwd: folder,
    env: { ...process.env, ...env, FORCE_COLOR: "0", JPY_PARENT_PID: String(process.pid) },
    execArgv: [],
    detached: grouped,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let lastWords = "";
  child.stderr?.on("data", (chunk) => (lastWords = (lastWords + chunk).slice(-4000)));
  const ended = new Promise<string>((resolve) => {
    child.once("exit", (code, cause) => resolve(cause ?? `exit code ${code}`));
    child.once("error", (error) => resolve(error.message));
  });
  const died = ended.then(async (cause): Promise<never> => {
    await sleep(50); // for the output that is still on its way
    throw new Error(`The kernel died (${cause}).\n${lastWords}`.trim());
  });
  died.catch(() => {});

  const shell = new Dealer({ linger: 0 });
  const control = new Dealer({ linger: 0 });
  const iopub = new Subscriber({ linger: 0, receiveHighWaterMark: 0 });
  const listeners = new Map<string, (message: Message) => void>();

  function kill(): void {
    try {
      if (child.pid) process.kill(grouped ? -child.pid : child.pid, "SIGKILL");
    } catch {
      // It has gone already.
    }
  }

  async function stop(): Promise<void> {
    signal?.removeEventListener("abort", kill);
    kill();
    await ended;
    for (const socket of [shell, control, iopub]) socket.close();
  }

  async function listen(): Promise<void> {
    for await (const frames of iopub) {
      const { header, parent, content } = session.decode(frames);
      listeners.get(parent.msg_id ?? "")?.({ type: header.msg_type, content });
    }
  }

  /** Resolves when the kernel is idle again. All that the runner needs comes on iopub. */
  function request(
    socket: Dealer,
    type: string,
    content: object,
    onMessage?: (m: Message) => void,
  ): Promise<void> {
    const { id, frames } = session.encode(type, JSON.stringify(content));
    const idle = new Promise<void>((resolve, reject) => {
      listeners.set(id, (message) => {
        if (message.content.execution_state === "idle") resolve();
        else if (message.type !== "status") onMessage?.(message);
      });
      socket.send(frames).catch(reject);
    });
    return Promise.race([idle, died]);
  }

  signal?.addEventListener("abort", kill);
  const patience = setTimeout(() => {
    lastWords += `It had not started after ${START_SECONDS} s.`;
    kill();
  }, START_SECONDS * 1000);
  try {
    const bound = new Promise<Endpoints>((resolve) => child.once("message", resolve));
    const endpoints = await Promise.race([bound, died]);
    shell.connect(endpoints.shell);
    control.connect(endpoints.control);
    iopub.connect(endpoints.iopub);
    iopub.subscribe();
    listen().catch(kill);
    // What is published before the subscription arrives is dropped, so ask until we hear.
    const answers: Promise<boolean>[] = [];
    do answers.push(request(shell, "kernel_info_request", {}).then(() => true));
    while (!(await Promise.race([...answers, sleep(100, false)])));
  } catch (error) {
    await stop();
    throw error;
  } finally {
    clearTimeout(patience);
    rmSync(scratch, { recursive: true, force: true });
  }

  return {
    execute: (code, onMessage) =>
      request(shell, "execute_request", { code, silent: false, stop_on_error: false }, onMessage),
    interrupt: () => request(control, "interrupt_request", {}),
    stop,
  };
}
