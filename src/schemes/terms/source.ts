/** A source s(x, t, ρ), projected by the scheme's own rule. */
import { Scalar, type Pass, type Rows } from "../../core/passes.js";
import type { Density, LineDensity } from "../../core/scheme/density.js";
import type { Physics } from "../../physics/physics.js";
import type { Model } from "../../problem/model.js";
import { Supply } from "./supply.js";

export class Source extends Supply {
  readonly evaluate: Pass[];
  private readonly model: Model;
  /** Where the nodes are, and the source there. */
  private readonly x: Rows;
  private readonly y: Rows;
  private readonly values: Rows;
  private readonly fastest: Scalar;

  static on(...given: ConstructorParameters<typeof Source>): Source | undefined {
    return given[2].model.source && new Source(...given);
  }

  /** It looks at `profile`, and adds to `rho`. `all` has each species at its nodes. */
  constructor(
    private readonly profile: Density,
    rho: Density,
    private readonly physics: Physics,
    private readonly all: readonly Rows[],
    private readonly t: Scalar,
  ) {
    super(rho, physics.capacity);
    const { mesh, basis } = profile;
    const elements =
      profile === rho ? physics.elements : physics.elements.with((profile as LineDensity).basis);
    this.model = physics.model;
    [this.x, this.y] = [elements.x, elements.y].map((u) => mesh.write(mesh.rows(basis.points), u));
    this.values = mesh.scratch(basis.points);
    this.fastest = new Scalar(mesh.machine);
    const kernels = [this.sample, ...(this.model.reacts ? [this.differentiate] : []), this.project];
    this.evaluate = kernels.map((kernel) => mesh.cells.each(this, kernel));
  }

  /** The mass that it adds per time. */
  mass(): number {
    const { slots } = this.rho.mesh;
    const { widths } = this.physics.space;
    let sum = 0;
    for (let n = 0; n < slots.length; n++) sum += widths[n] * this.gain[0][slots[n]];
    return sum;
  }

  /** The largest share of a cell's mass that it takes per time. */
  fastestSink(): number {
    const [gain, averages] = [this.gain[0], this.rho.modes[0]];
    let fastest = 0;
    for (const i of this.rho.mesh.slots) {
      if (-gain[i] > fastest * averages[i]) fastest = -gain[i] / averages[i];
    }
    return fastest;
  }

  /** The fastest rate at which it has made ρ_h change since the last call. */
  reaction(): number {
    const { value } = this.fastest;
    this.fastest.value = 0;
    return value;
  }

  private sample(i: number): void {
    for (let g = 0; g < this.values.length; g++) {
      this.values[g][i] = this.at(i, g, this.densityAt(i, g));
    }
  }

  private project(i: number): void {
    const modes = this.profile.basis.project(this.values.map((node) => node[i]));
    for (let j = 0; j < this.gain.length; j++) this.gain[j][i] = modes[j];
  }

  /** At the cell's middle node, by each density that it sees. */
  private differentiate(i: number): void {
    const g = this.values.length >> 1;
    const { reactants, name } = this.model;
    const rho = this.densityAt(i, g);
    const slope = (own: number, step: number): number =>
      Math.abs((this.at(i, g, own) - this.values[g][i]) / step);
    let sum = 0;
    for (let b = 0; reactants && b < reactants.names.length; b++) {
      const { names, all } = reactants;
      const other = all[names[b]];
      const step = this.step.relative * other + this.step.least * this.rho.delta.value;
      all[names[b]] = other + step;
      if (names[b] !== name) sum += slope(rho, step);
      all[names[b]] = other;
    }
    const step = this.stepAt(rho);
    this.fastest.keepMax(sum + slope(rho + step, step));
  }

  private at(i: number, g: number, rho: number): number {
    return this.model.source!(this.x[g][i], this.t.value, rho, this.y[g][i]);
  }

  /** Its own. It also shows the source every species there; finite volumes have one value a cell. */
  private densityAt(i: number, g: number): number {
    const { reactants, name } = this.model;
    let own = this.profile.nodes[g][i];
    for (let b = 0; reactants && b < reactants.names.length; b++) {
      const nodes = this.all[b];
      const rho = nodes[nodes.length === 1 ? 0 : g][i];
      reactants.all[reactants.names[b]] = rho > 0 ? rho : 0;
      if (reactants.names[b] === name) own = rho;
    }
    return this.clamp(own);
  }
}
