/** The process that draws. See render.ts. */
import { toPdf, toPng } from "./convert.js";
import { draw, type Drawing } from "./draw.js";
import type { Reply, Request } from "./render.js";

// A chart is often wanted in several formats in a row.
let last: { spec: string; drawing: Drawing } | undefined;

async function serve({ id, spec, format, dpi }: Request): Promise<Reply> {
  try {
    if (last?.spec !== spec) last = { spec, drawing: await draw(JSON.parse(spec)) };
    const { drawing } = last;
    let output: string | Uint8Array = drawing.svg;
    if (format === "png") output = await toPng(drawing, dpi!);
    if (format === "pdf") output = await toPdf(drawing);
    return { id, output, warnings: drawing.warnings };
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
