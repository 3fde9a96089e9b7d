import { encodeModule, type Definition } from "./binary.js";
import { Code, type Int, type Pool } from "./code.js";
import { compile, createMemory, instantiate, type Kernel } from "./engine.js";

/** The bytes of two doubles. */
export const VECTOR = 16;
const POOL_BYTES = 2 ** 18;

/** A program's kernels by index, and the memory that they work on. */
export interface Instance {
  readonly kernels: Record<number, Kernel>;
  readonly memory: Float64Array;
}

/** Some kernels and the plan of their memory: a pool of constants, then the arrays. */
export class Program implements Pool {
  private bytes: number = POOL_BYTES;
  private readonly functions: Definition[] = [];
  private readonly constants: Map<number, number> = new Map();
  private readonly integers: Map<number, number> = new Map();
  private readonly tables: Map<number, Float64Array | Int32Array> = new Map();
  private pooled: number = 0;

  /** The address of room for one vector. It does not depend on the size of any array. */
  private slot(): number {
    if (this.pooled === POOL_BYTES) throw new RangeError("The kernels have too many constants.");
    return (this.pooled += VECTOR) - VECTOR;
  }

  addressOf(constant: number): number {
    if (!this.constants.has(constant)) this.constants.set(constant, this.slot());
    return this.constants.get(constant)!;
  }

  addressOfInteger(value: number): number {
    const address = this.slot();
    this.integers.set(address, value);
    return address;
  }

  /** The address of an array of zeros, on a cache line. */
  allocate(bytes: number): number {
    const address = this.bytes;
    this.bytes += 64 * Math.ceil(bytes / 64);
    return address;
  }

  /** The address of a copy of `values`. */
  table(values: Float64Array | Int32Array): number {
    const address = this.allocate(values.byteLength);
    this.tables.set(address, values);
    return address;
  }

  /** Adds a kernel, and returns its index. */
  define(parameters: number, write: (code: Code, ...parameters: Int[]) => void): number {
    const code = new Code(this, parameters);
    write(code, ...code.parameters);
    return this.functions.push(code.finish()) - 1;
  }

  /** Compiles the kernels and sets up their memory, unless the process cannot have that much. */
  instantiate(spareBytes: number = 0): Instance | undefined {
    const shared = createMemory(this.bytes + spareBytes);
    if (!shared) return undefined;
    const memory = new Float64Array(shared.buffer);
    const integers = new Int32Array(shared.buffer);
    for (const [value, at] of this.constants) memory.fill(value, at / 8, at / 8 + 2);
    for (const [at, value] of this.integers) integers[at / 4] = value;
    for (const [at, values] of this.tables) {
      if (values instanceof Int32Array) integers.set(values, at / 4);
      else memory.set(values, at / 8);
    }
    const module = compile(encodeModule(this.functions));
    return { kernels: instantiate(module, shared), memory };
  }
}
