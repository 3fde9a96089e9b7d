/** The host's WebAssembly, where it has one with SIMD. */
import { encodeModule, OP, SIMD, V128 } from "./binary.js";

const PAGE = 65_536;
/** Addresses must stay positive as 32-bit integers. */
const MAX_BYTES = 2 ** 31 - PAGE;
const KEPT_MODULES = 64;

export type Kernel = (...parameters: number[]) => number;

export interface Memory {
  readonly buffer: ArrayBuffer;
}

/** Node's types leave WebAssembly out, and `node --jitless` has none. */
const { WebAssembly: wasm } = globalThis as unknown as {
  WebAssembly?: {
    validate(bytes: Uint8Array): boolean;
    Module: new (bytes: Uint8Array) => object;
    Memory: new (pages: { initial: number }) => Memory;
    Instance: new (module: object, imports: object) => { exports: Record<number, Kernel> };
  };
};

/** The latest modules by their bytes, so that the next run finds its code optimised already. */
const modules = new Map<string, object>();

/** Undefined until the first run asks. */
let available: boolean | undefined;

export function hasWebAssembly(): boolean {
  const probe = { parameters: 0, locals: [V128], body: [OP.get, 0, OP.simd, SIMD.any] };
  return (available ??= wasm?.validate(encodeModule([probe])) ?? false);
}

export function compile(bytes: Uint8Array): object {
  const key = new TextDecoder("latin1").decode(bytes);
  const module = modules.get(key) ?? new wasm!.Module(bytes);
  modules.delete(key);
  modules.set(key, module);
  if (modules.size > KEPT_MODULES) modules.delete(modules.keys().next().value!);
  return module;
}

/** A module's functions, by their index. `find` gives it each function that it calls. */
export function instantiate(
  module: object,
  memory: Memory,
  find?: (name: string) => unknown,
): Record<number, Kernel> {
  const host = new Proxy({}, { get: (_, name: string) => find!(name) });
  return new wasm!.Instance(module, { env: { memory }, host }).exports;
}

/** Undefined if the process cannot have that much. */
export function createMemory(bytes: number): Memory | undefined {
  if (bytes > MAX_BYTES || !hasWebAssembly()) return undefined;
  try {
    return new wasm!.Memory({ initial: Math.ceil(bytes / PAGE) });
  } catch (thrown) {
    if (!(thrown instanceof RangeError)) throw thrown;
    // As under `ulimit -v`. V8 collects all garbage before it gives up, so do not ask again.
    available = false;
    return undefined;
  }
}
