import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { manifest, packageRoot } from "../../src/workbook/installation.js";

/** Packs the package, and fetches npm 12 and pnpm, once for all the tests. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), "fpdg-package-"));
  const npm = (...args) => execFileSync("npm", args, { cwd: packageRoot, stdio: "pipe" });
  npm("pack", "--pack-destination", folder);
  provide("archive", join(folder, `${manifest.name}-${manifest.version}.tgz`));
  for (const [name, version] of [
    ["npm", 12],
    ["pnpm", 10],
    ["pnpm", 12],
  ]) {
    const prefix = join(folder, `${name}${version}`);
    npm("install", "--prefix", prefix, "--no-audit", `${name}@${version}`);
    provide(`${name}${version}`, join(prefix, "node_modules", ".bin"));
  }
  return () => rmSync(folder, { recursive: true, force: true });
}
