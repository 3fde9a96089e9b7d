import { legendreDerivatives } from "./legendre.js";

/** A quadrature rule on [-1, 1]. */
export interface Rule {
  readonly nodes: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
}

/** Polishes a guess at a root of the given derivative of P_n. */
function legendreRoot(n: number, order: number, guess: number): number {
  let s = guess;
  for (let iteration = 0; iteration < 8; iteration++) {
    s -= legendreDerivatives(s, n, order)[n] / legendreDerivatives(s, n, order + 1)[n];
  }
  return s;
}

/** Builds each rule once, from its left half, so that it is exactly symmetric. */
function symmetricRule(
  node: (i: number, points: number) => number,
  weight: (s: number, points: number) => number,
): (points: number) => Rule {
  const rules: Rule[] = [];
  return (points) => {
    if (rules[points]) return rules[points];
    const nodes = new Float64Array(points);
    for (let i = 0; 2 * i + 1 < points; i++) {
      nodes[i] = node(i, points);
      nodes[points - 1 - i] = -nodes[i];
    }
    return (rules[points] = { nodes, weights: nodes.map((s) => weight(s, points)) });
  };
}

/** Gauss–Legendre: exact to degree 2·points − 1. */
export const gaussRule: (points: number) => Rule = symmetricRule(
  (i, n) => legendreRoot(n, 0, -Math.cos((Math.PI * (i + 0.75)) / (n + 0.5))),
  (s, n) => 2 / ((1 - s * s) * legendreDerivatives(s, n, 1)[n] ** 2),
);

/** Gauss–Lobatto: includes both ends, and is exact to degree 2·points − 3. */
export const lobattoRule: (points: number) => Rule = symmetricRule(
  (i, n) => (i === 0 ? -1 : legendreRoot(n - 1, 1, -Math.cos((Math.PI * (i + 0.25)) / (n - 0.5)))),
  (s, n) => 2 / (n * (n - 1) * legendreDerivatives(s, n - 1, 0)[n - 1] ** 2),
);
