import type { Tiles } from "./tiles.js";
import { accumulate, add, lanes, mul, sub } from "./wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "./wasm/code.js";
import { hasWebAssembly } from "./wasm/engine.js";
import { Program, VECTOR } from "./wasm/program.js";

const PRODUCTS = ["add", "subtract", "lower", "upper"] as const;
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
function product(code: Code, kind: (typeof PRODUCTS)[number]): void {
  const [c, a, b, height, depth, columns, p, stride, corner] = inBytes(...code.parameters);
  inFours(code, height, (top, pairs) => {
    const order = kind === "upper" ? upTo(2 * pairs).reverse() : upTo(2 * pairs);
    const rowsOfA = rowsFrom(code.plus(a, code.times(top, code.parameters[6])), p, 2 * pairs);
    const first = code.plus(c, code.times(top, code.parameters[7]));
    inFours(code, columns, (column, vectors) => {
      const load = (at: Int): Vector[] => upTo(vectors).map((v) => code.load(at, v * VECTOR));
      const tile = rowsFrom(code.plus(first, column), stride, 2 * pairs).map(load);
      const take = (r: number, factor: Vector, row: Vector[]): void =>
        tile[r].forEach((entry, v) =>
          accumulate(entry, kind === "add" ? add : sub, mul(factor, row[v])),
        );
      const rowOfB = code.plus(b, column);
      code.each(code.int(0), depth, DOUBLE, (d) => {
        const row = load(rowOfB);
        rowsOfA.forEach((at, r) => take(r, code.loadBoth(code.plus(at, d)), row));
        code.assign(rowOfB, code.plus(rowOfB, stride));
      });
      const triangle = rowsFrom(corner, p, 2 * pairs);
      const rows = rowsFrom(code.plus(first, column), stride, 2 * pairs);
      order.forEach((r, n) => {
        const entry = (l: number): Vector => code.loadBoth(triangle[r], l * DOUBLE);
        if (kind === "lower" || kind === "upper")
          for (const l of order.slice(0, n)) take(r, entry(l), tile[l]);
        if (kind === "upper") for (const value of tile[r]) accumulate(value, mul, entry(r));
        tile[r].forEach((value, v) => code.store(rows[r], v * VECTOR, value));
      });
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

function subtractImage(code: Code, ...places: Int[]): void {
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

function addRow(code: Code, block: number, from: Int, to: Int): void {
  for (let l = 0; l < block; l += 2) {
    const [whole, offset] = [l + 1 < block, l * DOUBLE];
    const load = (at: Int): Vector => (whole ? code.load(at, offset) : code.loadBoth(at, offset));
    if (whole) code.store(to, offset, add(load(from), load(to)));
    else code.storeLane(to, offset, add(load(from), load(to)));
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
      sources.forEach((source, r) => addRow(code, block, source, targets[r]));
    });
  });
}

const programs: Program[] = [];

function write(block: number): Program {
  const program = new Program();
  for (const kind of PRODUCTS) program.define(9, (code) => product(code, kind));
  program.define(3, substitute);
  program.define(5, subtractImage);
  program.define(8, (code) => addBlocks(code, block));
  return program;
}

/** The same operations in WebAssembly, if there is any and it can have so much memory. */
export function compiledTiles(length: number, block: number): Tiles | undefined {
  const program = hasWebAssembly() ? (programs[block] ??= write(block)) : undefined;
  const instance = program?.instantiate(length * DOUBLE);
  if (!instance) return undefined;
  const { memory, kernels } = instance;
  const names = [...PRODUCTS, "substitute", "subtractImage", "addBlocks"];
  return {
    memory,
    table: new Int32Array(memory.buffer),
    start: program!.allocate(0) / DOUBLE,
    ...Object.fromEntries(names.map((name, n) => [name, kernels[n]])),
  } as Tiles;
}
