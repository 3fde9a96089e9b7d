// Stops a computing cell from another thread. Where there are signals, node:vm does that on SIGINT.
// Windows has none, so Jupyter sends a message, and V8's inspector ends the main thread's task.
import { MessageChannel } from "node:worker_threads";

const IDLE = 0;
const RUNNING = 1;
const STOPPING = 2;

/** The word by which the two threads agree that a cell is running, and not the kernel's code. */
export function createCellState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

/** On the main thread: runs `work` as a task of its own. If that is stopped, this never settles. */
export function stoppably<T>(state: Int32Array, work: () => T): Promise<Awaited<T>> {
  // A stopped task runs no `finally`. Timers and promises depend on those, and a port does not.
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve, reject) => {
    port2.once("message", () => {
      port2.close();
      try {
        Atomics.store(state, 0, RUNNING);
        resolve(work() as Awaited<T>);
      } catch (error) {
        reject(error);
      }
      // A stop that is on its way must land here, and not in whatever comes next.
      while (Atomics.compareExchange(state, 0, RUNNING, IDLE) === STOPPING);
    });
    port1.postMessage(null);
  });
}

/** On another thread: ends the work that `stoppably` is running, if there is any. */
export async function stopMainThread(state: Int32Array): Promise<void> {
  const { Session } = await import("node:inspector");
  if (Atomics.compareExchange(state, 0, RUNNING, STOPPING) !== RUNNING) return;
  const session = new Session();
  session.connectToMainThread();
  await new Promise((resolve) => session.post("Runtime.terminateExecution", resolve));
  session.disconnect();
  Atomics.compareExchange(state, 0, STOPPING, IDLE);
}
