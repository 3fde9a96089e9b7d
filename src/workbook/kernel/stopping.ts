// The stop button. A cell that waits hears of it by a message. One that computes is ended from the
// sockets' thread, through V8's inspector, at the first instant at which that does no harm.
import { executionAsyncId } from "node:async_hooks";
import { Session } from "node:inspector";
import { setTimeout as sleep } from "node:timers/promises";
import { MessageChannel } from "node:worker_threads";

/** The threads share the count of stops whose message the main thread has yet to hear, */
const UNHEARD = 0;
/** and whether it stands still, waiting to be ended. */
const HELD = 1;
const HOLD = "fpdg.hold";
const RETRY_MS = 2;

/**
 * Node would keep a module that was cut short, one of its own too, and hand it out ever after.
 * The user's own files show none of these frames: tslab runs them, and keeps only those that end.
 */
const LOADING = /\._load \(node:|node:internal\/(modules\/esm|bootstrap)\//;

export class Interrupted extends Error {}

export interface Stopper {
  /** For `stopMainThread`. */
  shared: Int32Array;
  /** Runs `work`. A stop ends it, and rejects with `Interrupted`. */
  run<T>(work: () => T): Promise<Awaited<T>>;
  /** Call this once for each `stopMainThread`. */
  hear(): void;
}

/** Code that is ended runs no `finally`. Timers depend on those, and ports and promises do not. */
function isSafeToEnd(): boolean {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const stack = String(new Error().stack);
  Error.stackTraceLimit = limit;
  const followsAwait = executionAsyncId() === 0 && stack.includes("<cell-");
  return (followsAwait || stack.includes(stoppableTask.name)) && !LOADING.test(stack);
}

/** Marks the stack. */
function stoppableTask<T>(work: () => T): T {
  return work();
}

/** On the main thread. */
export function createStopper(): Stopper {
  const shared = new Int32Array(new SharedArrayBuffer(8));
  const isWanted = (): boolean => Atomics.load(shared, UNHEARD) > 0;
  let abandon: ((reason: Error) => void) | undefined;

  // The inspector calls this on top of whatever is running.
  Reflect.set(globalThis, Symbol.for(HOLD), () => {
    if (!isWanted() || !isSafeToEnd()) return;
    Atomics.store(shared, HELD, 1);
    while (Atomics.load(shared, HELD));
  });

  function run<T>(work: () => T): Promise<Awaited<T>> {
    const { port1, port2 } = new MessageChannel();
    return new Promise((resolve, reject) => {
      abandon = reject;
      port2.once("message", async () => {
        port2.close();
        if (isWanted() || abandon !== reject) return;
        // Work that outran its stop, as an import does, is still stopped: `hear` will reject.
        try {
          const value = await stoppableTask(work);
          if (!isWanted()) resolve(value);
        } catch (error) {
          if (!isWanted()) reject(error);
        }
      });
      port1.postMessage(null);
    });
  }

  function hear(): void {
    Atomics.sub(shared, UNHEARD, 1);
    abandon?.(new Interrupted());
    abandon = undefined;
  }

  return { shared, run, hear };
}

async function endWhenSafe(shared: Int32Array): Promise<void> {
  const session = new Session();
  session.connectToMainThread();
  const expression = `globalThis[Symbol.for("${HOLD}")]()`;
  let asking = false;
  while (Atomics.load(shared, UNHEARD) > 0) {
    if (Atomics.load(shared, HELD)) {
      // Queued while the thread is held, the order takes effect before that goes on.
      const ended = new Promise((done) => session.post("Runtime.terminateExecution", done));
      Atomics.store(shared, HELD, 0);
      await ended;
    } else if (!asking) {
      asking = true;
      session.post("Runtime.evaluate", { expression }, () => (asking = false));
    }
    await sleep(RETRY_MS, undefined, { ref: false });
  }
  session.disconnect();
}

let attempts = Promise.resolve();

/** On another thread: frees the main one, and resolves when that has heard of the stop. */
export function stopMainThread(shared: Int32Array): Promise<void> {
  Atomics.add(shared, UNHEARD, 1);
  return (attempts = attempts.then(() => endWhenSafe(shared)));
}
