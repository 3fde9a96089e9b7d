/** As much of the WebAssembly binary format as the kernels need. */

export const I32 = 0x7f;
const F64 = 0x7c;
export const V128 = 0x7b;
export const NO_RESULT = 0x40;

export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  call: 0x10,
  drop: 0x1a,
  get: 0x20,
  set: 0x21,
  load: 0x28,
  store: 0x36,
  constant: 0x41,
  isZero: 0x45,
  below: 0x49,
  add: 0x6a,
  subtract: 0x6b,
  times: 0x6c,
  and: 0x71,
  simd: 0xfd,
} as const;

/** Each follows OP.simd. Arithmetic is on two doubles, and the `int…` ones on their bits. */
export const SIMD = {
  load: 0x00,
  loadBoth: 0x0a,
  store: 0x0b,
  constant: 0x0c,
  shuffle: 0x0d,
  splat: 0x14,
  extract: 0x21,
  replace: 0x22,
  equal: 0x47,
  unequal: 0x48,
  less: 0x49,
  atMost: 0x4b,
  not: 0x4d,
  and: 0x4e,
  andNot: 0x4f,
  or: 0x50,
  xor: 0x51,
  select: 0x52,
  any: 0x53,
  loadLane: 0x57,
  storeLane: 0x5b,
  intShiftLeft: 0xcb,
  intShiftRight: 0xcd,
  intAdd: 0xce,
  intSubtract: 0xd1,
  abs: 0xec,
  negate: 0xed,
  sqrt: 0xef,
  add: 0xf0,
  subtract: 0xf1,
  multiply: 0xf2,
  divide: 0xf3,
  min: 0xf6,
  max: 0xf7,
} as const;

/** A function of 32-bit integers that returns one. */
export interface Definition {
  readonly parameters: number;
  /** The type of each local after the parameters. */
  readonly locals: readonly number[];
  readonly body: readonly number[];
}

/** A function of the host, which takes doubles and returns one. */
export interface Import {
  readonly name: string;
  readonly parameters: number;
}

/** Appends n in LEB128. */
export function pushUnsigned(bytes: number[], n: number): number[] {
  for (; n >= 128; n >>>= 7) bytes.push((n & 127) | 128);
  bytes.push(n);
  return bytes;
}

export function pushSigned(bytes: number[], n: number): number[] {
  for (; n >= 64 || n < -64; n >>= 7) bytes.push((n & 127) | 128);
  bytes.push(n & 127);
  return bytes;
}

/** Pieces are joined as buffers, because copying arrays of numbers would dominate a short run. */
function join(...pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
  return whole;
}
const bytesOf = (...bytes: number[]): Uint8Array => new Uint8Array(bytes);
const unsigned = (n: number): Uint8Array => new Uint8Array(pushUnsigned([], n));
const sized = (bytes: Uint8Array): Uint8Array => join(unsigned(bytes.length), bytes);
const text = (name: string): Uint8Array => sized(Uint8Array.from(name, (c) => c.charCodeAt(0)));
const section = (id: number, items: Uint8Array[]): Uint8Array =>
  join(bytesOf(id), sized(join(unsigned(items.length), ...items)));

/** A module that imports env.memory and exports each function under its index. */
export function encodeModule(
  functions: readonly Definition[],
  imports: readonly Import[] = [],
): Uint8Array {
  const header = bytesOf(0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  const signature = (parameters: number, type: number): Uint8Array =>
    bytesOf(0x60, parameters, ...Array<number>(parameters).fill(type), 1, type);
  const types = [
    ...imports.map(({ parameters }) => signature(parameters, F64)),
    ...functions.map(({ parameters }) => signature(parameters, I32)),
  ];
  const hosted = imports.map(({ name }, n) => join(text("host"), text(name), bytesOf(0x00, n)));
  const memory = join(text("env"), text("memory"), bytesOf(0x02, 0x00, 0));
  const indices = functions.map((_, n) => unsigned(imports.length + n));
  const exports = indices.map((index, n) => join(text(String(n)), bytesOf(0x00), index));
  const bodies = functions.map(({ locals, body }) => {
    const declared = new Uint8Array(2 * locals.length).fill(1);
    locals.forEach((type, n) => (declared[2 * n + 1] = type));
    return sized(join(unsigned(locals.length), declared, new Uint8Array(body), bytesOf(OP.end)));
  });
  return join(
    header,
    section(1, types),
    section(2, [memory, ...hosted]),
    section(3, indices),
    section(7, exports),
    section(10, bodies),
  );
}
