/**
 * The form ρ ∂x(V + W∗ρ) + ∂x P(ρ) with the pressure P = ρH' − H, for Dirichlet problems.
 *
 * (B2) multiplies every boundary term by g, so g = 0 is a wall. And next to an absorbing end
 * q = ln ρ is singular, which would cost the order of accuracy, while P stays smooth.
 */
import type { Pass } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";
import { mobilities } from "../../core/scheme/fluxes.js";
import { ROUND_OFF_GUARD } from "../../core/scheme/limiter.js";
import type { WeakForm } from "../../core/scheme/weak-form.js";
import type { Physics } from "../../physics/physics.js";
import type { Direction } from "../lines/direction.js";
import { endsOf } from "../terms/sides.js";
import type { DdgParts } from "./options.js";

export function usesPressure({ open }: Physics, { dirichlet }: DdgParts): boolean {
  return open && dirichlet === "pressure";
}

/** Adds the terms of the diffusion to those of the drift. */
export class SumOfForms {
  readonly passes: Pass[];
  /** With the arithmetic mean, ripples from an entering front would bounce between the ends. */
  private readonly upwinds: boolean;

  constructor(
    private readonly drift: WeakForm,
    private readonly diffusion?: WeakForm,
  ) {
    const { line, parts } = drift;
    this.upwinds = parts.mobility === mobilities.arithmetic;
    const upwindAtEnds = (): void =>
      line.open.forEach((e) => (drift.flux[e] = drift.correctedFlux[e]));
    this.passes = [upwindAtEnds, ...line.onEveryEdge(this, this.edge)];
    if (diffusion) this.passes.push(line.cells.each(this, this.cell));
  }

  private edge(e: number): void {
    const { drift, diffusion } = this;
    if (this.upwinds) drift.flux[e] = drift.correctedFlux[e];
    if (!diffusion) return;
    drift.flux[e] += diffusion.flux[e];
    drift.correctedFlux[e] += diffusion.flux[e];
    drift.halfJump[e] += diffusion.halfJump[e];
  }

  private cell(i: number): void {
    this.drift.volume.forEach((row, j) => (row[i] += this.diffusion!.volume[j][i]));
  }
}

/**
 * At an absorbing end ρ_h is a hair below 0 after each stage. Scaling would pay for that with the
 * slope, again and again, and so change the outflow. The least change in L² acts as the penalty does.
 */
export function liftingEnds(direction: Direction, { modes: whole, delta }: Density): Pass {
  const { lines } = direction;
  const { across, block, axis } = lines;
  const { modes } = axis;
  const ends = endsOf(direction, "dirichlet");
  return () => {
    for (const { cell, outward } of ends) {
      const slot = cell % block;
      const at = Math.floor(cell / block) * across.modes;
      let average = 0;
      let trace = 0;
      for (let j = modes - 1; j >= 0; j--) {
        average = 0;
        for (let m = 0; m < across.modes; m++)
          average += across.values[at + m] * whole[lines.mode(j, m)][slot];
        trace = outward * trace + average;
      }
      const deficit = 2 * Math.max(delta.value, ROUND_OFF_GUARD * average) - trace;
      if (average <= delta.value || deficit <= 0) continue;
      for (let j = 1, sign = outward; j < modes; j++, sign *= outward) {
        const lift = (sign * (2 * j + 1) * deficit) / (modes * modes - 1);
        for (let m = 0; m < across.modes; m++)
          whole[lines.mode(j, m)][slot] += across.projector[at + m] * lift;
      }
    }
  };
}
