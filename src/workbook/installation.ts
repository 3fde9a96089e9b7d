import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** Where this package is installed. Right from both src/workbook and dist/workbook. */
export const packageRoot: string = resolve(fileURLToPath(new URL("../..", import.meta.url)));

export const manifest = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")) as {
  name: string;
  version: string;
  optionalDependencies: Record<string, string>;
};

/** The file that declares each module that a user can import. */
export const declarationFiles: Readonly<Record<string, string>> = {
  [manifest.name]: join(packageRoot, "dist", "index.d.ts"),
  [`${manifest.name}/workbook`]: join(packageRoot, "dist", "workbook", "index.d.ts"),
};

/** The script that Jupyter, or the runner, starts as a kernel. */
export const kernelScript: string = join(packageRoot, "dist", "workbook", "kernel", "main.js");

/** How notebooks name the kernel. */
export const kernelSpec = {
  display_name: "TypeScript (fokker-planck-dg)",
  language: "typescript",
  name: "fpdg",
};

export const languageInfo = {
  codemirror_mode: { mode: "typescript", name: "javascript", typescript: true },
  file_extension: ".ts",
  mimetype: "text/typescript",
  name: "typescript",
};
