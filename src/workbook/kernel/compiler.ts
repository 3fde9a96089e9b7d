// The TypeScript compiler that comes with tslab, and our changes to it.
import { createRequire, SourceMap, type SourceMapping } from "node:module";
import { dirname, join } from "node:path";
import type TypeScript from "typescript";
import { manifest, packageRoot } from "../installation.js";

const require = createRequire(import.meta.url);
const tslabRequire = createRequire(require.resolve("tslab"));
const compilerPath = tslabRequire.resolve("@tslab/typescript-for-tslab");
export const ts: typeof TypeScript = require(compilerPath);

/** The part of the compiler's view of the disk that is changed below. */
interface CompilerSystem {
  readFile(path: string): string | undefined;
  fileExists(path: string): boolean;
  directoryExists(path: string): boolean;
  realpath(path: string): string;
  getDirectories(path: string): string[];
  watchFile(path: string, ...rest: unknown[]): { close(): void };
  watchDirectory(path: string, ...rest: unknown[]): { close(): void };
}

const disk = ts.sys as CompilerSystem;

/** Spares the compiler work that no cell needs. */
export function lightenCompiler(): void {
  const { getDirectories, readFile, watchFile } = disk;
  const unwatched = { close: (): void => {} };
  // Left alone, it parses every package under @types and watches all of node_modules.
  disk.getDirectories = (path) =>
    getDirectories(path).filter((name) => !path.endsWith("/@types") || name === "node");
  // Most of Node's declarations is documentation, which is not parsed once it is a plain comment.
  disk.readFile = (path) =>
    path.includes("/@types/node/")
      ? readFile(path)?.replace(/^( *)\/\*\*/gm, "$1/* ")
      : readFile(path);
  disk.watchDirectory = () => unwatched;
  disk.watchFile = (path, ...rest) =>
    /\.d\.[cm]?ts$|\/package\.json$/.test(path) ? unwatched : watchFile(path, ...rest);
}

export function isInstalledFor(folder: string): boolean {
  const paths = createRequire(join(folder, "cell.js")).resolve.paths(manifest.name) ?? [];
  return paths.some((path) => disk.directoryExists(join(path, manifest.name)));
}

/** Makes the compiler see this copy of the package in the node_modules of `folder`. */
export function lendTypes(folder: string): void {
  const slashed = (path: string): string => path.replaceAll("\\", "/");
  const pretended = slashed(join(folder, "node_modules", manifest.name));
  const redirect =
    <T>(call: (path: string) => T) =>
    (path: string): T =>
      call(
        `${path}/`.startsWith(`${pretended}/`)
          ? slashed(packageRoot) + path.slice(pretended.length)
          : path,
      );
  disk.readFile = redirect(disk.readFile);
  disk.fileExists = redirect(disk.fileExists);
  disk.directoryExists = redirect(disk.directoryExists);
  disk.realpath = redirect(disk.realpath);
}

/** From a line and a column of compiled code to a line of its source. All count from 0. */
export type LineFinder = (line: number, column: number) => number | undefined;

export interface CompilerTap {
  /** The program that the compiler looked at last. */
  program(): TypeScript.Program;
  /** The way back from code that tslab has compiled. */
  linesOf(output: string): LineFinder;
}

const INLINE_MAP = /\/\/# sourceMappingURL=data:application\/json;base64,([\w+/=]*)\s*$/;

function lineFinder(maps: (string | undefined)[]): LineFinder {
  return (line, column) => {
    for (const map of maps) {
      if (!map) return undefined;
      const entry: Partial<SourceMapping> = new SourceMap(JSON.parse(map)).findEntry(line, column);
      // For a line that the compiler did not write, it finds the last one that it did.
      if (entry.generatedLine !== line) return undefined;
      [line, column] = [entry.originalLine!, entry.originalColumn!];
    }
    return line;
  };
}

/** After `const D = 0.3`, TypeScript refuses `D === 0.5`. But D is there to be changed. */
function comparesTwoLiterals({ code, messageText }: TypeScript.Diagnostic): boolean {
  const types = [...String(messageText).matchAll(/[Tt]ypes? '(.*?)'(?: and '(.*)')? /g)];
  const names = types.flatMap((match) => match.slice(1)).filter(Boolean);
  const isLiteral = (name: string): boolean =>
    /^(-?[\d.e+-]+|true|false|"([^"\\]|\\.)*")$/.test(name);
  return [2367, 2678].includes(code) && names.length === 2 && names.every(isLiteral);
}

/**
 * tslab keeps its program to itself, and compiles twice with no source map. So, before it is loaded,
 * it is given a compiler that tells us of both.
 */
export function tapCompiler(): CompilerTap {
  const finders = new Map<string, LineFinder>();
  const { getPreEmitDiagnosticsOfFiles } = ts as unknown as {
    getPreEmitDiagnosticsOfFiles(...args: unknown[]): TypeScript.Diagnostic[];
  };
  let watch: TypeScript.WatchOfFilesAndCompilerOptions<TypeScript.BuilderProgram>;
  require.cache[compilerPath]!.exports = {
    ...ts,
    createWatchProgram(
      host: TypeScript.WatchCompilerHostOfFilesAndCompilerOptions<TypeScript.BuilderProgram>,
    ) {
      host.options.inlineSourceMap = true;
      // tslab looks for Node's declarations only where npm puts them, and pnpm has another place.
      host.options.typeRoots!.push(
        dirname(dirname(tslabRequire.resolve("@types/node/package.json"))),
      );
      return (watch = ts.createWatchProgram(host));
    },
    transpileModule(code: string, options: TypeScript.TranspileOptions) {
      const first = Buffer.from(INLINE_MAP.exec(code)?.[1] ?? "", "base64").toString();
      const compilerOptions = { ...options.compilerOptions, sourceMap: true };
      const second = ts.transpileModule(code.replace(INLINE_MAP, ""), {
        ...options,
        compilerOptions,
      });
      const outputText = second.outputText.replace(/\/\/# sourceMappingURL=\S*$/, "");
      finders.set(outputText, lineFinder([second.sourceMapText, first]));
      return { outputText };
    },
    getPreEmitDiagnosticsOfFiles: (...args: unknown[]) =>
      getPreEmitDiagnosticsOfFiles(...args).filter((one) => !comparesTwoLiterals(one)),
  };
  return {
    program: () => watch.getProgram().getProgram(),
    linesOf: (output) => finders.get(output) ?? (() => undefined),
  };
}
