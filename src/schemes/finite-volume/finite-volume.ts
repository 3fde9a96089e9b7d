import { gaussRule } from "../../numerics/quadrature.js";
import { joined, Mixture, pieces } from "../../physics/mixture.js";
import { checkKeys, refuse } from "../../problem/checks.js";
import { choosePart } from "../../problem/parts.js";
import type { OneOf } from "../../problem/types.js";
import { Basis } from "../../space/basis.js";
import type { ButcherTable, TimeStepper } from "../explicit/butcher.js";
import { ExplicitStepper } from "../explicit/explicit-stepper.js";
import { ShuOsherStages } from "../explicit/shu-osher.js";
import { Tableau } from "../explicit/tableau.js";
import { StagesTogether } from "../explicit/together.js";
import { steppers } from "../paper/steppers.js";
import { withSummary, type Scheme, type Setup, type Stepper } from "../scheme.js";
import { Upwind } from "./upwind.js";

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
    mixes: true,
    tableau,
    start: (setup) => start(setup, tableau),
  });
}

function averagesOf(rho: Float64Array): Float64Array {
  const averages = new Float64Array(rho.length / 2);
  for (let i = 0; i < averages.length; i++) averages[i] = rho[2 * i];
  return averages;
}

function linesOf(averages: Float64Array, rises?: Float64Array): Float64Array {
  const lines = new Float64Array(2 * averages.length);
  for (let i = 0; i < averages.length; i++) {
    lines[2 * i] = averages[i];
    if (rises) lines[2 * i + 1] = rises[i];
  }
  return lines;
}

function start(setup: Setup, tableau: Tableau): Stepper {
  const { earlier, edges, ledger } = setup;
  if (edges.length < 4) refuse("cells", edges.length - 1, "finiteVolume() needs at least 3");
  // A run saved without `potentials` has V and W integrated over the cells, and goes on with them.
  const sampled = earlier?.name !== "finiteVolume" || "potentials" in earlier.settings;
  const all = setup.species ?? [setup.physics];
  const gains = all.map((given) => given.with(new Basis(1, gaussRule(2))).gain);
  const averages = pieces(averagesOf(setup.rho), all.length);
  const schemes = all.map((given, a) => new Upwind(given.onAverages(sampled), gains[a]));
  const each = schemes.map((scheme, a) => {
    const { physics } = scheme;
    physics.scaleTo(averages[a]);
    return new ShuOsherStages(
      scheme,
      tableau,
      averages[a].map((rho) => Math.min(rho, physics.capacity)),
      ledger,
    );
  });
  const members = schemes.map(({ physics }) => physics);
  const mixture = setup.species && new Mixture(members, setup.physics.onAverages(sampled), gains);
  const stages = mixture ? new StagesTogether(mixture, each) : each[0];
  const stepper = new ExplicitStepper(stages, tableau, setup, "a shorter step");
  const energy = mixture ?? members[0];
  return {
    explicit: true,
    settings: sampled ? { potentials: "point values" } : {},
    inflow: stepper.inflow,
    counts: schemes[0].counts,
    step: (clock) => stepper.step(clock),
    state() {
      schemes.forEach(({ lines }, a) => lines.update(each[a].state()));
      return linesOf(stages.state(), joined(schemes.map(({ lines }) => lines.rise)));
    },
    freeEnergy: {
      energy: (rho, t) => energy.energy(averagesOf(rho), t),
      q: (rho, t) => linesOf(energy.q(averagesOf(rho), t)),
    },
  };
}
