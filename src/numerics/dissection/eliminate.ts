import { exchange } from "../dense.js";
import type { Dense } from "./dense.js";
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
  dense: Dense,
  front: Front,
  a: number,
  d: number,
  pivots: number,
  scales: number,
): boolean {
  const { two, four } = dense;
  const { p, b } = front;
  dense.weigh(a, p, scales);
  front.exchanged = false;
  // Crout's order: four columns of L, then four rows of U, each with all its updates at once.
  for (let k = 0; k < p; k += 4) {
    const width = Math.min(4, p - k);
    if (k > 0) product(dense, a + k * p + k, a + k * p, a + k, p - k, k, width, p, p);
    if (!factorPanel(dense, front, a, k, k + width, pivots, scales)) return false;
    const row = a + k * p;
    if (k + 4 < p) four.lower(row + k + 4, row, a + k + 4, k, p - k - 4, p, p, row + k);
  }
  for (let j = 0; j < b; j += CHUNK) {
    const x = a + p * p + j;
    const columns = Math.min(CHUNK, b - j);
    for (let k = 0; k < p; k += 4) {
      (k + 4 > p ? two : four).lower(x + k * b, a + k * p, x, k, columns, p, b, a + k * p + k);
    }
    for (let end = p; end > 0; end -= 4) {
      const k = Math.max(0, end - 4);
      (end < 4 ? two : four).upper(
        x + k * b,
        a + k * p + end,
        x + end * b,
        p - end,
        columns,
        p,
        b,
        a + k * p + k,
      );
    }
    product(dense, d + j, a + p * (p + b), x, b, p, columns, p, b);
  }
  return true;
}

function product(
  { two, four }: Dense,
  c: number,
  a: number,
  b: number,
  rows: number,
  depth: number,
  columns: number,
  p: number,
  stride: number,
): void {
  for (let r = 0; r < rows; r += 4) {
    (r + 4 > rows ? two : four).product(c + r * stride, a + r * p, b, depth, columns, p, stride, 0);
  }
}

function factorPanel(
  { memory: m, table }: Dense,
  front: Front,
  a: number,
  from: number,
  to: number,
  pivots: number,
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
    table[pivots + k] = pivot;
    if (pivot !== k) {
      front.exchanged = true;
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
