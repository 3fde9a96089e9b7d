/** A list of species on a machine, each of which sees the others at the same stage. */
import type { Machine, Pass } from "../../core/passes.js";
import { StageTime, type Stage } from "../../core/stages.js";
import { Rates } from "../../core/step-limits.js";
import type { Physics } from "../../physics/physics.js";
import { Convolved, reachOf } from "../terms/interaction.js";
import { SharedEnergy } from "../terms/internal-energy.js";
import type { Method } from "../lines/direction.js";
import { Layout } from "../lines/layout.js";
import { densityOn, Species } from "./species.js";

export class System extends Rates {
  readonly layout: Layout;
  readonly time: StageTime;
  readonly species: readonly Species[];
  private readonly fields: Pass[] = [];
  private readonly shared?: SharedEnergy;

  /** `total` is the physics of the species' sum, whose H they share. */
  constructor(machine: Machine, members: readonly Physics[], method: Method, total?: Physics) {
    super();
    const { space, elements } = members[0];
    const convolutions = members.flatMap(({ field }) => [field, ...field.crossTerms]);
    const margin = Math.max(...convolutions.map(({ convolution }) => reachOf(convolution)));
    const layout = (this.layout = new Layout(machine, space, elements.table, margin));
    const time = (this.time = new StageTime(machine));
    const densities = members.map(() => densityOn(layout, method.empty));
    if (total?.hasLocal) this.shared = new SharedEnergy(densityOn(layout), densities, total);
    // A source may look at the nodes of a species whose own passes come later.
    const reacts = members.some(({ model }) => model.reactants);
    if (reacts) this.fields.push(...densities.map(({ passes }) => passes[0]));
    this.species = members.map((physics, a) => {
      const { V, convolution, crossTerms } = physics.field;
      const potential = layout.cells.rows(physics.model.V ? space.modes : 0);
      const move = (): void => {
        physics.moveTo(time.t.value);
        if (physics.model.movingV) layout.cells.write(potential, V);
      };
      layout.cells.write(potential, V);
      const own = convolution ? [new Convolved(convolution, densities[a])] : [];
      const others = crossTerms.map((one) => new Convolved(one.convolution, densities[one.index]));
      if (physics.forced) this.fields.unshift(move);
      this.fields.push(...[...own, ...others].map(({ pass }) => pass));
      const field = {
        own: [...(physics.model.V ? [potential] : []), ...own.map(({ rows }) => rows)],
        external: [...others.map(({ rows }) => rows), ...(this.shared ? [this.shared.q] : [])],
        densities: densities.map(({ nodes }) => nodes),
      };
      return new Species(layout, densities[a], physics, field, method, time);
    });
    for (const one of this.species) this.shared?.stiffen(one.directions, one.schemes);
  }

  get stage(): Stage {
    const each = this.species.map(({ stage }) => stage);
    const all = (part: keyof Stage): Pass[] => each.flatMap((stage) => stage[part]);
    return {
      evaluate: [
        ...this.fields,
        ...(this.shared?.passes ?? []),
        ...all("evaluate"),
        () => this.conclude(),
      ],
      correct: all("correct"),
      rate: all("rate"),
      limit: all("limit"),
    };
  }

  /** Sets each δ to suit its density's mass. */
  rescale(): void {
    for (const { rho, physics } of this.species) {
      physics.scaleTo(rho.mesh.read(rho.modes));
      rho.delta.value = physics.floor;
    }
    this.shared?.rescale();
  }

  private conclude(): void {
    this.diffusion = this.drift = this.outflow = 0;
    for (let a = 0; a < this.species.length; a++) {
      const one = this.species[a];
      one.conclude();
      this.diffusion = Math.max(this.diffusion, one.diffusion);
      this.drift = Math.max(this.drift, one.drift);
      this.outflow = Math.max(this.outflow, one.outflow);
    }
  }
}
