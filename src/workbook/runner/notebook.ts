import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { kernelSpec, languageInfo } from "../installation.js";
import type { Failure } from "../kernel/failure.js";
import type { Bundle } from "../mime.js";

/** nbformat stores text whole or as lines. */
export type Text = string | string[];

export type Output =
  | { output_type: "stream"; name: string; text: Text }
  | ({ output_type: "display_data" | "execute_result"; execution_count?: number } & Bundle)
  | ({ output_type: "error" } & Failure);

export interface Cell {
  cell_type: "code" | "markdown" | "raw";
  id?: string;
  source: Text;
  metadata?: { tags?: string[]; [key: string]: unknown };
  attachments?: Record<string, Record<string, Text>>;
  execution_count?: number | null;
  outputs?: Output[];
}

export interface Notebook {
  cells: Cell[];
  metadata: {
    kernelspec?: { language?: string };
    fpdg?: {
      /** A rough running time, by which the longest notebooks start first. */
      seconds?: number;
      /** Its sentence in the gallery, in Markdown. Default: its first sentence. */
      summary?: string;
      /** What `-p` gave for this run. */
      parameters?: Record<string, string>;
    };
    [key: string]: unknown;
  };
  nbformat: number;
  nbformat_minor: number;
}

export function joined(text: unknown): string {
  return Array.isArray(text) ? text.join("") : String(text);
}

function isCell(cell: Cell | null): boolean {
  const known = ["code", "markdown", "raw"].includes(cell?.cell_type ?? "");
  return known && [cell?.source].flat().every((line) => typeof line === "string");
}

export function readNotebook(path: string): Notebook {
  const refuse = (why: string): Error => new Error(`${path} cannot be run: ${why}`);
  const bytes = readFileSync(path);
  if (!isUtf8(bytes) || bytes.includes(0))
    throw refuse("it is not text in UTF-8, as a notebook must be. Save it in that encoding.");
  let notebook: Notebook | null;
  try {
    notebook = JSON.parse(new TextDecoder().decode(bytes)); // which drops a byte-order mark
  } catch (error) {
    const { message } = error as SyntaxError;
    throw refuse(`it is not valid JSON (${message}). Is it cut short, or half merged?`);
  }
  if (notebook?.nbformat !== 4 || !Array.isArray(notebook.cells))
    throw refuse("it is not a notebook in nbformat 4. Open it in JupyterLab and save it.");
  const broken = notebook.cells.findIndex((cell) => !isCell(cell));
  if (broken >= 0) throw refuse(`cell ${broken + 1} has no valid cell_type and source.`);
  notebook.metadata ??= {};
  const language = notebook.metadata.kernelspec?.language ?? "typescript";
  if (language.toLowerCase() !== "typescript")
    throw refuse(`its language is ${language}, and this kernel runs TypeScript.`);
  return notebook;
}

/** A copy in nbformat 4.5 with no trace of an earlier run. A missing id comes from the source. */
export function cleared(notebook: Notebook): Notebook {
  const ids = new Set<string>();
  const cells = notebook.cells.map((cell): Cell => {
    let id = cell.id ?? "";
    while (!/^[\w-]{1,64}$/.test(id) || ids.has(id))
      id = createHash("sha256")
        .update(`${id}${joined(cell.source)}`)
        .digest("hex")
        .slice(0, 8);
    ids.add(id);
    const metadata = { ...cell.metadata };
    delete metadata.execution; // the time stamps of other clients
    const results = cell.cell_type === "code" ? { execution_count: null, outputs: [] } : {};
    return { ...cell, id, metadata, ...results };
  });
  const metadata = { ...notebook.metadata, kernelspec: kernelSpec, language_info: languageInfo };
  return { cells, metadata, nbformat: 4, nbformat_minor: 5 };
}

/** The prompts of the cells that wrote to stderr, as the solver's warnings do. */
export function cellsThatWarned({ cells }: Notebook): number[] {
  const isWarning = (one: Output): boolean => one.output_type === "stream" && one.name === "stderr";
  return cells.filter((cell) => cell.outputs?.some(isWarning)).map((cell) => cell.execution_count!);
}

/** The places where nbformat allows lines in place of a text. Metadata is not one. */
const MULTILINE = /^\.cells\.\d+\.(source|outputs\.\d+\.(text|data\.text\/.*))$/;
const JSON_OUTPUT = /^\.cells\.\d+\.outputs\.\d+\.data\.application\/.*json$/;

/**
 * Jupyter's own layout (sorted keys, one space of indent, text as lines), so that diffs are small.
 * JSON outputs alone go on one line: spread out, a chart's data takes three times the room.
 */
function layOut(value: unknown, path: string, indent: string): string {
  if (typeof value === "string" && MULTILINE.test(path))
    return layOut(value.match(/[^\n]*\n|[^\n]+/g) ?? [], "lines", indent);
  if (typeof value !== "object" || value === null || JSON_OUTPUT.test(path))
    return JSON.stringify(value);
  const inner = `${indent} `;
  const items = Array.isArray(value)
    ? value.map((item, i) => layOut(item, `${path}.${i}`, inner))
    : Object.entries(value)
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(
          ([name, item]) => `${JSON.stringify(name)}: ${layOut(item, `${path}.${name}`, inner)}`,
        );
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  if (items.length === 0) return open + close;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

export function serialize(notebook: Notebook): string {
  return `${layOut(notebook, "", "")}\n`;
}
