import { joined, type Notebook } from "../runner/notebook.js";
import { cellHtml } from "./cells.js";
import { linkFrom, type Place } from "./links.js";
import { CONTENTS } from "./manual.js";
import { anchor, page } from "./page.js";

/** The first heading, in Markdown. */
export function titleOf({ cells }: Notebook): string | undefined {
  const prose = cells.filter((cell) => cell.cell_type === "markdown");
  return /^ {0,3}#+ +(.*\S)/m.exec(prose.map((cell) => joined(cell.source)).join("\n"))?.[1];
}

/** One file, to be kept in `out`, that shows an executed notebook from `folder` offline. */
export function notebookPage(notebook: Notebook, place: Place & { name: string }): string {
  const { name, folder, out } = place;
  const link = linkFrom(out, place);
  const links = [
    anchor(["index.html"], "All notebooks"),
    anchor(CONTENTS, "Manual"),
    anchor([`${name}.ipynb`], "This notebook"),
  ];
  const cells = notebook.cells.flatMap((cell) => cellHtml(cell, folder, link));
  const body = [`<nav>${links.join(" · ")}</nav>`, "<main>", ...cells, "</main>"];
  return page(titleOf(notebook)?.replace(/[$`*]/g, "") ?? name, body);
}
