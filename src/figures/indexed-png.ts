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

const channels = (colour: number): number[] => [colour >> 16, (colour >> 8) & 255, colour & 255];

/**
 * Takes in turn the colour that is worst served so far, by its distance and its count of pixels.
 * Nothing is averaged, so the paper and the curves keep their exact colours.
 */
function choosePalette(pixels: Int32Array): { palette: number[]; indexOf: Map<number, number> } {
  const counts = new Map<number, number>();
  for (const colour of pixels) counts.set(colour, (counts.get(colour) ?? 0) + 1);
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
      const distance = one.rgb.reduce((sum, value, c) => sum + (value - rgb[c]) ** 2, 0);
      if (distance < one.distance) Object.assign(one, { distance, index: palette.length });
    }
    palette.push((rgb[0] << 16) | (rgb[1] << 8) | rgb[2]);
  }
  return { palette, indexOf: new Map(colours.map(({ colour, index }) => [colour, index])) };
}

/** `rgba` has four bytes a pixel, and must be opaque. */
export function indexedPng(rgba: Buffer, width: number, height: number): Buffer {
  const pixels = new Int32Array(width * height).map((_, i) => rgba.readUIntBE(4 * i, 3));
  const { palette, indexOf } = choosePalette(pixels);
  // Each row starts with a zero, for no filter.
  const rows = Buffer.alloc((width + 1) * height);
  pixels.forEach((colour, i) => (rows[i + Math.floor(i / width) + 1] = indexOf.get(colour)!));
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
