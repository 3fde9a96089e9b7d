import { Mixture } from "../../physics/mixture.js";
import { DELTA, type EnergyFunctional, type Physics } from "../../physics/physics.js";
import { Cone } from "./cone.js";

/** δ under a logarithm, whose tails carry rare events. Newton's method cannot follow them further. */
const LOGARITHM_DELTA = 1e-16;
/** H' is steep at 0 if H'' at δ is so many times that at the mean density. */
const STEEP = 10;
/** It is a logarithm if ρH'' changes by less than this share over two decades above δ. */
const LOGARITHMIC = 0.01;

/** E_h of all the species, and its gradient. */
export interface TotalEnergy extends EnergyFunctional {
  /** The sum of the sizes of the terms of the last energy. */
  readonly magnitude: number;
  /** Shows each species the others, at these Bernstein coefficients. With `bases`, W acts on the mean of the two. */
  lineariseAt(points: readonly Float64Array[], bases?: readonly Float64Array[]): void;
}

/** Has an H' that is steep at 0, like ln ρ, taken at ρ + δ. Returns δ as a share of the mean density. */
function shift(physics: Physics, mean: number): number {
  const diffusivity = (share: number): number =>
    physics.diffusivity(share * mean) + (physics.shared?.diffusivity(share * mean) ?? 0);
  const logarithmic = Math.abs(diffusivity(DELTA) / diffusivity(100 * DELTA) - 1) < LOGARITHMIC;
  const delta = logarithmic ? LOGARITHM_DELTA : DELTA;
  physics.shift = diffusivity(DELTA) / DELTA > STEEP * diffusivity(1) ? delta * mean : 0;
  return delta;
}

/** That of one species. */
export class ShiftedEnergy implements TotalEnergy {
  readonly delta: number;
  /** The last state and its energy: the history asks again for what a step has just checked. */
  private readonly known: { rho: Float64Array; t?: number; energy: number };

  constructor(
    private readonly physics: Physics,
    meanDensity: number,
  ) {
    this.delta = shift(physics, meanDensity);
    this.known = { rho: new Float64Array(physics.space.size).fill(NaN), t: undefined, energy: NaN };
  }

  get magnitude(): number {
    return this.physics.magnitude;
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

  lineariseAt(): void {}
}

/** That of several, with the terms between them. */
export class MixtureEnergy extends Mixture implements TotalEnergy {
  private readonly cone: Cone;

  constructor(members: readonly Physics[], shared: Physics, states: readonly Float64Array[]) {
    super(members, shared);
    const { space } = shared;
    this.cone = new Cone(space);
    shift(shared, states.reduce((mass, rho) => mass + space.integral(rho), 0) / space.length);
    this.set(states);
  }

  lineariseAt(points: readonly Float64Array[], bases?: readonly Float64Array[]): void {
    const { cone, shared } = this;
    const legendre = (c: Float64Array): Float64Array =>
      cone.toLegendre(c, new Float64Array(shared.space.size));
    const states = points.map(legendre);
    this.set(states);
    if (shared.hasLocal) shared.setLocal("potential", 0, shared.density.length);
    const halves = bases?.map((base, a) => legendre(base).map((c, e) => (c - states[a][e]) / 2));
    for (const { field } of halves ? this.members : []) {
      for (const { index, convolution } of field.crossTerms)
        convolution.addTo(halves![index], field.potential);
    }
  }
}
