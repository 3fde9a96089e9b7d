/** What a kernel does for one cell, as operations on two doubles at once. */
import { SIMD } from "../numerics/wasm/binary.js";

/** An instruction of SIMD, or: a number, a scalar, a row's entry, a loop's variable, a call of Math or of a user's function. */
export type Kind = number | "constant" | "scalar" | "load" | "variable" | "call" | "callback";

export interface Op {
  readonly id: number;
  readonly kind: Kind;
  readonly inputs: readonly Op[];
  /** The number, the address, the function's name or the bits to shift by. */
  readonly data?: number | string;
  readonly region: Region;
}

/** Operations whose results matter only where a condition holds. */
export class Region {
  readonly items: (Op | Region)[] = [];
  closed: boolean = false;
  /** For a loop: each variable with its next value, and where it goes on. */
  carried: (readonly [Op, Op])[] = [];
  again?: Op;

  constructor(readonly condition?: Op) {}
}

/** A number that differs from cell to cell. The factor waits, since a sum may share it. */
export class Varying {
  constructor(
    readonly op: Op,
    readonly factor: number = 1,
  ) {}
}

/** A boolean that differs from cell to cell: all bits are set where it holds. */
export class Condition {
  constructor(readonly op: Op) {}
}

export type Real = number | Varying;
export type Truth = boolean | Condition;

const COMMUTES: readonly Kind[] = [SIMD.add, SIMD.multiply, SIMD.and, SIMD.or];

/** Builds each operation once, and none whose result is known already, such as 0·x. */
export class Graph {
  readonly root: Region = new Region();
  /** The regions that are being filled, from the root on. */
  readonly open: Region[] = [this.root];
  size: number = 0;
  private readonly built: Map<string, Op> = new Map();

  op(kind: Kind, inputs: readonly Op[], data?: number | string): Op {
    const ids = inputs.map(({ id }) => id);
    if (COMMUTES.includes(kind) && ids[0] > ids[1]) ids.reverse();
    const key = `${kind} ${kind === "variable" ? this.size : data} ${ids}`;
    const before = this.built.get(key);
    if (before && !before.region.closed) return before;
    const region = inputs.length === 0 ? this.root : this.open.at(-1)!;
    const op: Op = { id: this.size++, kind, inputs, data, region };
    region.items.push(op);
    this.built.set(key, op);
    return op;
  }

  /** Puts what `fill` builds in a region. */
  within<Result>(region: Region, fill: () => Result): Result {
    this.open.push(region);
    try {
      return fill();
    } finally {
      region.closed = true;
      this.open.pop();
      this.open.at(-1)!.items.push(region);
    }
  }

  /** The operation that gives a value. */
  of(value: Real | Truth): Op {
    if (value instanceof Condition) return value.op;
    if (typeof value === "number") return this.op("constant", [], value);
    if (typeof value === "boolean") return this.op(SIMD.equal, [this.of(1), this.of(+value)]);
    const { op, factor } = value;
    if (factor === 1) return op;
    return factor === -1
      ? this.op(SIMD.negate, [op])
      : this.op(SIMD.multiply, [op, this.of(factor)]);
  }

  apply(kind: number, ...values: (Real | Truth)[]): Varying {
    const inputs = values.map((value) => this.of(value));
    return new Varying(this.op(kind, inputs));
  }

  test(kind: number, ...values: (Real | Truth)[]): Condition {
    return new Condition(this.apply(kind, ...values).op);
  }

  add(a: Real, b: Real): Real {
    if (typeof a === "number") return typeof b === "number" ? a + b : this.add(b, a);
    if (typeof b === "number") return b === 0 ? a : this.apply(SIMD.add, a, b);
    const kind = Math.sign(a.factor) === Math.sign(b.factor) ? SIMD.add : SIMD.subtract;
    // So mirrored nodes, whose tables differ only in sign, share their products.
    if (Math.abs(a.factor) === Math.abs(b.factor)) {
      return new Varying(this.op(kind, [a.op, b.op]), a.factor);
    }
    const sizes = [a, b].map(({ op, factor }) => new Varying(op, Math.abs(factor)));
    return new Varying(this.apply(kind, ...sizes).op, Math.sign(a.factor));
  }

  subtract(a: Real, b: Real): Real {
    if (typeof a === "number" && a !== 0 && b instanceof Varying) {
      return this.apply(SIMD.subtract, a, b);
    }
    return this.add(a, this.multiply(b, -1));
  }

  multiply(a: Real, b: Real): Real {
    if (typeof a === "number") return typeof b === "number" ? a * b : this.multiply(b, a);
    if (b === 0) return 0;
    const factor = a.factor * (typeof b === "number" ? b : b.factor);
    // An extreme factor could overflow where the product as written does not.
    if (!(Math.abs(Math.log2(Math.abs(factor))) < 100)) return this.apply(SIMD.multiply, a, b);
    const op = typeof b === "number" ? a.op : this.op(SIMD.multiply, [a.op, b.op]);
    return new Varying(op, factor);
  }

  divide(a: Real, b: Real): Real {
    if (typeof b !== "number") return this.apply(SIMD.divide, a, b);
    if (typeof a === "number") return a / b;
    const exact = Math.abs(b) === 2 ** Math.round(Math.log2(Math.abs(b)));
    return exact ? this.multiply(a, 1 / b) : this.apply(SIMD.divide, a, b);
  }

  not(a: Truth): Truth {
    if (typeof a === "boolean") return !a;
    return a.op.kind === SIMD.not ? new Condition(a.op.inputs[0]) : this.test(SIMD.not, a);
  }

  and(a: Truth, b: Truth): Truth {
    if (typeof a === "boolean") return a && b;
    return typeof b === "boolean" ? b && a : this.test(SIMD.and, a, b);
  }

  or(a: Truth, b: Truth): Truth {
    if (typeof a === "boolean") return a || b;
    return typeof b === "boolean" ? b || a : this.test(SIMD.or, a, b);
  }

  /** condition ? a : b. */
  select(condition: Condition, a: Real, b: Real): Real {
    const { kind, inputs } = condition.op;
    if (kind === SIMD.not) return this.select(new Condition(inputs[0]), b, a);
    const [yes, no] = [this.of(a), this.of(b)];
    if (kind === SIMD.less) {
      if (inputs[0] === no && inputs[1] === yes) return this.apply(SIMD.max, b, a);
      if (inputs[0] === yes && inputs[1] === no) return this.apply(SIMD.min, b, a);
    }
    if (b === 0) return this.apply(SIMD.and, condition, a);
    return a === 0
      ? this.apply(SIMD.andNot, b, condition)
      : this.apply(SIMD.select, a, b, condition);
  }

  selectTruth(condition: Condition, a: Truth, b: Truth): Truth {
    if (a === true) return this.or(condition, b);
    if (b === true) return this.or(this.not(condition), a);
    return this.or(this.and(condition, a), this.and(this.not(condition), b));
  }
}
