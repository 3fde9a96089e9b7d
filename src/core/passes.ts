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
  /** The rows that only its loops read. */
  readonly scratch?: Set<Float64Array>;
  /** A function that runs the passes in turn. From its first call on, only rows may change. */
  compile(passes: readonly Pass[]): () => void;
}

export const javaScript: Machine = {
  row: (length) => new Float64Array(length),
  compile: (passes) => () => passes.forEach(run),
};

/** Runs one pass as it stands. */
export function run(pass: Pass): void {
  if (typeof pass === "function") return pass();
  const { over, owner, kernel } = pass;
  const { bounds, count } = over;
  for (let n = 0; n < count; n += 2) {
    for (let i = bounds[n], end = bounds[n + 1]; i < end; i++) kernel.call(owner, i);
  }
}

/** A number that changes during a run, and that kernels read, or whose maximum they find. */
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

  keepMax(value: number): void {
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

/** What each function of `withScope` was made from. A user's has no `make`, and names that it may use. */
export const origins: WeakMap<object, { scope: object; make?: unknown }> = new WeakMap();

/**
 * The function that `make` returns. A translator can read a function's text but not the variables
 * round it, so those that it needs are passed as `scope`.
 */
export function withScope<Scope extends object, F extends object>(
  scope: Scope,
  make: (scope: Scope) => F,
): F {
  const made = make(scope);
  origins.set(made, { scope, make });
  return made;
}
