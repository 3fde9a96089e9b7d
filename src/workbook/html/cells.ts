import { readFileSync } from "node:fs";
import { extname, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Bundle } from "../mime.js";
import { joined, type Cell, type Output } from "../runner/notebook.js";
import { escapeHtml, relinked, renderMarkdown, type Addresses } from "./markdown.js";
import type { Piece } from "./math.js";

const IMAGE_TYPES: Record<string, string> = {
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".gif": "image/gif",
  ".svg": "image/svg+xml",
};

const TOKEN = new RegExp(
  [
    /(?<comment>\/\/.*|\/\*[^]*?\*\/)/,
    /(?<string>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[^]|[^`\\])*`)/,
    /(?<keyword>(?<![.\w])(?:import|const|let|function|return|if|else|for|while|new|await)\b)/,
    /(?<number>\b\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?\b)/,
    /\w+|[^]/,
  ]
    .map((part) => part.source)
    .join("|"),
  "g",
);

function highlight(code: string): string {
  return Array.from(code.matchAll(TOKEN), ({ 0: text, groups }) => {
    const kind = Object.keys(groups!).find((name) => groups![name] !== undefined);
    return kind ? `<span class="${kind}">${escapeHtml(text)}</span>` : escapeHtml(text);
  }).join("");
}

export function preformatted(text: unknown): string {
  return `<pre>${escapeHtml(stripVTControlCharacters(joined(text)))}</pre>`;
}

/** The first image of a bundle, as an address that holds it. nbformat keeps SVG as text. */
export function imageIn(data: Bundle["data"]): { type: string; src: string } | undefined {
  const type = Object.values(IMAGE_TYPES).find((name) => name in data);
  if (!type) return undefined;
  const content = joined(data[type]);
  const base64 = content.includes("<") ? Buffer.from(content).toString("base64") : content;
  return { type, src: `data:${type};base64,${base64}` };
}

function bundleHtml({ data, metadata }: Bundle, addresses: Addresses): Piece {
  const image = imageIn(data);
  if (image) {
    const width = Number((metadata[image.type] as { width?: number } | undefined)?.width);
    const alt = escapeHtml(joined(data["text/plain"] ?? "Image"));
    return `<img src="${escapeHtml(image.src)}" alt="${alt}"${width ? ` width="${width}"` : ""}>`;
  }
  if ("text/html" in data) return { withTex: relinked(joined(data["text/html"]), addresses) };
  if ("text/markdown" in data)
    return { withTex: renderMarkdown(joined(data["text/markdown"]), addresses) };
  if ("text/latex" in data) return { withTex: escapeHtml(joined(data["text/latex"])) };
  return preformatted(data["text/plain"] ?? "");
}

function outputHtml(output: Output, addresses: Addresses): Piece[] {
  const box = (kind: string, html: Piece): Piece[] => [
    `<div class="output ${kind}">`,
    html,
    "</div>",
  ];
  if (output.output_type === "stream") return box(output.name, preformatted(output.text));
  if (output.output_type === "error")
    return box("error", preformatted(output.traceback.join("\n")));
  return box("display", bundleHtml(output, addresses));
}

/** The image that `src` names from `folder` or among a cell's attachments, as an address that holds it. */
export function imageAt(folder: string, src: string, cell?: Cell): string | undefined {
  if (src.startsWith("data:")) return src;
  try {
    const name = decodeURIComponent(src.replace(/^attachment:/, ""));
    if (src.startsWith("attachment:")) return imageIn(cell?.attachments?.[name] ?? {})?.src;
    const type = IMAGE_TYPES[extname(name).toLowerCase()];
    return type && `data:${type};base64,${readFileSync(resolve(folder, name), "base64")}`;
  } catch {
    return undefined; // a missing or remote image leaves its description
  }
}

/** A cell and its outputs. Images are looked for in `folder`, and links go through `link`. */
export function cellHtml(cell: Cell, folder: string, link: Addresses["link"]): Piece[] {
  const source = joined(cell.source);
  if (source.trim() === "") return [];
  if (cell.cell_type === "raw") return [preformatted(source)];
  const addresses = { link, image: (src: string) => imageAt(folder, src, cell) };
  if (cell.cell_type === "markdown") return [{ withTex: renderMarkdown(source, addresses) }];
  const outputs = (cell.outputs ?? []).flatMap((output) => outputHtml(output, addresses));
  return [`<pre class="source">${highlight(source)}</pre>`, ...outputs];
}
