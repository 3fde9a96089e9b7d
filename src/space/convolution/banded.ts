import type { Toeplitz } from "../../core/convolution.js";
import { add, mul, straddle, sub } from "../../numerics/wasm/arithmetic.js";
import type { Code, Int, Value, Vector } from "../../numerics/wasm/code.js";
import { VECTOR } from "../../numerics/wasm/program.js";
import type { Records } from "../records.js";

/** An entry below this share of the largest is the round-off of its own integration. */
const NEGLIGIBLE = 2 ** -50;

/** Mode l of the cells at this distance on both sides adds to mode j. */
export interface Entry {
  readonly distance: number;
  readonly j: number;
  readonly l: number;
  readonly weight: number;
}

/**
 * The entries that matter, on a mesh with walls. Where W is a polynomial most of a block vanishes.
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

/** How many records the band reaches on each side. */
export function bandMargin(entries: readonly Entry[]): number {
  return entries.reduce((margin, { distance }) => Math.max(margin, Math.ceil(distance / 2)), 1);
}

function remembered<Result>(make: (a: number, b: number) => Result): typeof make {
  const results = new Map<string, Result>();
  return (a, b) => {
    const key = `${a} ${b}`;
    if (!results.has(key)) results.set(key, make(a, b));
    return results.get(key)!;
  };
}

/** Sums the band directly, for the listed records only. */
export function writeBanded(
  code: Code,
  records: Records,
  entries: readonly Entry[],
  state: Int,
  out: number,
): void {
  const { stride, space } = records;
  const margin = bandMargin(entries);
  const toFirst = code.plus(state, -margin * stride);
  records.forEach(code, (record) => {
    const first = code.plus(record, toFirst);
    const pair = remembered((p, l) => code.load(first, (margin + p) * stride + l * VECTOR));
    const shifted = (d: number, l: number): Vector =>
      d % 2 === 0 ? pair(d / 2, l) : straddle(pair((d - 1) / 2, l), pair((d + 1) / 2, l));
    const even = remembered((d, l) => add(shifted(-d, l), d === 0 ? 0 : shifted(d, l)));
    const odd = remembered((d, l) => sub(shifted(-d, l), shifted(d, l)));
    const sums = Array<Value>(space.modes).fill(0);
    for (const { distance, j, l, weight } of entries) {
      sums[j] = add(sums[j], mul(weight, ((j + l) % 2 ? odd : even)(distance, l)));
    }
    sums.forEach((sum, j) => code.store(record, out + j * VECTOR, sum));
  });
}
