import { existsSync, readdirSync } from "node:fs";
import { basename, join, posix, relative, sep } from "node:path";
import { manifest, packageRoot } from "../installation.js";
import { joined, readNotebook, type Notebook } from "../runner/notebook.js";
import { nameOf, NOTEBOOK_FOLDER, notebooksIn } from "../runner/select.js";
import { cellHtml } from "./cells.js";
import { escapeHtml, renderMarkdown } from "./markdown.js";
import { typeset, type Piece } from "./math.js";
import { pageStyle } from "./style.js";

/** A copy runs no script and fetches nothing, whatever a cell has put in it. */
const POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'";

function page(title: string, body: Piece[]): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${escapeHtml(title)}</title>
<style>${pageStyle}</style>
</head>
<body>
${typeset(body)}
</body>
</html>
`;
}

/** The file name of a notebook's copy. */
export function pageName(name: string): string {
  return name.toLowerCase() === "index" ? `${name}.ipynb.html` : `${name}.html`;
}

function anchor(path: string[], html: string): string {
  return `<a href="${escapeHtml(path.map(encodeURIComponent).join("/"))}">${html}</a>`;
}

/** The first heading, in Markdown. */
function titleOf({ cells }: Notebook): string | undefined {
  const prose = cells.filter((cell) => cell.cell_type === "markdown");
  return /^ {0,3}#+ +(.*\S)/m.exec(prose.map((cell) => joined(cell.source)).join("\n"))?.[1];
}

/** One file, to be kept in `out`, that shows an executed notebook from `folder` offline. */
export function notebookPage(
  notebook: Notebook,
  { name, folder, out }: { name: string; folder: string; out: string },
): string {
  // Notebooks that "fpdg init" copied have no docs/ beside them, so they link to the package's.
  const manual = existsSync(join(folder, "..", "docs"))
    ? folder
    : join(packageRoot, NOTEBOOK_FOLDER);
  function link(href: string): string {
    if (/^([a-z][\w+.-]*:|[#/])/i.test(href)) return href;
    const sibling = /^(?:\.\/)?([^/]+)\.ipynb(#.*)?$/.exec(href);
    if (sibling) return pageName(sibling[1]) + (sibling[2] ?? "");
    const base = relative(out, href.startsWith("../docs/") ? manual : folder);
    return posix.join(...base.split(sep).map(encodeURIComponent), href);
  }
  const links = [
    anchor(["index.html"], "All notebooks"),
    anchor([`${name}.ipynb`], "This notebook"),
  ];
  const cells = notebook.cells.flatMap((cell) => cellHtml(cell, folder, link));
  const body = [`<nav>${links.join(" · ")}</nav>`, "<main>", ...cells, "</main>"];
  return page(titleOf(notebook)?.replace(/[$`*]/g, "") ?? name, body);
}

function notebookItems(out: string): string[] {
  return notebooksIn(out).flatMap((path) => {
    const name = nameOf(path);
    if (!existsSync(join(out, pageName(name)))) return [];
    const notebook = readNotebook(path);
    const title = titleOf(notebook);
    const html = title ? renderMarkdown(`# ${title}`).replace(/<\/?h1[^>]*>/g, "") : "";
    const failed = notebook.cells.some(
      ({ outputs, metadata }) =>
        outputs?.some((output) => output.output_type === "error") &&
        !metadata?.tags?.includes("raises-exception"),
    );
    const file = `<small>${anchor([basename(path)], escapeHtml(basename(path)))}</small>`;
    const note = failed ? ' <strong class="failed">failed</strong>' : "";
    return [`${anchor([pageName(name)], html.trim() || escapeHtml(name))}${note}<br>${file}`];
  });
}

function figureItems(out: string): string[] {
  const folder = join(out, "figures");
  const formats = new Map<string, string[]>();
  const files = existsSync(folder) ? readdirSync(folder) : [];
  for (const file of files.sort(new Intl.Collator("en", { numeric: true }).compare)) {
    const [, name, format] = /^(.+?)\.(vl\.json|\w+)$/.exec(file) ?? [];
    if (name) formats.set(name, [...(formats.get(name) ?? []), anchor(["figures", file], format)]);
  }
  return [...formats].map(([name, links]) => `${escapeHtml(name)}: ${links.join(" · ")}`);
}

/** Lists all that is in `out`, so running one notebook again keeps the others on the page. */
export function indexPage(out: string): string {
  const section = (title: string, items: string[]): string =>
    items.length > 0 ? `<h2>${title}</h2>\n<ul>\n<li>${items.join("\n<li>")}\n</ul>\n` : "";
  const notebooks = section("Notebooks", notebookItems(out));
  const figures = section("Figures and tables", figureItems(out));
  return page(manifest.name, [`<h1>${manifest.name}</h1>`, { withTex: notebooks }, figures]);
}

export function isIndexPage(html: string): boolean {
  return html.includes(`<title>${manifest.name}</title>`);
}
