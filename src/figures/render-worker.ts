/** The process that draws. See render.ts. */
import { toGif, toPdf, toPng, toPreview } from "./convert.js";
import { draw, drawFrames, type Drawing } from "./draw.js";
import { withOutlines } from "./svg-text.js";
import type { Output, Reply, Request } from "./render.js";

// A chart is often wanted in several formats in a row.
let last: { spec: string; drawing: Drawing } | undefined;

async function convert(drawing: Drawing, request: Request): Promise<Output> {
  const { spec, format, dpi, fps } = request;
  if (format === "png") return toPng(drawing, dpi!);
  if (format === "preview") return toPreview(drawing, dpi!);
  if (format === "gif") return toGif(await drawFrames(JSON.parse(spec)), dpi!, fps!);
  if (format === "pdf") return toPdf(drawing);
  if (format === "tex") return (await import("./pgfplots.js")).toPgfplots(drawing);
  return withOutlines(drawing.svg, true);
}

async function serve(request: Request): Promise<Reply> {
  const { id, spec } = request;
  try {
    if (last?.spec !== spec) last = { spec, drawing: await draw(JSON.parse(spec)) };
    const { warnings, missing } = last.drawing;
    return { id, output: await convert(last.drawing, request), warnings, missing };
  } catch (error) {
    return { id, error: error instanceof Error ? error.message : String(error) };
  }
}

let queue = Promise.resolve();
process.on("message", (request: Request) => {
  queue = queue.then(async () => void process.send!(await serve(request)));
});
process.on("disconnect", () => process.exit());
// Interrupting a cell signals the kernel's whole process group.
process.on("SIGINT", () => {});
