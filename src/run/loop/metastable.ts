import { Basis } from "../../core/basis.js";
import { Elements } from "../../core/elements.js";
import type { Physics } from "../../physics/physics.js";
import { brief } from "../../problem/checks.js";
import { STEADY_STATE } from "../../solution/monitors.js";
import { sectionsOf } from "../../space/section.js";
import type { Run } from "../types.js";

/** The share of the mass that may be out of place in a steady state. */
const MISPLACED = 0.02;
/** The Gibbs state is sampled at least this often: along a line, along a side of the plane, and in each cell. */
const SAMPLES = { side: [8192, 0], cell: 8 };

/**
 * A warning if `monitors.steadyState()` stopped at a state that only changes slowly. With linear
 * diffusion no barrier holds for ever, and ρ is steady only as a Gibbs state of V + W∗ρ.
 */
export function metastable({ final, outcome }: Run, given: Physics): string | undefined {
  const { model, space, field } = given;
  const { axes, terms, forced, capacity } = model;
  // On an interval a force is a gradient, and part of the field.
  const circulates = terms.includes("force") && (axes.length > 1 || axes[0].periodic);
  // A source counts as forced.
  const fed = axes.length === 1 && terms.includes("inflow");
  const unlike = terms.includes("species") || fed || forced || circulates || capacity < Infinity;
  if (unlike || !outcome.message.includes(JSON.stringify(STEADY_STATE))) return undefined;
  const { mass } = final;
  const [D, inTails] = [1, 1e-6].map((share) => given.diffusivity((share * mass) / space.length));
  if (!(D > 0 && Math.abs(inTails / D - 1) < 1e-3)) return undefined;

  const U = field.set(final.coefficients.rho, new Float64Array(space.size));
  const count = Math.max(SAMPLES.cell, Math.ceil(SAMPLES.side[axes.length - 1] / space.x.cells));
  const nodes = Array.from({ length: count }, (_, n) => (2 * n + 1) / count - 1);
  const midpoints = new Basis(space.degree, { nodes, weights: nodes.map(() => 2 / count) });
  const dg = new Elements(space, midpoints);
  const levels = dg.atNodes(U);
  const lowest = levels.reduce((a, b) => Math.min(a, b));
  const shape = dg.project(levels.map((u) => Math.exp((lowest - u) / D)));
  const total = space.integral(shape);

  // A Dirichlet end holds a Gibbs state of its own, and with several ρ lies between theirs.
  const held = sectionsOf(space).flatMap((section) =>
    axes[section.axis].sides.flatMap(({ dirichlet: g }, side) => {
      if (!g) return [];
      const [axis, along] = [space.axes[section.axis], section.restrict(U)];
      const u = axis.valueIn(along, side * (axis.cells - 1), axis.edges[side * axis.cells]);
      return total * Math.exp(Math.log(g(final.t, section.at)) + (u - lowest) / D);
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
