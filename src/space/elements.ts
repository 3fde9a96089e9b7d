import { blend, type Blend } from "../numerics/blocks.js";
import { legendreDerivatives } from "../numerics/legendre.js";
import { Basis } from "./basis.js";
import type { Space } from "./space.js";

/** The limits of a function on each of the cells + 1 edges. Edge i is the left one of cell i. */
export interface Limits {
  readonly left: Float64Array;
  readonly right: Float64Array;
}

/**
 * What DG code needs of a mesh. A function in V_h is a Float64Array with the coefficient of the
 * Legendre polynomial P_j on cell i at i·modes + j. Values at the nodes have node g at i·points + g.
 */
export class Elements {
  readonly cells: number;
  /** The degree plus 1. */
  readonly modes: number;
  /** The number of quadrature nodes in a cell. */
  readonly points: number;
  readonly periodic: boolean;
  readonly widths: Float64Array;
  /** The quadrature rule on the reference cell [-1, 1]. */
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** @internal */
  readonly space: Space;
  /** @internal */
  readonly table: Basis;
  /** @internal One function that is not periodic, but higher by `rise` after each lap. */
  readonly tilted: { u?: ArrayLike<number>; rise: number } = { u: undefined, rise: 0 };
  /** @internal */
  readonly shares: Float64Array;
  #x?: Float64Array;
  /** One cell's share of `atNodes` for each order, of `project` and of `volume`. */
  readonly #toNodes: Blend[];
  readonly #project: Blend;
  readonly #volume: Blend;

  /** @internal */
  constructor(space: Space, table: Basis = new Basis(space.degree)) {
    this.space = space;
    this.table = table;
    this.cells = space.cells;
    this.modes = space.modes;
    this.periodic = space.periodic;
    this.widths = space.widths;
    this.points = table.points;
    this.nodes = table.nodes;
    this.weights = table.weights;
    this.shares = table.weights.map((weight) => weight / 2);
    const { modes, nodes, weights, values, slopes, projector } = table;
    const byNode = (u: Float64Array): Float64Array[] =>
      Array.from(nodes, (_, g) => u.slice(g * modes, (g + 1) * modes));
    const byMode = (u: Float64Array): Float64Array[] =>
      Array.from({ length: modes }, (_, j) => nodes.map((_, g) => u[g * modes + j]));
    this.#toNodes = [values, slopes].map((u) => blend(byMode(u)));
    this.#project = blend(byNode(projector));
    this.#volume = blend(byNode(slopes.map((slope, n) => slope * weights[Math.floor(n / modes)])));
  }

  /** The position of every node. */
  get x(): Float64Array {
    const { space, points, nodes } = this;
    return (this.#x ??= new Float64Array(space.cells * points).map((_, n) =>
      space.point(Math.floor(n / points), nodes[n % points]),
    ));
  }

  /** @internal */
  get y(): Float64Array {
    return this.x;
  }

  /** @internal */
  with(table: Basis): this {
    return new Elements(this.space.withDegree(table.degree), table) as this;
  }

  /** P_0 … P_k at s in [-1, 1], or their derivatives by s. Each derivative by x is 2/h times that. */
  basis(s: number, order: number = 0): Float64Array {
    return legendreDerivatives(s, this.modes - 1, order);
  }

  /** u, or with order 1 its derivative by x, at every node. */
  atNodes(
    u: ArrayLike<number>,
    order: 0 | 1 = 0,
    out: Float64Array = new Float64Array(this.cells * this.points),
  ): Float64Array {
    const { cells, modes, points, widths } = this;
    const toNodes = this.#toNodes[order];
    out.fill(0);
    for (let i = 0; i < cells; i++) {
      toNodes(u, out, i * points, i * modes);
      for (let g = 0; order === 1 && g < points; g++) out[i * points + g] *= 2 / widths[i];
    }
    return out;
  }

  /** The L² projection onto V_h of a function that is given at the nodes, added to `out`. */
  project(
    atNodes: ArrayLike<number>,
    out: Float64Array = new Float64Array(this.cells * this.modes),
  ): Float64Array {
    const { cells, modes, points } = this;
    for (let i = 0; i < cells; i++) this.#project(atNodes, out, i * modes, i * points);
    return out;
  }

  /** ∫ f ∂x ξ dx for each basis function ξ, with f given at the nodes, added to `out`. */
  volume(
    atNodes: ArrayLike<number>,
    out: Float64Array = new Float64Array(this.cells * this.modes),
  ): Float64Array {
    const { cells, modes, points } = this;
    for (let i = 0; i < cells; i++) this.#volume(atNodes, out, i * modes, i * points);
    return out;
  }

  /** The limits of u, or of a derivative by x. At a wall both are the one from inside. */
  traces(u: ArrayLike<number>, order: 0 | 1 | 2 = 0, out: Limits = blankLimits(this)): Limits {
    const { cells, modes, widths, periodic } = this;
    const { left, right } = out;
    const end = this.table.end[order];
    for (let i = 0; i < cells; i++) {
      let even = 0;
      let odd = 0;
      for (let j = order; j < modes; j += 2) even += u[i * modes + j] * end[j];
      for (let j = order + 1; j < modes; j += 2) odd += u[i * modes + j] * end[j];
      const scale = order === 0 ? 1 : order === 1 ? 2 / widths[i] : 4 / (widths[i] * widths[i]);
      right[i] = scale * (even - odd);
      left[i + 1] = scale * (even + odd);
    }
    const rise = order === 0 && u === this.tilted.u ? this.tilted.rise : 0;
    left[0] = periodic ? left[cells] - rise : right[0];
    right[cells] = periodic ? right[0] + rise : left[cells];
    return out;
  }
}

/** @internal */
export function blankLimits({ cells }: Elements): Limits {
  return { left: new Float64Array(cells + 1), right: new Float64Array(cells + 1) };
}
