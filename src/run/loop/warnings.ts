/** What a user must know before trusting a run that reached its end. */
import type { Physics } from "../../physics/physics.js";
import { brief, messageOf, placeOf } from "../../problem/checks.js";
import { checkConvexity } from "../../problem/internal-energy.js";
import { metastable } from "./metastable.js";
import { endedWell } from "../result.js";
import { strandsOf } from "../strands.js";
import type { Run } from "../types.js";

/** A rise is marked from these shares of the energy's range and of its size. */
const RISE_OF_RANGE = 1e-2;
const RISE_OF_SIZE = 1e-3;
/** Far above the round-off of any number of steps. */
const MASS_DRIFT = 1e-9;

/** `mass` is that of the initial data, before any scheme touched them. */
export function doubtsAbout(
  run: Run,
  physics: Physics,
  mass: number,
  species?: readonly Physics[],
): string[] {
  const drift = driftingMass(run, physics, mass) ?? [];
  if (!endedWell(run)) return [run.outcome.message].concat(drift);
  const ofOne = [unspreadPoint, negativeValue, faultyEnergy, unevenEnds];
  const doubts = [...ofOne, risingEnergy, metastable];
  const others = run.final.t > 0 ? doubts.flatMap((doubt) => doubt(run, physics) ?? []) : [];
  const bySpecies = Object.entries(run.final.t > 0 ? run.species : {}).flatMap(([name, one], a) =>
    ofOne
      .flatMap((doubt) => doubt(one, species![a]) ?? [])
      .map((text) => `In the species ${JSON.stringify(name)}: ${text}`),
  );
  return [drift, others, bySpecies].flat();
}

function driftingMass(
  { history, final }: Run,
  { model }: Physics,
  mass: number,
): string | undefined {
  // Where mass may enter or leave, only the start can be held to it.
  const [start, end] = [history[0].mass, model.closed ? final.mass : history[0].mass];
  if (!(Math.abs(end / mass - 1) > MASS_DRIFT)) return undefined;
  const early = Math.abs(start / mass - 1) > MASS_DRIFT;
  return (
    `The mass changed by ${brief(end / mass - 1, 2)} of itself, which the equation forbids` +
    `${early ? `: it went from ${brief(mass)} to ${brief(start)} before the first step` : ""}. ` +
    "A limiter must keep each cell's average, and a scheme their sum."
  );
}

/** A point mass starts as narrow as the mesh allows, and only diffusion makes it forget that width. */
function unspreadPoint({ snapshots, final }: Run, physics: Physics): string | undefined {
  const { model, space } = physics;
  if (!model.point) return undefined;
  const { x, y, mass } = model.point;
  const place = y === undefined ? [x] : [x, y];
  const [first, last] = [snapshots[0], final].map(
    ({ mass, coefficients: { rho } }) => (mass ** 2 / space.inner(rho, rho)) ** (1 / place.length),
  );
  // What is left at an absorbing end may be narrow again.
  const height = mass / first ** place.length;
  const mobile = (model.mobility?.(height, x, 0, y) ?? height) / height;
  const diffused = 2 * mobile * physics.diffusivity(height) * final.t > first ** 2;
  if (model.H && (diffused || last > 2 * first)) return undefined;
  return (
    `initial is under-resolved: the point mass at ${placeOf(place)} starts as wide as ` +
    "a cell, and diffusion has not spread it beyond that. Use more cells, or edges that are finer there."
  );
}

/** H was checked only at the densities of the start. */
function faultyEnergy({ snapshots }: Run, { model }: Physics): string | undefined {
  if (model.H?.form.kind !== "custom") return undefined;
  let highest = 0;
  for (const { averages } of snapshots)
    for (const rho of averages) highest = Math.max(highest, rho);
  try {
    checkConvexity(model.H, highest || 1);
  } catch (fault) {
    return `ρ_h has grown to ${brief(highest)}, and the result is not to be trusted. ${messageOf(fault)}`;
  }
  return undefined;
}

function negativeValue({ history }: Run, { space }: Physics): string | undefined {
  const row = history.find(({ minimum, mass }) => minimum < (-1e-13 * mass) / space.length);
  return (
    row && `ρ_h went negative: its minimum is ${brief(row.minimum, 2)} at t = ${brief(row.t)}.`
  );
}

/** The error estimate cannot tell that this step is not meant. */
function unevenEnds({ final }: Run, { model, space }: Physics): string | undefined {
  const { V, H } = model;
  if (!V || !H || !(model.axes ?? [model]).some(({ periodic }) => periodic)) return undefined;
  const { averages } = final;
  const highest = averages.reduce((a, b) => Math.max(a, b));
  const jumps = strandsOf(model, space).map(({ line, model: { V, periodic, domain } }) => {
    const inset = 1e-9 * (domain[1] - domain[0]);
    const ends = [0, line.space.cells - 1].map((i) => averages[line.cell(i)]);
    const felt = periodic && Math.max(...ends) > 1e-3 * highest;
    return felt ? Math.abs(V!(domain[1] - inset) - V!(domain[0] + inset)) : 0;
  });
  const jump = Math.max(...jumps);
  const diffusivity = highest * H.secondDerivative(highest);
  if (!(diffusivity > 0 && jump > 0.25 * diffusivity)) return undefined;
  return `V is not periodic: it jumps by ${brief(jump, 2)} where the ${model.axes ? "sides" : "ends"} meet, and acts there as a step.`;
}

function risingEnergy({ history }: Run, { model }: Physics): string | undefined {
  if (!model.dissipative) return undefined;
  let [low, high] = [Infinity, -Infinity];
  let worst = { t: NaN, rise: 0 };
  for (const { t, energy } of history) {
    [low, high] = [Math.min(low, energy), Math.max(high, energy)];
    if (energy - low > worst.rise) worst = { t, rise: energy - low };
  }
  const marked = Math.max(RISE_OF_RANGE * (high - low), RISE_OF_SIZE * Math.max(high, -low));
  if (worst.rise <= marked) return undefined;
  return (
    `The energy rose by ${brief(worst.rise, 2)} up to t = ${brief(worst.t)}, which the equation ` +
    "forbids. Use more cells, or implicitDg(); audit(run) shows which part raised it."
  );
}
