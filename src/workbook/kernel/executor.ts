import { existsSync } from "node:fs";
import { basename } from "node:path";
import { runInThisContext } from "node:vm";
import { createGate, GATE, gateAwaits, type Gate } from "./awaits.js";
import { CompileError, registerSource } from "./failure.js";
import { backslashWarning, caretWarning, describeDiagnostics } from "./hints.js";
import {
  cellValues,
  keepingValues,
  shareVariables,
  spellOutProperties,
  variablesOf,
} from "./names.js";
import type { Stopper } from "./stopping.js";
import { CELL_PREFIX, type Conversion, type Tslab } from "./tslab.js";

export interface Executor {
  /** Resolves to the value of the cell's last expression. Errors call the cell by `label`. */
  execute(code: string, label: string): Promise<{ value?: unknown }>;
  /** Declares what the cells so far have defined. */
  declarations(): string;
}

/** `declarations` are those of the values that `cellValues` holds at the start. */
export function createExecutor(tslab: Tslab, stopper: Stopper, declarations: string): Executor {
  let cells = 0;

  /** Lets errors name the lines of a file, or of a `@module` cell, that was compiled to `path`. */
  function registerImport(path: string, output: string): void {
    const program = tslab.program();
    const file = program.getSourceFile(path.replace(/js$/, "ts")) ?? program.getSourceFile(path);
    if (!file) return;
    const skipped = existsSync(file.fileName) ? 0 : CELL_PREFIX.lines;
    const code = file.text.split("\n").slice(skipped).join("\n");
    registerSource(path, {
      label: basename(file.fileName),
      code,
      lineOf: tslab.linesOf(output),
      skipped,
    });
  }

  function compile(code: string): Conversion {
    const spelt = spellOutProperties(code);
    let conversion = tslab.convert(declarations, spelt);
    // A complaint must point into the cell as it was written.
    if (conversion.diagnostics.length > 0 && spelt !== code)
      conversion = tslab.convert(declarations, code);
    if (conversion.diagnostics.length > 0)
      throw new CompileError(describeDiagnostics(conversion.diagnostics, code));
    for (const { path, data } of conversion.sideOutputs ?? []) registerImport(path, data);
    return conversion;
  }

  /** Gives the function that runs a compiled cell. */
  function prepare(
    code: string,
    label: string,
    conversion: Conversion,
    ending: string,
    gate: Gate,
  ): () => unknown {
    const { output = "", hasToplevelAwait } = conversion;
    const filename = `<cell-${++cells}>`;
    registerSource(filename, {
      label,
      code,
      lineOf: tslab.linesOf(output),
      skipped: CELL_PREFIX.lines,
    });
    // In a function, names can be declared again, and are as fast as local ones.
    const [kind, body] = hasToplevelAwait
      ? ["async function", gateAwaits(output)]
      : ["function", output];
    const script =
      `(${kind} (exports, require, ${GATE}) {\n${body}${ending}\n})` +
      "(...globalThis[Symbol.for('fpdg.cell')])";
    Reflect.set(globalThis, Symbol.for("fpdg.cell"), [
      cellValues,
      tslab.requireFor(conversion),
      gate.pass,
    ]);
    const options = { filename, lineOffset: -1, displayErrors: false };
    return () => runInThisContext(script, options);
  }

  async function execute(code: string, label: string): Promise<{ value?: unknown }> {
    const complaints = tslab.addModule(code);
    if (complaints?.length) console.error(describeDiagnostics(complaints, code));
    if (complaints) return {};

    const conversion = compile(code);
    for (const warning of [caretWarning(code), backslashWarning(code)])
      if (warning) console.warn(warning);
    const variables = variablesOf(code);
    const gate = createGate();
    const run = prepare(code, label, conversion, shareVariables(variables), gate);
    await keepingValues(variables.keys(), () => stopper.run(run).finally(gate.shut));
    declarations = conversion.declOutput ?? declarations;

    const last = conversion.lastExpressionVar;
    if (last === undefined) return {};
    const value = cellValues[last];
    cellValues[last] = undefined;
    return { value };
  }

  return { execute, declarations: () => declarations };
}
