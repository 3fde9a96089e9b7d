import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, relative, resolve, sep } from "node:path";
import { kernelSpec } from "../installation.js";
import { NOTEBOOK_FOLDER, notebooksIn, selectNotebooks } from "../runner/select.js";
import { cacheFolder } from "./folders.js";
import { installKernel } from "./kernelspec.js";
import { jupyterLabCommand } from "./python.js";

export interface LabOptions {
  /** Default: 8888, or the next that is free. */
  port?: number;
  /** Whether to open a browser. */
  browser: boolean;
}

const STARTER = join(NOTEBOOK_FOLDER, "start-here.ipynb");

function defaultTarget(): string {
  if (existsSync(STARTER)) return STARTER;
  if (notebooksIn(NOTEBOOK_FOLDER).length > 0) return NOTEBOOK_FOLDER;
  throw new Error(
    `./${NOTEBOOK_FOLDER} has no notebooks. Run "fpdg init" to copy the examples there, ` +
      'or "fpdg lab ." to start with none.',
  );
}

/** The folder to serve, and the notebook or folder in it to open. */
function locate(name: string | undefined): { root: string; target: string } {
  const isFolder = name !== undefined && statSync(name, { throwIfNoEntry: false })?.isDirectory();
  const target = resolve(isFolder ? name : name ? selectNotebooks([name])[0] : defaultTarget());
  // Serving the project, not only its notebooks, keeps their links to docs/ alive.
  const outside = /^\.\.(?:[\\/]|$)|^[a-z]:/i.test(relative(".", target));
  return { root: !outside ? resolve() : isFolder ? target : dirname(target), target };
}

/** Runs JupyterLab until it is closed, and resolves to its exit code. */
export async function openLab(name: string | undefined, options: LabOptions): Promise<number> {
  const { root, target } = locate(name);
  const [command, ...args] = jupyterLabCommand();
  // Given as a plain argument, a folder would replace the root.
  const page = `/lab/tree/${relative(root, target).split(sep).map(encodeURIComponent).join("/")}`;
  args.push(
    "--ip=127.0.0.1",
    `--ServerApp.default_url=${page}`,
    `--LabApp.default_url=${page}`,
    `--ServerApp.root_dir=${root}`,
    `--MappingKernelManager.default_kernel_name=${kernelSpec.name}`,
  );
  if (options.port !== undefined) args.push(`--port=${options.port}`, "--port-retries=0");
  if (!options.browser) args.push("--no-browser");
  // In a container root is often the only user, and Jupyter would refuse to start.
  if (process.getuid?.() === 0) args.push("--allow-root");

  // The kernel is registered for this session only, and the layout of tabs is kept apart.
  const data = mkdtempSync(join(tmpdir(), "fpdg-lab-"));
  try {
    installKernel(data);
    const env = {
      JUPYTERLAB_WORKSPACES_DIR: resolve(cacheFolder(), "workspaces"),
      FPDG_OUT: join(root, "out"),
      FPDG_FIGURES: join(root, "out", "figures"),
      ...process.env,
      JUPYTER_PATH: [data, process.env.JUPYTER_PATH].filter(Boolean).join(delimiter),
    };
    // In its own process group it misses the terminal's Ctrl-C, which would cut its clean-up short.
    const detached = process.platform !== "win32";
    const lab = spawn(command, args, { env, detached, stdio: ["ignore", "inherit", "inherit"] });
    // On SIGTERM Jupyter stops its kernels and ends, with no question asked.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => lab.kill());
    const [code] = await once(lab, "exit");
    return code ?? 1;
  } finally {
    rmSync(data, { recursive: true, force: true });
  }
}
