/** What H means for the time step, and an H that several species share. */
import { withScope, type Pass, type Rows } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";
import { EnergyFlux } from "../../core/scheme/energy-flux.js";
import { Rates, StepLimits, type Diffusivity } from "../../core/step-limits.js";
import type { Physics } from "../../physics/physics.js";
import { TINY } from "../../problem/internal-energy.js";
import type { Direction, LineScheme } from "../lines/direction.js";
import type { Lines } from "../lines/layout.js";

export function diffusivityOf(physics: Physics): Diffusivity {
  // That of a built-in H does not fall as ρ grows.
  return withScope({ physics }, ({ physics }) => (low, high) => {
    const atHigh = physics.diffusivity(high);
    return physics.hasOwnLocal ? Math.max(atHigh, physics.diffusivity(low)) : atHigh;
  });
}

/** The projection of the pressure P = ρH' − H. */
export function pressureOf(rho: Density, physics: Physics): EnergyFlux {
  const pressure = withScope(
    { physics },
    ({ physics }) =>
      (r: number) =>
        physics.pressure(r),
  );
  return new EnergyFlux(rho, [], pressure, { value: TINY });
}

/** H' of the total density joins the field of each species. */
export class SharedEnergy {
  readonly q: Rows;
  readonly passes: Pass[];
  private readonly limits: StepLimits;

  constructor(
    private readonly total: Density,
    private readonly species: readonly Density[],
    physics: Physics,
  ) {
    const flux = new EnergyFlux(total, [], physics.model.H!.derivative);
    this.limits = new StepLimits(total, new Rates(), diffusivityOf(physics), total.mesh.row());
    this.q = flux.q;
    const sum = total.mesh.cells.each(this, this.sum);
    this.passes = [sum, total.passes[0], ...this.limits.inCells, ...flux.passes];
  }

  rescale(): void {
    this.total.delta.value = this.species.reduce((sum, { delta }) => sum + delta.value, 0);
  }

  /** Adds its diffusivity to that of one species. */
  stiffen(directions: readonly Direction[], schemes: readonly LineScheme[]): void {
    directions.forEach(({ lines }, d) => {
      const owner = new SharedStiffness(lines, this.limits.diffusivity, schemes[d].limits);
      if (lines !== this.total.mesh)
        this.passes.push(this.total.mesh.cells.each(owner, owner.spread));
      schemes[d].limits.inCells.push(lines.cells.each(owner, owner.add));
    });
  }

  private sum(i: number): void {
    const { modes } = this.total;
    for (let j = 0; j < modes.length; j++) {
      modes[j][i] = this.species.reduce((sum, rho) => sum + rho.modes[j][i], 0);
    }
  }
}

class SharedStiffness {
  private readonly along: Float64Array;

  constructor(
    private readonly lines: Lines,
    private readonly ofCells: Float64Array,
    private readonly limits: StepLimits,
  ) {
    this.along = lines.ends.length > 1 ? lines.row() : ofCells;
  }

  spread(i: number): void {
    const { across, block } = this.lines;
    for (let b = 0; b < across.points; b++) this.along[i + b * block] = this.ofCells[i];
  }

  add(i: number): void {
    this.limits.diffusivity[i] += this.along[i] * this.limits.speed[i];
  }
}
