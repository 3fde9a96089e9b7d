import { Basis } from "../../core/basis.js";
import { Elements } from "../../core/elements.js";
import type { Physics } from "../../physics/physics.js";
import { brief } from "../../problem/checks.js";
import { STEADY_STATE } from "../../solution/monitors.js";
import { strandsOf } from "../strands.js";
import type { Run } from "../types.js";

/** The share of the mass that may be out of place in a steady state. */
const MISPLACED = 0.02;
const SAMPLES = { domain: 8192, cell: 8 };

/**
 * A warning if `monitors.steadyState()` stopped at a state that only changes slowly. With linear
 * diffusion no barrier holds for ever, and ρ is steady only as a Gibbs state of V + W∗ρ.
 */
export function metastable({ final, outcome }: Run, given: Physics): string | undefined {
  const { model, space, field } = given;
  const { axes, periodic, force, forced, capacity } = model;
  // On an interval a force is a gradient, and part of the field.
  const stirred = axes ? model.terms.includes("force") : periodic && force;
  const unlike = model.species || given.gain.present || forced || stirred || capacity < Infinity;
  if (unlike || !outcome.message.includes(JSON.stringify(STEADY_STATE))) return undefined;
  const { mass } = final;
  const [D, inTails] = [1, 1e-6].map((share) => given.diffusivity((share * mass) / space.length));
  if (!(D > 0 && Math.abs(inTails / D - 1) < 1e-3)) return undefined;

  const U = field.set(final.coefficients.rho, new Float64Array(space.size));
  const count = Math.max(SAMPLES.cell, axes ? 0 : Math.ceil(SAMPLES.domain / space.cells));
  const nodes = Array.from({ length: count }, (_, n) => (2 * n + 1) / count - 1);
  const dg = new Elements(
    space,
    new Basis(space.degree, { nodes, weights: nodes.map(() => 2 / count) }),
  );
  const levels = dg.atNodes(U);
  const lowest = levels.reduce((a, b) => Math.min(a, b));
  const shape = dg.project(levels.map((u) => Math.exp((lowest - u) / D)));
  const total = space.integral(shape);

  // A Dirichlet end holds a Gibbs state of its own, and with several ρ lies between theirs.
  const held = strandsOf(model, space).flatMap(({ line, model: { dirichlet, domain } }) =>
    dirichlet.flatMap((g, side) => {
      const u = line.space.x.valueIn(line.restrict(U), side * (line.space.cells - 1), domain[side]);
      return g ? total * Math.exp(Math.log(g(final.t)) + (u - lowest) / D) : [];
    }),
  );
  const [least, most] = [Math.min(...held), Math.max(...held)];
  let misplaced = held.length > 0 ? Math.max(1 - most / mass, 1 - mass / least) : 0;
  // The excess of mass to the left of each cell's corner, and below it.
  const excess = new Float64Array(space.axes[0].cells);
  for (let i = 0, inRow = 0; held.length === 0 && i < space.cells; i++) {
    if (i % excess.length === 0) inRow = 0;
    inRow += (final.averages[i] / mass - shape[i * space.modes] / total) * space.widths[i];
    misplaced = Math.max(misplaced, Math.abs((excess[i % excess.length] += inRow)));
  }
  if (!(misplaced > MISPLACED)) return undefined;
  return (
    `The state at t = ${brief(final.t)} is metastable, not steady: it changes slowly, but about ` +
    `${brief(100 * misplaced, 2)}% of the mass has yet to move. To follow it, leave out ` +
    "monitors.steadyState(), and use implicitDg() with a far larger tEnd."
  );
}
