/** Writes a graph as WebAssembly: a loop over runs of cells, two at a time or singly. */
import {
  encodeModule,
  I32,
  NO_RESULT,
  OP,
  pushSigned,
  pushUnsigned,
} from "../numerics/wasm/binary.js";
import { SIMD, V128, type Definition, type Import } from "../numerics/wasm/binary.js";
import { Region, type Op, type Real } from "./graph.js";
import type { TraceState } from "./state.js";

/** A region with fewer operations is quicker run than tested for. */
const WORTH_A_BRANCH = 24;
const SLOW: readonly Op["kind"][] = ["call", "callback", "variable"];
/** The parameters: where the table of runs starts and ends, and where to list the cells left over. */
const [TABLE, TABLE_END, LEFT_OVER] = [0, 1, 2];
/** Then eight times the index of the cell, and of the end of its run. */
const [AT, END] = [3, 4];
const INTEGERS = 5;
/** The alignment of a double, as a power of 2. */
const ALIGNED = 3;

interface Store {
  readonly value: Op;
  /** What it overwrites. */
  readonly over: Op;
  readonly scratch: boolean;
}

/** Function 0 takes the pairs of each run, and function 1 the last cell of each odd run. */
export function writeModule(state: TraceState, isNeeded: (row: number) => boolean): Uint8Array {
  const { graph, holds, entries } = state;
  const stores = [...entries.values()]
    .filter(({ changed, row }) => changed && isNeeded(row))
    .map(({ value, loaded, row }) => ({
      value: graph.of(value as Real),
      over: loaded.op,
      scratch: state.reading.scratch.has(row),
    }));
  const fails = holds.value === true ? undefined : graph.of(graph.not(holds.value));
  const needed = neededFor(
    [...stores.map(({ value }) => value), ...(fails ? [fails] : [])],
    graph.root,
  );
  const imports: Import[] = [];
  const write = (lanes: number): Definition =>
    new Writer(needed, imports, lanes).write(graph.root, stores, fails);
  return encodeModule([write(2), write(1)], imports);
}

function regionsIn(region: Region): Region[] {
  return [
    region,
    ...region.items.flatMap((item) => (item instanceof Region ? regionsIn(item) : [])),
  ];
}

/** The operations that these results need, each with a number for its local variable. */
function neededFor(results: Op[], root: Region): Map<Op, number> {
  const next = new Map<Op, Op[]>();
  for (const { carried, again } of regionsIn(root)) {
    for (const [variable, value] of carried) next.set(variable, [value, again!]);
  }
  const needed = new Map<Op, number>();
  for (let op = results.pop(); op; op = results.pop()) {
    if (needed.has(op)) continue;
    needed.set(op, INTEGERS + needed.size);
    results.push(...op.inputs, ...(next.get(op) ?? []));
    if (op.region.condition) results.push(op.region.condition);
  }
  return needed;
}

class Writer {
  private readonly bytes: number[] = [];

  constructor(
    private readonly needed: Map<Op, number>,
    private readonly imports: Import[],
    private readonly lanes: number,
  ) {}

  write(root: Region, stores: readonly Store[], fails?: Op): Definition {
    const { bytes, lanes, needed } = this;
    const fixed = (item: Op | Region): boolean =>
      !(item instanceof Region) && (item.kind === "constant" || item.kind === "scalar");
    for (const item of root.items) if (fixed(item)) this.item(item);
    // The body is in no branch, or V8 would make the constants anew for each run.
    bytes.push(OP.block, NO_RESULT, ...this.seek(), OP.loop, NO_RESULT, OP.block, NO_RESULT);
    const varying = root.items.filter((item) => !fixed(item));
    this.cell(varying, stores, fails);
    bytes.push(OP.end, ...increase(AT, 8 * lanes), ...this.fits(), OP.branchIf, 0);
    bytes.push(...this.seek(1), OP.branch, 0, OP.end, OP.end);
    for (const { over } of stores) if (over.kind === "scalar") this.storeLargest(over);
    bytes.push(OP.get, LEFT_OVER);
    return {
      parameters: AT,
      locals: [I32, I32, ...Array<number>(needed.size).fill(V128)],
      body: bytes,
    };
  }

  /** Whether the run has cells enough left. */
  private fits(): number[] {
    return [OP.get, AT, OP.constant, 8 * (this.lanes - 1), OP.add, OP.get, END, OP.below];
  }

  /** Goes on to the next run that has cells enough, or else leaves the block that is so far out. */
  private seek(depth: number = 0): number[] {
    const bound = (n: number): number[] => [
      OP.get,
      TABLE,
      OP.load,
      2,
      4 * n,
      OP.constant,
      8,
      OP.times,
    ];
    const lastIfOdd = [
      OP.get,
      END,
      OP.get,
      END,
      OP.get,
      AT,
      OP.subtract,
      OP.constant,
      8,
      OP.and,
      OP.subtract,
      OP.set,
      AT,
    ];
    return [
      ...[
        OP.loop,
        NO_RESULT,
        OP.get,
        TABLE,
        OP.get,
        TABLE_END,
        OP.below,
        OP.isZero,
        OP.branchIf,
        depth + 1,
      ],
      ...[...bound(0), OP.set, AT, ...bound(1), OP.set, END, ...increase(TABLE, 8)],
      ...(this.lanes === 1 ? lastIfOdd : []),
      ...[...this.fits(), OP.isZero, OP.branchIf, 0, OP.end],
    ];
  }

  /** A result is stored as soon as that is safe, since there are few registers to keep it in. */
  private cell(items: readonly (Op | Region)[], stores: readonly Store[], fails?: Op): void {
    const position = new Map(items.map((item, n) => [item, n]));
    const early = items.map((): Store[] => []);
    const late: Store[] = [];
    for (const store of stores) {
      // A cell that is left to JavaScript must find its input as it was.
      const ready = position.get(store.value);
      const waits =
        (fails && !store.scratch) || this.needed.has(store.over) || store.value.kind === "variable";
      if (ready === undefined || waits) late.push(store);
      else early[ready].push(store);
    }
    items.forEach((item, n) => {
      this.item(item);
      for (const store of early[n]) this.store(store);
    });
    if (fails) {
      this.any(fails);
      this.bytes.push(OP.if, NO_RESULT, OP.get, LEFT_OVER, OP.get, AT, OP.store, 2, 0);
      this.bytes.push(...increase(LEFT_OVER, 4), OP.branch, 1, OP.end);
    }
    for (const store of late) this.store(store);
  }

  private item(item: Op | Region): void {
    if (item instanceof Region) return this.region(item);
    if (!this.needed.has(item)) return;
    const { kind, inputs, data } = item;
    if (kind === "call") this.call(data as string, inputs);
    else if (kind === "callback") this.callBack(data as string, inputs);
    else for (const input of inputs) this.local(OP.get, input);
    if (kind === "constant") {
      this.simd(SIMD.constant, ...new Uint8Array(new Float64Array(2).fill(data as number).buffer));
    } else if (kind === "scalar") {
      this.bytes.push(OP.constant, 0);
      this.access(SIMD.loadBoth, item);
    } else if (kind === "load") {
      this.bytes.push(OP.get, AT);
      this.access(this.lanes === 2 ? SIMD.load : SIMD.loadBoth, item);
    } else if (typeof kind === "number") {
      if (data !== undefined) this.bytes.push(...pushSigned([OP.constant], data as number));
      this.simd(kind);
    }
    this.local(OP.set, item);
  }

  private region(region: Region): void {
    const { bytes } = this;
    const { condition, items, again } = region;
    const carried = region.carried.filter(([variable]) => this.needed.has(variable));
    const ops = regionsIn(region).flatMap((one) =>
      one.items.filter((op) => this.needed.has(op as Op)),
    );
    const slow = ops.some((op) => SLOW.includes((op as Op).kind));
    const skips = condition && this.needed.has(condition) && (slow || ops.length >= WORTH_A_BRANCH);
    if (skips) {
      this.any(condition);
      bytes.push(OP.if, NO_RESULT);
    }
    if (carried.length > 0) bytes.push(OP.loop, NO_RESULT);
    for (const item of items) this.item(item);
    if (carried.length > 0) {
      this.any(again!);
      for (const [, value] of carried) this.local(OP.get, value);
      for (const [variable] of carried.reverse()) this.local(OP.set, variable);
      bytes.push(OP.branchIf, 0, OP.end);
    }
    if (skips) bytes.push(OP.end);
  }

  private indexOf(name: string, parameters: number): number {
    const { imports } = this;
    const index = imports.findIndex((one) => one.name === name && one.parameters === parameters);
    return index >= 0 ? index : imports.push({ name, parameters }) - 1;
  }

  /** The numbers go there and back through the start of the memory. */
  private callBack(name: string, inputs: readonly Op[]): void {
    inputs.forEach((input, n) => {
      this.bytes.push(OP.constant, 0);
      this.local(OP.get, input);
      this.simd(SIMD.store, ...pushUnsigned([ALIGNED], 16 * n));
    });
    this.bytes.push(OP.call, this.indexOf(name, 0), OP.drop, OP.constant, 0);
    this.simd(SIMD.load, ALIGNED, 0);
  }

  /** Math's own function, for one lane after the other. */
  private call(name: string, inputs: readonly Op[]): void {
    for (let lane = 0; lane < this.lanes; lane++) {
      for (const input of inputs) {
        this.local(OP.get, input);
        this.simd(SIMD.extract, lane);
      }
      this.bytes.push(OP.call, this.indexOf(name, inputs.length));
      if (lane === 0) this.simd(SIMD.splat);
      else this.simd(SIMD.replace, lane);
    }
  }

  /** A scalar stays in its local variable until the end. */
  private store({ value, over }: Store): void {
    if (over.kind === "load") this.bytes.push(OP.get, AT);
    this.local(OP.get, value);
    if (over.kind === "scalar") this.local(OP.set, over);
    else if (this.lanes === 2) this.access(SIMD.store, over);
    else this.access(SIMD.storeLane, over, 0);
  }

  private storeLargest(scalar: Op): void {
    this.bytes.push(OP.constant, 0);
    this.local(OP.get, scalar);
    this.local(OP.get, scalar);
    this.simd(SIMD.extract, 1);
    this.simd(SIMD.splat);
    this.simd(SIMD.max);
    this.access(SIMD.storeLane, scalar, 0);
  }

  private any(condition: Op): void {
    this.local(OP.get, condition);
    this.simd(SIMD.any);
  }

  private access(instruction: number, { data }: Op, ...lane: number[]): void {
    this.simd(instruction, ...pushUnsigned([ALIGNED], data as number), ...lane);
  }

  private local(instruction: number, op: Op): void {
    this.bytes.push(instruction);
    pushUnsigned(this.bytes, this.needed.get(op)!);
  }

  private simd(instruction: number, ...immediates: number[]): void {
    this.bytes.push(OP.simd);
    pushUnsigned(this.bytes, instruction).push(...immediates);
  }
}

function increase(local: number, by: number): number[] {
  return [OP.get, local, OP.constant, by, OP.add, OP.set, local];
}
