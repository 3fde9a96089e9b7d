/**
 * The thread between render.ts and the process that draws. A caller that is blocked can neither
 * talk to a process nor hear that it has died, so this thread does both.
 */
import { fork } from "node:child_process";
import { workerData, type MessagePort } from "node:worker_threads";
import type { Reply, Request } from "./render.js";

const { port, replies } = workerData as { port: MessagePort; replies: Int32Array };

function answer(reply: Reply): void {
  port.postMessage(reply);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}

// A process and not a thread, because a fault in the native rasteriser aborts all threads.
const child = fork(new URL("./render-worker.js", import.meta.url), {
  execArgv: [],
  serialization: "advanced",
  stdio: ["ignore", "ignore", "pipe", "ipc"],
});
let complaints = "";
child.stderr!.on("data", (text) => (complaints += text));
child.on("message", answer);
child.on("error", (error) => answer({ died: error.message }));
child.on("close", (code, signal) => {
  const cause = /^.*(error|panicked).*: .*$/im.exec(complaints)?.[0] ?? "";
  answer({ died: `it ended with ${signal ?? `code ${code}`}. ${cause}`.trim() });
  port.close();
});
port.on("message", (request: Request | "stop") =>
  request === "stop" ? child.kill("SIGKILL") : child.send(request),
);
