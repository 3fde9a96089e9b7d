/** Adds M ⊗ M times the square array that starts at u[i] to the one that starts at out[j]. */
export type Kronecker = (u: ArrayLike<number>, i: number, out: Float64Array, j: number) => void;

const written = new Map<string, (M: Float64Array, half: Float64Array) => Kronecker>();

function each(count: number, text: (n: number) => string, glue: string = "\n"): string {
  return Array.from({ length: count }, (_, n) => text(n)).join(glue);
}

/** For a matrix M, row by row. It acts along x and then along y, with the sums written out. */
export function kronecker(M: Float64Array, columns: number): Kronecker {
  const rows = M.length / columns;
  const row = (r: number): string => each(columns, (c) => `M[${r * columns + c}] * v${c}`, " + ");
  const key = `${rows} × ${columns}`;
  if (!written.has(key)) {
    const source = `return (u, i, out, j) => {
      for (let b = 0; b < ${columns}; b++, i += ${columns}) {
        ${each(columns, (c) => `const v${c} = u[i + ${c}];`)}
        ${each(rows, (r) => `half[b + ${r * columns}] = ${row(r)};`)}
      }
      for (let at = 0; at < ${M.length}; at += ${columns}, j++) {
        ${each(columns, (c) => `const v${c} = half[at + ${c}];`)}
        ${each(rows, (r) => `out[j + ${r * rows}] += ${row(r)};`)}
      }
    }`;
    written.set(key, new Function("M", "half", source) as never);
  }
  return written.get(key)!(M, new Float64Array(M.length));
}

/** The transpose of a matrix with this many columns. */
export function transposed(M: Float64Array, columns: number): Float64Array {
  const rows = M.length / columns;
  return M.map((_, e) => M[(e % rows) * columns + Math.floor(e / rows)]);
}

/** Between the square arrays in u, from `at` on and `stride` apart, and one vector for each in v. */
type Walk = (
  weights: Float64Array,
  u: Float64Array,
  at: number,
  stride: number,
  v: Float64Array,
  step: number,
) => void;

/** `restrict` sets v to weighted sums across an axis, and `extend` adds the transpose of that to u. */
export type LineWalk = Readonly<Record<"restrict" | "extend", Walk>>;

const walks = new Map<number, LineWalk>();

export function lineWalk(n: number, axis: number): LineWalk {
  const entry = (a: number, b: number): string => `u[at + ${axis === 0 ? b * n + a : a * n + b}]`;
  const loop = (body: (a: number) => string): string => `(weights, u, at, stride, v, step) => {
    ${each(n, (b) => `const w${b} = weights[${b}];`)}
    for (let e = 0; e < v.length; e += ${n} * step, at += stride * step) { ${each(n, body)} }
  }`;
  if (!walks.has(2 * n + axis)) {
    const restrict = loop(
      (a) => `v[e + ${a}] = ${each(n, (b) => `w${b} * ${entry(a, b)}`, " + ")};`,
    );
    const extend = loop((a) => each(n, (b) => `${entry(a, b)} += w${b} * v[e + ${a}];`));
    walks.set(2 * n + axis, new Function(`return { restrict: ${restrict}, extend: ${extend} }`)());
  }
  return walks.get(2 * n + axis)!;
}

type BlockCopy = (u: Float64Array, matrix: Float64Array, across: number, columns: number) => void;

const copies: BlockCopy[][] = [];

/** One lays the n × n arrays in u out as blocks of a matrix, so many across. The other adds them back to u. */
export function blockCopies(n: number): BlockCopy[] {
  const loop = (move: (own: string, other: string) => string): string => `
    for (let at = 0, row = 0; at < u.length; row += ${n} * columns) {
      for (let i = 0; i < across; i++) {
        for (let b = 0, e = row + ${n} * i; b < ${n}; b++, at += ${n}, e += columns) {
          ${each(n, (a) => move(`u[at + ${a}]`, `matrix[e + ${a}]`))}
        }
      }
    }`;
  return (copies[n] ??= [
    loop((own, other) => `${other} = ${own};`),
    loop((own, other) => `${own} += ${other};`),
  ].map((source) => new Function("u", "matrix", "across", "columns", source) as BlockCopy));
}
