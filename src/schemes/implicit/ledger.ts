import type { StepLedger } from "../scheme.js";
import type { Cone } from "./cone.js";
import type { Newton } from "./newton.js";

/** Explains each step to an audit. The bound c ≥ 0 stands in the limiter's place. */
export class Bookkeeper {
  /** ⟨μ, ∂t ρ⟩ at the end of the last step. */
  private lastRate: number = NaN;

  constructor(
    private readonly ledger: StepLedger,
    private readonly cone: Cone,
    private readonly newton: Newton,
  ) {}

  /** For the step that was just solved, from the coefficients `old` to the density `rho`. */
  record(old: Float64Array, rho: Float64Array, dt: number): void {
    const { ledger, cone, newton } = this;
    const { held, lambda, physics, mobility, transport } = newton.system;
    const { space } = physics;
    const { modes: n, widths, size } = space;
    const { base, tau } = newton.equation;
    const velocity = cone.toLegendre(base.subarray(0, size), new Float64Array(size));
    for (let e = 0; e < size; e++) velocity[e] = (rho[e] - velocity[e]) / tau;
    let rate = space.inner(physics.q(rho), velocity);
    ledger.limiter = 0;
    ledger.limited.fill(0);
    for (const i of mobility.region.members) {
      for (let e = i * n; e < (i + 1) * n; e++) {
        if (!held[e]) continue;
        if (rho[i * n] > newton.equation.floor) ledger.limited[i] = 1;
        // In the pressure form λ is no part of q, and does no work of its own.
        if (transport.pressureForm) continue;
        const force = (lambda[e] * widths[i]) / n;
        rate += (force * base[e]) / tau;
        ledger.limiter -= force * old[e];
      }
    }
    // The logarithmic mean is exact for a rate that decays exponentially, however long the step.
    const growth = Math.log(rate / this.lastRate);
    const usable = Number.isFinite(growth) && growth !== 0;
    ledger.dissipation = dt * (usable ? (this.lastRate * Math.expm1(growth)) / growth : rate);
    this.lastRate = rate;
  }
}
