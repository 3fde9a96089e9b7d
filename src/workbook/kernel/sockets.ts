// The thread that owns the kernel's sockets. A cell can keep the main thread busy for hours, while
// this one echoes the heartbeat, sends the cell's output and answers the control channel.
import { readFileSync, writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import { Publisher, Reply, Router, type Socket } from "zeromq";
import { stopMainThread } from "./stopping.js";
import { createSession, type Signing, type WireMessage } from "./wire.js";

export type Endpoints = Record<"shell" | "iopub" | "control" | "stdin" | "hb", string>;

export interface Setup {
  connectionFile: string;
  /** See stopping.ts. */
  cellState: Int32Array;
  /** Set to 1 when this thread has nothing left to do, after the message "close". */
  closed: Int32Array;
  /** The content of a kernel_info_reply. */
  info: object;
}

/** What the main thread has to say. A reply goes to the client that asked, and the rest to all. */
export interface Outgoing {
  type: string;
  /** As JSON. */
  content: string;
  request?: Pick<WireMessage, "route" | "header">;
}

export type Incoming =
  | { kind: "bound"; endpoints: Endpoints }
  | { kind: "request"; request: WireMessage }
  | { kind: "interrupt" | "exit" };

/** How long a cell that cannot be stopped may delay a shutdown. */
const SHUTDOWN_MS = 2000;

const { connectionFile, cellState, closed, info } = workerData as Setup;
const connection: Signing & Record<string, string | number> = JSON.parse(
  readFileSync(connectionFile, "utf8"),
);
const session = createSession(connection);
const tell = (message: Incoming): void => parentPort!.postMessage(message);

// With no limit on the queue and no waiting, a send is never refused, and no output is lost.
const eager = { sendTimeout: 0, sendHighWaterMark: 0, linger: 500 };
const sockets = {
  shell: new Router(eager),
  iopub: new Publisher(eager),
  control: new Router(eager),
  stdin: new Router(eager),
  hb: new Reply({ linger: 0 }),
};

function complain(what: string, error: unknown): void {
  writeSync(2, `The kernel ${what}: ${(error as Error).message}.\n`);
}

function send({ type, content, request }: Outgoing, router = sockets.shell): void {
  if (router.closed) return;
  const { frames } = session.encode(type, content, request?.header);
  const sent = type.endsWith("_reply")
    ? router.send([...request!.route, ...frames])
    : sockets.iopub.send([type, ...frames]);
  sent.catch((error) => complain("could not send a message", error));
}

function status(state: string, request?: WireMessage): void {
  send({ type: "status", content: JSON.stringify({ execution_state: state }), request });
}

async function interrupt(): Promise<void> {
  await stopMainThread(cellState);
  tell({ kind: "interrupt" });
}

function kill(): void {
  process.kill(process.pid, "SIGKILL");
}

/** What each request that need not wait for a cell does. It gives the content of the reply. */
const urgent: Record<string, (request: WireMessage) => object> = {
  kernel_info_request: () => info,
  interrupt_request() {
    void interrupt();
    return { status: "ok" };
  },
  shutdown_request(request) {
    const reply = { status: "ok", restart: request.content.restart === true };
    // The other clients of this kernel learn of it too.
    const { frames } = session.encode("shutdown_reply", JSON.stringify(reply), request.header);
    void sockets.iopub.send(["shutdown_reply", ...frames]);
    setTimeout(kill, SHUTDOWN_MS).unref();
    void interrupt().then(() => tell({ kind: "exit" }));
    return reply;
  },
};

function receive(request: WireMessage, router: Router): void {
  const type = request.header.msg_type;
  if (router === sockets.shell && type !== "shutdown_request")
    return tell({ kind: "request", request });
  status("busy", request);
  if (Object.hasOwn(urgent, type)) {
    const content = JSON.stringify(urgent[type](request));
    send({ type: type.replace(/request$/, "reply"), content, request }, router);
  }
  status("idle", request);
}

async function listen(router: Router): Promise<void> {
  for await (const frames of router)
    try {
      receive(session.decode(frames), router);
    } catch (error) {
      complain("ignored a message", error);
    }
}

async function echo(): Promise<void> {
  for await (const frames of sockets.hb) await sockets.hb.send(frames);
}

async function bind([name, socket]: [string, Socket]): Promise<[string, string]> {
  const { transport, ip, [`${name}_port`]: port } = connection;
  await socket.bind(transport === "ipc" ? `ipc://${ip}-${port}` : `tcp://${ip}:${port || "*"}`);
  return [name, socket.lastEndpoint!];
}

function close(): void {
  for (const socket of Object.values(sockets)) socket.close();
  parentPort!.close();
}

process.on("exit", () => {
  Atomics.store(closed, 0, 1);
  Atomics.notify(closed, 0);
});

// A kernel whose client was killed must end too.
const parent = process.ppid;
if (process.env.JPY_PARENT_PID) setInterval(() => process.ppid !== parent && kill(), 500).unref();

const bound = await Promise.allSettled(Object.entries(sockets).map(bind));
const endpoints = bound.map((result) => {
  if (result.status === "fulfilled") return result.value;
  close();
  throw result.reason;
});
parentPort!.on("message", (message: Outgoing | "close") =>
  message === "close" ? close() : send(message),
);
status("starting");
tell({ kind: "bound", endpoints: Object.fromEntries(endpoints) as Endpoints });
await Promise.all([listen(sockets.shell), listen(sockets.control), echo()]);
