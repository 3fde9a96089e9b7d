import type { Setup } from "../../scheme.js";

/** In times for diffusion across the domain. Mass that is slower passes where ρ is hardly above δ. */
const SLOWEST = 3e11;
/** A share of the mass that is no round-off. */
const NOTICED = 1e-6;

/** Warns when mass moves so slowly that the δ under the logarithm sets its rate. */
export class SlownessWatch {
  private readonly mass: number;
  private warned: boolean = false;

  constructor(private readonly setup: Setup) {
    this.mass = setup.physics.space.integral(setup.rho);
  }

  /** For a step of length dt from `old` to `rho`. */
  look(old: Float64Array, rho: Float64Array, _: number, dt: number, delta: number): void {
    const { physics, dt: fixed } = this.setup;
    const { modes, widths, length } = physics.space;
    // A fixed step may be long although nothing is slow.
    if (
      this.warned ||
      fixed ||
      physics.forced ||
      dt * physics.diffusivity(delta) < SLOWEST * length
    )
      return;
    const moved = widths.reduce(
      (sum, w, i) => sum + w * Math.abs(rho[i * modes] - old[i * modes]),
      0,
    );
    if (moved < NOTICED * this.mass) return;
    this.warned = true;
    this.setup.warn(
      "A barrier is too high to resolve: ρ on it is lost to round-off, so the rate at which mass " +
        "crosses it can be wrong by any factor. Solve with more diffusion, and extrapolate by Arrhenius' law.",
    );
  }
}
