/**
 * The method of Carrillo, Liu and Yu (arXiv:2403.15643v1). Start here, and read on in its order:
 *
 *   density.ts      ρ_h
 *   energy-flux.ts  (8a), q_h
 *   weak-form.ts    (8b), with (21), (B1) and (B2)
 *   fluxes.ts       (9), {ρ}, and the bound (15)
 *   step-limits.ts  the CFL conditions
 *   corrections.ts  where (21) is used
 *   limiter.ts      (23)
 *   runge-kutta.ts  (16) and (24)
 *
 * A method with one argument i or e is a kernel: it does the work of one cell or edge, and
 * `cells.each` makes a pass of it. This text is what runs, as it stands or translated.
 */
import type { Pass } from "../passes.js";
import type { FluxCorrection } from "./corrections.js";
import type { EnergyFlux } from "./energy-flux.js";
import type { Stage } from "./runge-kutta.js";
import type { StepLimits } from "./step-limits.js";
import type { WeakForm } from "./weak-form.js";

/** One stage of the hybrid algorithm of Section 4.2, up to the limiter. */
export class Hybrid implements Omit<Stage, "limit"> {
  /** 1/h² of each cell's narrowest neighbour, itself included. */
  private readonly sharpness: Float64Array;

  constructor(
    private readonly q: EnergyFlux,
    readonly form: WeakForm,
    readonly limits: StepLimits,
    readonly correction: FluxCorrection,
  ) {
    const { axis } = form.line;
    const narrowest = (i: number): number =>
      Math.min(axis.widths[i], axis.gapAt(i) || Infinity, axis.gapAt(i + 1) || Infinity);
    this.sharpness = form.line.along((i) => 1 / narrowest(i) ** 2);
  }

  /** Step (i): ρ_h, then q_h, then the fluxes, and how long a step they allow. */
  get evaluate(): Pass[] {
    const { q, form, limits } = this;
    return [
      ...form.rho.passes,
      ...limits.inCells,
      ...q.passes,
      ...form.inCells,
      ...form.onEdges,
      form.line.cells.each(this, this.measure),
      () => limits.conclude(),
    ];
  }

  /** Step (ii): the corrected flux, if an average would go negative. */
  get correct(): Pass[] {
    return [() => this.correction.run()];
  }

  get rate(): Pass[] {
    return this.form.rate;
  }

  /** ρH''/h², and |∂x q|/h on the edges and inside. */
  private measure(i: number): void {
    const { gradient, dqSides, rho, line } = this.form;
    const { largest, diffusivity, speed } = this.limits;
    const next = i + line.stride;
    const pace = speed[i] / line.h[i];
    const crossing = pace * this.larger(gradient[i], gradient[next]);
    const inside = rho.isOccupied(i) ? pace * this.larger(dqSides.right[i], dqSides.left[next]) : 0;
    largest.diffusion.raise(diffusivity[i] * this.sharpness[i]);
    largest.drift.raise(inside > crossing ? inside : crossing);
    largest.outflow.raise(crossing);
  }

  private larger(a: number, b: number): number {
    return Math.abs(a) > Math.abs(b) ? Math.abs(a) : Math.abs(b);
  }
}
