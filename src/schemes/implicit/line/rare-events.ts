import { brief } from "../../../problem/checks.js";
import type { Setup } from "../../scheme.js";

/** A density below this multiple of δ carries a flux that is wrong by more than a few per cent. */
const UNRESOLVED = 100;
/** In units of the diffusivity. */
const LOWEST_BARRIER = 20;
/** Shares of the mass: one well above round-off that did cross, and one that might have left. */
const NOTICED = { crossed: 1e-10, missed: 1e-5 };

/** Warns when it matters that ρ on a barrier is as small as the δ under its logarithm. */
export class BarrierWatch {
  /** The mass that has entered each cell from the left while ρ was that small there. */
  private readonly crossed: Float64Array;
  private largestMass: number = 0;
  private warned: boolean = false;

  constructor(private readonly setup: Setup) {
    this.crossed = new Float64Array(setup.physics.space.cells);
  }

  /** For a step of length dt from `old` to `rho`, in which `entered` came in on the left. */
  look(old: Float64Array, rho: Float64Array, entered: number, dt: number, delta: number): void {
    const { physics } = this.setup;
    const { space } = physics;
    const { modes: n, widths, edges } = space.x;
    // The dregs of a domain that has drained would make any flux look large.
    const present = space.integral(old);
    this.largestMass = Math.max(this.largestMass, present);
    const mass = Math.max(present, 1e-6 * this.largestMass);
    const diffusion = physics.open ? physics.diffusivity(delta) : 0;
    let field: Float64Array | undefined;
    const height = (i: number): number =>
      field![i * n] ?? (physics.ends[+(i > 0)] ? -Infinity : Infinity);
    for (let i = 0, flux = entered; i < space.cells && !this.warned; i++) {
      const low = Math.max(old[i * n], rho[i * n]) < UNRESOLVED * delta;
      this.crossed[i] = low ? this.crossed[i] + flux : 0;
      flux += (old[i * n] - rho[i * n]) * widths[i];
      const missed = low && (dt * diffusion * delta) / widths[i] > NOTICED.missed * mass;
      if (!missed && Math.abs(this.crossed[i]) <= NOTICED.crossed * this.largestMass) continue;
      this.crossed[i] = 0;
      field ??= physics.field.set(rho, rho.slice());
      // Only a crest of V + W∗ρ limits a rate.
      if (height(i) <= height(i - 1) || height(i) < height(i + 1)) continue;
      // Over a low crest, ρ is small only because the mass has not yet arrived.
      const lowest = widths.reduce((least, _, j) => Math.min(least, height(j)), Infinity);
      if (height(i) - lowest < LOWEST_BARRIER * physics.diffusivity(delta)) continue;
      this.warned = true;
      this.setup.warn(
        `The barrier near x = ${brief(edges[i] + widths[i] / 2, 3)} is too high to resolve: ρ is below ` +
          `${brief(UNRESOLVED * delta, 1)} there, so the rate at which mass crosses it can be wrong ` +
          "by any factor. Solve with more diffusion, and extrapolate by Arrhenius' law.",
      );
    }
  }
}
