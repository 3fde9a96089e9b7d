import { addMultiple } from "../../numerics/dense.js";
import { Gmres } from "../../numerics/gmres.js";
import { pieces } from "../../physics/mixture.js";
import type { Physics } from "../../physics/physics.js";

/** Beyond 60 vectors, GMRES keeps no more numbers than this. */
const MOST_NUMBERS = 5e7;

/** The local part of one density's Newton system, which has been factored. */
export interface LocalSystem {
  readonly physics: Physics;
  readonly unknowns: Float64Array;
  readonly mu: Float64Array;
  /** For each cell, the multiple of ρ that stands in for a repulsive W∗ρ. */
  readonly stiffness: Float64Array;
  /** With species: whether it has the derivative by its own ρ of the H' of their total. */
  readonly hasOwnShare: boolean;
  /** Sets `unknowns` to their response to a change of μ, and of the source if there is one. */
  respond(field: Float64Array, unknowns: Float64Array, source?: Float64Array): void;
  /** Sets `rho` to the change of ρ that the unknowns stand for. */
  densityOf(unknowns: Float64Array, rho: Float64Array): void;
}

/** A sawtooth shows how stiff W is at the scale of the mesh. */
export function stiffnessOf({ space, field: { convolution } }: Physics): Float64Array {
  const field = new Float64Array(space.size);
  convolution?.addTo(
    field.map((_, e) => (e % space.modes === 1 ? 1 : 0)),
    field,
  );
  return space.widths.map((_, i) => Math.max(field[i * space.modes + 1], 0));
}

/**
 * Makes W, and all that couples species, implicit without a dense matrix. The change x of ρ solves
 * x = b + Tx, where T is a convolution and a solve of each local system, and GMRES needs few of those.
 */
export class Interaction {
  /** Applications of T so far. */
  iterations: number = 0;
  private readonly gmres: Gmres;
  private readonly change: Float64Array;
  /** What each Krylov vector does to μ and to the unknowns of each density. */
  private readonly effects: { fields: Float64Array[]; unknowns: Float64Array[] }[] = [];
  private share: number = 1;

  constructor(private readonly locals: readonly LocalSystem[]) {
    const { modes: n, widths, size, length, norms } = locals[0].physics.space;
    this.change = new Float64Array(size * locals.length);
    // With these weights the norm bounds the L¹ norm.
    const weights = this.change.map(
      (_, e) => (widths[Math.floor((e % size) / n)] * length) / norms[e % n],
    );
    // Charges that screen each other, a pressure that they share, or ln r in the plane, couple at every scale.
    const most = locals.length > 1 ? 300 : locals[0].physics.axes ? 200 : 60;
    this.gmres = new Gmres(
      weights,
      (x, out, k) => this.apply(x, out, k),
      Math.min(most, Math.max(60, MOST_NUMBERS / (3 * this.change.length))),
    );
  }

  /**
   * Corrects each local system's solution, and μ, for `share` times W acting on the change of ρ.
   * Returns the error that is left.
   */
  correct(share: number, accuracy: number): number {
    const { locals, effects } = this;
    this.share = share;
    pieces(this.change, locals.length).forEach((x, a) =>
      locals[a].densityOf(locals[a].unknowns, x),
    );
    // In the plane the norm is far above L¹, since most of a change lies along the fronts.
    const part = locals[0].physics.axes ? 0.04 : 0.01;
    const goal = (size: number): number =>
      Math.max(
        Math.min(10 * part * accuracy, part * size),
        (locals.length > 1 ? 1e-12 : 1e-6) * size,
      );
    const { x, residual } = this.gmres.solve(this.change, goal);
    x.forEach((weight, k) =>
      locals.forEach(({ unknowns, mu }, a) => {
        addMultiple(unknowns, weight, effects[k].unknowns[a]);
        addMultiple(mu, weight, effects[k].fields[a]);
      }),
    );
    return residual;
  }

  private apply(whole: Float64Array, out: Float64Array, k: number): void {
    const { locals, share } = this;
    const [xs, outs] = [whole, out].map((vector) => pieces(vector, locals.length));
    const blank = (): Float64Array[] => xs.map((x) => x.slice());
    const { fields, unknowns } = (this.effects[k] ??= { fields: blank(), unknowns: blank() });
    const { elements: dg, shared } = locals[0].physics;
    const local = shared || locals.some(({ physics }) => physics.gain.company);
    const atNodes = local ? xs.map((x) => dg.atNodes(x)) : [];
    const total = shared && atNodes.reduce((sum, one) => sum.map((value, g) => value + one[g]));
    locals.forEach((system, a) => {
      const {
        field: { convolution, felt },
        gain: { company },
      } = system.physics;
      const [field, x] = [fields[a].fill(0), xs[a]];
      convolution?.addTo(x, field);
      for (const other of felt) other.convolution.addTo(xs[other.index], field);
      for (let i = 0, e = 0; i < dg.cells; i++) {
        for (let j = 0; j < dg.modes; j++, e++)
          field[e] = share * field[e] - system.stiffness[i] * x[e];
      }
      // The local system has its own share of the total's H, and of the source.
      if (total)
        dg.project(
          total.map(
            (sum, g) => shared.slopes[g] * (system.hasOwnShare ? sum - atNodes[a][g] : sum),
          ),
          field,
        );
      const source = company?.slopes.reduce(
        (sum, slopes, b) => sum.map((value, g) => value + slopes[g] * atNodes[b][g]),
        atNodes[a].map(() => 0),
      );
      system.respond(field, unknowns[a], source && dg.project(source));
      system.densityOf(unknowns[a], outs[a]);
    });
    this.iterations++;
  }
}
