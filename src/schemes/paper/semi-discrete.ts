/**
 * The method of Carrillo, Liu and Yu (arXiv:2403.15643v1). In the paper's order:
 *
 *   semi-discrete.ts  the scheme (8)
 *   weak-form.ts      (8b), with (B1) and (B2)
 *   fluxes.ts         the DDG flux (9), {ρ}, and the bound (15)
 *   corrections.ts    where the corrected flux (21) is used
 *   limiters.ts       the limiter (23)
 *   hybrid.ts         the algorithm of Section 4.2
 *   steppers.ts       forward Euler (16) and SSP-RK3 (24)
 *   quadratures.ts    the rule for the integrals
 */
import type { Physics } from "../../physics/physics.js";
import type { StepTime } from "../explicit/explicit-stepper.js";
import type { Ends, OpenEnd, WeakForm } from "./weak-form.js";

/** ∂t ρ_h without a source, with the flux on the edges left open to correction. */
export interface Transport {
  /** The form whose mobility is ρ, and whose gradient is therefore a velocity. */
  readonly form: WeakForm;
  /** The form of ∂xx P(ρ), if that is kept apart. */
  readonly diffusion?: WeakForm;
  /** How the diffusion meets each end. */
  readonly ends: Ends;
  /** The flux on each edge. */
  readonly central: Float64Array;
  /** `field` is the projection of V + W∗ρ, and is overwritten. */
  evaluate(rho: Float64Array, field: Float64Array, t: number, floor: number): void;
  /** The parts of `evaluate` that come before and after the forms. The tuned path calls them too. */
  setEnds(rho: Float64Array, t: number): void;
  sumEdges?(first: number, last: number): void;
  /** The fluxes that keep every average positive over an Euler step. */
  corrected(step: StepTime): Float64Array;
  addRate(flux: Float64Array, rate: Float64Array): Float64Array;
  /** Prepares the cells at open ends for the limiter. */
  liftEnds?(rho: Float64Array): void;
}

/** This data on each Dirichlet side. */
export function openEnds({ ends: [left, right] }: Physics, end: OpenEnd): Ends {
  return [left && { ...end }, right && { ...end }];
}

/** The scheme (8), with (B2) as printed on a Dirichlet side. */
export class PaperTransport implements Transport {
  readonly form: WeakForm;
  readonly ends: Ends;
  readonly central: Float64Array;
  private readonly fieldAtEnds: (((rho: Float64Array) => number) | undefined)[];

  constructor(
    private readonly physics: Physics,
    beta0: number,
    formWith: (ends: Ends) => WeakForm,
  ) {
    this.ends = openEnds(physics, { rho: 1, q: 0, penalty: beta0, share: 1 / 2 });
    this.form = formWith(this.ends);
    this.central = this.form.central;
    this.fieldAtEnds = ([0, 1] as const).map(
      (side) => this.ends[side] && physics.field.atEnd(side),
    );
  }

  evaluate(rho: Float64Array, field: Float64Array, t: number, floor: number): void {
    this.setEnds(rho, t);
    // (8a): q_h is the projection of V + H'(ρ_h) + W∗ρ_h.
    const q = this.physics.addLocal(rho, "potential", field);
    // A force that does work round a periodic domain leaves q higher after each lap.
    this.form.dg.tilted.u = q;
    this.form.dg.tilted.rise = this.physics.field.tilt;
    this.form.evaluate(rho, q, floor);
  }

  /** (B2): beyond a Dirichlet end ρ is g, and q is what goes with it. */
  setEnds(rho: Float64Array, t: number): void {
    const { physics, ends } = this;
    for (let side = 0; side < 2; side++) {
      const end = ends[side];
      if (!end) continue;
      const g = physics.ends[side]!(t);
      end.rho = physics.mobilityAtEnd(side, g);
      end.q = this.fieldAtEnds[side]!(rho) + physics.localQ(g);
    }
  }

  /** (21), unless the form is not the paper's and brings its own. */
  corrected(step: StepTime): Float64Array {
    return this.form.corrected?.(step) ?? this.form.upwind;
  }

  /** (8b). */
  addRate(flux: Float64Array, rate: Float64Array): Float64Array {
    return this.form.addRate(flux, rate);
  }
}
