// Every use of tslab's internals is in this file and compiler.ts, so its version is pinned.
import { createRequire } from "node:module";
import type TypeScript from "typescript";
import {
  isInstalledFor,
  lendTypes,
  lightenCompiler,
  tapCompiler,
  type CompilerTap,
} from "./compiler.js";
import { lendPackage } from "./loading.js";

const require = createRequire(import.meta.url);

/** tslab puts a line of its own before each cell. */
export const CELL_PREFIX = { lines: 1, file: "__tslab__.ts" };
const CANNOT_FIND_MODULE = 2307;

export interface Diagnostic {
  code: number;
  messageText: string;
  start: { offset: number; line: number; character: number };
  end: { offset: number };
  /** Absent for the cell itself. */
  fileName?: string;
}

export interface Conversion {
  diagnostics: Diagnostic[];
  output?: string;
  /** The declarations of this cell and the earlier ones. */
  declOutput?: string;
  hasToplevelAwait?: boolean;
  /** The name under which the cell leaves the value of its last expression. */
  lastExpressionVar?: string;
  /** The compiled files that the cell imports. */
  sideOutputs?: { path: string; data: string }[];
}

export interface Completion {
  start: number;
  end: number;
  candidates: string[];
}

/** Each call takes the declarations of the earlier cells, and then a cell. */
interface Converter {
  convert(declarations: string, code: string): Conversion;
  inspect(declarations: string, code: string, cursor: number): TypeScript.QuickInfo | undefined;
  complete(declarations: string, code: string, cursor: number): Completion;
  addModule(name: string, code: string, metadata: object): Diagnostic[];
  close(): void;
}

export interface Tslab extends CompilerTap, Pick<Converter, "convert" | "complete"> {
  /** What is known of the name at the cursor, as text. */
  describe(declarations: string, code: string, cursor: number): string | undefined;
  isComplete(code: string): { completed: boolean; indent?: string };
  /** Registers a cell that starts with tslab's `@module NAME` comment. Gives nothing for others. */
  addModule(code: string): Diagnostic[] | undefined;
  /** The `require` for a compiled cell. It also knows the compiled files that the cell imports. */
  requireFor(conversion: Conversion): unknown;
  /** Routes what cells send through tslab's own `display`. */
  onDisplay(send: (content: object, update: boolean) => void): void;
}

/**
 * The compiler remembers for ever that a module was missing. So a cell that misses one is tried
 * again on a new compiler, in case the user has written the file or installed the package since.
 */
function forgetfulConverter(): Converter {
  const create: () => Converter = require("tslab/dist/converter.js").createConverter;
  const cellModules: Parameters<Converter["addModule"]>[] = [];
  let current = create();
  return {
    convert(declarations, code) {
      const result = current.convert(declarations, code);
      if (!result.diagnostics.some(({ code }) => code === CANNOT_FIND_MODULE)) return result;
      current.close();
      current = create();
      for (const args of cellModules) current.addModule(...args);
      return current.convert(declarations, code);
    },
    addModule(...args) {
      cellModules.push(args);
      return current.addModule(...args);
    },
    inspect: (...args) => current.inspect(...args),
    complete: (...args) => current.complete(...args),
    close: () => current.close(),
  };
}

/** Starts tslab's compiler in the current folder. */
export function createTslab(): Tslab {
  const folder = process.cwd();
  const tap = tapCompiler();
  lightenCompiler();
  // A notebook kept outside any project can still import the package that its kernel came with.
  if (!isInstalledFor(folder)) {
    lendTypes(folder);
    lendPackage();
  }
  const converter = forgetfulConverter();
  // All that is wanted of tslab's executor is its `require`, so it is never given code to run.
  let sideOutputs: Conversion["sideOutputs"];
  const node = { convert: (): Conversion => ({ diagnostics: [], sideOutputs }) };
  const executor = require("tslab/dist/executor.js").createExecutor(folder, { node }, console);
  const cellRequire: unknown = Reflect.get(globalThis, "__tslab__").require;

  return {
    ...tap,
    convert: converter.convert,
    complete: converter.complete,
    describe(declarations, code, cursor) {
      const info = converter.inspect(declarations, code, cursor);
      const text: string | undefined =
        info && require("tslab/dist/inspect.js").printQuickInfo(info);
      // That a name was imported is no news to the reader.
      return text?.replace(/^\(alias\) /, "").replace(/\nimport \S+$/m, "");
    },
    isComplete: require("tslab/dist/converter.js").isCompleteCode,
    addModule(code) {
      const metadata = require("tslab/dist/metadata.js").getCodeMetadata(code);
      return metadata.module ? converter.addModule(metadata.module, code, metadata) : undefined;
    },
    requireFor(conversion) {
      sideOutputs = conversion.sideOutputs;
      void executor.execute("");
      return cellRequire;
    },
    onDisplay(send) {
      require("tslab/dist/jupyter.js").lastWriteDisplayData = send;
    },
  };
}
