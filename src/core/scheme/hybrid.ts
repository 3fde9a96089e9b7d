/**
 * The method of Carrillo, Liu and Yu (arXiv:2403.15643v1). In each stage of a time step:
 *
 *   ρ at the nodes and beside the edges                      density.ts
 *   q = Π(V + H'(ρ) + W∗ρ)                       (8a)        energy-flux.ts
 *   F = {ρ} (∂x q)^                              (9)         weak-form.ts, fluxes.ts
 *   in the first stage, choose Δt                Thm 3.3     cfl.ts
 *   if an average would go negative, correct F   (21), (22)  corrections.ts
 *   ρ = Σ α u + Δt β L(u)                        (8b), (24)  weak-form.ts, runge-kutta.ts
 *   limit ρ                                      (23)        limiter.ts
 *
 * This text is what runs, as it stands or translated. A method of i or e does the work of one cell
 * or edge, and `cells.each` makes a pass of it. Edge i is x_(i−½), u[j][i] is mode j of cell i, and
 * `stride` is 1. `../time-step.ts` runs the passes.
 *
 * It departs from the paper in these ways:
 * - δ is a share of the mean density. A cell below it is flattened, not raised, and counts as empty.
 * - Δt comes from stability and Theorem 3.3. The bound of Theorem 3.1 for the energy is not imposed.
 * - The limiter ends a stage, and does not begin it. The initial data are limited too.
 * - An average of exactly 0 is no trouble, and the integrals are taken by quadrature.
 * - (B2) cannot absorb, so `ddg()` takes it only with `dirichlet: "paper"`.
 */
import type { Pass } from "../passes.js";
import type { Stage } from "../stages.js";
import type { StepLimits } from "../step-limits.js";
import { Velocities } from "./cfl.js";
import type { FluxCorrection } from "./corrections.js";
import type { EnergyFlux } from "./energy-flux.js";
import type { WeakForm } from "./weak-form.js";

/** The hybrid algorithm of Section 4.2, up to L(ρ_h). */
export class Hybrid implements Omit<Stage, "limit"> {
  private readonly velocities: Velocities;

  constructor(
    private readonly q: EnergyFlux,
    private readonly form: WeakForm,
    private readonly limits: StepLimits,
    private readonly correction: FluxCorrection,
  ) {
    this.velocities = new Velocities(form, limits);
  }

  get evaluate(): Pass[] {
    const { q, form, limits, velocities } = this;
    return [
      ...form.rho.passes,
      ...limits.passes,
      ...q.passes,
      ...form.inCells,
      ...velocities.inCells,
      ...form.onEdges,
      ...velocities.onEdges,
      () => limits.conclude(),
    ];
  }

  get correct(): Pass[] {
    return [() => this.correction.run()];
  }

  get rate(): Pass[] {
    return this.form.rate;
  }
}
