/** The densities that are given on a side, as the outer traces of ρ_h. */
import type { LineDensity } from "../../core/scheme/density.js";
import type { StepLimits } from "../../core/step-limits.js";
import type { Direction } from "../lines/direction.js";
import type { LineMobility } from "./mobility.js";
import { endsOf, type End } from "./sides.js";

export class Dirichlet {
  readonly ends: readonly End[];

  constructor(
    private readonly direction: Direction,
    private readonly rho: LineDensity,
    private readonly limits: StepLimits,
    private readonly mobility?: LineMobility,
  ) {
    this.ends = endsOf(direction, "dirichlet");
    for (const { edge } of this.ends)
      if (!direction.lines.open.includes(edge)) direction.lines.open.push(edge);
  }

  /** Returns g. What is about to enter may be far stiffer than what is inside, so the step allows for it. */
  set({ edge, cell, outer, along, data }: End): number {
    const { physics, t } = this.direction;
    const g = (this.rho.sides[outer][edge] = data.dirichlet!(t.value, along));
    if (g === 0) return g;
    const factor = this.mobility?.perDensity(g, edge) ?? 1;
    this.limits.countDiffusion(cell, factor * physics.diffusivity(g));
    return g;
  }
}
