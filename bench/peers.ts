/** Installs FiPy and py-pde into a private environment, and races them. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Point } from "./accuracy.js";
import { RACES } from "./problems.js";
import { RULES } from "./timing.js";

const VENV = join("out", "bench", "venv");
const WINDOWS = process.platform === "win32";
const PYTHON = join(VENV, WINDOWS ? "Scripts/python.exe" : "bin/python");

/** Returns the versions of what the peers run on. */
export function installPeers(): string {
  const pip = ["-m", "pip", "--disable-pip-version-check"];
  try {
    if (!existsSync(PYTHON)) execFileSync(WINDOWS ? "python" : "python3", ["-m", "venv", VENV]);
    execFileSync(PYTHON, [...pip, "install", "--quiet", "-r", "bench/peers/requirements.txt"]);
  } catch (cause) {
    const needs = "Python 3.11 or later with its venv module, and a connection to PyPI";
    throw new Error(`Installing the peers needs ${needs}. Delete ${VENV} and try again.`, {
      cause,
    });
  }
  const listed = execFileSync(PYTHON, [...pip, "list", "--format=json"], { encoding: "utf8" });
  return (JSON.parse(listed) as { name: string; version: string }[])
    .filter(({ name }) => /^(fipy|py-pde|numba|scipy)$/i.test(name))
    .map(({ name, version }) => `${name} ${version}`)
    .join(", ");
}

export function racePeers(): AsyncGenerator<Point> {
  return pointsOf("main.py", JSON.stringify(RACES, [...Object.keys(RACES), "targets", "cells"]));
}

export const racePeersInPlane = (): AsyncGenerator<Point> => pointsOf("main_plane.py");

async function* pointsOf(script: string, ...args: string[]): AsyncGenerator<Point> {
  const child = spawn(PYTHON, ["-B", `bench/peers/${script}`, ...args, JSON.stringify(RULES)], {
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", FIPY_SOLVERS: "scipy" },
  });
  const closed = once(child, "close");
  for await (const line of createInterface(child.stdout)) yield JSON.parse(line);
  const [code] = await closed;
  if (code !== 0) throw new Error("A peer failed. Its message is above.");
}
