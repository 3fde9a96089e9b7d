import { legendreDerivatives } from "./legendre.js";
import { gaussRule, type Rule } from "./quadrature.js";

/** The Legendre basis of the reference cell, tabulated at a rule's nodes and at both ends. */
export class Basis {
  readonly modes: number;
  readonly points: number;
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** P_j and P_j' at node g, at g·modes + j. */
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  /** Takes values at the nodes to the coefficients of their L² projection; same layout. */
  readonly projector: Float64Array;
  /** P_j, P_j' and P_j'' at s = 1. At s = -1 derivative d has the sign (-1)^(j+d). */
  readonly end: readonly [Float64Array, Float64Array, Float64Array];

  constructor(
    readonly degree: number,
    rule: Rule = gaussRule(degree + 3),
  ) {
    const modes = (this.modes = degree + 1);
    this.nodes = Float64Array.from(rule.nodes);
    this.weights = Float64Array.from(rule.weights);
    this.points = this.nodes.length;
    const tabulate = (order: number): Float64Array => {
      const table = new Float64Array(this.points * modes);
      this.nodes.forEach((s, g) => table.set(legendreDerivatives(s, degree, order), g * modes));
      return table;
    };
    this.values = tabulate(0);
    this.slopes = tabulate(1);
    this.projector = this.values.map(
      (p, n) => ((n % modes) + 0.5) * this.weights[Math.floor(n / modes)] * p,
    );
    const atEnd = (order: number): Float64Array => legendreDerivatives(1, degree, order);
    this.end = [atEnd(0), atEnd(1), atEnd(2)];
  }
}
