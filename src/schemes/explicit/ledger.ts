import type { StepLedger } from "../scheme.js";
import type { SpatialScheme } from "./shu-osher.js";
import type { Tableau } from "./tableau.js";

/** Books what each stage does to the energy, for an audit. */
export class Bookkeeper {
  constructor(
    private readonly scheme: SpatialScheme,
    private readonly tableau: Tableau,
    private readonly ledger: StepLedger,
  ) {}

  rate(stage: number, rho: Float64Array, rate: Float64Array, dt: number): void {
    const { scheme, ledger } = this;
    const { physics } = scheme;
    if (stage === 0) ledger.dissipation = ledger.correction = ledger.limiter = 0;
    for (const action of ["limited", "corrected", "troubled"] as const) {
      if (stage === 0) ledger[action].fill(0);
      scheme.marks[action]?.forEach((mark, n) => (ledger[action][n] |= mark));
    }
    const weight = this.tableau.weights[stage] * dt;
    if (weight === 0) return;
    const q = physics.q(rho);
    const plain = scheme.plainRate?.(new Float64Array(rate.length)) ?? rate;
    const added = rate.map((value, n) => value - plain[n]);
    ledger.dissipation += weight * physics.space.inner(q, plain);
    ledger.correction += weight * physics.space.inner(q, added);
  }

  /** Limits u^stage. */
  limit(stage: number, rho: Float64Array): void {
    const { scheme, ledger } = this;
    const { physics } = scheme;
    const { modes } = physics.space;
    const before = rho.slice();
    scheme.limit?.(rho);
    let changed = false;
    for (let n = 0; n < rho.length; n++) {
      if (rho[n] === before[n]) continue;
      changed = true;
      const cell = Math.floor(n / modes);
      if (rho[cell * modes] > physics.floor) ledger.limited[cell] = 1;
    }
    if (!changed) return;
    ledger.limiter += this.tableau.shares[stage] * (physics.energy(rho) - physics.energy(before));
  }
}
