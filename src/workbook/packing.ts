/**
 * A script, run before the package is packed. Most declaration files describe code that no user can
 * import, and each takes a block of disk, so this lists the others for npm to keep.
 */
import { writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import ts from "typescript";
import { declarationFiles, packageRoot } from "./installation.js";

const dist: string = join(packageRoot, "dist");
const roots: string[] = Object.values(declarationFiles);
const reached: string[] = ts
  .createProgram(roots, { module: ts.ModuleKind.NodeNext, noLib: true, types: [] })
  .getSourceFiles()
  .map(({ fileName }) => relative(dist, fileName).replaceAll(sep, "/"))
  .filter((path) => !path.startsWith("../"));

const rules: string[] = ["*.d.ts", "/workbook/packing.js", ...reached.map((path) => `!/${path}`)];
writeFileSync(join(dist, ".npmignore"), `${rules.join("\n")}\n`);
