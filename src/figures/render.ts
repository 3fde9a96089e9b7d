/**
 * Vega and PDFKit are asynchronous, but a cell should save a figure with no `await`. So they run in
 * another process, and the calls here wait for it.
 */
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { MessagePort } from "node:worker_threads";
import { checkOptions, isChart, type Chart } from "./chart.js";

/** @internal */
export interface Request {
  id: number;
  /** The spec as JSON. */
  spec: string;
  format: "svg" | "png" | "preview" | "pdf" | "gif" | "tex";
  dpi?: number;
  fps?: number;
}

/** @internal A `tikzpicture`, and the labels in it. */
export interface Picture {
  tex: string;
  labels: string[];
}

/** @internal */
export type Output = string | Uint8Array | Picture;

/** @internal */
export type Reply =
  | { id: number; output: Output; warnings: string[]; missing: string[] }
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

const reported = new Set<string>();

function warnOfMissing(characters: readonly string[]): void {
  const fresh = characters.filter((character) => !reported.has(character));
  fresh.forEach((character) => reported.add(character));
  if (fresh.length > 0)
    console.warn(
      `No font of the figure has ${fresh.join(" ")}. A saved figure shows a box for each.`,
    );
}

function checkRange(name: string, value: number, least: number, most: number): void {
  if (!(typeof value === "number" && value >= least && value <= most)) {
    throw new RangeError(`${name} must be a number from ${least} to ${most}, not ${value}.`);
  }
}

function render(
  chart: Chart,
  format: Request["format"],
  options: Pick<Request, "dpi" | "fps"> = {},
): { output: Output; warnings: string[] } {
  if (!isChart(chart)) {
    throw new TypeError("Expected a chart: a Vega-Lite spec with a mark, a layer or a concat.");
  }
  const isNew = renderer === undefined;
  const { port, replies } = (renderer ??= start());
  const id = ++lastId;
  port.postMessage({ id, spec: JSON.stringify(chart), format, ...options } satisfies Request);
  const deadline = performance.now() + 1000 * PATIENCE_SECONDS;
  while (performance.now() < deadline) {
    const seen = Atomics.load(replies, 0);
    const reply: Reply | undefined = receiveMessageOnPort(port)?.message;
    if (reply === undefined) {
      Atomics.wait(replies, 0, seen, 100);
    } else if ("died" in reply) {
      stop(port);
      // An old one may have died of something else, such as a signal that came while it started.
      if (!isNew) return render(chart, format, options);
      throw new Error(`The renderer stopped while drawing the chart: ${reply.died}`);
    } else if (reply.id === id) {
      // Any other id answers a call that was interrupted.
      if ("error" in reply) throw new Error(`The chart could not be drawn: ${reply.error}`);
      if (format !== "tex") warnOfMissing(reply.missing);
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
  checkRange("dpi", dpi, 10, 2400);
  return render(chart, "png", { dpi }).output as Uint8Array;
}

/** @internal A small PNG, for a notebook to keep. */
export function renderPreview(chart: Chart, dpi: number): Uint8Array {
  return render(chart, "preview", { dpi }).output as Uint8Array;
}

/** A chart with a slider as an animation. Defaults: 150 dpi, and 8 frames a second. */
export function renderGif(
  chart: Chart,
  { dpi = 150, fps = 8 }: { dpi?: number; fps?: number } = {},
): Uint8Array {
  checkRange("dpi", dpi, 10, 600);
  checkRange("fps", fps, 0.1, 50);
  return render(chart, "gif", { dpi, fps }).output as Uint8Array;
}

/** @internal The chart for pgfplots. */
export function renderPicture(chart: Chart): Picture {
  return render(chart, "tex").output as Picture;
}

/** The chart as a one-page vector PDF with its fonts embedded. */
export function renderPdf(chart: Chart): Uint8Array {
  return render(chart, "pdf").output as Uint8Array;
}

/** What Vega-Lite and Vega warn of when they draw the chart. */
export function renderWarnings(chart: Chart): string[] {
  return render(chart, "svg").warnings;
}
