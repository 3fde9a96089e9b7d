/**
 * How the scheme is run. It is a list of passes, and a pass calls one method, its kernel, for each
 * cell or edge. A machine runs them: the one here as they stand, and the translator's as WebAssembly.
 */

/** Values for every cell or edge, as u[j][i] for mode j of cell i. */
export type Rows = readonly Float64Array[];

export interface Loop {
  readonly over: Runs;
  readonly owner: object;
  readonly kernel: (i: number) => void;
}

/** A plain function serves what is done only once, as at the ends. */
export type Pass = Loop | (() => void);

export interface Machine {
  /** Zeros. What a kernel reads or keeps for each cell must be in such a row. */
  row(length: number): Float64Array;
  /** A function that runs the passes in turn. From its first call on, only rows may change. */
  compile(passes: readonly Pass[]): () => void;
}

export const javaScript: Machine = {
  row: (length) => new Float64Array(length),
  compile: (passes) => inTurn(() => passes.map(interpreted)),
};

export function interpreted(pass: Pass): () => void {
  if (typeof pass === "function") return pass;
  const { over, owner, kernel } = pass;
  return () => {
    const { bounds, count } = over;
    for (let n = 0; n < count; n += 2) {
      for (let i = bounds[n], end = bounds[n + 1]; i < end; i++) kernel.call(owner, i);
    }
  };
}

export function inTurn(prepare: () => readonly (() => void)[]): () => void {
  let prepared: readonly (() => void)[] | undefined;
  return () => {
    const steps = (prepared ??= prepare());
    for (let n = 0; n < steps.length; n++) steps[n]();
  };
}

/** A number that changes during a run, and that kernels read or raise. */
export class Scalar {
  readonly row: Float64Array;

  constructor(machine: Machine) {
    this.row = machine.row(1);
  }

  get value(): number {
    return this.row[0];
  }

  set value(value: number) {
    this.row[0] = value;
  }

  raise(value: number): void {
    if (value > this.row[0]) this.row[0] = value;
  }
}

/** Some cells or edges, as runs of neighbours. */
export class Runs {
  /** The first of each run and the one after its last, in turn, and how many numbers that is. */
  readonly bounds: Int32Array;
  count: number = 0;
  /** Whether a run has an odd length. */
  odd: boolean = false;

  constructor(machine: Machine, size: number) {
    const { buffer, byteOffset } = machine.row(size);
    this.bounds = new Int32Array(buffer, byteOffset, 2 * size);
  }

  /** Lists these in turn, or with `marks` those whose mark is not 0. */
  list(all: Int32Array, marks?: Uint8Array): this {
    const { bounds } = this;
    let count = 0;
    for (let n = 0; n < all.length; n++) {
      const i = all[n];
      if (marks && !marks[i]) continue;
      if (count === 0 || bounds[count - 1] !== i) bounds[(count += 2) - 2] = i;
      bounds[count - 1] = i + 1;
    }
    this.count = count;
    this.odd = false;
    for (let n = 0; n < count; n += 2) this.odd ||= (bounds[n + 1] - bounds[n]) % 2 === 1;
    return this;
  }

  /** The pass that calls a method for each of them. */
  each(owner: object, kernel: (i: number) => void): Loop {
    return { over: this, owner, kernel };
  }
}

/** For each function that was made below: its text, and what comes before its own arguments. */
export const origins: WeakMap<object, { text: unknown; first: readonly object[] }> = new WeakMap();

/**
 * f with `scope` as its first argument. A translator can read a function's text but not the
 * variables round it, so those that it needs are passed in this way.
 */
export function withScope<Scope extends object, Values extends unknown[], Result>(
  scope: Scope,
  f: (scope: Scope, ...values: Values) => Result,
): (...values: Values) => Result {
  const made = (f as (...values: unknown[]) => Result).bind(undefined, scope);
  origins.set(made, { text: f, first: [scope] });
  return made;
}

/** A user's method. The fields of its object may change at any time, so a translator is not shown them. */
export function bound<F extends (...values: never[]) => unknown>(method: F, object: object): F {
  const made = method.bind(object) as F;
  origins.set(made, { text: method, first: [] });
  return made;
}
