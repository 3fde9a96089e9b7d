import { join } from "node:path";
import { writeAtomically } from "../../run/files/atomic.js";
import { kernelScript, kernelSpec } from "../installation.js";

/** Registers the kernel in a Jupyter data folder, and returns the folder that it made there. */
export function installKernel(dataFolder: string): string {
  const { name, ...names } = kernelSpec;
  const folder = join(dataFolder, "kernels", name);
  // Full paths, because an editor's PATH often lacks the Node of a version manager.
  const argv = [process.execPath, kernelScript, "{connection_file}"];
  // Windows has no signals, and elsewhere one would reach the processes that the kernel has started.
  const spec = { argv, ...names, interrupt_mode: "message" };
  writeAtomically(join(folder, "kernel.json"), `${JSON.stringify(spec, null, 2)}\n`);
  return folder;
}
