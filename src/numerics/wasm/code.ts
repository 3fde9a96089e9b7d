import { I32, NO_RESULT, OP, pushSigned, pushUnsigned, SIMD, V128 } from "./binary.js";
import type { Definition } from "./binary.js";

/** A variable of the function being written: an integer, often an address, or two doubles. */
export interface Local<Type extends number = number> {
  readonly code: Code;
  readonly index: number;
  readonly type: Type;
}
export type Int = Local<typeof I32>;
export type Vector = Local<typeof V128>;
/** A number stands for itself in both lanes. */
export type Value = Vector | number;

/** Numbers are kept in memory, not in the code, so that similar problems share one module. */
export interface Pool {
  addressOf(constant: number): number;
  addressOfInteger(value: number): number;
}

/** Writes one function. Each operation puts its result in a new local; V8 allots the registers. */
export class Code {
  readonly parameters: Int[];
  private readonly locals: number[] = [];
  private readonly constants: Map<number, Vector> = new Map();
  /** Loads the constants, once and before any loop. */
  private readonly prologue: number[] = [];
  private bytes: number[] = [];

  constructor(
    private readonly pool: Pool,
    parameters: number,
  ) {
    this.parameters = Array.from({ length: parameters }, (_, index) => this.local(I32, index));
  }

  finish(): Definition {
    this.push(this.int(0));
    const { parameters, locals, prologue, bytes } = this;
    return { parameters: parameters.length, locals, body: prologue.concat(bytes) };
  }

  /** An integer that is part of the code. */
  int(value: number): Int {
    this.bytes.push(OP.constant);
    pushSigned(this.bytes, value);
    return this.result(I32);
  }

  /** An integer that varies from problem to problem, such as the address of an array. */
  setting(value: number): Int {
    return this.loadInt(this.int(this.pool.addressOfInteger(value)));
  }

  vector(value: Value): Vector {
    if (typeof value !== "number") return value;
    if (!this.constants.has(value)) {
      const { bytes } = this;
      this.bytes = this.prologue;
      this.constants.set(value, this.load(this.int(this.pool.addressOf(value))));
      this.bytes = bytes;
    }
    return this.constants.get(value)!;
  }

  /** A copy that may be assigned to. */
  variable<Type extends number>(initial: Local<Type>): Local<Type> {
    this.push(initial);
    return this.result(initial.type);
  }

  assign<Type extends number>(variable: Local<Type>, value: Local<Type>): void {
    this.push(value);
    this.bytes.push(OP.set);
    pushUnsigned(this.bytes, variable.index);
  }

  plus(a: Int, b: Int | number): Int {
    return this.integer(OP.add, a, b);
  }

  times(a: Int, b: Int | number): Int {
    return this.integer(OP.times, a, b);
  }

  /** Whether a < b, for integers that are not negative. */
  below(a: Int, b: Int | number): Int {
    return this.integer(OP.below, a, b);
  }

  simd(op: number, operands: readonly (Value | Int)[], immediates: readonly number[] = []): Vector {
    for (const v of operands) this.push(typeof v === "number" ? this.vector(v) : v);
    this.simdOp(op);
    for (const byte of immediates) this.bytes.push(byte);
    return this.result(V128);
  }

  load(at: Int, offset: number = 0): Vector {
    return this.simd(SIMD.load, [at], pushUnsigned([3], offset));
  }

  /** One double, into both lanes. */
  loadBoth(at: Int, offset: number = 0): Vector {
    return this.simd(SIMD.loadBoth, [at], pushUnsigned([3], offset));
  }

  store(at: Int, offset: number, value: Value): void {
    this.push(at, this.vector(value));
    this.simdOp(SIMD.store);
    this.bytes.push(...pushUnsigned([3], offset));
  }

  /** One double from each address. */
  loadEach([first, second]: readonly Int[]): Vector {
    return this.simd(SIMD.loadLane, [second, this.loadBoth(first)], [3, 0, 1]);
  }

  /** Stores one double: by default the first lane. */
  storeLane(at: Int, offset: number, value: Value, lane: number = 0): void {
    this.push(at, this.vector(value));
    this.simdOp(SIMD.storeLane);
    this.bytes.push(...pushUnsigned([3], offset), lane);
  }

  /** Stores one double at each address. */
  storeEach(addresses: readonly Int[], offset: number, value: Value): void {
    addresses.forEach((at, lane) => this.storeLane(at, offset, value, lane));
  }

  loadInt(at: Int, offset: number = 0): Int {
    this.push(at);
    this.bytes.push(OP.load, ...pushUnsigned([2], offset));
    return this.result(I32);
  }

  when(condition: Int, body: () => void): void {
    this.push(condition);
    this.bytes.push(OP.if, NO_RESULT);
    body();
    this.bytes.push(OP.end);
  }

  /** for (at = from; at < to; at += step). The body runs at least once. */
  loop(from: Int, to: Int, step: number, body: (at: Int) => void): void {
    const at = this.variable(from);
    this.bytes.push(OP.loop, NO_RESULT);
    body(at);
    this.assign(at, this.plus(at, step));
    this.push(at, to);
    this.bytes.push(OP.below, OP.branchIf, 0, OP.end);
  }

  /** The same loop, but the body may not run at all. */
  each(from: Int, to: Int, step: number, body: (at: Int) => void): void {
    this.when(this.below(from, to), () => this.loop(from, to, step, body));
  }

  private integer(op: number, a: Int, b: Int | number): Int {
    this.push(a, typeof b === "number" ? this.int(b) : b);
    this.bytes.push(op);
    return this.result(I32);
  }

  private simdOp(op: number): void {
    this.bytes.push(OP.simd);
    pushUnsigned(this.bytes, op);
  }

  private push(...locals: Local[]): void {
    for (let n = 0; n < locals.length; n++) {
      this.bytes.push(OP.get);
      pushUnsigned(this.bytes, locals[n].index);
    }
  }

  private local<Type extends number>(type: Type, index: number): Local<Type> {
    return { code: this, index, type };
  }

  private result<Type extends number>(type: Type): Local<Type> {
    const index = this.parameters.length + this.locals.push(type) - 1;
    this.bytes.push(OP.set);
    pushUnsigned(this.bytes, index);
    return this.local(type, index);
  }
}
