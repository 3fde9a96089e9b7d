import { abs, accumulate, add, div, lanes, mul, sub } from "../wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../wasm/code.js";
import { Program, VECTOR } from "../wasm/program.js";
import type { Dense, Strips } from "./dense.js";

const DOUBLE = 8;
const INTEGER = 4;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);
const inBytes = (...places: Int[]): Int[] => places.map((at) => at.code.times(at, DOUBLE));

/** The starts of some consecutive rows. */
function rowsFrom(first: Int, stride: Int, count: number): Int[] {
  const rows = [first];
  while (rows.length < count) rows.push(first.code.plus(rows.at(-1)!, stride));
  return rows;
}

/** Covers some vectors two at a time, and then the last if their number is odd. */
function inFours(code: Code, bytes: Int, body: (at: Int, vectors: number) => void): void {
  const done = code.variable(code.int(0));
  code.each(code.int(VECTOR), bytes, 2 * VECTOR, () => {
    body(done, 2);
    code.assign(done, code.plus(done, 2 * VECTOR));
  });
  code.when(code.below(done, bytes), () => body(done, 1));
}

/** A tile of C, of up to 4 × 4, stays in registers from the first product to the last division. */
function strip(code: Code, kind: keyof Strips, height: number): void {
  const [c, a, b, depth, columns, p, stride, corner] = inBytes(...code.parameters);
  const order = kind === "upper" ? upTo(height).reverse() : upTo(height);
  const rowsOfA = rowsFrom(a, p, height);
  inFours(code, columns, (column, vectors) => {
    const load = (at: Int): Vector[] => upTo(vectors).map((v) => code.load(at, v * VECTOR));
    const tile = rowsFrom(code.plus(c, column), stride, height).map(load);
    const take = (r: number, factor: Vector, row: Vector[]): void =>
      tile[r].forEach((entry, v) => accumulate(entry, sub, mul(factor, row[v])));
    const rowOfB = code.plus(b, column);
    code.each(code.int(0), depth, DOUBLE, (d) => {
      const row = load(rowOfB);
      rowsOfA.forEach((at, r) => take(r, code.loadBoth(code.plus(at, d)), row));
      code.assign(rowOfB, code.plus(rowOfB, stride));
    });
    const triangle = rowsFrom(corner, p, height);
    const rows = rowsFrom(code.plus(c, column), stride, height);
    order.forEach((r, n) => {
      const entry = (l: number): Vector => code.loadBoth(triangle[r], l * DOUBLE);
      if (kind !== "product") for (const l of order.slice(0, n)) take(r, entry(l), tile[l]);
      if (kind === "upper") for (const value of tile[r]) accumulate(value, mul, entry(r));
      tile[r].forEach((value, v) => code.store(rows[r], v * VECTOR, value));
    });
  });
}

/** The products of x with an even number of rows, between two columns, in pairs. */
function dots(code: Code, rows: Int[], x: Int, from: Int, to: Int): Value[] {
  const sums = rows.map(() => code.variable(code.vector(0)));
  code.each(from, to, VECTOR, (j) => {
    const pair = code.load(code.plus(x, j));
    rows.forEach((row, r) => accumulate(sums[r], add, mul(code.load(code.plus(row, j)), pair)));
  });
  return upTo(rows.length / 2).map((n) => {
    const [first, second] = sums.slice(2 * n);
    return add(lanes(first, second, 0, 2), lanes(first, second, 1, 3));
  });
}

function subtract(code: Code, ...places: Int[]): void {
  const [y, a, x, rows] = inBytes(...places);
  const [stride] = inBytes(places[4]);
  inFours(code, rows, (r, vectors) => {
    const first = code.plus(a, code.times(r, places[4]));
    const at = code.plus(y, r);
    dots(code, rowsFrom(first, stride, 2 * vectors), x, code.int(0), stride).forEach((sum, v) =>
      code.store(at, v * VECTOR, sub(code.load(at, v * VECTOR), sum)),
    );
  });
}

function substitute(code: Code, ...places: Int[]): void {
  const [lu, p, x] = inBytes(...places);
  const zero = code.int(0);
  /** Solves for two unknowns, given what is left of their right sides and their 2 × 2 block. */
  const pair = (
    r: Int,
    from: Int,
    to: Int,
    finish: (rest: Vector[], block: Int[]) => Value[],
  ): void => {
    const rows = rowsFrom(code.plus(lu, code.times(r, places[1])), p, 2);
    const at = code.plus(x, r);
    const rest = code.vector(sub(code.load(at), dots(code, rows, x, from, to)[0]));
    const block = rows.map((row) => code.plus(row, r));
    const [first, second] = finish([rest, lanes(rest, rest, 1, 1)], block);
    code.store(at, 0, lanes(code.vector(first), code.vector(second), 0, 2));
  };
  code.each(zero, p, VECTOR, (r) =>
    pair(r, zero, r, ([u, v], block) => [u, sub(v, mul(code.loadBoth(block[1]), u))]),
  );
  code.each(zero, p, VECTOR, (done) => {
    const after = code.plus(p, code.times(done, -1));
    pair(code.plus(after, -VECTOR), after, p, ([u, v], [top, bottom]) => {
      const second = mul(v, code.loadBoth(bottom, DOUBLE));
      return [mul(sub(u, mul(code.loadBoth(top, DOUBLE), second)), code.loadBoth(top)), second];
    });
  });
}

function clear(code: Code, ...places: Int[]): void {
  const [from, count] = inBytes(...places);
  code.each(from, code.plus(from, count), VECTOR, (at) => code.store(at, 0, 0));
}

function weigh(code: Code, ...places: Int[]): void {
  const [row, p, scales] = inBytes(...places);
  code.each(scales, code.plus(scales, p), DOUBLE, (scale) => {
    const [sum, end] = [code.variable(code.vector(0)), code.plus(row, p)];
    code.each(row, end, VECTOR, (at) => accumulate(sum, add, abs(code.load(at))));
    code.storeLane(scale, 0, div(1, add(sum, lanes(sum, sum, 1, 0))));
    code.assign(row, end);
  });
}

/** Copies or adds one block. */
function move(code: Code, block: number, from: Int, to: Int, adding: boolean): void {
  for (let l = 0; l < block; l += 2) {
    const [whole, offset] = [l + 1 < block, l * DOUBLE];
    const load = (at: Int): Vector => (whole ? code.load(at, offset) : code.loadBoth(at, offset));
    const value = code.vector(add(load(from), adding ? load(to) : 0));
    if (whole) code.store(to, offset, value);
    else code.storeLane(to, offset, value);
  }
}

function addBlocks(code: Code, block: number): void {
  const [from, fromStride, to, toStride] = inBytes(...code.parameters.slice(0, 4));
  const [rows, rowsEnd, columns, columnsEnd] = code.parameters
    .slice(4)
    .map((n) => code.times(n, INTEGER));
  const place = (base: Int, entry: Int, side: number, stride: Int | number): Int =>
    code.plus(base, code.times(code.loadInt(entry, side * INTEGER), stride));
  code.each(rows, rowsEnd, 2 * INTEGER, (i) => {
    const [fromRow, toRow] = [place(from, i, 0, fromStride), place(to, i, 1, toStride)];
    code.each(columns, columnsEnd, 2 * INTEGER, (j) => {
      const sources = rowsFrom(place(fromRow, j, 0, DOUBLE), fromStride, block);
      const targets = rowsFrom(place(toRow, j, 1, DOUBLE), toStride, block);
      sources.forEach((source, r) => move(code, block, source, targets[r], true));
    });
  });
}

function copyListed(code: Code, block: number, gathering: boolean): void {
  const entry = code.times(code.parameters[0], INTEGER);
  const [vector, short, count] = inBytes(...code.parameters.slice(1));
  code.each(short, code.plus(short, count), block * DOUBLE, (near) => {
    const far = code.plus(vector, code.times(code.loadInt(entry), DOUBLE));
    move(code, block, gathering ? far : near, gathering ? near : far, false);
    code.assign(entry, code.plus(entry, INTEGER));
  });
}

const programs = new Map<number, Program>();

/** `compiledDense` takes the kernels in this order. */
function write(block: number): Program {
  const program = new Program();
  for (const height of [2, 4]) {
    for (const kind of ["product", "lower", "upper"] as const) {
      program.define(8, (code) => strip(code, kind, height));
    }
  }
  program.define(3, substitute);
  program.define(5, subtract);
  program.define(8, (code) => addBlocks(code, block));
  for (const gathering of [true, false])
    program.define(4, (code) => copyListed(code, block, gathering));
  program.define(2, clear);
  program.define(3, weigh);
  return program;
}

/** The dense algebra in WebAssembly, if there is any and it can have so much memory. */
export function compiledDense(block: number, length: number): Dense | undefined {
  if (!Program.supported()) return undefined;
  if (!programs.has(block)) programs.set(block, write(block));
  const program = programs.get(block)!;
  const instance = program.instantiate(length * DOUBLE);
  if (!instance) return undefined;
  const { memory, kernels } = instance;
  const strips = (n: number): Strips => ({
    product: kernels[n],
    lower: kernels[n + 1],
    upper: kernels[n + 2],
  });
  return {
    memory,
    table: new Int32Array(memory.buffer),
    start: program.allocate(0) / DOUBLE,
    two: strips(0),
    four: strips(3),
    substitute: kernels[6],
    subtract: kernels[7],
    addBlocks: kernels[8],
    gather: kernels[9],
    scatter: kernels[10],
    clear: kernels[11],
    weigh: kernels[12],
  };
}
