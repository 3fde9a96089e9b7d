// The workbook's libraries are optional dependencies, so that the solver installs without them.
import { createRequire } from "node:module";
import { manifest } from "./installation.js";

/** Charts and tables work without these, as they must where zeromq has no binary. */
const FOR_NOTEBOOKS = ["commander", "markdown-it", "parse5", "tslab", "zeromq"];

function isInstalled(name: string): boolean {
  try {
    createRequire(import.meta.url).resolve(`${name}/package.json`);
    return true;
  } catch (error) {
    // A library that hides its package.json gives another code.
    return (error as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND";
  }
}

/** What to tell someone whose installation lacks libraries that `use` needs. */
export function missingLibraries(use: "figures" | "notebooks"): string | undefined {
  const missing = Object.keys(manifest.optionalDependencies).filter(
    (name) => (use === "notebooks" || !FOR_NOTEBOOKS.includes(name)) && !isInstalled(name),
  );
  if (missing.length === 0) return undefined;
  return (
    `The workbook of ${manifest.name} needs libraries that are not installed. ` +
    "To add them, run this in your project:\n\n    npm install --include=optional\n\n" +
    `Missing: ${missing.join(", ")}. The solver itself works without them.`
  );
}
