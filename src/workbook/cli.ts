#!/usr/bin/env node
import { constants } from "node:os";
import { join, relative } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { copyNotebooks } from "./init.js";
import { kernelSpec, manifest, packageRoot } from "./installation.js";
import { jupyterDataFolder } from "./jupyter/folders.js";
import { installKernel } from "./jupyter/kernelspec.js";
import { openLab, type LabOptions } from "./jupyter/lab.js";
import type { RunOptions } from "./runner/run.js";
import { NOTEBOOK_FOLDER } from "./runner/select.js";

function wholeNumber(largest = Infinity): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= largest) return Number(text);
    const range = largest === Infinity ? "of 1 or more" : `from 1 to ${largest}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

function folderName(text: string): string {
  if (text === "") throw new InvalidArgumentError("Name a folder.");
  return text;
}

const PARAMETER_USAGE = "-p takes a name and a value, apart, as in: -p D 0.3";
const parameters = new Map<string, string>();

/** Takes out each `-p NAME VALUE`, which commander cannot read: the value may look like an option. */
function takeParameters(args: string[], command: Command): string[] {
  const valued = command.options.filter((one) => one.required).flatMap((o) => [o.short, o.long]);
  const rest: string[] = [];
  while (args.length > 0 && args[0] !== "--") {
    if (args[0] === "-p" || args[0] === "--parameter") {
      const [, name, value] = args.splice(0, 3);
      if (value === undefined || name.includes("=")) throw new Error(PARAMETER_USAGE);
      parameters.set(name, value);
    } else rest.push(...args.splice(0, valued.includes(args[0]) ? 2 : 1));
  }
  return [...rest, ...args];
}

async function run(names: string[], options: RunOptions): Promise<void> {
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
    process.on(signal, () => {
      process.exitCode = 128 + constants.signals[signal];
      stop.abort(new Error("Stopped. The notebooks that had finished are saved."));
    });
  const { runNotebooks } = await import("./runner/run.js");
  const ok = await runNotebooks(names, { ...options, parameters, signal: stop.signal });
  if (!ok) process.exitCode = 1;
}

const program = new Command("fpdg")
  .description("Run and edit the notebooks of fokker-planck-dg.")
  .version(manifest.version)
  .showHelpAfterError("(add --help for usage)");

const runCommand = program
  .command("run")
  .summary("execute notebooks, and write their figures and HTML copies")
  .description("Execute notebooks, and write their figures and HTML copies. Needs no Python.")
  .argument(
    "[notebook...]",
    "a file, a folder, or the start of a name in ./notebooks (default: all)",
  )
  .option("-o, --out <dir>", "where the results go", folderName, "out")
  .option(
    "-p, --parameter <name> <value>",
    'set a value in the cell tagged "parameters"; can be repeated',
    () => {
      throw new InvalidArgumentError(PARAMETER_USAGE);
    },
  )
  .option("--in-place", "also write the outputs into the notebooks themselves")
  .option("-j, --jobs <count>", "notebooks at a time (default: one a core, up to 4)", wholeNumber())
  .option("--timeout <seconds>", "fail a cell that takes longer (default: no limit)", wholeNumber())
  .addHelpText(
    "after",
    "\nExamples:\n  fpdg run\n  fpdg run 01 03\n  fpdg run mine.ipynb -p D 0.3 --out results",
  )
  .action(run);

program
  .command("lab")
  .summary("open the notebooks in JupyterLab")
  .description(
    "Open the notebooks in JupyterLab 4, with the kernel ready. Uses the JupyterLab on PATH, " +
      "or else installs one from PyPI into a private environment.",
  )
  .argument(
    "[notebook]",
    "a file, a folder, or the start of a name in ./notebooks (default: start-here)",
  )
  .option("--port <port>", "the port on 127.0.0.1 (default: 8888 or the next)", wholeNumber(65535))
  .option("--no-browser", "print the address, and open no browser")
  .action(async (name: string | undefined, options: LabOptions) => {
    process.exitCode = await openLab(name, options);
  });

program
  .command("init")
  .description("copy the example notebooks to ./notebooks, never over a file that is there")
  .action(() => {
    copyNotebooks(NOTEBOOK_FOLDER);
    console.log(`The manual is in ${relative(".", join(packageRoot, "docs"))}.`);
    console.log('Next: "npx fpdg lab" to edit them, or "npx fpdg run" to execute them.');
  });

program
  .command("install-kernel")
  .description("register the kernel for VS Code or a Jupyter of your own")
  .option("--prefix <dir>", "register it in this Python environment, not for the user", folderName)
  .action(({ prefix }: { prefix?: string }) => {
    const folder = installKernel(prefix ? join(prefix, "share", "jupyter") : jupyterDataFolder());
    console.log(`Registered "${kernelSpec.display_name}" in ${folder}`);
    console.log(
      "Run this again if the project moves or Node changes. Delete that folder to undo it.",
    );
  });

// A reader that has left, as in "fpdg run | head", must not end the run.
process.stdout.on("error", () => {});

try {
  const args = process.argv.slice(2);
  await program.parseAsync(args[0] === "run" ? takeParameters(args, runCommand) : args, {
    from: "user",
  });
} catch (error) {
  console.error(`fpdg: ${(error as Error).message}`);
  process.exitCode ||= 1;
}
