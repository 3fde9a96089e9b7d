/** What a kernel has written so far, and how the two arms of a branch are joined again. */
import { SIMD } from "../numerics/wasm/binary.js";
import { Condition, Graph, Region, Varying, type Real, type Truth } from "./graph.js";
import type { Reading } from "./reading.js";

/** Says why some text must run as JavaScript. */
export class Untranslatable extends Error {
  /** Whether it holds for the whole pass, even if the text stands in a branch. */
  final: boolean = false;
}

export function refuse(reason: string): never {
  throw new Untranslatable(reason);
}

export const isReal = (value: unknown): value is Real =>
  typeof value === "number" || value instanceof Varying;

export const isTruth = (value: unknown): value is Truth =>
  typeof value === "boolean" || value instanceof Condition;

/** Stands for what is one thing in one cell and another in the next, but no number or boolean. */
export const MIXED: unique symbol = Symbol();

/** The kernel's argument, plus a known number. */
export class Index {
  constructor(readonly offset: number) {}
}

/** A variable, or one entry of an array or an object. */
export interface Place {
  value: unknown;
}

/** An entry of a row, at the kernel's index plus `offset`; or a scalar, which has no offset. */
export class Entry implements Place {
  readonly loaded: Varying;
  value: unknown;
  /** Whether a kernel has read it, and whether one did so before any had written it. */
  wasRead: boolean = false;
  wasLoaded: boolean = false;

  constructor(
    graph: Graph,
    readonly row: number,
    readonly offset?: number,
  ) {
    const kind = offset === undefined ? "scalar" : "load";
    this.value = this.loaded = new Varying(graph.op(kind, [], row + 8 * (offset ?? 0)));
  }

  get changed(): boolean {
    return this.value !== this.loaded;
  }
}

/** What one arm did: its result, and the last value of each place that it wrote. */
interface Arm {
  readonly result: unknown;
  readonly written: Map<Place, unknown>;
}

export class TraceState {
  readonly graph: Graph = new Graph();
  readonly entries: Map<string, Entry> = new Map();
  /** Whether the translation holds for this cell. If not, the cell is done again in JavaScript. */
  readonly holds: { value: Truth } = { value: true };
  /** How many branches were left to JavaScript. */
  skippedBranches: number = 0;
  /** The entries of the kernel's own arrays and objects, and those that it wrote of live ones. */
  private readonly places: Map<object, Map<PropertyKey, Place>> = new Map();
  private readonly journal: [Place, unknown][] = [];

  constructor(readonly reading: Reading) {}

  set(place: Place, value: unknown): void {
    this.journal.push([place, place.value]);
    place.value = value;
  }

  require(holds: Truth): void {
    this.set(this.holds, this.graph.and(this.holds.value, holds));
  }

  /** Where the present branch is taken, and the translation has held so far. */
  reached(): Truth {
    const { graph } = this;
    const around = graph.open.flatMap(({ condition }) => condition ?? []);
    return around.reduce((all, op) => graph.and(all, new Condition(op)), this.holds.value);
  }

  /** Taking this write back leaves MIXED, so the place does not outlive its branch. */
  declare(value: unknown): Place {
    const place: Place = { value: MIXED };
    this.set(place, value);
    return place;
  }

  /** A new array or object. */
  create(entries: Iterable<readonly [PropertyKey, unknown]>, isArray: boolean): object {
    const places = new Map<PropertyKey, Place>();
    for (const [key, value] of entries) places.set(key, this.declare(value));
    const object = isArray ? Array<unknown>(places.size) : {};
    this.places.set(object, places);
    return object;
  }

  get(object: object, key: PropertyKey | Index): unknown {
    const entry = this.entryOf(object, key);
    if (entry) entry.wasRead = true;
    if (entry && !entry.changed) entry.wasLoaded = true;
    const place = entry ?? this.places.get(object)?.get(key as PropertyKey);
    return place ? place.value : this.reading.read(object, key as PropertyKey);
  }

  /** A live object may serve as scratch: what is written to it is never seen outside the kernel. */
  put(object: object, key: PropertyKey | Index, value: unknown): void {
    const entry = this.entryOf(object, key);
    if (entry) {
      if (entry.offset === undefined) refuse("it sets a scalar, which may only be raised");
      if (!isReal(value)) refuse("it keeps something other than a number in a row");
      return this.set(entry, value);
    }
    const name = key as PropertyKey;
    if (!this.places.has(object)) this.places.set(object, new Map());
    const places = this.places.get(object)!;
    if (!places.has(name)) {
      if (name === "length" || !Object.hasOwn(object, name))
        refuse(`it adds the field ${String(name)}`);
      if (this.reading.hasRead(object, name))
        refuse(`it carries ${String(name)} from cell to cell`);
      places.set(name, { value: MIXED });
    }
    this.set(places.get(name)!, value);
  }

  keepMax(row: object, value: Real): void {
    const entry = this.entryOf(row, 0) ?? refuse("it raises a scalar of another machine");
    this.set(entry, this.graph.apply(SIMD.max, entry.value as Real, value));
  }

  private entryOf(object: object, key: PropertyKey | Index): Entry | undefined {
    const address = this.reading.addressOf(object);
    const isIndex = key instanceof Index;
    if (address === undefined) return isIndex ? refuse("it indexes what is not a row") : undefined;
    if (!isIndex && typeof key !== "number") return undefined;
    const [row, offset] = isIndex ? [address, key.offset] : [address + 8 * (key as number)];
    const name = `${row} ${offset}`;
    if (!this.entries.has(name)) this.entries.set(name, new Entry(this.graph, row, offset));
    return this.entries.get(name);
  }

  rowsRead(): number[] {
    return [...this.entries.values()].flatMap(({ row, wasLoaded }) => (wasLoaded ? row : []));
  }

  /** Cells are done two at a time and in any order, so none may read what another writes. */
  checkIndependence(): void {
    const entries = [...this.entries.values()];
    const read = entries.filter(({ wasRead }) => wasRead);
    for (const { row, offset } of entries.filter(({ changed }) => changed)) {
      if (read.some((other) => other.row === row && (other.offset ?? NaN) !== offset)) {
        refuse("it reads what it writes for another cell");
      }
    }
  }

  /** Runs `body`, and takes back what it wrote. */
  attempt(body: () => unknown): Arm {
    const { journal } = this;
    const start = journal.length;
    try {
      const result = body();
      return { result, written: new Map(journal.slice(start).map(([at]) => [at, at.value])) };
    } finally {
      for (const [place, before] of journal.splice(start).reverse()) place.value = before;
    }
  }

  keep({ result, written }: Arm): unknown {
    written.forEach((value, place) => this.set(place, value));
    return result;
  }

  /** Both arms are run. A cell that takes one which cannot be translated is left to JavaScript. */
  branch(test: Truth, yes: () => unknown, no: () => unknown): unknown {
    if (typeof test === "boolean") return test ? yes() : no();
    const opposite = this.graph.not(test) as Condition;
    const first = this.arm(test, yes);
    const second = first && this.arm(opposite, no);
    if (!first || !second) {
      this.skippedBranches++;
      this.require(first ? test : opposite);
      return first ? yes() : no();
    }
    const valueIn = ({ written }: Arm, place: Place): unknown =>
      written.has(place) ? written.get(place) : place.value;
    for (const place of new Set([...first.written.keys(), ...second.written.keys()])) {
      const inOneArm = first.written.has(place) !== second.written.has(place);
      if (place instanceof Entry && inOneArm && !place.changed) place.wasLoaded = true;
      this.set(place, this.join(test, valueIn(first, place), valueIn(second, place)));
    }
    return this.join(test, first.result, second.result);
  }

  private arm(condition: Condition, body: () => unknown): Arm | undefined {
    try {
      return this.graph.within(new Region(condition.op), () => this.attempt(body));
    } catch (thrown) {
      if (thrown instanceof Untranslatable && !thrown.final) return undefined;
      throw thrown;
    }
  }

  private join(test: Condition, a: unknown, b: unknown): unknown {
    if (Object.is(a, b)) return a;
    if (isReal(a) && isReal(b)) return this.graph.select(test, a, b);
    return isTruth(a) && isTruth(b) ? this.graph.selectTruth(test, a, b) : MIXED;
  }

  /** A loop that each cell leaves in its own time. A trial of the body shows its variables. */
  repeat(test: () => Truth, body: () => void): void {
    const { graph, holds } = this;
    const lasting = ({ written }: Arm): Place[] =>
      [...written.keys()].filter(({ value }) => value !== MIXED);
    const trial = graph.within(new Region(), () => this.attempt(body));
    const places = [...new Set([holds, ...lasting(trial)])];
    const variables = places.map(({ value }) => {
      if (!isReal(value) && !isTruth(value)) refuse("a loop changes what is not a number");
      const op = graph.op("variable", [graph.of(value)]);
      return isReal(value) ? new Varying(op) : new Condition(op);
    });
    places.forEach((place, n) => this.set(place, variables[n]));
    // A cell that should not be here holds nonsense, and might never leave.
    const here = this.reached();
    const loop = new Region();
    const round = (): void => {
      const going = graph.and(here, test());
      this.branch(going, body, () => undefined);
      if (places.some(({ value }) => value === MIXED)) refuse("a loop changes a variable's type");
      loop.again = graph.of(going);
      loop.carried = places.map(({ value }, n) => [variables[n].op, graph.of(value as Real)]);
    };
    const done = graph.within(loop, () => this.attempt(round));
    if (lasting(done).some((place) => !places.includes(place))) refuse("a loop is too intricate");
  }
}
