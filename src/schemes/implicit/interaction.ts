import { addMultiple, Gmres } from "../../numerics/gmres.js";
import type { Convolution } from "../../space/convolution/convolution.js";
import type { Space } from "../../space/space.js";

/** The local part of a Newton system, which has been factored. */
export interface LocalSystem {
  /** Sets `unknowns` to their response to a change of μ. */
  respond(field: Float64Array, unknowns: Float64Array): void;
  /** Sets `rho` to the change of ρ that the unknowns stand for. */
  densityOf(unknowns: Float64Array, rho: Float64Array): void;
}

/**
 * Makes W implicit without a dense matrix. The change x of ρ solves x = b + Tx, where T is one
 * convolution and one solve of the local system, and GMRES needs only a few of those.
 */
export class Interaction {
  /** For each cell, the multiple of ρ that stands in for a repulsive W∗ρ in the local system. */
  readonly stiffness: Float64Array;
  /** Convolutions so far. */
  iterations: number = 0;
  private readonly gmres: Gmres;
  private readonly change: Float64Array;
  /** What each Krylov vector does to μ and to the unknowns. */
  private readonly effects: { field: Float64Array; unknowns: Float64Array }[] = [];
  private share: number = 1;

  constructor(
    private readonly space: Space,
    private readonly convolution: Convolution,
    private readonly local: LocalSystem,
  ) {
    const { modes: n, widths, size, length } = space;
    const field = (this.change = new Float64Array(size));
    // A sawtooth shows how stiff W is at the scale of the mesh.
    const sawtooth = field.map((_, e) => (e % n === 1 ? 1 : 0));
    convolution.addTo(sawtooth, field);
    this.stiffness = widths.map((_, i) => Math.max(field[i * n + 1], 0));
    // With these weights the norm bounds the L¹ norm.
    const weights = field.map((_, e) => (widths[Math.floor(e / n)] * length) / (2 * (e % n) + 1));
    this.gmres = new Gmres(weights, (x, out, k) => this.apply(x, out, k));
  }

  /**
   * Corrects the local system's solution, and μ, for `share` times W acting on the change of ρ.
   * Returns the error that is left.
   */
  correct(unknowns: Float64Array, mu: Float64Array, share: number, accuracy: number): number {
    this.share = share;
    this.local.densityOf(unknowns, this.change);
    const goal = (size: number): number =>
      Math.max(Math.min(0.1 * accuracy, 0.01 * size), 1e-6 * size);
    const { x, residual } = this.gmres.solve(this.change, goal);
    x.forEach((weight, k) => {
      addMultiple(unknowns, weight, this.effects[k].unknowns);
      addMultiple(mu, weight, this.effects[k].field);
    });
    return residual;
  }

  private apply(x: Float64Array, out: Float64Array, k: number): void {
    const { stiffness, share } = this;
    const { cells, modes: n } = this.space;
    const { field, unknowns } = (this.effects[k] ??= { field: x.slice(), unknowns: x.slice() });
    this.convolution.addTo(x, field.fill(0));
    for (let i = 0, e = 0; i < cells; i++) {
      for (let a = 0; a < n; a++, e++) field[e] = share * field[e] - stiffness[i] * x[e];
    }
    this.local.respond(field, unknowns);
    this.local.densityOf(unknowns, out);
    this.iterations++;
  }
}
