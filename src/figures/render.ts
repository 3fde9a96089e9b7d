/**
 * Vega and PDFKit are asynchronous, but a notebook cell can be interrupted only until its first
 * `await`. So they run in another process, and the calls here wait for it.
 */
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { MessagePort } from "node:worker_threads";
import { checkOptions, isChart, type Chart } from "./chart.js";

/** @internal */
export interface Request {
  id: number;
  /** The spec as JSON. */
  spec: string;
  format: "svg" | "png" | "pdf";
  dpi?: number;
}

/** @internal */
export type Reply =
  | { id: number; output: string | Uint8Array; warnings: string[] }
  | { id: number; error: string }
  | { died: string };

const PATIENCE_SECONDS = 120;

interface Renderer {
  port: MessagePort;
  /** Counts the replies, so that there is something to wait on. */
  replies: Int32Array;
}

let renderer: Renderer | undefined;
let lastId = 0;

function start(): Renderer {
  const { port1, port2 } = new MessageChannel();
  const replies = new Int32Array(new SharedArrayBuffer(4));
  // The path leads to the built file from src/ as well, where the tests run.
  const thread = new Worker(new URL("../../dist/figures/render-watch.js", import.meta.url), {
    workerData: { port: port2, replies },
    transferList: [port2],
    execArgv: [],
  });
  thread.unref();
  thread.on("error", () => stop(port1));
  return { port: port1, replies };
}

function stop(port: MessagePort): void {
  if (renderer?.port === port) renderer = undefined;
  port.postMessage("stop");
}

function render(
  chart: Chart,
  format: Request["format"],
  dpi?: number,
): { output: string | Uint8Array; warnings: string[] } {
  if (!isChart(chart)) {
    throw new TypeError("Expected a chart: a Vega-Lite spec with a mark, a layer or a concat.");
  }
  const { port, replies } = (renderer ??= start());
  const id = ++lastId;
  port.postMessage({ id, spec: JSON.stringify(chart), format, dpi } satisfies Request);
  const deadline = performance.now() + 1000 * PATIENCE_SECONDS;
  while (performance.now() < deadline) {
    const seen = Atomics.load(replies, 0);
    const reply: Reply | undefined = receiveMessageOnPort(port)?.message;
    if (reply === undefined) {
      Atomics.wait(replies, 0, seen, 100);
    } else if ("died" in reply) {
      stop(port);
      throw new Error(`The renderer stopped while drawing the chart: ${reply.died}`);
    } else if (reply.id === id) {
      // Any other id answers a call that was interrupted.
      if ("error" in reply) throw new Error(`The chart could not be drawn: ${reply.error}`);
      return reply;
    }
  }
  stop(port);
  throw new Error(`The chart was not drawn within ${PATIENCE_SECONDS} s. Give it fewer points.`);
}

/** The chart as an SVG document, with its size in millimetres. */
export function renderSvg(chart: Chart): string {
  return render(chart, "svg").output as string;
}

/** The chart as a PNG image. Default dpi: 300. At 96 dpi a pixel of the spec is one of the image. */
export function renderPng(chart: Chart, options: { dpi?: number } = {}): Uint8Array {
  checkOptions("renderPng", options, ["dpi"]);
  const { dpi = 300 } = options;
  if (!(typeof dpi === "number" && dpi >= 10 && dpi <= 2400)) {
    throw new RangeError(`dpi must be a number from 10 to 2400, not ${dpi}.`);
  }
  return render(chart, "png", dpi).output as Uint8Array;
}

/** The chart as a one-page vector PDF with its fonts embedded. */
export function renderPdf(chart: Chart): Uint8Array {
  return render(chart, "pdf").output as Uint8Array;
}

/** What Vega-Lite and Vega warn of when they draw the chart. */
export function renderWarnings(chart: Chart): string[] {
  return render(chart, "svg").warnings;
}
