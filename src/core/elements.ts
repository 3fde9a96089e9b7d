import { Basis } from "./basis.js";
import { kronecker, transposed, type Kronecker } from "./kronecker.js";
import { legendreDerivatives } from "./legendre.js";
import { outer, type Mesh } from "./mesh.js";

/** The limits of a function on each of the cells + 1 edges. Edge i is the left one of cell i. */
export interface Limits {
  readonly left: Float64Array;
  readonly right: Float64Array;
}

/**
 * What DG code needs of a mesh. A function in V_h is a Float64Array with the coefficient of the
 * Legendre polynomial P_j on cell i at i·modes + j. Values at the nodes have node g at i·points + g.
 * In the plane the rule is a tensor product, with x running fastest. Derivatives and limits are
 * for a line: the plane has them along each of its rows and columns.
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
  readonly space: Mesh;
  /** @internal */
  readonly table: Basis;
  /** @internal One function that is not periodic, but higher by `rise` after each lap. */
  readonly tilted: { u?: ArrayLike<number>; rise: number } = { u: undefined, rise: 0 };
  /** @internal Each node's share of its cell. */
  readonly shares: Float64Array;
  /** One cell's part of `atNodes`, of `project` and of `volume`. */
  readonly #toNodes: Kronecker;
  readonly #toModes: Kronecker;
  readonly #toSlopes: Kronecker;
  readonly #volume: Kronecker;
  #x?: Float64Array;
  #y?: Float64Array;
  #axes?: Elements[];

  /** @internal */
  constructor(space: Mesh, table: Basis = new Basis(space.degree)) {
    const { modes, points, weights, values, slopes, weightedSlopes, projector } = table;
    const { dimension } = space;
    this.space = space;
    this.table = table;
    this.cells = space.cells;
    this.modes = space.modes;
    this.periodic = space.x.periodic;
    this.widths = space.widths;
    this.points = points ** dimension;
    this.nodes = table.nodes;
    this.weights = weights;
    this.shares = space.axes.map((): Float64Array => weights.map((w) => w / 2)).reduce(outer);
    this.#toNodes = kronecker(values, modes, dimension);
    this.#toModes = kronecker(transposed(projector, modes), points, dimension);
    this.#toSlopes = kronecker(slopes, modes, 1);
    this.#volume = kronecker(transposed(weightedSlopes, modes), points, 1);
  }

  /** The position of every node. */
  get x(): Float64Array {
    return (this.#x ??= this.#coordinate(0));
  }

  /** @internal On a line it is x, and no function reads it. */
  get y(): Float64Array {
    return (this.#y ??= this.space.dimension === 1 ? this.x : this.#coordinate(1));
  }

  /** @internal The same rule on each axis alone. */
  get axes(): readonly Elements[] {
    const { space, table } = this;
    return (this.#axes ??= space.axes.map((_, d) => new Elements(space.along(d), table)));
  }

  /** @internal The same mesh with another rule, and with its degree. */
  with(table: Basis): Elements {
    return new Elements(this.space.withDegree(table.degree), table);
  }

  #coordinate(d: number): Float64Array {
    const { cells, points, nodes } = this;
    const axis = this.space.axes[d];
    const nodeOnAxis = this.shares.map(
      (_, g) => nodes[Math.floor(g / nodes.length ** d) % nodes.length],
    );
    const out = new Float64Array(cells * points);
    for (let cell = 0; cell < cells; cell++) {
      const i = axis.indexOf(cell);
      for (let g = 0; g < points; g++) out[cell * points + g] = axis.point(i, nodeOnAxis[g]);
    }
    return out;
  }

  /** P_0 … P_k at s in [-1, 1], or their derivatives by s. Each derivative by x is 2/h times that. */
  basis(s: number, order: number = 0): Float64Array {
    return legendreDerivatives(s, this.space.degree, order);
  }

  /** u, or with order 1 its derivative by x, at every node. */
  atNodes(
    u: ArrayLike<number>,
    order: 0 | 1 = 0,
    out: Float64Array = new Float64Array(this.cells * this.points),
  ): Float64Array {
    const { cells, modes, points, widths } = this;
    const toNodes = order === 0 ? this.#toNodes : this.#toSlopes;
    out.fill(0);
    for (let i = 0; i < cells; i++) {
      // Much of a mesh may be empty.
      let top = modes - 1;
      while (top >= 0 && u[i * modes + top] === 0) top--;
      if (top >= 0) toNodes(u, i * modes, out, i * points);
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
    for (let i = 0; i < cells; i++) this.#toModes(atNodes, i * points, out, i * modes);
    return out;
  }

  /** ∫ f ∂x ξ dx for each basis function ξ, with f given at the nodes, added to `out`. */
  volume(
    atNodes: ArrayLike<number>,
    out: Float64Array = new Float64Array(this.cells * this.modes),
  ): Float64Array {
    const { cells, modes, points } = this;
    for (let i = 0; i < cells; i++) this.#volume(atNodes, i * points, out, i * modes);
    return out;
  }

  /** The limits of u, or of a derivative by x. At a wall both are the one from inside. */
  traces(
    u: ArrayLike<number>,
    order: 0 | 1 | 2 = 0,
    out: Limits = {
      left: new Float64Array(this.cells + 1),
      right: new Float64Array(this.cells + 1),
    },
  ): Limits {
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
