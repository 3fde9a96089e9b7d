/** An image inside a `tikzpicture`, so that a figure stays one file. Only the render worker loads this file. */
import type { Locate } from "./pgf-marks.js";
import type { Item } from "./scene.js";

const PNG = "data:image/png;base64,";
/** A TeX point in the units of PDF. */
const POINT = (72 / 72.27).toFixed(6);

function chunksOf(png: Buffer): Record<string, Buffer> {
  const chunks: Record<string, Buffer> = {};
  for (let at = 8; at + 12 <= png.length; at += png.readUInt32BE(at) + 12) {
    const type = png.toString("latin1", at + 4, at + 8);
    const data = png.subarray(at + 8, at + 8 + png.readUInt32BE(at));
    chunks[type] = Buffer.concat([chunks[type] ?? Buffer.alloc(0), data]);
  }
  return chunks;
}

const hex = (bytes: Buffer): string => bytes.toString("hex").replace(/.{100}/g, "$&\n");

/** PDF reads a PNG's compressed rows as they are, so they go into the page as an inline image. */
export function imageCommands({ url, x, y, width, height }: Item, locate: Locate): string {
  const data = String(url).startsWith(PNG) ? url.slice(PNG.length) : "";
  const { IHDR, PLTE, IDAT, tRNS } = chunksOf(Buffer.from(data, "base64"));
  // 8 bits, indexed, and not interlaced.
  if (IHDR?.toString("hex", 8) !== "0803000000" || tRNS)
    throw new TypeError("a .tex figure can hold no image but a heat map's. Save a PDF.");
  const [columns, rows] = [IHDR.readUInt32BE(0), IHDR.readUInt32BE(4)];
  const corners = [locate(x, y + height), locate(x + width, y + height), locate(x, y)];
  const points = corners.map((at) => `{\\pgfplotspointaxisxy{${at.replace(",", "}{")}}}`);
  return [
    "\\pgfplotsextra{\\begin{pgfscope}",
    `\\pgftransformtriangle${points.join("")}\\pgflowlevelsynccm`,
    `\\csname pgfsys@invoke\\endcsname{q ${POINT} 0 0 ${POINT} 0 0 cm`,
    `BI /W ${columns} /H ${rows} /BPC 8 /CS [/I /RGB ${PLTE.length / 3 - 1} <`,
    `${hex(PLTE)}>]`,
    `/F [/AHx /Fl] /DP [null <</Predictor 15 /Columns ${columns}>>] ID`,
    `${hex(IDAT)}> EI Q}`,
    "\\end{pgfscope}}",
  ].join("\n");
}
