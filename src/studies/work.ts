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
  const { space, field, sides } = physics;
  const energy = stepper.freeEnergy ?? physics;
  const crosses = space.x.periodic || sides[1].dirichlet !== undefined;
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
      const moved = rho.map((c, n) => c - old[n]);
      const supplied = (after.t - before.t) * supplyOf(physics, coefficients.rho, t);
      return (crosses ? field.tilt * entered : 0) + supplied - space.inner(field.drive, moved);
    });
    return { moving: (ahead + behind) / 2, force: (first + second) / 2 };
  };
}

/** The rate at which the source and the inflow sides of a line add to ∫Uρ. */
function supplyOf(physics: Physics, rho: Float64Array, t: number): number {
  const { space, elements, field, gain, sides, capacity } = physics;
  if (space.dimension > 1) return 0;
  let rate = 0;
  if (gain.hasSource) {
    elements.atNodes(rho, 0, gain.density);
    rate = space.inner(field.drive, elements.project(gain.sourceAtNodes(t)));
  }
  sides.forEach(({ inflow }, side) => {
    const atEnd = (u: Float64Array): number =>
      space.localValue(u, side * (space.cells - 1), 2 * side - 1);
    if (inflow) rate += atEnd(field.drive) * inflow(t, Math.min(Math.max(atEnd(rho), 0), capacity));
  });
  return rate;
}
