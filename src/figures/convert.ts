/** SVG to PNG, GIF and PDF. Only the render worker loads this file. */
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";
import type { RenderedImage } from "@resvg/resvg-js";
import { PIXELS_PER_INCH } from "./chart.js";
import type { Drawing } from "./draw.js";
import { fileFor, fontPath } from "./fonts.js";
import { channels, indexedPng, pngChunk, withPalette } from "./indexed-png.js";
import { withFontFiles, withOutlines } from "./svg-text.js";

const MOST_PIXELS = 2e8;

/** The PNG chunk that records the resolution, from which LaTeX takes the image's size. */
function resolutionChunk(dpi: number): Buffer {
  const data = Buffer.alloc(9, 1); // The last byte says that the unit is the metre.
  for (const offset of [0, 4]) data.writeUInt32BE(Math.round(dpi / 0.0254), offset);
  return pngChunk("pHYs", data);
}

async function rasterise({ svg, width, height }: Drawing, dpi: number): Promise<RenderedImage> {
  const scale = dpi / PIXELS_PER_INCH;
  if (width * height * scale ** 2 > MOST_PIXELS) {
    throw new RangeError(`at ${dpi} dpi the image is too large. Lower the dpi or save a PDF.`);
  }
  const { Resvg } = await import("@resvg/resvg-js");
  return new Resvg(withOutlines(svg, false), {
    dpi: PIXELS_PER_INCH,
    fitTo: { mode: "width", value: Math.round(width * scale) },
    font: { loadSystemFonts: false },
  }).render();
}

export async function toPng(drawing: Drawing, dpi: number): Promise<Uint8Array> {
  const png = (await rasterise(drawing, dpi)).asPng();
  const headerEnd = 33;
  return Buffer.concat([png.subarray(0, headerEnd), resolutionChunk(dpi), png.subarray(headerEnd)]);
}

export async function toPreview(drawing: Drawing, dpi: number): Promise<Uint8Array> {
  const image = await rasterise(drawing, dpi);
  const { pixels, width } = image;
  const opaque = pixels.every((byte, i) => i % 4 < 3 || byte === 255);
  return opaque ? indexedPng(pixels, width) : image.asPng();
}

/** An animation that repeats, with a pause on its last frame. */
export async function toGif(frames: Drawing[], dpi: number, fps: number): Promise<Uint8Array> {
  const { GIFEncoder } = createRequire(import.meta.url)("gifenc");
  const gif = GIFEncoder();
  for (const [i, frame] of frames.entries()) {
    const { pixels, width, height } = await rasterise(frame, dpi);
    const { indices, palette } = withPalette(pixels);
    const delay = 1000 / fps + (i === frames.length - 1 ? 1000 : 0);
    gif.writeFrame(indices, width, height, { palette: palette.map(channels), delay });
  }
  gif.finish();
  return gif.bytes();
}

export async function toPdf({ svg, width, height }: Drawing): Promise<Uint8Array> {
  const { default: PdfDocument } = await import("pdfkit");
  const { default: addSvg } = await import("svg-to-pdfkit");
  const size = [width, height].map((pixels) => (pixels * 72) / PIXELS_PER_INCH);
  const document = new PdfDocument({
    size,
    margin: 0,
    font: fontPath(fileFor("a", { face: "computer-modern", bold: false, italic: false })!),
    // A fixed date, so that the same chart gives the same bytes.
    info: { Creator: "fokker-planck-dg", CreationDate: new Date(0) },
  });
  addSvg(document, withFontFiles(svg), 0, 0, {
    width: size[0],
    height: size[1],
    fontCallback: (file) => fontPath(file),
  });
  document.end();
  return buffer(document);
}
