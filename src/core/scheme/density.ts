/** ρ_h: on each cell a polynomial, with its values at the quadrature nodes and at the ends. */
import type { Basis } from "../basis.js";
import { Sides, type Cells, type Line } from "../line.js";
import type { Pass, Rows, Scalar } from "../passes.js";

/** The polynomials on one cell. */
export type Element = Pick<Basis, "modes" | "points"> & {
  atNodes(coefficients: readonly number[]): number[];
  project(atNodes: readonly number[]): number[];
};

export class Density {
  /** The Legendre coefficients of ρ_h, and of ∂t ρ_h. Mode 0 is the cell average. */
  readonly modes: Rows;
  readonly rate: Rows;
  readonly nodes: Rows;
  readonly passes: Pass[];

  constructor(
    readonly mesh: Cells,
    readonly basis: Element,
    /** The δ of (23). */
    readonly delta: Scalar,
  ) {
    this.modes = mesh.rows(basis.modes);
    this.rate = mesh.scratch(basis.modes);
    this.nodes = mesh.scratch(basis.points);
    this.passes = [mesh.cells.each(this, this.toNodes)];
  }

  at(i: number): number[] {
    return this.modes.map((mode) => mode[i]);
  }

  private toNodes(i: number): void {
    const values = this.basis.atNodes(this.at(i));
    for (let g = 0; g < values.length; g++) this.nodes[g][i] = values[g];
  }
}

/** On a line it has ends too. */
export class LineDensity extends Density {
  /** ρ_h⁻ and ρ_h⁺. */
  readonly sides: Sides;

  constructor(
    override readonly mesh: Line,
    override readonly basis: Basis,
    delta: Scalar,
    /** A cell with no higher an average counts as 0, so that a vacuum does not set the time step. */
    private readonly empty: { readonly value: number } = delta,
  ) {
    super(mesh, basis, delta);
    this.sides = new Sides(mesh);
    this.passes.push(mesh.cells.each(this, this.toSides));
  }

  isOccupied(i: number): boolean {
    return this.modes[0][i] > this.empty.value;
  }

  private toSides(i: number): void {
    const [atStart, atEnd] = this.basis.atEnds(this.at(i), 0);
    const occupied = this.isOccupied(i);
    this.sides.set(i, occupied ? atStart : 0, occupied ? atEnd : 0);
  }
}
