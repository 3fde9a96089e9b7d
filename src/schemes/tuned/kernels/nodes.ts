import type { Basis } from "../../../core/basis.js";
import { abs, add, dot, max, sub } from "../../../numerics/wasm/arithmetic.js";
import type { Value } from "../../../numerics/wasm/code.js";

/**
 * Derivative d of P_j is even or odd with j + d. On a symmetric rule, a node and its mirror image
 * therefore share all their products, as do the two ends of a cell.
 */

const ROUND_OFF = 1e-15;

export function isSymmetric({ nodes, weights, points }: Basis): boolean {
  return nodes.every(
    (s, g) =>
      Math.abs(s + nodes[points - 1 - g]) <= ROUND_OFF &&
      Math.abs(weights[g] - weights[points - 1 - g]) <= ROUND_OFF,
  );
}

/** The even and the odd part of derivative `order` of a series, where P_j's is `basis(j)`. */
export function parts(
  series: Value[],
  order: number,
  basis: (j: number) => number,
  factor: Value = 1,
): Value[] {
  return [0, 1].map((odd) => dot(series, (j) => ((j + order) % 2 === odd ? basis(j) : 0), factor));
}

/** The largest value of a series at the nodes. */
export function highestAtNodes(
  { points, modes, values }: Basis,
  [average, ...rest]: Value[],
): Value {
  const rises = Array.from({ length: Math.ceil(points / 2) }, (_, g) => {
    const [even, odd] = parts([0, ...rest], 0, (j) => values[g * modes + j]);
    return 2 * g + 1 === points ? even : add(even, abs(odd));
  });
  return add(average, max(...rises));
}

/** The values (order 0) or the slopes (order 1) of a series at the nodes. */
export function toNodes(basis: Basis, series: Value[], order: 0 | 1): Value[] {
  const { points, modes } = basis;
  const table = order === 0 ? basis.values : basis.slopes;
  const result = Array<Value>(points);
  for (let g = 0, mirror = points - 1; g <= mirror; g++, mirror--) {
    const [even, odd] = parts(series, order, (j) => table[g * modes + j]);
    result[g] = g === mirror ? even : add(even, odd);
    if (g < mirror) result[mirror] = sub(even, odd);
  }
  return result;
}

/** For each j, factor(j) times the rule's sum of the values times P_j (order 0) or P_j' (1). */
export function integrate(
  basis: Basis,
  values: Value[],
  order: 0 | 1,
  factor: (j: number) => Value,
): Value[] {
  const { points, modes, weights } = basis;
  const table = order === 0 ? basis.values : basis.slopes;
  const sums: Value[] = [];
  const differences: Value[] = [];
  for (let g = 0, mirror = points - 1; g <= mirror; g++, mirror--) {
    sums.push(g === mirror ? values[g] : add(values[g], values[mirror]));
    if (g < mirror) differences.push(sub(values[g], values[mirror]));
  }
  return Array.from({ length: modes }, (_, j) =>
    dot((j + order) % 2 ? differences : sums, (g) => weights[g] * table[g * modes + j], factor(j)),
  );
}
