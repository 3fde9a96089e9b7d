// Two changes to what `require` does in the kernel's process.
import Module, { createRequire } from "node:module";
import { kernelScript, manifest } from "../installation.js";

/** Nine tenths of danfo's loading time, and a table needs none of them. */
const HEAVY = new Set(["mathjs", "@tensorflow/tfjs", "xlsx", "request"]);

type Resolve = (id: string, parent?: { filename?: string | null }, ...rest: unknown[]) => string;

/** Stands for a module or a class, and loads it when it is first used. */
function standIn(load: () => unknown, known: Record<PropertyKey, unknown>): unknown {
  let loaded: (() => unknown) | undefined;
  const real = (): (() => unknown) => (loaded ??= load() as () => unknown);
  return new Proxy(() => {}, {
    get: (_, key) => (!loaded && Object.hasOwn(known, key) ? known[key] : Reflect.get(real(), key)),
    has: (_, key) => Reflect.has(real(), key),
    apply: (_, self, args) => Reflect.apply(real(), self, args),
  });
}

function deferred(id: string, load: () => unknown): unknown {
  // Compiled imports ask for __esModule at once. Denying it makes the stand-in their default.
  const known: Record<string, unknown> = { __esModule: false };
  if (id === "@tensorflow/tfjs") {
    // Every new DataFrame asks whether its data is a Tensor.
    const tensor = (): new () => unknown => (load() as { Tensor: new () => unknown }).Tensor;
    const isTensor = (data: unknown): boolean => "rank" in Object(data) && data instanceof tensor();
    known.Tensor = standIn(tensor, { [Symbol.hasInstance]: isTensor });
  }
  return standIn(load, known);
}

// Both change how a name is resolved, and leave the loading to Node. With a frame of ours on the
// stack, Node 22 would blame this package for the deprecated modules that libraries use.
const loader = Module as unknown as { _resolveFilename: Resolve };
const require = createRequire(import.meta.url);

/** Makes cells, and the files that they import, load this copy of the package. */
export function lendPackage(): void {
  const resolve = loader._resolveFilename.bind(loader);
  const here = Object.assign(new Module(kernelScript), { filename: kernelScript });
  loader._resolveFilename = (id, parent, ...rest) =>
    resolve(id, id.split("/")[0] === manifest.name ? here : parent, ...rest);
}

/** Makes danfo load its heavy dependencies only if a cell uses them. */
export function deferDanfoDependencies(): void {
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (id, parent, ...rest) => {
    const path = resolve(id, parent, ...rest);
    if (!HEAVY.has(id) || !/[\\/]danfojs-node[\\/]dist[\\/]/.test(parent?.filename ?? ""))
      return path;
    const key = `deferred:${id}`;
    const exports = deferred(id, () => require(path));
    require.cache[key] ??= Object.assign(new Module(key), { exports, loaded: true });
    return key;
  };
}
