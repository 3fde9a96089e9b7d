import { MessageChannel, Worker } from "node:worker_threads";
import { manifest, languageInfo } from "../installation.js";
import type { Endpoints, Incoming, Outgoing, Setup } from "./sockets.js";
import type { Stopper } from "./stopping.js";
import { PROTOCOL_VERSION, type WireMessage } from "./wire.js";

const CLOSE_MS = 5000;

export const KERNEL_INFO = {
  status: "ok",
  protocol_version: PROTOCOL_VERSION,
  implementation: manifest.name,
  implementation_version: manifest.version,
  language_info: { ...languageInfo, version: "5.0.4" },
  banner: `TypeScript, with ${manifest.name} ${manifest.version}`,
  help_links: [],
};

/** Gives the content of the reply, or nothing if the request has none. */
export type Service = (request: WireMessage) => Promise<object | undefined>;

export interface Server {
  /** Sends a message that `request` caused. */
  send(request: WireMessage, type: string, content: object): void;
  /** Answers the requests of the shell channel in turn. Resolves once clients can connect. */
  serve(answer: Service): Promise<Endpoints>;
}

/** Opens the sockets of a connection file, in a thread of their own. */
export function openServer(connectionFile: string, stopper: Stopper): Server {
  const closed = new Int32Array(new SharedArrayBuffer(4));
  // A port keeps its messages until `serve` listens. The Worker's own would drop them.
  const { port1: port, port2 } = new MessageChannel();
  const workerData: Setup = {
    connectionFile,
    port: port2,
    stops: stopper.shared,
    closed,
    info: KERNEL_INFO,
  };
  const thread = new Worker(new URL("./sockets.js", import.meta.url), {
    workerData,
    transferList: [port2],
  });
  const report = process.stderr.write.bind(process.stderr);
  thread.on("error", (error) => {
    report(`The kernel cannot use the sockets of ${connectionFile}: ${error.message}\n`);
    process.exit(1);
  });
  // zeromq aborts the process if its thread is ended while a socket is open.
  process.on("exit", () => {
    port.postMessage("close");
    Atomics.wait(closed, 0, 0, CLOSE_MS);
  });

  function send({ route, header }: WireMessage, type: string, content: object): void {
    const message: Outgoing = {
      type,
      content: JSON.stringify(content),
      request: { route, header },
    };
    port.postMessage(message);
  }

  function serve(answer: Service): Promise<Endpoints> {
    let queue = Promise.resolve();
    async function handle(request: WireMessage): Promise<void> {
      send(request, "status", { execution_state: "busy" });
      const reply = await answer(request);
      if (reply) send(request, request.header.msg_type.replace(/request$/, "reply"), reply);
      send(request, "status", { execution_state: "idle" });
    }
    return new Promise((resolve) =>
      port.on("message", (message: Incoming) => {
        if (message.kind === "bound") resolve(message.endpoints);
        else if (message.kind === "request") queue = queue.then(() => handle(message.request));
        else if (message.kind === "interrupt") stopper.hear();
        else process.exit();
      }),
    );
  }

  return { send, serve };
}
