function each(count: number, text: (n: number) => string, glue: string = "\n"): string {
  return Array.from({ length: count }, (_, n) => text(n)).join(glue);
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

const walks = new Map<string, LineWalk>();

export function lineWalk(n: number, across: number, axis: number): LineWalk {
  const key = `${n} ${across} ${axis}`;
  const entry = (a: number, b: number): string => `u[at + ${axis === 0 ? b * n + a : a * n + b}]`;
  const loop = (body: (a: number) => string): string => `(weights, u, at, stride, v, step) => {
    ${each(across, (b) => `const w${b} = weights[${b}];`)}
    for (let e = 0; e < v.length; e += ${n} * step, at += stride * step) { ${each(n, body)} }
  }`;
  if (!walks.has(key)) {
    const restrict = loop(
      (a) => `v[e + ${a}] = ${each(across, (b) => `w${b} * ${entry(a, b)}`, " + ")};`,
    );
    const extend = loop((a) => each(across, (b) => `${entry(a, b)} += w${b} * v[e + ${a}];`));
    walks.set(key, new Function(`return { restrict: ${restrict}, extend: ${extend} }`)());
  }
  return walks.get(key)!;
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
