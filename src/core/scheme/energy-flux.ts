/** Equation (8a): q_h is the L² projection of V + H'(ρ_h) + W∗ρ_h. */
import type { Pass, Rows } from "../passes.js";
import type { Density } from "./density.js";

export class EnergyFlux {
  readonly q: Rows;
  readonly passes: Pass[] = [];
  /** H'(ρ_h) at the nodes. */
  private readonly local: Rows = [];

  constructor(
    private readonly rho: Density,
    /** The projections of V and of W∗ρ_h, which is in `../convolution.ts`. */
    private readonly field: readonly Rows[],
    private readonly dH?: (rho: number) => number,
    private readonly floor: { readonly value: number } = rho.delta,
  ) {
    const { mesh, basis } = rho;
    if (dH) {
      this.local = mesh.scratch(basis.points);
      this.passes.push(mesh.cells.each(this, this.evaluateDH));
    }
    this.q = !dH && field.length === 1 ? field[0] : mesh.scratch(basis.modes);
    if (this.q !== field[0]) this.passes.push(mesh.cells.each(this, this.project));
  }

  /** ρ_h counts as at least δ, or ln ρ in a deep tail would stall a run. */
  private evaluateDH(i: number): void {
    const { nodes } = this.rho;
    const floor = this.floor.value;
    for (let g = 0; g < nodes.length; g++) {
      const rho = nodes[g][i];
      this.local[g][i] = this.dH!(rho > floor ? rho : floor);
    }
  }

  private project(i: number): void {
    const local = this.dH && this.rho.basis.project(this.local.map((node) => node[i]));
    for (let j = 0; j < this.q.length; j++) {
      const field = this.field.reduce((sum, term) => sum + term[j][i], 0);
      this.q[j][i] = local ? field + local[j] : field;
    }
  }
}
