/** Runs pdflatex and Poppler's tools in a folder that is removed afterwards. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "fpdg-latex-"));
afterAll(() => rmSync(folder, { recursive: true }));

export const path = (name: string): string => join(folder, name);

export function run(program: string, ...args: string[]): string {
  const { error, status, stdout } = spawnSync(program, args, { cwd: folder, encoding: "utf8" });
  if (error) throw new Error(`These tests need ${program}.`, { cause: error });
  if (status !== 0) throw new Error(stdout.slice(-1500));
  return stdout;
}

/** Compiles main.tex, and returns the text of its pages. */
export function pdflatex(): string {
  const log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex");
  expect(log + readFileSync(path("main.log"), "latin1")).not.toMatch(/Overfull|Missing character/);
  return run("pdftotext", "-layout", "main.pdf", "-");
}
