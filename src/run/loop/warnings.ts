/** What a user must know before trusting a run that reached its end. */
import type { Physics } from "../../physics/physics.js";
import { brief, messageOf, placeOf } from "../../problem/checks.js";
import { checkConvexity } from "../../problem/internal-energy.js";
import { about } from "../../problem/model.js";
import { along, sectionsOf } from "../../space/section.js";
import { metastable } from "./metastable.js";
import { endedWell } from "../result.js";
import type { Run } from "../types.js";

/** A rise is marked from these shares of the energy's range and of its size. */
const RISE_OF_RANGE = 1e-2;
const RISE_OF_SIZE = 1e-3;
/** Far above the round-off of any number of steps. */
const MASS_DRIFT = 1e-9;
/** A fault in V matters from this share of ρH'', which diffusion overcomes, where ρ has this share of its peak. */
export const NOTICEABLE = { potential: 0.25, density: 1e-3 };

/** `mass` is that of the initial data, before any scheme touched them. */
export function warningsAbout(
  run: Run,
  total: Physics,
  species: Physics[],
  mass: number,
): string[] {
  const drift = driftingMass(run, total, mass) ?? [];
  if (!endedWell(run)) return [run.outcome.message].concat(drift);
  if (run.final.t === 0) return [drift].flat();
  const ofOne = [unspreadPoint, negativeValue, faultyEnergy, unevenEnds];
  const ofTotal = [...ofOne, risingEnergy, metastable].flatMap((test) => test(run, total) ?? []);
  const ofSpecies = Object.values(run.species).flatMap((one, a) =>
    ofOne
      .flatMap((test) => test(one, species[a]) ?? [])
      .map((text) => about(species[a].model, text)),
  );
  return [drift, ofTotal, ofSpecies].flat();
}

function driftingMass(run: Run, { model }: Physics, mass: number): string | undefined {
  // Where mass may enter or leave, only the start can be held to it.
  const [start, end] = [run.history[0].mass, (model.closed ? run.final : run.history[0]).mass];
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
  const { place, mass } = model.point;
  const [first, last] = [snapshots[0], final].map(
    ({ mass, coefficients: { rho } }) => (mass ** 2 / space.inner(rho, rho)) ** (1 / place.length),
  );
  // What is left at an absorbing end may be narrow again.
  const height = mass / first ** place.length;
  const mobile = (model.mobility?.(height, place[0], 0, place[1]) ?? height) / height;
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
    checkConvexity(model.H, highest);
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
  const { V, H, axes } = model;
  if (!V || !H || !axes.some(({ periodic }) => periodic)) return undefined;
  const { averages } = final;
  const highest = averages.reduce((a, b) => Math.max(a, b));
  const jumps = sectionsOf(space).map((section) => {
    const { edges, cells, length, periodic } = space.axes[section.axis];
    const density = Math.max(averages[section.cell(0)], averages[section.cell(cells - 1)]);
    if (!periodic || !(density > NOTICEABLE.density * highest)) return 0;
    const [first, last] = [edges[0] + 1e-9 * length, edges[cells] - 1e-9 * length].map(
      along(V, section),
    );
    return Math.abs(last - first);
  });
  const jump = Math.max(...jumps);
  const diffusivity = highest * H.secondDerivative(highest);
  if (!(diffusivity > 0 && jump > NOTICEABLE.potential * diffusivity)) return undefined;
  return `V is not periodic: it jumps by ${brief(jump, 2)} where the ${["ends", "sides"][axes.length - 1]} meet, and acts there as a step.`;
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
