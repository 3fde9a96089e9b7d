import type { Physics } from "../physics/physics.js";
import type { Stepper } from "../schemes/scheme.js";
import type { Snapshot } from "../solution/snapshot.js";

/** The work of one step: by V as it moves, and by the force on the mass that moves. */
export interface Work {
  readonly moving: number;
  readonly force: number;
}

/**
 * Measures it by the trapezoidal rule, from one state of a run to the next. In the plane two states do
 * not show how the mass moved, so a force's work stays with the dissipation, as a source's does.
 */
export function workMeter(
  physics: Physics,
  stepper: Stepper,
): (before: Snapshot, after: Snapshot) => Work {
  const { space, field, gain } = physics;
  const energy = stepper.freeEnergy ?? physics;
  const crosses = space.x.periodic || physics.ends[1] !== undefined;
  let crossed = 0;
  return (before, after) => {
    if (!field.model.movingV && !(space.dimension === 1 && field.model.axes[0].force))
      return { moving: 0, force: 0 };
    const [old, rho] = [before.coefficients.rho, after.coefficients.rho];
    const ahead = energy.energy(old, after.t) - before.energy;
    const behind = after.energy - energy.energy(rho, before.t);
    const entered = (stepper.inflow?.[1] ?? 0) - crossed;
    crossed += entered;
    // With f = −∂x U, ∫f·J is the fall of ∫Uρ, but for the mass that came from outside.
    const [first, second] = [before, after].map(({ t, coefficients }) => {
      field.moveTo(t);
      const gained = gain.set(coefficients.rho, t, new Float64Array(space.size));
      const moved = rho.map((c, n) => c - old[n] - (after.t - before.t) * gained[n]);
      return (crosses ? field.tilt * entered : 0) - space.inner(field.drive, moved);
    });
    return { moving: (ahead + behind) / 2, force: (first + second) / 2 };
  };
}
