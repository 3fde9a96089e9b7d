/** The machine that runs passes as WebAssembly, and as JavaScript where it must. */
import { javaScript } from "../core/passes.js";
import type { Loop, Machine, Pass } from "../core/passes.js";
import { ownCall, ownLoop, ownSequence } from "../numerics/own-loop.js";
import { createMemory, instantiate, type Kernel, type Memory } from "../numerics/wasm/engine.js";
import { translate } from "./translate.js";

const CACHE_LINE = 64;
/** No row lies below this address, so that an index may be less than the cell's. Calls pass their numbers there. */
const FIRST_ADDRESS = 2 ** 14;

/** An odd number of cache lines, or all rows would compete for the same few places in the cache. */
const bytesOf = (length: number): number => (Math.ceil((8 * length) / CACHE_LINE) | 1) * CACHE_LINE;

export class Translator implements Machine {
  /** Each pass that has had to stay JavaScript, and why. */
  readonly refusals: string[] = [];
  readonly scratch: Set<Float64Array> = new Set();
  private end: number = FIRST_ADDRESS;
  /** Eight times the index of each cell that a loop has just left to JavaScript. */
  private readonly leftOver: Int32Array;

  constructor(
    private readonly memory: Memory,
    longest: number,
  ) {
    this.leftOver = new Int32Array(memory.buffer, this.row(longest).byteOffset, longest);
  }

  row(length: number): Float64Array {
    const row = new Float64Array(this.memory.buffer, this.end, length);
    this.end += bytesOf(length);
    return row;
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
    const { leftOver } = this;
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
 * What `build` makes on a translator, or on plain JavaScript where there is none. Memory cannot
 * grow under its rows, so `build` is first tried on a machine that counts them.
 */
export function translated<Built>(build: (machine: Machine) => Built): Built {
  let bytes = FIRST_ADDRESS;
  let longest = 0;
  build({
    row(length) {
      bytes += bytesOf(length);
      longest = Math.max(longest, length);
      return javaScript.row(length);
    },
    compile: () => () => {},
  });
  const memory = createMemory(bytes + bytesOf(longest));
  return build(memory ? new Translator(memory, longest) : javaScript);
}
