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
  /** The weight of node g times P_j' there; same layout. */
  readonly weightedSlopes: Float64Array;
  private readonly eachMode: readonly number[];
  private readonly eachNode: readonly number[];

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
    this.weightedSlopes = this.slopes.map(
      (slope, n) => slope * this.weights[Math.floor(n / modes)],
    );
    this.eachMode = Array.from({ length: modes }, (_, j) => j);
    this.eachNode = Array.from(this.nodes, (_, g) => g);
  }

  /** A polynomial at the nodes, and its derivative by s there. */
  atNodes(c: readonly number[]): number[] {
    return this.evaluate(c, this.values);
  }

  slopeAtNodes(c: readonly number[]): number[] {
    return this.evaluate(c, this.slopes);
  }

  /** From a function at the nodes: its L² projection, and its integral with each P_j'. */
  project(values: readonly number[]): number[] {
    return this.integrate(values, this.projector);
  }

  integrateWithSlopes(values: readonly number[]): number[] {
    return this.integrate(values, this.weightedSlopes);
  }

  /** A derivative by s of a polynomial, at s = −1 and at s = 1. */
  atEnds(c: readonly number[], order: number): [number, number] {
    const even = this.sum(c, order, this.end[order], 0);
    const odd = this.sum(c, order + 1, this.end[order], 0);
    return [even - odd, even + odd];
  }

  /** P_j is even or odd, so that mirrored nodes can share these two sums. */
  private evaluate(c: readonly number[], table: Float64Array): number[] {
    const { modes } = this;
    return this.eachNode.map(
      (g) => this.sum(c, 0, table, g * modes) + this.sum(c, 1, table, g * modes),
    );
  }

  private integrate(values: readonly number[], table: Float64Array): number[] {
    const { modes, points } = this;
    return this.eachMode.map((j) => {
      let sum = 0;
      for (let g = 0, mirror = points - 1; g <= mirror; g++, mirror--) {
        const term = table[g * modes + j] * values[g];
        sum += g === mirror ? term : term + table[mirror * modes + j] * values[mirror];
      }
      return sum;
    });
  }

  /** Over every other mode, from the first. */
  private sum(c: readonly number[], first: number, table: Float64Array, at: number): number {
    let sum = 0;
    for (let j = first; j < this.modes; j += 2) sum += table[at + j] * c[j];
    return sum;
  }
}
