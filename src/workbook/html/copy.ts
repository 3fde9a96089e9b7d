import { existsSync } from "node:fs";
import { join, posix, relative, sep } from "node:path";
import { packageRoot } from "../installation.js";
import { joined, type Notebook } from "../runner/notebook.js";
import { NOTEBOOK_FOLDER } from "../runner/select.js";
import { cellHtml } from "./cells.js";
import { anchor, page } from "./page.js";

/** The file name of a notebook's copy. */
export function pageName(name: string): string {
  return name.toLowerCase() === "index" ? `${name}.ipynb.html` : `${name}.html`;
}

/** The first heading, in Markdown. */
export function titleOf({ cells }: Notebook): string | undefined {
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
