import { inspect, types } from "node:util";
import type { LineFinder } from "./compiler.js";
import { Interrupted } from "./stopping.js";

/** An error as Jupyter's protocol carries it. */
export interface Failure {
  ename: string;
  evalue: string;
  traceback: string[];
}

export class CompileError extends Error {}

/** The user's own code: a cell, or a file that a cell imports. */
export interface Source {
  label: string;
  code: string;
  lineOf: LineFinder;
  /** The lines that were put before `code` when it was compiled. */
  skipped: number;
}

const MOST_FRAMES = 8;
const QUOTED_CHARACTERS = 120;
const FRAME = /^\s+at (?:async )?(?:(.*?) \()?(.*):(\d+):(\d+)\)?$/;

/** By the file name that V8 gives the compiled code. */
const sources = new Map<string, Source>();

export function registerSource(filename: string, source: Source): void {
  sources.set(filename, source);
}

function failure(ename: string, evalue: string, frames: string[] = []): Failure {
  return { ename, evalue, traceback: [`${ename}: ${evalue}`, ...frames] };
}

function quote({ label, code, lineOf, skipped }: Source, line: number, column: number): string[] {
  const index = (lineOf(line - 1, column - 1) ?? NaN) - skipped;
  const text = code.split(/\r\n?|[\n\u2028\u2029]/)[index]?.trim();
  if (text === undefined) return [];
  const short = text.length > QUOTED_CHARACTERS ? `${text.slice(0, QUOTED_CHARACTERS)}…` : text;
  return [`    at ${label}, line ${index + 1}: ${short}`];
}

/** The user's lines, innermost first. Of a library, only the place of the throw, without its path. */
function framesOf(error: Error): string[] {
  const frames = String(error.stack)
    .split("\n")
    .map((line) => FRAME.exec(line))
    .filter((frame) => frame !== null);
  return frames.flatMap(([whole, name, file, line, column], depth) => {
    // A path may hold " (" itself, so the name of a file is looked for in the whole line.
    const known = [...sources.keys()].find((key) => whole.includes(`${key}:${line}:`));
    if (known) return quote(sources.get(known)!, Number(line), Number(column));
    const place = `${file.replace(/^.*[\\/]/, "")}:${line}`;
    return depth > 0
      ? []
      : [`    at ${name && !/[\\/]/.test(name) ? `${name} (${place})` : place}`];
  });
}

/** The solver wraps an error of the user's function, and it is the cause that has the line. */
function allFrames(error: Error): string[] {
  const chain: Error[] = [];
  for (let one: unknown = error; types.isNativeError(one) && !chain.includes(one); one = one.cause)
    chain.unshift(one);
  const isOwn = (frame: string): boolean => /, line \d+: /.test(frame);
  const frames = chain.flatMap(framesOf).filter((frame, i) => i === 0 || isOwn(frame));
  return [...new Set(frames)].slice(0, MOST_FRAMES);
}

export function describeFailure(thrown: unknown): Failure {
  if (thrown instanceof CompileError) return failure("CompileError", thrown.message);
  if (thrown instanceof Interrupted)
    return failure("Interrupted", "the cell was stopped. The values of earlier cells are kept.");
  if (!types.isNativeError(thrown)) return failure("Error", inspect(thrown));
  return failure(String(thrown.name), String(thrown.message), allFrames(thrown));
}
