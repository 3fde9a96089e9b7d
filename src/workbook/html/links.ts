/** Where the links of a page lead, so that the folder of results is whole when it is shared alone. */
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, parse, relative, resolve, sep } from "node:path";
import { unescape } from "node:querystring";
import { packageRoot } from "../installation.js";
import { nameOf, NOTEBOOK_FOLDER } from "../runner/select.js";

export const MANUAL = "manual";

/** The file name of a notebook's copy. */
export function pageName(name: string): string {
  return name.toLowerCase() === "index" ? `${name}.ipynb.html` : `${name}.html`;
}

/** Each file of the package's manual, with the name of its page in the folder `MANUAL`. */
export function manualFiles(): Map<string, string> {
  const docs = readdirSync(join(packageRoot, "docs")).filter((name) => name.endsWith(".md"));
  const files = ["README.md", "environment.md", "LICENSE", "CITATION.cff"]
    .concat(docs.map((name) => join("docs", name)))
    .map((file) => join(packageRoot, file));
  return new Map(files.map((file) => [file, `${parse(file).name}.html`]));
}

export interface Place {
  /** The folder of results. */
  out: string;
  /** The folder of the notebook or the Markdown that the page shows. */
  folder: string;
  /** The notebooks whose copies may yet have to be written. Default: none. */
  running?: readonly string[];
}

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** What stands in `out` for the file that a link names. */
function counterpart(file: string, { out, folder, running = [] }: Place): string | undefined {
  const path = resolve(folder, file);
  const inOut = relative(out, path);
  // Notebooks that "fpdg init" copied have no manual beside them, and mean the package's.
  const packaged = [path, resolve(packageRoot, NOTEBOOK_FOLDER, file)].find((one) =>
    manualFiles().has(one),
  );
  if (packaged && (!isFile(path) || readFileSync(path).equals(readFileSync(packaged))))
    return join(out, MANUAL, manualFiles().get(packaged)!);
  if (path.endsWith(".ipynb")) {
    const copy = join(out, pageName(nameOf(path)));
    const isNear = [resolve(folder), join(packageRoot, NOTEBOOK_FOLDER)].includes(dirname(path));
    if (running.some((one) => resolve(one) === path) || (isNear && isFile(copy))) return copy;
  }
  return inOut.split(sep)[0] !== ".." && !isAbsolute(inOut) && isFile(path) ? path : undefined;
}

/** A link's address on a page in the folder `from`. A file that `out` lacks has none. */
export function linkFrom(from: string, place: Place): (href: string) => string | undefined {
  return (href) => {
    if (/^(?!file:)([a-z][\w+.-]+:|#|\/\/|$)/i.test(href)) return href;
    const [, file, section = ""] = /^([^?#]*)[^#]*(#.*)?/s.exec(href)!;
    const target = counterpart(unescape(file), place);
    return target && relative(from, target).split(sep).map(encodeURIComponent).join("/") + section;
  };
}
