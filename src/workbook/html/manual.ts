import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { writeAtomically } from "../../run/files/atomic.js";
import { imageAt, preformatted } from "./cells.js";
import { linkFrom, MANUAL, manualFiles } from "./links.js";
import { renderMarkdown } from "./markdown.js";
import { anchor, page } from "./page.js";
import { manualStyle } from "./style.js";

/** The manual's first page, which leads to the others. */
export const CONTENTS = [MANUAL, "README.html"];

/** Gives the headings of one page the ids that GitHub does, for which the manual's links are written. */
function gitHubIds(): (heading: string) => string {
  const counts = new Map<string, number>();
  return (heading) => {
    const id = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{M}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const earlier = counts.get(id) ?? 0;
    counts.set(id, earlier + 1);
    return earlier ? `${id}-${earlier}` : id;
  };
}

function manualPage(file: string, out: string): string {
  const [source, folder] = [readFileSync(file, "utf8"), dirname(file)];
  const addresses = {
    link: linkFrom(join(out, MANUAL), { out, folder }),
    image: (src: string) => imageAt(folder, src),
    id: gitHubIds(),
  };
  const isMarkdown = file.endsWith(".md");
  const content = isMarkdown
    ? { withTex: renderMarkdown(source, addresses) }
    : preformatted(source);
  const title = (isMarkdown && /^# (.*)/m.exec(source)?.[1]) || basename(file);
  const links = [
    anchor(["..", "index.html"], "All notebooks"),
    anchor(CONTENTS.slice(1), "Manual"),
  ];
  const body = [`<nav>${links.join(" · ")}</nav>`, "<main>", content, "</main>"];
  return page(title, body, manualStyle);
}

/** Writes the manual as pages into `out`. They link to the notebooks that have a copy there. */
export function writeManual(out: string): void {
  for (const [file, name] of manualFiles())
    writeAtomically(join(out, MANUAL, name), manualPage(file, out));
}
