import { kronecker, transposed, type Kronecker } from "../../numerics/kronecker.js";
import { Basis } from "../basis.js";
import { Elements } from "../elements.js";
import type { Nodes } from "../grid.js";
import { outer, type Plane } from "./plane.js";

/** A plane with the tensor product of a rule. Node (g, h) of a cell has the index h·table.points + g. */
export class PlaneElements implements Nodes {
  readonly cells: number;
  readonly modes: number;
  readonly points: number;
  readonly widths: Float64Array;
  readonly shares: Float64Array;
  /** The same rule along each axis. */
  readonly axes: readonly Elements[];
  /** One cell's part of `atNodes` and of `project`. */
  readonly toNodes: Kronecker;
  readonly toModes: Kronecker;
  #x?: Float64Array;
  #y?: Float64Array;

  constructor(
    readonly space: Plane,
    readonly table: Basis = new Basis(space.degree),
  ) {
    this.cells = space.cells;
    this.modes = space.modes;
    this.points = table.points ** 2;
    this.widths = space.widths;
    this.axes = space.axes.map((axis) => new Elements(axis, table));
    this.shares = outer(this.axes[0].shares, this.axes[1].shares);
    this.toNodes = kronecker(table.values, table.modes);
    this.toModes = kronecker(transposed(table.projector, table.modes), table.points);
  }

  get x(): Float64Array {
    return (this.#x ??= this.coordinate(0));
  }

  get y(): Float64Array {
    return (this.#y ??= this.coordinate(1));
  }

  with(table: Basis): this {
    return new PlaneElements(this.space.withDegree(table.degree), table) as this;
  }

  atNodes(
    u: ArrayLike<number>,
    _order?: 0,
    out: Float64Array = new Float64Array(this.cells * this.points),
  ): Float64Array {
    const { cells, modes, points, toNodes } = this;
    out.fill(0);
    for (let i = 0; i < cells; i++) {
      let j = modes - 1;
      while (j > 0 && u[i * modes + j] === 0) j--;
      if (j > 0) toNodes(u, i * modes, out, i * points);
      else if (u[i * modes] !== 0)
        for (let g = 0; g < points; g++) out[i * points + g] = u[i * modes];
    }
    return out;
  }

  project(
    atNodes: ArrayLike<number>,
    out: Float64Array = new Float64Array(this.space.size),
  ): Float64Array {
    const { cells, modes, points, toModes } = this;
    for (let i = 0; i < cells; i++) toModes(atNodes, i * points, out, i * modes);
    return out;
  }

  private coordinate(axis: number): Float64Array {
    const [u, v] = this.axes.map(({ x }, d) => (d === axis ? x : x.slice().fill(1)));
    return this.space.product(u, v, this.table.points);
  }
}
