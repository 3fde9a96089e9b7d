/**
 * The CFL conditions. The averages stay positive if Δt ≤ ω₁ h / max |(∂x q)^| (Theorem 3.3), with ω₁
 * the first weight of a Gauss–Lobatto rule. For stability, Δt must also be below multiples of
 * h / max |∂x q| and of h² / max ρH''(ρ).
 */
import { Sides } from "../line.js";
import type { Pass } from "../passes.js";
import { StepLimits, type Diffusivity, type Rates } from "../step-limits.js";
import type { LineDensity } from "./density.js";
import type { WeakForm } from "./weak-form.js";

/** With the width of each cell's narrowest neighbour, itself included. At a wall `gapAt` is 0. */
export function limitsOf(rho: LineDensity, constants: Rates, diffusivity: Diffusivity): StepLimits {
  const { axis } = rho.mesh;
  const narrowest = (i: number): number =>
    Math.min(axis.widths[i], axis.gapAt(i) || Infinity, axis.gapAt(i + 1) || Infinity);
  return new StepLimits(
    rho,
    constants,
    diffusivity,
    rho.mesh.along((i) => narrowest(i) ** -2),
  );
}

export class Velocities {
  readonly inCells: Pass[];
  readonly onEdges: Pass[];
  /** 1/h of the cell on either side of each edge. */
  private readonly pace: Sides;

  constructor(
    private readonly form: WeakForm,
    private readonly limits: StepLimits,
  ) {
    const { line } = form;
    this.pace = new Sides(line);
    this.inCells = [line.cells.each(this, this.inside)];
    this.onEdges = line.onEveryEdge(this, this.across);
    form.joined.push(this.pace);
  }

  private inside(i: number): void {
    const { dqSides, rho, line } = this.form;
    const pace = this.limits.speed[i] * line.perWidth[i];
    const atStart = Math.abs(dqSides.plus[i]);
    const atEnd = Math.abs(dqSides.minus[i + line.stride]);
    this.pace.set(i, pace, pace);
    this.limits.largest.drift.keepMax(
      rho.isOccupied(i) ? pace * (atStart > atEnd ? atStart : atEnd) : 0,
    );
  }

  private across(e: number): void {
    const { minus, plus } = this.pace;
    const rate = Math.abs(this.form.dqHat[e]) * (minus[e] > plus[e] ? minus[e] : plus[e]);
    this.limits.largest.drift.keepMax(rate);
    this.limits.largest.outflow.keepMax(rate);
  }
}
