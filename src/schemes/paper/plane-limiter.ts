import { TensorMinimum } from "../../numerics/tensor-minimum.js";
import type { PlanePhysics } from "../../physics/line.js";
import type { AlongLines } from "../explicit/along-lines.js";
import type { Hybrid } from "./hybrid.js";
import { limiters, ROUND_OFF_GUARD, type Cell } from "./limiters.js";

/** The limiter's bound on a cell's minimum: the halvings, and the share by which it may overrate a dip. */
const BOUND = { depth: 12, slack: 0.02 };

/** Shows the scaling limiter each cell in turn, with bounds in the place of its extremes. */
export class PlaneLimiter implements Omit<Cell, "index" | "mesh" | "valueAt"> {
  readonly coefficients: Float64Array;
  readonly capacity: number;
  average: number = NaN;
  delta: number = NaN;
  lowerBound: number = NaN;
  private readonly lowest: TensorMinimum;

  constructor(private readonly physics: PlanePhysics) {
    this.coefficients = new Float64Array(physics.space.modes);
    this.capacity = physics.capacity;
    this.lowest = new TensorMinimum(physics.space.degree, BOUND.depth, BOUND.slack);
  }

  get minimum(): number {
    this.lowest.find(this.coefficients, 0, Math.max(this.delta, ROUND_OFF_GUARD * this.average));
    return this.lowest.lower;
  }

  get maximum(): number {
    const negated = this.coefficients.map((c) => -c);
    this.lowest.find(negated, 0, (ROUND_OFF_GUARD - 1) * this.capacity);
    return -this.lowest.lower;
  }

  apply(rho: Float64Array): void {
    for (let at = 0; at < rho.length; at += this.coefficients.length) this.applyAt(rho, at);
  }

  /** Limits the cell that starts at rho[at]. */
  applyAt(rho: Float64Array, at: number): void {
    const { coefficients } = this;
    const modes = coefficients.length;
    this.delta = this.physics.floor;
    let bound = (this.average = coefficients[0] = rho[at]);
    for (let j = 1; j < modes; j++) bound -= Math.abs((coefficients[j] = rho[at + j]));
    this.lowerBound = bound;
    limiters.scaling.limit(this as unknown as Cell);
    for (let j = 0; j < modes; j++) rho[at + j] = coefficients[j];
  }
}

/** Prepares the cells at Dirichlet sides for the limiter. */
export function liftSides(scheme: AlongLines<Hybrid>, rho: Float64Array): void {
  scheme.change(rho, (line, along) => line.transport.liftEnds?.(along), true);
}
