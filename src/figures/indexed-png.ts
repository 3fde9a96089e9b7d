/** A PNG of 256 colours, at a third of the size. The notebooks in the package hold dozens of them. */
import { crc32, deflateSync } from "node:zlib";

const COLOURS = 256;
const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");

export function pngChunk(type: string, data: Uint8Array): Buffer {
  const chunk = Buffer.alloc(data.length + 12);
  chunk.writeUInt32BE(data.length, 0);
  chunk.write(type, 4);
  chunk.set(data, 8);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

export const channels = (colour: number): number[] => [
  colour >> 16,
  (colour >> 8) & 255,
  colour & 255,
];

/**
 * Takes in turn the colour that is worst served so far, by its distance and its count of pixels.
 * Nothing is averaged, so the paper and the curves keep their exact colours.
 */
function choosePalette(pixels: Int32Array): { palette: number[]; indexOf: Map<number, number> } {
  const counts = new Map<number, number>();
  // Most pixels repeat the one before, and a Map is slow.
  for (let start = 0, end = 1; start < pixels.length; start = end++) {
    while (pixels[end] === pixels[start]) end++;
    counts.set(pixels[start], (counts.get(pixels[start]) ?? 0) + end - start);
  }
  const colours = [...counts].map(([colour, count]) => ({
    colour,
    count,
    rgb: channels(colour),
    distance: 3 * 256 ** 2,
    index: 0,
  }));
  const palette: number[] = [];
  while (palette.length < Math.min(COLOURS, colours.length)) {
    const { rgb } = colours.reduce((a, b) => (b.count * b.distance > a.count * a.distance ? b : a));
    for (const one of colours) {
      const own = one.rgb;
      const distance = (own[0] - rgb[0]) ** 2 + (own[1] - rgb[1]) ** 2 + (own[2] - rgb[2]) ** 2;
      if (distance < one.distance) Object.assign(one, { distance, index: palette.length });
    }
    palette.push((rgb[0] << 16) | (rgb[1] << 8) | rgb[2]);
  }
  return { palette, indexOf: new Map(colours.map(({ colour, index }) => [colour, index])) };
}

/** From an index into the palette for each pixel. If `isSmooth`, neighbours have nearby indices. */
export function palettePng(
  indices: Uint8Array,
  width: number,
  palette: readonly number[],
  isSmooth = false,
): Buffer {
  const height = indices.length / width;
  // Each row starts with its filter: 2 for the differences from the row above, and 0 for none.
  const rows = Buffer.alloc((width + 1) * height, isSmooth ? 2 : 0);
  indices.forEach((index, i) => {
    rows[i + Math.floor(i / width) + 1] = index - (isSmooth && i >= width ? indices[i - width] : 0);
  });
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 3, 0, 0, 0]); // 8 bits, indexed
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  return Buffer.concat([
    SIGNATURE,
    pngChunk("IHDR", header),
    pngChunk("PLTE", Buffer.from(palette.flatMap(channels))),
    pngChunk("IDAT", deflateSync(rows)),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

/** `rgba` has four bytes a pixel, and must be opaque. */
export function withPalette(rgba: Buffer): { indices: Uint8Array; palette: number[] } {
  const pixels = new Int32Array(rgba.length / 4);
  for (let i = 0; i < pixels.length; i++) pixels[i] = rgba.readUInt32BE(4 * i) >>> 8;
  const { palette, indexOf } = choosePalette(pixels);
  const indices = new Uint8Array(pixels.length);
  for (let i = 0; i < pixels.length; i++)
    indices[i] = pixels[i] === pixels[i - 1] ? indices[i - 1] : indexOf.get(pixels[i])!;
  return { indices, palette };
}

export function indexedPng(rgba: Buffer, width: number): Buffer {
  const { indices, palette } = withPalette(rgba);
  return palettePng(indices, width, palette);
}
