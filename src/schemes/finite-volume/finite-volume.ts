import { Basis } from "../../core/basis.js";
import { gaussRule } from "../../core/quadrature.js";
import type { Gain } from "../../physics/gain.js";
import { Mixture, pieces } from "../../physics/mixture.js";
import type { Physics } from "../../physics/physics.js";
import { checkKeys, refuse } from "../../problem/checks.js";
import { choosePart } from "../../problem/parts.js";
import type { OneOf } from "../../problem/types.js";
import { AlongLines } from "../explicit/along-lines.js";
import type { ButcherTable, TimeStepper } from "../explicit/butcher.js";
import { ExplicitStepper } from "../explicit/explicit-stepper.js";
import { ShuOsherStages, type SpatialScheme } from "../explicit/shu-osher.js";
import { Tableau } from "../explicit/tableau.js";
import { StagesTogether } from "../explicit/together.js";
import { steppers } from "../paper/steppers.js";
import { withSummary, type Scheme, type Setup, type Stepper } from "../scheme.js";
import { threePoint, Upwind } from "./upwind.js";

export interface FiniteVolumeOptions {
  /** Default: "sspRk3". */
  stepper?: OneOf<keyof typeof steppers> | TimeStepper | ButcherTable;
}

/**
 * The second-order upwind scheme of Carrillo, Chertock and Huang (2015). Its unknowns are the cell
 * averages, ρ_h is their piecewise linear reconstruction, and E_h and q_h are those of the averages.
 */
export function finiteVolume(options: FiniteVolumeOptions = {}): Scheme {
  checkKeys("finiteVolume's argument", options, ["stepper"]);
  const tableau = new Tableau(choosePart("stepper", options.stepper ?? "sspRk3", steppers));
  return withSummary({
    name: "finiteVolume",
    settings: { stepper: tableau.name },
    degree: 1,
    general: true,
    tableau,
    start: (setup) => start(setup, tableau),
  });
}

/** One species' scheme for the averages, with the gain that it uses, and its reconstruction. */
interface Volumes {
  readonly scheme: SpatialScheme & { readonly counts: Record<string, number> };
  readonly gain: Gain;
  reconstruct(averages: Float64Array, rho: Float64Array): void;
}

/** The source and the inflow act on the reconstruction. */
const slopedBasis = (): Basis => new Basis(1, gaussRule(2));

function onLine(given: Physics, sampled: boolean): Volumes {
  const { gain } = given.with(slopedBasis());
  const scheme = new Upwind(given.onAverages(sampled), gain);
  const { lines } = scheme;
  const reconstruct: Volumes["reconstruct"] = (averages, rho) => {
    lines.update(averages);
    for (let i = 0; i < averages.length; i++) rho[2 * i + 1] = lines.rise[i];
  };
  return { scheme, gain, reconstruct };
}

/** The source is taken at the centres. A cell's two slopes are scaled so that its corners keep the bounds. */
function onPlane(given: Physics, sampled: boolean, audited: boolean): Volumes {
  const physics = given.onAverages(sampled);
  const sloped = physics.elements.axes.map((dg) => dg.with(slopedBasis()));
  const scheme = new AlongLines(physics, {
    sharesQ: false,
    alike:
      physics.closed && !physics.mobility && !physics.axes!.some((axis) => axis.force) && !audited,
    onLine: (line) => new Upwind(line, line.gain.on(sloped[line.line.axis])),
    laplacian: ({ space }) => threePoint(space),
  });
  scheme.counts.unknowns = physics.space.cells;
  const reconstruct: Volumes["reconstruct"] = (averages, rho) => {
    for (const { line, physics: own, scheme: upwind, rho: along } of scheme.strands) {
      own.floor = physics.floor;
      upwind.lines.update(line.restrict(averages, along));
      const { rise } = upwind.lines;
      for (let i = 0; i < rise.length; i++) rho[4 * line.cell(i) + 1 + line.axis] = rise[i];
    }
    for (let at = 0; at < rho.length; at += 4) {
      const reach = Math.abs(rho[at + 1]) + Math.abs(rho[at + 2]);
      if (reach === 0) continue;
      const room = (1 - 1e-14) * Math.max(Math.min(rho[at], physics.capacity - rho[at]), 0);
      for (let j = 1; j < 3 && reach > room; j++) rho[at + j] *= room / reach;
    }
  };
  return { scheme, gain: physics.gain, reconstruct };
}

function start(setup: Setup, tableau: Tableau): Stepper {
  const { earlier, ledger } = setup;
  const { space } = setup.physics;
  for (const { cells } of space.axes) {
    if (cells < 3) refuse("cells", cells, "finiteVolume() needs at least 3");
  }
  const { modes } = space;
  const averagesOf = (rho: Float64Array): Float64Array => {
    const averages = new Float64Array(rho.length / modes);
    for (let i = 0; i < averages.length; i++) averages[i] = rho[modes * i];
    return averages;
  };
  const flat = (averages: Float64Array): Float64Array => {
    const rho = new Float64Array(modes * averages.length);
    for (let i = 0; i < averages.length; i++) rho[modes * i] = averages[i];
    return rho;
  };
  // A run saved without `potentials` has V and W integrated over the cells, and goes on with them.
  const sampled = earlier?.name !== "finiteVolume" || "potentials" in earlier.settings;
  const all = setup.species.map((given) =>
    given.space.dimension === 2
      ? onPlane(given, sampled, ledger !== undefined)
      : onLine(given as Physics, sampled),
  );
  const averages = pieces(averagesOf(setup.rho), all.length);
  const each = all.map(({ scheme }, a) => {
    const { physics } = scheme;
    physics.scaleTo(averages[a]);
    const first = averages[a].map((rho) => Math.min(rho, physics.capacity));
    return new ShuOsherStages(scheme, tableau, first, ledger);
  });
  const members = all.map(({ scheme }) => scheme.physics);
  const gains = all.map(({ gain }) => gain);
  const mixture = setup.shared && new Mixture(members, setup.shared.onAverages(sampled), gains);
  const stages = mixture ? new StagesTogether(mixture, each) : each[0];
  const stepper = new ExplicitStepper(stages, tableau, setup, "a shorter step");
  const energy = mixture ?? members[0];
  return {
    explicit: true,
    settings: sampled ? { potentials: "point values" } : {},
    inflow: stepper.inflow,
    counts: all[0].scheme.counts,
    step: (clock) => stepper.step(clock),
    state() {
      const state = flat(stages.state());
      pieces(state, all.length).forEach((rho, a) => all[a].reconstruct(each[a].state(), rho));
      return state;
    },
    freeEnergy: {
      energy: (rho, t) => energy.energy(averagesOf(rho), t),
      q: (rho, t) => flat(energy.q(averagesOf(rho), t)),
    },
  };
}
