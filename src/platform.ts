/** What the solver takes from Node where there is one. It imports nothing, so that it bundles for a browser. */

/** Undefined in a browser, where a bundler may have left a `process` that has only `env`. */
export const node: NodeJS.Process | undefined =
  typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;

/** The method by which an object tells Node's console and a notebook how to print it. */
export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** Makes an object print as its summary. */
export function printedAs<T extends object>(value: T, summary: () => string): T {
  return Object.defineProperty(value, INSPECT, { value: summary });
}
