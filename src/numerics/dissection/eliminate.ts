import { exchange } from "../dense.js";
import type { Tiles } from "../tiles.js";
import type { Front } from "./plan.js";

/** The diagonal stays the pivot unless another row's scaled entry is so many times as large. */
const THRESHOLD = 4;
/** So many columns of B stay in the cache while all of A and C pass by. */
const CHUNK = 64;

/**
 * Turns the front [A B; C D] into [LU, A⁻¹B; C, D − CA⁻¹B], or returns false if A is singular.
 * A, B and C follow each other from `a` on. `scales` is room for a number for each row of A.
 */
export function eliminate(
  tiles: Tiles,
  front: Front,
  a: number,
  d: number,
  scales: number,
): boolean {
  const { memory: m, subtract, lower, upper } = tiles;
  const { p, b } = front;
  for (let r = 0, at = a; r < p; r++) {
    let sum = 0;
    for (const end = at + p; at < end; at++) sum += Math.abs(m[at]);
    m[scales + r] = 1 / sum;
  }
  front.exchanges.length = 0;
  // Crout's order: four columns of L, then four rows of U, each with all its updates at once.
  for (let k = 0, row = a; k < p; k += 4, row += 4 * p) {
    const width = Math.min(4, p - k);
    if (k > 0) subtract(row + k, row, a + k, p - k, k, width, p, p, 0);
    if (!factorPanel(m, front, a, k, k + width, scales)) return false;
    if (k + 4 < p) lower(row + k + 4, row, a + k + 4, 4, k, p - k - 4, p, p, row + k);
  }
  for (let j = 0; j < b; j += CHUNK) {
    const x = a + p * p + j;
    const columns = Math.min(CHUNK, b - j);
    for (let k = 0, row = a; k < p; k += 4, row += 4 * p)
      lower(x + k * b, row, x, Math.min(4, p - k), k, columns, p, b, row + k);
    for (let end = p; end > 0; end -= 4) {
      const k = Math.max(0, end - 4);
      const row = a + k * p;
      upper(x + k * b, row + end, x + end * b, end - k, p - end, columns, p, b, row + k);
    }
    subtract(d + j, a + p * (p + b), x, b, p, columns, p, b, 0);
  }
  return true;
}

function factorPanel(
  m: Float64Array,
  front: Front,
  a: number,
  from: number,
  to: number,
  scales: number,
): boolean {
  const { p, b } = front;
  for (let k = from; k < to; k++) {
    const diagonal = a + k * p + k;
    let pivot = k;
    let largest = THRESHOLD * Math.abs(m[diagonal]) * m[scales + k];
    for (let r = k + 1, at = diagonal + p; r < p; r++, at += p) {
      const size = Math.abs(m[at]) * m[scales + r];
      if (size <= largest) continue;
      largest = size;
      pivot = r;
    }
    if (pivot !== k) {
      front.exchanges.push(k, pivot);
      exchange(m, a + k * p, a + pivot * p, p);
      exchange(m, a + p * p + k * b, a + p * p + pivot * b, b);
      exchange(m, scales + k, scales + pivot, 1);
    }
    const reciprocal = (m[diagonal] = 1 / m[diagonal]);
    if (!Number.isFinite(reciprocal) || reciprocal === 0) return false;
    const rest = to - k - 1;
    for (let at = diagonal + p, end = a + p * p; at < end; at += p) {
      const factor = (m[at] *= reciprocal);
      if (rest > 0) m[at + 1] -= factor * m[diagonal + 1];
      if (rest > 1) m[at + 2] -= factor * m[diagonal + 2];
      if (rest > 2) m[at + 3] -= factor * m[diagonal + 3];
    }
  }
  return true;
}
