import type { Physics } from "../physics/physics.js";
import { brief } from "../problem/checks.js";
import { STEADY_STATE } from "../solution/monitors.js";
import type { Run } from "./types.js";

/** The share of the mass that may be out of place in a steady state. */
const MISPLACED = 0.02;
const SAMPLES = { domain: 8192, cell: 8 };

/**
 * A warning if `monitors.steadyState()` stopped at a state that only changes slowly. With linear
 * diffusion no barrier holds for ever, and ρ is steady only as a Gibbs state of V + W∗ρ.
 */
export function metastable({ final, outcome }: Run, given: Physics): string | undefined {
  const { model, space, field } = given;
  const { dirichlet, periodic, force, forced, capacity } = model;
  const unlike =
    model.species || given.gain.present || forced || (periodic && force) || capacity < Infinity;
  if (unlike || !outcome.message.includes(JSON.stringify(STEADY_STATE))) return undefined;
  const { mass } = final;
  const [D, inTails] = [1, 1e-6].map((share) => given.diffusivity((share * mass) / space.length));
  if (!(D > 0 && Math.abs(inTails / D - 1) < 1e-3)) return undefined;

  const U = field.set(final.coefficients.rho, new Float64Array(space.size));
  const count = Math.max(SAMPLES.cell, Math.ceil(SAMPLES.domain / space.cells));
  const points = Array.from({ length: count }, (_, n) => (2 * n + 1) / count - 1);
  const levels = Array.from(space.widths, (_, i) =>
    points.map((s) => space.valueIn(U, i, space.point(i, s))),
  );
  const lowest = levels.flat().reduce((a, b) => Math.min(a, b));
  const gibbs = levels.map((inCell, i) =>
    inCell.reduce((sum, u) => sum + (Math.exp((lowest - u) / D) * space.widths[i]) / count, 0),
  );
  const total = gibbs.reduce((a, b) => a + b);

  // A Dirichlet end holds a Gibbs state of its own, and with two ends ρ lies between theirs.
  const held = dirichlet.flatMap((g, side) => {
    const u = space.valueIn(U, side * (space.cells - 1), model.domain[side]);
    return g ? total * Math.exp(Math.log(g(final.t)) + (u - lowest) / D) : [];
  });
  const [least, most] = [Math.min(...held), Math.max(...held)];
  let misplaced = held.length > 0 ? Math.max(1 - most / mass, 1 - mass / least) : 0;
  for (let i = 0, excess = 0; held.length === 0 && i < space.cells; i++) {
    excess += (final.averages[i] * space.widths[i]) / mass - gibbs[i] / total;
    misplaced = Math.max(misplaced, Math.abs(excess));
  }
  if (!(misplaced > MISPLACED)) return undefined;
  return (
    `The state at t = ${brief(final.t)} is metastable, not steady: it changes slowly, but about ` +
    `${brief(100 * misplaced, 2)}% of the mass has yet to move. To follow it, leave out ` +
    "monitors.steadyState(), and use implicitDg() with a far larger tEnd."
  );
}
