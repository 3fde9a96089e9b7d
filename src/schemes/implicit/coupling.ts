import { addMultiple } from "../../numerics/dense.js";
import { Gmres } from "../../numerics/gmres.js";
import { pieces } from "../../physics/mixture.js";
import type { StepSystem } from "./system.js";

/**
 * Charges that screen each other, a pressure that they share, or ln r in the plane, couple at every
 * scale and need many Krylov vectors. Beyond the fewest, GMRES keeps no more than so many numbers.
 */
const KRYLOV = { fewest: 60, most: 300, numbers: 5e7 };
/**
 * GMRES reduces its residual to the lesser of these shares of Newton's accuracy and of the change,
 * but not below round-off. Its norm is far above L¹ where the change lies along fronts.
 */
const GOAL = { ofAccuracy: 0.4, ofChange: 0.04, roundOff: 1e-12 };

/**
 * Makes W, and all that couples species, implicit without a dense matrix. The change x of ρ solves
 * x = b + Tx, where T is a convolution and a solve of each species' system, and GMRES needs few of those.
 */
export class Coupling {
  /** Applications of T so far. */
  iterations: number = 0;
  private readonly gmres: Gmres;
  private readonly change: Float64Array;
  /** What each Krylov vector does to the unknowns and to u, for each species. */
  private readonly effects: { unknowns: Float64Array; u: Float64Array }[][] = [];
  /** For one Krylov vector: each species' change at the nodes, and what it does to the one at hand. */
  private readonly atNodes: Float64Array[];
  private readonly field: Float64Array;
  private readonly source: Float64Array;
  private shareOfW: number = 1;

  constructor(private readonly systems: readonly StepSystem[]) {
    const { modes, widths, size, length, norms } = systems[0].physics.space;
    this.change = new Float64Array(size * systems.length);
    this.atNodes = pieces(this.change.slice(), systems.length);
    [this.field, this.source] = [new Float64Array(size), new Float64Array(size)];
    // With these weights the norm bounds the L¹ norm.
    const weights = this.change.map(
      (_, e) => (widths[Math.floor((e % size) / modes)] * length) / norms[e % modes],
    );
    // A vector comes with its two effects.
    const affordable = Math.max(KRYLOV.fewest, KRYLOV.numbers / (3 * weights.length));
    const most = Math.min(KRYLOV.most, affordable);
    this.gmres = new Gmres(weights, (x, out, k) => this.apply(x, out, k), most);
  }

  /** Corrects each system's solution, with this share of W acting on the change. Returns the error that is left. */
  correct(shareOfW: number, accuracy: number): number {
    const { systems, effects } = this;
    this.shareOfW = shareOfW;
    pieces(this.change, systems.length).forEach((x, a) =>
      systems[a].densityOf(systems[a].unknowns, x),
    );
    const goal = (size: number): number =>
      Math.max(Math.min(GOAL.ofAccuracy * accuracy, GOAL.ofChange * size), GOAL.roundOff * size);
    const { x, residual } = this.gmres.solve(this.change, goal);
    x.forEach((weight, k) =>
      systems.forEach(({ unknowns, u }, a) => {
        addMultiple(unknowns, weight, effects[k][a].unknowns);
        addMultiple(u, weight, effects[k][a].u);
      }),
    );
    return residual;
  }

  private apply(whole: Float64Array, out: Float64Array, k: number): void {
    const { systems, atNodes, field, source, shareOfW } = this;
    const [xs, outs] = [pieces(whole, systems.length), pieces(out, systems.length)];
    const effects = (this.effects[k] ??= xs.map((x) => ({ unknowns: x.slice(), u: x.slice() })));
    systems.forEach(({ form }, a) => form.cell.legendreToNodes(xs[a], atNodes[a], form.region.all));
    systems.forEach((system, a) => {
      const { shared, gain } = system.physics;
      const { convolution, crossTerms } = system.physics.field;
      const { cell, region } = system.form;
      field.fill(0);
      convolution?.addTo(xs[a], field);
      for (const other of crossTerms) other.convolution.addTo(xs[other.index], field);
      if (shareOfW !== 1) field.set(field.map((value) => shareOfW * value));
      cell.legendreToNodes(field, field, region.members);
      source.fill(0);
      atNodes.forEach((rho, b) => {
        if (shared) addProduct(field, shared.slopes, rho);
        if (gain.reactants) addProduct(source, gain.reactants.slopes[b], rho);
      });
      system.respond({ field, source, rho: atNodes[a] }, effects[a]);
      system.densityOf(effects[a].unknowns, outs[a]);
    });
    this.iterations++;
  }
}

function addProduct(out: Float64Array, u: Float64Array, v: Float64Array): void {
  for (let e = 0; e < out.length; e++) out[e] += u[e] * v[e];
}
