import type { Progress } from "../../run/progress.js";
import type { Failure } from "../kernel/failure.js";
import { PROGRESS_MIME, type Bundle } from "../mime.js";
import { connectKernel, type KernelClient, type Message } from "./client.js";
import { cleared, joined, type Cell, type Notebook, type Output } from "./notebook.js";

export interface Position {
  /** Counts code cells from 1, as the prompts do. */
  cell: number;
  cells: number;
  progress?: Progress;
}

export interface Execution {
  /** With the outputs up to and including the cell that failed, if one did. */
  notebook: Notebook;
  failure?: { cell: number; source: string; traceback: string[] };
}

export interface ExecuteOptions {
  /** The kernel's working folder. */
  folder: string;
  /** Added to the kernel's environment. */
  env: Record<string, string>;
  /** The most seconds that one cell may take. Default: no limit. */
  timeout?: number;
  signal?: AbortSignal;
  onPosition?: (position: Position) => void;
}

/** Adds a message to a cell's outputs. `displays` holds those that can be updated later, by id. */
function record(cell: Cell, { type, content }: Message, displays: Map<string, Bundle>): void {
  const outputs = cell.outputs!;
  const last = outputs.at(-1);
  const { transient, ...fields } = content as { transient?: { display_id?: string } };
  if (type === "execute_input") {
    cell.execution_count = content.execution_count as number;
  } else if (type === "stream" && last?.output_type === type && last.name === content.name) {
    last.text = `${last.text}${content.text}`;
  } else if (type === "update_display_data") {
    Object.assign(displays.get(transient?.display_id ?? "") ?? {}, fields);
  } else if (["stream", "display_data", "execute_result", "error"].includes(type)) {
    const output = { output_type: type, ...fields } as Output;
    outputs.push(output);
    if (transient?.display_id) displays.set(transient.display_id, output as Bundle);
  }
}

async function withTimeout(work: Promise<void>, seconds: number | undefined): Promise<void> {
  if (seconds === undefined) return work;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    const error = new Error(`The cell took more than ${seconds} s. Raise --timeout to allow it.`);
    timer = setTimeout(reject, Math.min(seconds * 1000, 2 ** 31 - 1), error);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Runs a notebook's cells in a fresh kernel, up to the first that fails. */
export async function executeNotebook(
  source: Notebook,
  { folder, env, timeout, signal, onPosition }: ExecuteOptions,
): Promise<Execution> {
  const notebook = cleared(source);
  const cells = notebook.cells.filter((c) => c.cell_type === "code" && joined(c.source).trim());
  const displays = new Map<string, Bundle>();
  let kernel: KernelClient | undefined;
  try {
    for (const [index, cell] of cells.entries()) {
      const position = { cell: index + 1, cells: cells.length };
      const code = joined(cell.source);
      let failure: Failure | undefined;
      onPosition?.(position);
      try {
        kernel ??= await connectKernel(folder, { env, signal });
        const work = kernel.execute(code, (message) => {
          const data = message.content.data as Record<string, Progress> | undefined;
          if (data?.[PROGRESS_MIME]) onPosition?.({ ...position, progress: data[PROGRESS_MIME] });
          else record(cell, message, displays);
        });
        await withTimeout(work, timeout);
        if (!cell.metadata?.tags?.includes("raises-exception"))
          failure = cell.outputs!.find((output) => output.output_type === "error");
      } catch (error) {
        signal?.throwIfAborted();
        const { message } = error as Error;
        failure = { ename: "KernelError", evalue: message, traceback: [message] };
        cell.outputs!.push({ output_type: "error", ...failure });
      }
      if (failure) {
        const { traceback } = failure;
        return { notebook, failure: { cell: position.cell, source: code, traceback } };
      }
    }
    return { notebook };
  } finally {
    await kernel?.stop();
  }
}
