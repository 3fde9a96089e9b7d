import type { Execution, Position } from "./execute.js";

/** In a log, where nothing can be redrawn, a notebook reports at most this often. */
const LOG_INTERVAL_MS = 10_000;
const QUOTED_LINES = 15;

export interface Reporter {
  position(name: string, position: Position): void;
  /** `warned` lists the cells whose outputs hold a warning. */
  finish(name: string, failed: boolean, warned?: number[]): void;
  /** Takes the live lines off the screen. */
  close(): void;
}

/** Shows a line for each finished notebook and, on a terminal, a live one for each that runs. */
export function reporter(total: number, out: NodeJS.WriteStream = process.stdout): Reporter {
  const active = new Map<string, { line: string; started: number; logged: number }>();
  let drawn = 0;
  let finished = 0;

  function draw(lasting = ""): void {
    const live = out.isTTY ? [...active.values()] : [];
    const erase = drawn > 0 ? `\r\x1b[${drawn}A\x1b[J` : "";
    const width = (out.columns || 80) - 1;
    out.write(erase + lasting + live.map(({ line }) => `${line.slice(0, width)}\n`).join(""));
    drawn = live.length;
  }

  return {
    position(name, { cell, cells, progress }) {
      const now = performance.now();
      const solving = progress && !progress.done;
      const time = solving
        ? `, ${progress.text ?? `t = ${progress.t.toPrecision(3)} of ${progress.tEnd}`}`
        : "";
      const state = active.get(name) ?? { line: "", started: now, logged: -Infinity };
      state.line = `  … ${name}: cell ${cell} of ${cells}${time}`;
      active.set(name, state);
      if (out.isTTY) draw();
      else if (now - state.logged >= LOG_INTERVAL_MS) {
        state.logged = now;
        draw(`${state.line}\n`);
      }
    },
    finish(name, failed, warned = []) {
      const now = performance.now();
      const seconds = ((now - (active.get(name)?.started ?? now)) / 1000).toFixed(1);
      active.delete(name);
      const mark = failed ? `✗ ${name} failed` : `✓ ${name}`;
      const cells = `${warned.length > 1 ? "cells" : "cell"} ${warned.join(", ")}`;
      const note = warned.length > 0 ? `, with warnings under ${cells}` : "";
      draw(`  ${mark} (${seconds} s, ${++finished} of ${total})${note}\n`);
    },
    close() {
      active.clear();
      draw();
    },
  };
}

/** The notebook, the cell and the error. */
export function failureReport(path: string, failure: NonNullable<Execution["failure"]>): string {
  const lines = failure.source.trimEnd().split("\n");
  const quoted = lines
    .slice(0, QUOTED_LINES)
    .map((text, i) => `${`${i + 1}`.padStart(4)} | ${text}`);
  if (lines.length > QUOTED_LINES)
    quoted.push(`     | … ${lines.length - QUOTED_LINES} more lines`);
  return [`${path} failed in cell ${failure.cell}:`, ...quoted, ...failure.traceback].join("\n");
}
