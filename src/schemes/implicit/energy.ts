import { DELTA, type Physics, type EnergyFunctional } from "../../physics/physics.js";

/** δ under a logarithm, whose tails carry rare events. Newton's method cannot follow them further. */
const DEPTH = 1e-16;

/** E_h and its gradient. An H' that is steep at 0, like ln ρ, is taken at ρ + δ. */
export class ShiftedEnergy implements EnergyFunctional {
  readonly delta: number;
  /** The last state and its energy: the history asks again for what a step has just checked. */
  private readonly known: { rho: Float64Array; t?: number; energy: number };

  constructor(
    readonly physics: Physics,
    meanDensity: number,
  ) {
    const curvature = (share: number): number =>
      (physics.diffusivity(share * meanDensity) +
        (physics.shared?.diffusivity(share * meanDensity) ?? 0)) /
      share;
    const steep = curvature(DELTA) > 10 * curvature(1);
    const logarithmic = Math.abs(curvature(DELTA) / curvature(100 * DELTA) - 100) < 1;
    this.delta = logarithmic ? DEPTH : DELTA;
    physics.shift = steep ? this.delta * meanDensity : 0;
    this.known = { rho: new Float64Array(physics.space.size).fill(NaN), t: undefined, energy: NaN };
  }

  energy(rho: Float64Array, t?: number): number {
    const { known } = this;
    let same = 0;
    while (same < rho.length && rho[same] === known.rho[same]) same++;
    if (same === rho.length && (this.physics.dissipative || (t !== undefined && t === known.t)))
      return known.energy;
    known.t = t;
    known.rho.set(rho);
    return (known.energy = this.physics.energy(rho, t));
  }

  q(rho: Float64Array, t?: number): Float64Array {
    return this.physics.q(rho, t);
  }
}
