import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { copyNotebooks } from "../../src/workbook/init.js";
import { kernelScript } from "../../src/workbook/installation.js";
import { fpdg, notebook, read, scratch, write } from "./helpers.js";

const folder = scratch();

test.each(["", "run", "lab", "init", "install-kernel"])("fpdg %s --help", async (command) => {
  const { status, text } = await fpdg(folder, [command, "--help"].filter(Boolean)).ended;
  expect(status).toBe(0);
  expect(text).toContain(`Usage: fpdg ${command}`);
});

test("init copies what is missing, and keeps what was edited", () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const [from, to] = ["from", "to"].map((name) => join(folder, name));
  for (const name of ["a.ipynb", "b.ipynb"]) write(join(from, name), "original");
  write(join(to, "a.ipynb"), "edited");
  copyNotebooks(to, from);
  expect([read(to, "a.ipynb"), read(to, "b.ipynb")]).toEqual(["edited", "original"]);
  expect(log.mock.calls.join("\n")).toMatch(/kept .*a.ipynb \(it differs.*\n.*copied .*b.ipynb/);
  log.mockRestore();
});

test("install-kernel registers full paths, for the user or in an environment", async () => {
  const env = { JUPYTER_DATA_DIR: join(folder, "user") };
  await fpdg(folder, ["install-kernel"], env).ended;
  await fpdg(folder, ["install-kernel", "--prefix", "venv"], env).ended;
  for (const data of ["user", "venv/share/jupyter"])
    expect(JSON.parse(read(folder, data, "kernels/fpdg/kernel.json"))).toMatchObject({
      argv: [process.execPath, kernelScript, "{connection_file}"],
      language: "typescript",
    });
});

describe.skipIf(process.platform === "win32")("lab", () => {
  const project = scratch();
  const home = scratch();
  write(join(project, "notebooks", "01-a.ipynb"), notebook([]));

  /** Runs `fpdg lab` with nothing on PATH but these scripts. */
  function lab(name, scripts, ...args) {
    for (const [command, body] of Object.entries(scripts))
      write(join(folder, name, command), `#!${process.execPath}\n${body}`, { mode: 0o755 });
    const env = { PATH: join(folder, name), HOME: home, FPDG_CACHE: join(folder, "cache") };
    return fpdg(project, ["lab", ...args], env).ended;
  }

  test("uses the JupyterLab on PATH, on loopback and with its token, and changes no setting", async () => {
    const script = `
      if (process.argv[2] === "--version") return console.log("4.2.0");
      const data = process.env.JUPYTER_PATH.split(":")[0];
      const kernels = require("fs").readdirSync(data + "/kernels");
      console.log(JSON.stringify({ args: process.argv.slice(2), data, kernels }));
      process.exitCode = 3;`;
    const { status, text } = await lab("on-path", { "jupyter-lab": script }, "01");
    const { args, data, kernels } = JSON.parse(text);
    expect(status).toBe(3);
    expect(args).toContain("--ip=127.0.0.1");
    expect(args).toContain("--ServerApp.default_url=/lab/tree/notebooks/01-a.ipynb");
    expect(args.join(" ")).not.toMatch(/token|password/);
    expect(kernels).toEqual(["fpdg"]);
    expect(existsSync(data)).toBe(false);
    expect(readdirSync(home)).toEqual([]);
  });

  test("with no name, opens the starter if it is there, and else the folder", async () => {
    const script = `console.log(process.argv[2] === "--version" ? "4.2.0" : process.argv.join("\\n"))`;
    const opened = async () =>
      /default_url=(.*)/.exec((await lab("starter", { "jupyter-lab": script })).text)[1];
    expect(await opened()).toBe("/lab/tree/notebooks");
    write(join(project, "notebooks", "start-here.ipynb"), notebook([]));
    expect(await opened()).toBe("/lab/tree/notebooks/start-here.ipynb");
  });

  test("with no Python and an old JupyterLab, says what to install", async () => {
    const { status, text } = await lab("old", { "jupyter-lab": `console.log("3.6.0")` });
    expect(status).toBe(1);
    expect(text).toMatch(/needs Python .*apt install python3 python3-venv/s);
  });

  test("with a Python that lacks venv, says what to install", async () => {
    const python3 = `if (process.argv[2] === "-c") console.log("True"); else process.exit(1);`;
    const { status, text } = await lab("no-venv", { python3 });
    expect(status).toBe(1);
    expect(text).toMatch(/could not make a virtual environment.*python3-venv/);
  });
});
