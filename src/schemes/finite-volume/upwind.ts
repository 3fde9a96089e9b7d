/**
 * The rate of the cell averages. On each edge ∂x q is a difference of q = V + H'(ρ̄) + W∗ρ̄, and
 * the density is that of the upwind cell's line.
 */
import { Sides, type Line } from "../../core/line.js";
import type { Pass, Rows } from "../../core/passes.js";
import type { LineDensity } from "../../core/scheme/density.js";
import type { StepLimits } from "../../core/step-limits.js";

export class Upwind {
  readonly line: Line;
  readonly qSides: Sides;
  /** On each edge: ∂x q, or 0 where nothing is carried; and the flux. */
  readonly gradient: Float64Array;
  readonly flux: Float64Array;
  /** 1 over the distance between the two centres, or at an end over that to the centre. */
  readonly perGap: Float64Array;
  readonly inCells: Pass[];
  readonly onEdges: Pass[];
  readonly rate: Pass[];

  /** `profile` is the reconstruction of the averages `rho`. */
  constructor(
    readonly rho: LineDensity,
    readonly profile: LineDensity,
    private readonly q: Rows,
  ) {
    const line = (this.line = rho.mesh);
    const { axis } = line;
    this.qSides = new Sides(line);
    [this.gradient, this.flux] = line.rows(2);
    this.perGap = line.along((e) => 1 / axis.distanceAt(e));
    this.inCells = [line.cells.each(this, this.cell)];
    this.onEdges = [
      ...line.joining([this.qSides, profile.sides]),
      line.edges.each(this, this.edge),
    ];
    this.rate = [line.cells.each(this, this.sum)];
  }

  slopeAt(e: number): number {
    return (this.qSides.plus[e] - this.qSides.minus[e]) * this.perGap[e];
  }

  /** As in `ddg`, an empty cell gives nothing, so a distant vacuum does not set the time step. */
  carry(e: number, gradient: number): void {
    const density = this.carried(gradient, e);
    this.gradient[e] = density === 0 ? 0 : gradient;
    this.flux[e] = gradient * density;
  }

  /** What is lost per time, of the average of cell i. */
  loss(i: number): number {
    return (this.flux[i] - this.flux[i + this.line.stride]) * this.line.perWidth[i];
  }

  /** The speed at which mass crosses the edges of cell i, per unit of its width. */
  crossing(i: number, limits: StepLimits): number {
    const [left, right] = [
      Math.abs(this.gradient[i]),
      Math.abs(this.gradient[i + this.line.stride]),
    ];
    return (left > right ? left : right) * limits.speed[i] * this.line.perWidth[i];
  }

  protected carried(gradient: number, e: number): number {
    const { minus, plus } = this.profile.sides;
    return gradient > 0 ? plus[e] : minus[e];
  }

  private cell(i: number): void {
    this.qSides.set(i, this.q[0][i], this.q[0][i]);
  }

  private edge(e: number): void {
    this.carry(e, this.slopeAt(e));
  }

  private sum(i: number): void {
    this.rho.rate[0][i] = -this.loss(i);
  }
}
