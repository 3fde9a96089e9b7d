import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { manifest, packageRoot } from "../../src/workbook/installation.js";

/** Packs the package, and fetches npm 12, once for all the tests. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), "fpdg-package-"));
  const npm = (...args) => execFileSync("npm", args, { cwd: packageRoot, stdio: "pipe" });
  npm("pack", "--pack-destination", folder);
  npm("install", "--prefix", folder, "--no-audit", "npm@12");
  provide("archive", join(folder, `${manifest.name}-${manifest.version}.tgz`));
  provide("npm12", join(folder, "node_modules", ".bin"));
  return () => rmSync(folder, { recursive: true, force: true });
}
