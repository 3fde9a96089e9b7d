/** Replaces the text of Vega's SVG by our own lettering. Only the render worker loads this file. */
import { crc32 } from "node:zlib";
import { faceOf, font, type Cut } from "./fonts.js";
import { setLine, type Line, type Piece } from "./lettering.js";
import { unmarked } from "./scripts.js";
import { plainText } from "./text.js";

export function cutOf(family?: string, weight?: string | number, style?: string): Cut {
  const bold = /^bold/.test(String(weight)) || Number(weight) > 500;
  return { face: faceOf(family), bold, italic: style === "italic" || style === "oblique" };
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"' };
const unescape = (xml: string): string => xml.replace(/&(\w+);/g, (_, name) => ENTITIES[name]);
const short = (value: number): number => Number(value.toPrecision(5));

/** The fonts' glyphs as outlines, each defined once. */
class Outlines {
  private readonly ids = new Map<string, string>();

  draw(file: string, text: string, size: number): string {
    const { glyphs, positions } = font(file).layout(text);
    let x = 0;
    const uses = glyphs.map((glyph, i) => {
      const [path, at] = [glyph.path.toSVG(), x + positions[i].xOffset];
      x += positions[i].xAdvance;
      if (!path) return "";
      // Named by its shape, so that several figures can share a web page.
      const id = `g${crc32(path).toString(36)}`;
      this.ids.set(id, path);
      return `<use xlink:href="#${id}"${at ? ` x="${short(at)}"` : ""}/>`;
    });
    const scale = short(size / font(file).unitsPerEm);
    return `<g transform="scale(${scale},${-scale})">${uses.join("")}</g>`;
  }

  definitions(): string {
    return `<defs>${[...this.ids].map(([id, d]) => `<path id="${id}" d="${d}"/>`).join("")}</defs>`;
  }
}

type Letters = (file: string, text: string, size: number) => string;

function drawLine({ pieces }: Line, size: number, color: string, letters: Letters): string {
  const draw = (piece: Piece): string =>
    "svg" in piece
      ? `<g transform="scale(${short((size * piece.scale) / 1000)})">${piece.svg.replaceAll("currentColor", color)}</g>`
      : letters(piece.file, piece.text, size * piece.scale);
  const at = ({ x, y }: Piece): string => `translate(${short(x * size)},${short(-y * size)})`;
  return pieces.map((piece) => `<g transform="${at(piece)}">${draw(piece)}</g>`).join("");
}

function replaceText(svg: string, letters: Letters, searchable: boolean): string {
  return svg.replace(/<text ([^>]*?)(?:\/>|>([^]*?)<\/text>)/g, (_, tag: string, content = "") => {
    const attribute = (name: string): string | undefined =>
      new RegExp(`(?:^| )${name}="([^"]*)"`).exec(tag)?.[1];
    const size = parseFloat(attribute("font-size") ?? "11");
    const cut = cutOf(attribute("font-family"), attribute("font-weight"), attribute("font-style"));
    const shift = { middle: 0.5, end: 1 }[attribute("text-anchor") ?? ""] ?? 0;
    const color = attribute("fill") ?? "none";
    const opacity = Number(attribute("opacity") ?? 1) * Number(attribute("fill-opacity") ?? 1);
    if (opacity === 0) return "";
    const spans = [...content.matchAll(/<tspan(?: [^>]*?dy="([^"]*)")?[^>]*?(?:\/>|>([^<]*))/g)];
    let y = 0;
    const lines = (spans.length > 0 ? spans : [["", 0, content]]).map(([, dy = 0, xml = ""]) => {
      const label = unescape(xml);
      const line = setLine(label, cut);
      y += Number(dy);
      const hidden =
        `<text font-family="${attribute("font-family")}" font-size="${size}px" fill-opacity="0">` +
        `${escapeText(unmarked(plainText(label)))}</text>`;
      return (
        `<g transform="translate(${short(-shift * line.width * size)},${short(y)})">` +
        `${drawLine(line, size, color, letters)}${searchable ? hidden : ""}</g>`
      );
    });
    const faint = opacity < 1 ? ` fill-opacity="${opacity}"` : "";
    const place = attribute("transform") ?? "translate(0,0)";
    return `<g transform="${place}" fill="${color}"${faint}>${lines.join("")}</g>`;
  });
}

function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Needs no font. If `searchable`, invisible text lies over the outlines. */
export function withOutlines(svg: string, searchable: boolean): string {
  const outlines = new Outlines();
  // The descriptions for screen readers hold the labels as they were typed.
  const bare = svg.replace(/ aria-label="[^"]*"/g, "");
  const drawn = replaceText(bare, (...run) => outlines.draw(...run), searchable);
  return drawn.replace(/<\/svg>$/, () => `${outlines.definitions()}</svg>`);
}

/** For a PDF: each stretch of text names its font file as its family. */
export function withFontFiles(svg: string): string {
  const letters: Letters = (file, text, size) =>
    `<text xml:space="preserve" font-family="${file}" font-size="${short(size)}">${escapeText(text)}</text>`;
  return replaceText(svg, letters, false);
}
