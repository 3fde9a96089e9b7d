// The thread that turns SIGINT into a message. Node tells no listener of a signal while a cell
// computes, but node:vm ends a script for it on any thread.
import { runInNewContext } from "node:vm";
import { parentPort } from "node:worker_threads";

/** Runs `work` anew after each signal. */
function reportSignals(work: () => void): never {
  for (;;)
    try {
      runInNewContext("work()", { work }, { breakOnSigint: true });
    } catch {
      parentPort!.postMessage("signal");
    }
}

// A signal kills the process unless some script is running, so the outer one stays while the inner
// one starts again.
reportSignals(() =>
  reportSignals(() => {
    parentPort!.postMessage("listening");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }),
);
