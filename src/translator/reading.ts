/**
 * What a translation has read of the live objects: tables, settings and functions. It is built into
 * the code, so that code serves another run if, and only if, the same reads give the same there.
 */
import { origins } from "../core/passes.js";

/** The key under which a function has what `withScope` made it from. */
export const ORIGIN: unique symbol = Symbol();

export class Getter {
  constructor(readonly get: () => unknown) {}
}

/** Of which object, by its number, and which key; and what was found, as `mark` gives it. */
export type Read = readonly [from: number, key: PropertyKey, id: number, mark: unknown];

const texts = new WeakMap<object, string>();

export function textOf(f: object): string {
  if (!texts.has(f)) texts.set(f, Function.prototype.toString.call(f));
  return texts.get(f)!;
}

export function isObject(value: unknown): value is object {
  return typeof value === "function" || (typeof value === "object" && value !== null);
}

/** A property, without calling its getter. */
function peek(object: object, key: PropertyKey): unknown {
  if (key === ORIGIN) return origins.get(object);
  if (ArrayBuffer.isView(object) || Array.isArray(object)) return Reflect.get(object, key);
  for (let owner = object; owner; owner = Object.getPrototypeOf(owner) as object) {
    const found = Object.getOwnPropertyDescriptor(owner, key);
    if (found) return found.get ? new Getter(found.get) : found.value;
  }
  return undefined;
}

/** Where a machine keeps its rows, and which of them only its loops read. */
export interface Store {
  readonly buffer: ArrayBufferLike;
  readonly scratch: ReadonlySet<unknown>;
}

export class Reading {
  /** The addresses of the scratch rows that were met. */
  readonly scratch: Set<number> = new Set();
  readonly reads: Read[] = [];
  /** By their numbers. */
  readonly objects: object[];
  private readonly ids: Map<unknown, number>;
  private readonly found: Map<PropertyKey, unknown>[] = [];

  constructor(
    root: object,
    private readonly store: Store,
  ) {
    this.objects = [root];
    this.ids = new Map([[root, 0]]);
  }

  /** Where a row is in the machine's memory, if it is one. */
  addressOf(object: object): number | undefined {
    const inside = object instanceof Float64Array && object.buffer === this.store.buffer;
    return inside ? object.byteOffset : undefined;
  }

  read(object: object, key: PropertyKey): unknown {
    const from = this.ids.get(object);
    // Only Math and its like are reached in another way.
    if (from === undefined) return Reflect.get(object, key);
    const found = (this.found[from] ??= new Map());
    if (!found.has(key)) {
      const value = peek(object, key);
      const id = this.idOf(value);
      this.reads.push([from, key, id, this.mark(value)]);
      found.set(key, value instanceof Getter ? new Getter(this.objects[id] as () => 0) : value);
    }
    return found.get(key);
  }

  numberOf(object: object): number {
    return this.ids.get(object)!;
  }

  hasRead(object: object, key: PropertyKey): boolean {
    return this.found[this.ids.get(object)!]?.has(key) ?? false;
  }

  /** Whether another translation's reads give the same here. */
  agreesWith(reads: readonly Read[]): boolean {
    return reads.every(([from, key, id, mark]) => {
      const value = peek(this.objects[from], key);
      return this.idOf(value) === id && Object.is(this.mark(value), mark);
    });
  }

  /** Objects are numbered as they are met, which shows where two paths lead to the same one. */
  private idOf(found: unknown): number {
    const value = found instanceof Getter ? found.get : found;
    if (!isObject(value)) return -1;
    if (!this.ids.has(value)) this.ids.set(value, this.objects.push(value) - 1);
    return this.ids.get(value)!;
  }

  private mark(value: unknown): unknown {
    if (value instanceof Getter) return textOf(value.get);
    if (!isObject(value)) return value;
    if (typeof value === "function") return textOf(value);
    const address = this.addressOf(value);
    if (!this.store.scratch.has(value)) return address;
    this.scratch.add(address!);
    return -address!;
  }
}
