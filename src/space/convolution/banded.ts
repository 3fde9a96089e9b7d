import type { Axis } from "../../core/axis.js";
import type { Convolution, Toeplitz } from "../../core/convolution.js";
import { add, mul, sub } from "../../numerics/wasm/arithmetic.js";
import type { Int, Value } from "../../numerics/wasm/code.js";
import { Program, VECTOR } from "../../numerics/wasm/program.js";
import { inMemory } from "./in-memory.js";

/** An entry below this share of the largest is the round-off of its own integration. */
const NEGLIGIBLE = 2 ** -50;

/** Mode l of the cells at this distance on both sides adds to mode j. */
interface Entry {
  readonly distance: number;
  readonly j: number;
  readonly l: number;
  readonly weight: number;
}

/**
 * The entries that matter. Where W is a polynomial most of a block vanishes.
 * W is even, so the block on the other side is the same but for the sign (−1)^(j+l).
 */
export function bandEntries({ blocks, axis }: Toeplitz): Entry[] {
  const { modes } = axis;
  let largest = 0;
  for (const block of blocks.values()) largest = Math.max(largest, ...block.map(Math.abs));
  const entries: Entry[] = [];
  blocks.forEach((block, distance) => {
    for (let j = 0; distance >= 0 && j < modes; j++) {
      for (let l = 0; l < modes; l++) {
        const weight = block[j * modes + l];
        const vanishes = distance === 0 && (j + l) % 2 === 1;
        if (vanishes || Math.abs(weight) <= NEGLIGIBLE * (2 * j + 1) * largest) continue;
        entries.push({ distance, j, l, weight });
      }
    }
  });
  return entries;
}

/** Sums the band directly, for two cells at a time. Each mode has a row, with zeros beyond its ends. */
export function bandedProduct(
  { cells, modes, size }: Axis,
  entries: readonly Entry[],
): Convolution | undefined {
  const margin = 1 + Math.max(0, ...entries.map(({ distance }) => distance));
  const rowBytes = 8 * (margin + cells + margin);
  const program = new Program();
  const [density, result] = [0, 1].map(() => program.allocate(modes * rowBytes));
  const places = new Int32Array(size).map(
    (_, n) => density + (n % modes) * rowBytes + 8 * (margin + Math.floor(n / modes)),
  );
  return inMemory(program, places, result - density, (code) => {
    const rowsOf = (start: number): Int[] =>
      Array.from({ length: modes }, (_, j) => code.setting(start + j * rowBytes));
    const [from, to] = [rowsOf(density), rowsOf(result)];
    code.loop(code.int(0), code.setting(8 * cells), VECTOR, (at) => {
      const rows = from.map((row) => code.plus(row, at));
      const sums = Array<Value>(modes).fill(0);
      // Both sides together, which every j of one parity shares.
      const folded: Record<string, Value> = {};
      for (const { distance, j, l, weight } of entries) {
        const side = (offset: number): Value => code.load(rows[l], 8 * (margin + offset));
        const fold = (j + l) % 2 ? sub : add;
        const both = (folded[`${distance} ${l} ${j % 2}`] ??=
          distance === 0 ? side(0) : fold(side(-distance), side(distance)));
        sums[j] = add(sums[j], mul(weight, both));
      }
      sums.forEach((sum, j) => code.store(code.plus(to[j], at), 8 * margin, sum));
    });
  });
}
