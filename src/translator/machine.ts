/** The machine that runs passes as WebAssembly, and as JavaScript where it must. */
import { javaScript } from "../core/passes.js";
import type { Loop, Machine, Pass } from "../core/passes.js";
import { ownCall, ownLoop, ownSequence } from "../numerics/own-loop.js";
import { createMemory, instantiate, type Kernel, type Memory } from "../numerics/wasm/engine.js";
import { translate } from "./translate.js";

const CACHE_LINE = 64;
/** No row lies below this address, so that an index may be less than the cell's. Calls pass their numbers there. */
const FIRST_ADDRESS = 2 ** 14;

/** In bytes. What is not used of it costs nothing, since it is never touched. */
const GUESS = { least: 2 ** 20, perUnknown: 2 ** 10, most: 2 ** 31 - 2 ** 16 };

/** An odd number of cache lines, or all rows would compete for the same few places in the cache. */
const bytesOf = (length: number): number => (Math.ceil((8 * length) / CACHE_LINE) | 1) * CACHE_LINE;

export class Translator implements Machine {
  /** Each pass that has had to stay JavaScript, and why. */
  readonly refusals: string[] = [];
  readonly scratch: Set<Float64Array> = new Set();
  private end: number = FIRST_ADDRESS;
  private longest: number = 0;

  constructor(private readonly memory: Memory) {}

  /** After the rows comes the list of the cells that a loop has just left to JavaScript. */
  get bytes(): number {
    return this.end + bytesOf(this.longest);
  }

  row(length: number): Float64Array {
    const { buffer } = this.memory;
    const address = this.end;
    this.end += bytesOf(length);
    this.longest = Math.max(this.longest, length);
    return this.end > buffer.byteLength
      ? new Float64Array(length)
      : new Float64Array(buffer, address, length);
  }

  compile(passes: readonly Pass[]): () => void {
    let run: (() => void) | undefined;
    return () => (run ??= ownSequence(this.stepsOf(passes)))();
  }

  private stepsOf(passes: readonly Pass[]): (() => void)[] {
    const store = { buffer: this.memory.buffer, scratch: this.scratch };
    let next = 0;
    const { groups, objects } = translate(passes, store);
    const find = (name: string): unknown => {
      const [number, count] = name.split(" ").map(Number);
      return (
        Math[name as "sin"] ??
        ownCall(objects[number], count, new Float64Array(this.memory.buffer, 0, 2 * (count + 1)))
      );
    };
    return groups.map(({ count, module, reason }) => {
      const own = passes.slice(next, (next += count)) as Loop[];
      if (module) return this.translated(instantiate(module, this.memory, find), own);
      if (reason)
        this.refusals.push(`${own[0].owner.constructor.name}.${own[0].kernel.name}: ${reason}`);
      return reason ? asItStands(own[0]) : (passes[next - 1] as () => void);
    });
  }

  private translated(
    { 0: pairs, 1: singles }: Record<number, Kernel>,
    loops: readonly Loop[],
  ): () => void {
    // It holds eight times each index.
    const leftOver = new Int32Array(this.memory.buffer, this.end, this.longest);
    const { over } = loops[0];
    const table = over.bounds.byteOffset;
    const list = leftOver.byteOffset;
    const finish = (end: number, lanes: number): void => {
      for (let n = 0; n < (end - list) / 4; n++) {
        for (let i = leftOver[n] / 8, last = i + lanes; i < last; i++) {
          for (const { owner, kernel } of loops) kernel.call(owner, i);
        }
      }
    };
    return () => {
      let end = pairs(table, table + 4 * over.count, list);
      if (end > list) finish(end, 2);
      end = over.odd ? singles(table, table + 4 * over.count, list) : list;
      if (end > list) finish(end, 1);
    };
  }
}

function asItStands({ over, owner, kernel }: Loop): () => void {
  const loop = ownLoop(kernel.bind(owner));
  return () => {
    for (let n = 0; n < over.count; n += 2) loop(over.bounds[n], over.bounds[n + 1]);
  };
}

/**
 * What `build` makes on a translator, or on plain JavaScript where there is none. Memory cannot grow
 * under its rows, so if the guess from the number of unknowns proves too small, it is built again.
 */
export function translated<Built>(unknowns: number, build: (machine: Machine) => Built): Built {
  for (let bytes = Math.min(GUESS.least + GUESS.perUnknown * unknowns, GUESS.most); ;) {
    const memory = createMemory(bytes);
    if (!memory) return build(javaScript);
    const machine = new Translator(memory);
    const built = build(machine);
    if (machine.bytes <= memory.buffer.byteLength) return built;
    bytes = machine.bytes;
  }
}
