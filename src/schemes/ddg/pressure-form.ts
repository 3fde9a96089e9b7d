import type { Physics } from "../../physics/physics.js";
import type { StepTime } from "../explicit/explicit-stepper.js";
import { ROUND_OFF_GUARD } from "../paper/limiters.js";
import { openEnds, type Transport } from "../paper/semi-discrete.js";
import type { Ends, WeakForm } from "../paper/weak-form.js";
import { capped } from "./operator.js";
import { unitDensity } from "./spectrum.js";

/**
 * The form ρ ∂x(V + W∗ρ) + ∂x P(ρ) with the pressure P = ρH' − H, for Dirichlet problems.
 *
 * (B2) multiplies every boundary term by g, so g = 0 is a wall. And next to an absorbing end
 * q = ln ρ is singular, which would cost the order of accuracy, while P stays smooth.
 */
export class PressureTransport implements Transport {
  readonly form: WeakForm;
  readonly ends: Ends;
  readonly central: Float64Array;
  readonly diffusion: WeakForm;
  private readonly safe: Float64Array;
  private readonly noFlux: Float64Array;
  private readonly one: Float64Array;

  constructor(
    private readonly physics: Physics,
    /** With the arithmetic mean, ripples from an entering front would bounce between the ends. */
    private readonly upwinds: boolean,
    formWith: (ends: Ends, diffuses?: boolean) => WeakForm,
  ) {
    const { space } = physics;
    // A one-sided slope needs a penalty above k², whatever β0 is.
    this.ends = openEnds(physics, { rho: 1, q: 0, penalty: space.modes ** 2, share: 1 });
    this.diffusion = formWith(this.ends, true);
    this.form = formWith(openEnds(physics, { rho: 0, q: 0, penalty: 0, share: 0 }));
    this.central = new Float64Array(space.cells + 1);
    this.safe = this.central.slice();
    this.noFlux = this.central.slice();
    this.one = unitDensity(space);
  }

  evaluate(rho: Float64Array, field: Float64Array, t: number, floor: number): void {
    const { physics, form, diffusion } = this;
    this.setEnds(rho, t);
    Object.assign(form.dg.tilted, { u: field, rise: physics.field.tilt });
    form.evaluate(rho, field, floor);
    form.dg.tilted.u = undefined;
    const pressure = physics.addLocal(rho, "pressure", field.fill(0));
    if (physics.hasLocal) diffusion.evaluate(physics.mobility ? rho : this.one, pressure);
    this.sumEdges(0, physics.space.cells);
  }

  setEnds(rho: Float64Array, t: number): void {
    const { physics, form } = this;
    const { mobility } = physics;
    const { cells } = physics.space;
    for (let side = 0; side < 2; side++) {
      const g = physics.ends[side]?.(t);
      if (g === undefined) continue;
      form.ends[side]!.rho = physics.mobilityAtEnd(side, g);
      if (mobility) {
        // m/ρ of g alone would make a wall of an end that is held at the capacity.
        const [x, i] = [physics.space.x.edges[side * cells], side * (cells - 1)];
        const inside = mobility.perDensity(physics.space.x.valueIn(rho, i, x), x);
        this.ends[side]!.rho = (mobility.perDensity(g, x) + inside) / 2;
      }
      this.ends[side]!.q = physics.pressure(g);
    }
  }

  sumEdges(first: number, last: number): void {
    const { form, diffusion, central } = this;
    const { cells, modes } = form.dg;
    for (let e = first; e <= last; e++) {
      const atEnd = e === 0 || e === cells;
      if (!atEnd && form.mobility[(e - 1) * modes] === 0 && form.mobility[e * modes] === 0) {
        diffusion.central[e] = diffusion.excess[e] = 0;
      }
      central[e] = (atEnd || this.upwinds ? form.upwind : form.central)[e] + diffusion.central[e];
    }
  }

  /**
   * At an absorbing end ρ_h is a hair below 0 after each stage. Scaling would pay for that with the
   * slope, again and again, and so change the outflow. The least change in L² acts as the penalty does.
   */
  liftEnds(rho: Float64Array): void {
    const { floor, space } = this.physics;
    const { cells, modes } = space;
    for (let side = 0; side < 2; side++) {
      const at = side * (cells - 1) * modes;
      const sign = 2 * side - 1;
      if (!this.ends[side] || rho[at] <= floor) continue;
      let deficit = 2 * Math.max(floor, ROUND_OFF_GUARD * rho[at]);
      for (let j = 0; j < modes; j++) deficit -= sign ** j * rho[at + j];
      for (let j = 1; deficit > 0 && j < modes; j++) {
        rho[at + j] += (sign ** j * (2 * j + 1) * deficit) / (modes * modes - 1);
      }
    }
  }

  /** ∂x P has no upwind form. */
  corrected(step: StepTime): Float64Array {
    const { form, diffusion, safe } = this;
    for (let e = 0; e < safe.length; e++) safe[e] = form.upwind[e] + diffusion.central[e];
    return capped(form, safe, step, this.physics.capacity);
  }

  addRate(flux: Float64Array, rate: Float64Array): Float64Array {
    if (this.physics.hasLocal) this.diffusion.addRate(this.noFlux, rate);
    return this.form.addRate(flux, rate);
  }
}
