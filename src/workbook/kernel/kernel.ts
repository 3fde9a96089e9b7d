import { setImmediate } from "node:timers/promises";
import { progressChannel, type Progress } from "../../run/progress.js";
import { bundlesOf } from "../bundles.js";
import { displayChannel } from "../mime.js";
import { createExecutor } from "./executor.js";
import { describeFailure, type Failure } from "./failure.js";
import { completeReply, inspectReply } from "./help.js";
import { historyReply, type Entry } from "./history.js";
import { keepLastRun, LAST_RUN_DECLARATION } from "./last-run.js";
import { progressBar, type ProgressBar } from "./progress-bar.js";
import { KERNEL_INFO, type Server } from "./server.js";
import type { Endpoints } from "./sockets.js";
import type { Stopper } from "./stopping.js";
import { createTslab } from "./tslab.js";
import type { WireMessage } from "./wire.js";

/** Requests that come this soon after a failure were queued behind it, and are dropped. */
const ABORT_MS = 100;

type Answer = (request: WireMessage) => object | void | Promise<object>;

/** Runs cells and answers the other requests of the shell channel. */
export async function startKernel(server: Server, stopper: Stopper): Promise<Endpoints> {
  const tslab = createTslab();
  const executor = createExecutor(tslab, stopper, LAST_RUN_DECLARATION);
  const runs = keepLastRun();
  const history: Entry[] = [];
  let cell: WireMessage | undefined;
  let bar: ProgressBar | undefined;
  let abortUntil = 0;

  /** Output goes to the cell that ran last, even after it has ended, as in Python's kernel. */
  function publish(type: string, content: object): void {
    if (cell && !cell.content.silent) server.send(cell, type, content);
  }

  function capture(name: "stdout" | "stderr"): void {
    const decoder = new TextDecoder();
    process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const text = typeof chunk === "string" ? chunk : decoder.decode(chunk, { stream: true });
      publish("stream", { name, text });
      const done = rest.at(-1);
      if (typeof done === "function") process.nextTick(done);
      return true;
    };
  }

  async function runCell(code: string, entry?: Entry): Promise<Failure | undefined> {
    bar = progressBar(publish);
    runs.startCell();
    try {
      const { value } = await executor.execute(code, entry ? `cell [${entry.count}]` : "a cell");
      for (const bundle of value === undefined ? [] : await stopper.run(() => bundlesOf(value))) {
        publish("execute_result", { ...bundle, execution_count: history.length });
        if (entry) entry.output = String(bundle.data["text/plain"]);
      }
      return undefined;
    } catch (error) {
      const failure = describeFailure(error);
      failure.traceback.push(...runs.advice());
      return failure;
    } finally {
      // A promise that the cell left rejected is reported in this pause, and so under this cell.
      await setImmediate();
      bar.close();
    }
  }

  async function evaluate(expressions: unknown): Promise<object> {
    const results: Record<string, object> = {};
    for (const [name, expression] of Object.entries(Object(expressions)))
      results[name] = await executor
        .execute(`(${expression}\n)`, "an expression")
        .then(({ value }) => ({ status: "ok", ...bundlesOf(value)[0] }))
        .catch(errorReply);
    return results;
  }

  async function execute(request: WireMessage): Promise<object> {
    if (performance.now() < abortUntil) {
      abortUntil = performance.now() + ABORT_MS;
      return { status: "aborted", execution_count: history.length };
    }
    if (!cell) (["stdout", "stderr"] as const).forEach(capture);
    const { silent, store_history, stop_on_error, user_expressions } = request.content;
    const code = String(request.content.code ?? "");
    const previous = cell;
    const stored = !silent && store_history !== false;
    if (stored) history.push({ count: history.length + 1, code, output: null });
    const execution_count = history.length;
    cell = request;
    publish("execute_input", { code, execution_count });
    const failure = await runCell(code, stored ? history.at(-1) : undefined);
    if (failure) publish("error", failure);
    if (failure && !silent && stop_on_error !== false) abortUntil = performance.now() + ABORT_MS;
    const outcome = failure
      ? { status: "error", ...failure }
      : { status: "ok", user_expressions: await evaluate(user_expressions), payload: [] };
    // An editor's silent request must not swallow the late output of the user's cell.
    if (silent) cell = previous ?? cell;
    return { ...outcome, execution_count };
  }

  const answers: Record<string, Answer> = {
    execute_request: execute,
    kernel_info_request: () => KERNEL_INFO,
    complete_request: ({ content }) => completeReply(tslab, executor.declarations(), content),
    inspect_request: ({ content }) => inspectReply(tslab, executor.declarations(), content),
    history_request: ({ content }) => historyReply(history, content),
    is_complete_request({ content }) {
      const { completed, indent } = tslab.isComplete(String(content.code));
      return completed ? { status: "complete" } : { status: "incomplete", indent };
    },
    // There are no widgets, so a comm is closed as soon as it is opened.
    comm_info_request: () => ({ status: "ok", comms: {} }),
    comm_open: (request) =>
      server.send(request, "comm_close", { comm_id: request.content.comm_id, data: {} }),
  };

  async function answer(request: WireMessage): Promise<object | undefined> {
    const type = request.header.msg_type;
    try {
      return (Object.hasOwn(answers, type) && (await answers[type](request))) || undefined;
    } catch (error) {
      return errorReply(error);
    }
  }

  tslab.onDisplay((content, update) =>
    publish(update ? "update_display_data" : "display_data", content),
  );
  displayChannel.subscribe((bundle) => publish("display_data", bundle as object));
  progressChannel.subscribe((progress) => bar?.update(progress as Progress));
  // The line of the cell can lie under many calls of the solver.
  Error.stackTraceLimit = 100;
  process.env.FPDG_OUT ||= "out";

  const endpoints = await server.serve(answer);
  // From here on a stray error belongs to some cell's callback, and must not cost the user's values.
  process.on("uncaughtException", (error) => publish("error", describeFailure(error)));
  return endpoints;
}

function errorReply(error: unknown): object {
  return { status: "error", ...describeFailure(error) };
}
