import type { Pass } from "../../core/passes.js";
import type { steppers } from "../../core/steppers.js";
import type { Tableau, TimeStepper } from "../../core/tableau.js";
import { Mixture, pieces } from "../../physics/mixture.js";
import { checkKeys, refuse } from "../../problem/checks.js";
import type { OneOf } from "../../problem/types.js";
import { translated } from "../../translator/machine.js";
import { checkStepper, type ButcherTable } from "../explicit/butcher.js";
import type { Method } from "../lines/direction.js";
import { interactionRadius, type Form } from "../explicit/laplacian.js";
import type { Species } from "../explicit/species.js";
import { ExplicitStepper } from "../explicit/stepper.js";
import { System } from "../explicit/system.js";
import { withSummary, type Scheme, type Setup, type Stepper } from "../scheme.js";
import { upwindAlong } from "./along.js";
import { Upwind } from "./upwind.js";

/** The corners of a cell in the plane keep this share of its room to the bounds, against round-off. */
const MARGIN = 1e-14;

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
  const tableau = checkStepper(options.stepper);
  return withSummary({
    name: "finiteVolume",
    settings: { stepper: tableau.name },
    degree: 1,
    general: true,
    tableau,
    start: (setup) => start(setup, tableau),
  });
}

const threePoint: Form = (rho, q) => {
  const form = new Upwind(rho, rho, q);
  return [...form.inCells, ...form.onEdges, ...form.rate];
};

const METHOD: Method = {
  along: upwindAlong,
  limiter: () => [],
  interaction: (physics, rounds) => interactionRadius(physics, threePoint, rounds),
  // The reconstruction needs every average. It is its lines that count as empty.
  empty: -Infinity,
};

function start(setup: Setup, tableau: Tableau): Stepper {
  const { earlier } = setup;
  const { axes, modes, cells } = setup.physics.space;
  for (const axis of axes) {
    if (axis.cells < 3) refuse("cells", axis.cells, "finiteVolume() needs at least 3");
  }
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
  const members = setup.species.map((given) => given.onAverages(sampled));
  const shared = setup.shared?.onAverages(sampled);
  const counts = { stages: 0, unknowns: cells };
  const explicit = { tableau, needs: "a shorter step", count: () => void counts.stages++ };
  const stepper = translated(
    members.length * cells,
    (machine) => new ExplicitStepper(new System(machine, members, METHOD, shared), setup, explicit),
  );
  const { species } = stepper.system;
  const reconstruct = stepper.machine.compile(species.flatMap(reconstructing));
  const energy = shared ? new Mixture(members, shared) : members[0];
  stepper.load(
    averagesOf(setup.rho).map((rho, n) => Math.min(rho, members[Math.floor(n / cells)].capacity)),
  );
  return {
    explicit: true,
    path: stepper.path,
    machine: stepper.machine,
    settings: sampled ? { potentials: "point values" } : {},
    inflow: stepper.inflow,
    counts,
    step: (clock) => stepper.step(clock),
    state() {
      const state = flat(stepper.state());
      reconstruct();
      pieces(state, species.length).forEach((rho, a) => addSlopes(species[a], rho, modes));
      return state;
    },
    freeEnergy: {
      energy: (rho, t) => energy.energy(averagesOf(rho), t),
      q: (rho, t) => flat(energy.q(averagesOf(rho), t)),
    },
  };
}

function reconstructing({ restrict, schemes }: Species): Pass[] {
  return [
    ...restrict,
    ...schemes.flatMap((one) => (one as ReturnType<typeof upwindAlong>).reconstruct),
  ];
}

/** In the plane, a cell's two slopes are scaled so that its corners keep the bounds. */
function addSlopes({ schemes, physics }: Species, rho: Float64Array, modes: number): void {
  schemes.forEach(({ profile }, d) => {
    const { slots, index } = profile.mesh;
    for (const slot of slots) rho[modes * index[slot] + 1 + d] = profile.modes[1][slot];
  });
  for (let at = 0; schemes.length > 1 && at < rho.length; at += modes) {
    const reach = Math.abs(rho[at + 1]) + Math.abs(rho[at + 2]);
    const room = (1 - MARGIN) * Math.max(Math.min(rho[at], physics.capacity - rho[at]), 0);
    for (let j = 1; j < 3 && reach > room; j++) rho[at + j] *= room / reach;
  }
}
