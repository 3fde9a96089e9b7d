/** Products of small square blocks, each of which starts at an offset in a long array. */
export interface BlockKernels {
  /** C += sign·A·B. */
  multiply(sign: number, A: Data, a: number, B: Data, b: number, C: Data, c: number): void;
  /** B = A·B. */
  premultiply(A: Data, a: number, B: Data, b: number): void;
  /** y += sign·A·x. */
  apply(sign: number, A: Data, a: number, x: Data, i: number, y: Data, j: number): void;
  /** x = A·x. */
  transform(A: Data, a: number, x: Data, i: number): void;
}

type Data = Float64Array;

const kernels = new Map<number, BlockKernels>();

/** The kernels for n × n blocks. V8 unrolls no loop, and written out they are several times faster. */
export function blockKernels(n: number): BlockKernels {
  if (!kernels.has(n)) kernels.set(n, unrolled(n));
  return kernels.get(n)!;
}

function unrolled(n: number): BlockKernels {
  const each = (text: (l: number) => string, glue: string = "\n"): string =>
    Array.from({ length: n }, (_, l) => text(l)).join(glue);
  const load = (from: string, at: string, stride: number): string =>
    each((l) => `const v${l} = ${from}[${at} + ${l * stride}];`);
  const row = (r: number): string => each((l) => `A[a + ${r * n + l}] * v${l}`, " + ");
  const source = `return {
    multiply(sign, A, a, B, b, C, c) {
      for (let column = 0; column < ${n}; column++) {
        ${load("B", "b + column", n)}
        ${each((r) => `C[c + column + ${r * n}] += sign * (${row(r)});`)}
      }
    },
    premultiply(A, a, B, b) {
      for (let column = 0; column < ${n}; column++) {
        ${load("B", "b + column", n)}
        ${each((r) => `B[b + column + ${r * n}] = ${row(r)};`)}
      }
    },
    apply(sign, A, a, x, i, y, j) {
      ${load("x", "i", 1)}
      ${each((r) => `y[j + ${r}] += sign * (${row(r)});`)}
    },
    transform(A, a, x, i) {
      ${load("x", "i", 1)}
      ${each((r) => `x[i + ${r}] = ${row(r)};`)}
    },
  }`;
  return new Function(source)() as BlockKernels;
}

/** Adds to y, from j on, a sum of fixed vectors with the weights from i on. */
export type Blend = (weights: ArrayLike<number>, y: Data, j: number, i?: number) => void;

const blends = new Map<number, (table: Data) => Blend>();

/** The blend of vectors of one length, with the sum written out. */
export function blend(vectors: readonly Data[]): Blend {
  const count = vectors.length;
  if (!blends.has(count)) {
    const source = `return (weights, y, j, i = 0) => {
      ${vectors.map((_, l) => `const w${l} = weights[i + ${l}];`).join("\n")}
      for (let at = 0; at < table.length; at += ${count}) {
        y[j++] += ${vectors.map((_, l) => `table[at + ${l}] * w${l}`).join(" + ")};
      }
    }`;
    blends.set(count, new Function("table", source) as (table: Data) => Blend);
  }
  const table = new Float64Array(count * vectors[0].length);
  return blends.get(count)!(table.map((_, e) => vectors[e % count][Math.floor(e / count)]));
}

/** Adds to y the product of x and a block diagonal matrix, or of one block that all cells share. */
export function addBlockProduct(n: number, A: Data, x: Data, y: Data): void {
  const { apply } = blockKernels(n);
  const stride = A.length === n * n ? 0 : n;
  for (let at = 0; at < y.length; at += n) apply(1, A, at * stride, x, at, y, at);
}

/** Sets y, from j on, to a fixed matrix times x from i on. */
export type LinearMap = (x: ArrayLike<number>, i: number, y: Data, j: number) => void;

const maps = new Map<string, LinearMap>();

/** A matrix with its entries written into the code. x and y are read with strides, and may be one. */
export function linearMap(
  [rows, columns]: readonly [number, number],
  entry: (row: number, column: number) => number,
  { from = 1, to = 1, add = false }: { from?: number; to?: number; add?: boolean } = {},
): LinearMap {
  const lines = Array.from({ length: columns }, (_, c) => `const x${c} = x[i + ${c * from}];`);
  for (let r = 0; r < rows; r++) {
    const terms = Array.from({ length: columns }, (_, c) => `${entry(r, c)} * x${c}`);
    const sum = terms.filter((term) => !term.startsWith("0 ")).join(" + ") || "0";
    lines.push(`y[j + ${r * to}] ${add ? "+=" : "="} ${sum};`);
  }
  const source = lines.join("\n");
  if (!maps.has(source)) maps.set(source, new Function("x", "i", "y", "j", source) as LinearMap);
  return maps.get(source)!;
}

/** An n × n block applied along both axes of a cell's n² entries. */
export function tensorMap(n: number, A: Data): LinearMap {
  const [alongX, alongY] = [1, n].map((stride) =>
    linearMap([n, n], (r, c) => A[r * n + c], { from: stride, to: stride }),
  );
  return (x, i, y, j) => {
    for (let b = 0; b < n * n; b += n) alongX(x, i + b, y, j + b);
    for (let a = j; a < j + n; a++) alongY(y, a, y, a);
  };
}
