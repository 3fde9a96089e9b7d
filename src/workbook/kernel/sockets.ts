// The thread that owns the kernel's sockets. A cell can keep the main thread busy for hours, while
// this one echoes the heartbeat, sends the cell's output and answers the control channel.
import { once } from "node:events";
import { readFileSync, writeSync } from "node:fs";
import { Worker, workerData, type MessagePort } from "node:worker_threads";
import { Publisher, Reply, Router, type Socket } from "zeromq";
import { stopMainThread } from "./stopping.js";
import { createSession, type Signing, type WireMessage } from "./wire.js";

export type Endpoints = Record<"shell" | "iopub" | "control" | "stdin" | "hb", string>;

export interface Setup {
  connectionFile: string;
  /** To the main thread. */
  port: MessagePort;
  /** See stopping.ts. */
  stops: Int32Array;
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

const { connectionFile, port, stops, closed, info } = workerData as Setup;
const connection: Signing & Record<string, string | number> = JSON.parse(
  readFileSync(connectionFile, "utf8"),
);
const session = createSession(connection);
const tell = (message: Incoming): void => port.postMessage(message);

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

function interrupt(): Promise<void> {
  const heard = stopMainThread(stops);
  tell({ kind: "interrupt" });
  return heard;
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
  const { transport, ip, [`${name}_port`]: number } = connection;
  await socket.bind(transport === "ipc" ? `ipc://${ip}-${number}` : `tcp://${ip}:${number || "*"}`);
  return [name, socket.lastEndpoint!];
}

function close(): void {
  for (const socket of Object.values(sockets)) socket.close();
  port.close();
}

process.on("exit", () => {
  Atomics.store(closed, 0, 1);
  Atomics.notify(closed, 0);
});

/** The client may have been killed before this thread first saw which process is its parent. */
function isOrphan(firstParent: number, client: number): boolean {
  try {
    // On Windows Jupyter gives a handle, and no process id.
    if (process.platform !== "win32") process.kill(client, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return true;
  }
  return process.ppid !== firstParent;
}

// A kernel whose client was killed must end too.
const [parent, client] = [process.ppid, Number(process.env.JPY_PARENT_PID)];
if (client) setInterval(() => isOrphan(parent, client) && kill(), 500).unref();

const signals = new Worker(new URL("./signals.js", import.meta.url));
signals.on("message", (message) => message === "signal" && void interrupt());
await once(signals, "message");
signals.unref();

const bound = await Promise.allSettled(Object.entries(sockets).map(bind));
const endpoints = bound.map((result) => {
  if (result.status === "fulfilled") return result.value;
  close();
  throw result.reason;
});
port.on("message", (message: Outgoing | "close") =>
  message === "close" ? close() : send(message),
);
status("starting");
tell({ kind: "bound", endpoints: Object.fromEntries(endpoints) as Endpoints });
await Promise.all([listen(sockets.shell), listen(sockets.control), echo()]);
