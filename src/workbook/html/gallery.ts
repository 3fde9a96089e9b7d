import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { manifest } from "../installation.js";
import { joined, readNotebook, type Cell, type Notebook } from "../runner/notebook.js";
import { nameOf, notebooksIn } from "../runner/select.js";
import { imageIn } from "./cells.js";
import { escapeHtml, plainText, renderMarkdown } from "./markdown.js";
import type { Piece } from "./math.js";
import { anchor, page, REFERENCE } from "./page.js";
import { titleOf } from "./copy.js";
import { pageName } from "./links.js";
import { CONTENTS } from "./manual.js";
import { galleryStyle } from "./style.js";

const STARTER = "start-here";

/** Up to the first full stop that is neither in a formula nor that of an initial or "e.g.". */
const SENTENCE = /^(?:\$[^$]+\$|[^$])*?(?<!(?:^|[\s.(])(?:\p{L}|al))[.!?](?=\s|$)/u;

/** One line of Markdown, without its links and the block around it. */
const inline = (markdown: string): string =>
  renderMarkdown(markdown)
    .replace(/<\/?(h1|p|a)\b(?:"[^"]*"|[^>"])*>/g, "")
    .trim();

/** The summary in the metadata, or else the first sentence of the first paragraph. */
function summaryOf({ cells, metadata }: Notebook): string {
  if (typeof metadata.fpdg?.summary === "string") return inline(metadata.fpdg.summary);
  const prose = cells.filter((cell) => cell.cell_type === "markdown");
  const html = prose.map((cell) => renderMarkdown(joined(cell.source))).join("");
  const paragraph = plainText(/<p>[^]*?<\/p>/.exec(html)?.[0] ?? "");
  // A sentence may run on into a displayed equation, for which a card has no room.
  return escapeHtml(SENTENCE.exec(paragraph)?.[0] ?? paragraph.replace(/(?<=.)[:,]?$/, " …"));
}

/** The first image of the cell tagged `thumbnail`, or else of the notebook. */
function pictureOf({ cells }: Notebook): string | undefined {
  const isTagged = (cell: Cell): boolean => cell.metadata?.tags?.includes("thumbnail") ?? false;
  for (const output of [...cells.filter(isTagged), ...cells].flatMap(
    (cell) => cell.outputs ?? [],
  )) {
    const image = "data" in output && imageIn(output.data);
    if (image) return image.src;
  }
  return undefined;
}

function hasFailed({ cells }: Notebook): boolean {
  return cells.some(
    ({ outputs, metadata }) =>
      outputs?.some((output) => output.output_type === "error") &&
      !metadata?.tags?.includes("raises-exception"),
  );
}

function card(path: string): Piece[] {
  const notebook = readNotebook(path);
  const [name, title, picture] = [nameOf(path), titleOf(notebook), pictureOf(notebook)];
  const copy = [pageName(name)];
  const note = hasFailed(notebook) ? ' <strong class="failed">failed</strong>' : "";
  return [
    "<article>",
    picture ? anchor(copy, `<img src="${escapeHtml(picture)}" alt="${escapeHtml(name)}">`) : "",
    title
      ? { withTex: `<h3>${anchor(copy, inline(`# ${title}`))}${note}</h3>` }
      : `<h3>${anchor(copy, escapeHtml(name))}${note}</h3>`,
    { withTex: `<p>${summaryOf(notebook)}</p>` },
    `<small>${anchor([basename(path)], escapeHtml(basename(path)))}</small></article>`,
  ];
}

function figureItems(out: string): string[] {
  const folder = join(out, "figures");
  const formats = new Map<string, string[]>();
  const files = existsSync(folder) ? readdirSync(folder) : [];
  for (const file of files.sort(new Intl.Collator("en", { numeric: true }).compare)) {
    const [, name, format] = /^(.+?)\.(vl\.json|\w+)$/.exec(file) ?? [];
    if (name) formats.set(name, [...(formats.get(name) ?? []), anchor(["figures", file], format)]);
  }
  return [...formats].map(([name, links]) => `<li>${escapeHtml(name)}: ${links.join(" · ")}`);
}

/** Shows all that is in `out`, so running one notebook again keeps the others on the page. */
export function indexPage(out: string): string {
  const notebooks = notebooksIn(out)
    .filter((path) => existsSync(join(out, pageName(nameOf(path)))))
    .sort((a, b) => Number(nameOf(b) === STARTER) - Number(nameOf(a) === STARTER));
  const figures = figureItems(out);
  const body: Piece[] = [`<h1>${manifest.name}</h1>`];
  body.push(`<p>The ${anchor(CONTENTS, "manual")} explains the solver and the workbook.`);
  if (existsSync(join(out, ...REFERENCE)))
    body.push(`The ${anchor(REFERENCE, "reference")} lists every function and option.`);
  body.push("</p>", '<div class="gallery">', ...notebooks.flatMap(card), "</div>");
  if (figures.length > 0) body.push("<h2>Figures and tables</h2>", "<ul>", ...figures, "</ul>");
  return page(manifest.name, body, galleryStyle);
}

export function isIndexPage(html: string): boolean {
  return html.includes(`<title>${manifest.name}</title>`);
}
