import { kronecker, type Kronecker } from "../../core/kronecker.js";
import { toBernsteinPieces } from "../../numerics/bernstein.js";
import { TensorMinimum } from "../../numerics/tensor-minimum.js";
import type { Physics } from "../../physics/physics.js";
import type { AlongLines } from "../explicit/along-lines.js";
import type { Hybrid } from "./hybrid.js";
import { limiters, ROUND_OFF_GUARD, type Cell } from "./limiters.js";

/** The search for a cell's minimum: the halvings, and the share by which it may overrate a dip. */
const BOUND = { depth: 32, slack: 0.02 };

/** A polynomial lies above these combinations of its modes along each axis: its Bernstein net. */
export const netOf = (degree: number): Float64Array =>
  toBernsteinPieces(degree, [0, 0, 3, 2][degree] ?? 1);

/** The modes of the full degree in x or in y. A dip below their size is within the error of ρ_h. */
export const topModes = (degree: number): number[] =>
  Array.from({ length: (degree + 1) ** 2 }, (_, j) => j).filter(
    (j) => j % (degree + 1) === degree || j >= degree * (degree + 1),
  );

/** Shows the scaling limiter each cell in turn, with bounds in the place of its extremes. */
export class PlaneLimiter implements Omit<Cell, "index" | "mesh" | "valueAt"> {
  readonly coefficients: Float64Array;
  readonly capacity: number;
  average: number = NaN;
  delta: number = NaN;
  lowerBound: number = NaN;
  private readonly lowest: TensorMinimum;
  private readonly toNet: Kronecker;
  private readonly net: Float64Array;
  private readonly top: number[];

  constructor(private readonly physics: Physics) {
    this.coefficients = new Float64Array(physics.space.modes);
    this.capacity = physics.capacity;
    const { degree } = physics.space;
    const matrix = netOf(degree);
    this.lowest = new TensorMinimum(degree, BOUND.depth, BOUND.slack);
    this.toNet = kronecker(matrix, degree + 1);
    this.net = new Float64Array((matrix.length / (degree + 1)) ** 2);
    this.top = topModes(degree);
  }

  get minimum(): number {
    return this.bound(this.coefficients, Math.max(this.delta, ROUND_OFF_GUARD * this.average));
  }

  get maximum(): number {
    const negated = this.coefficients.map((c) => -c);
    return -this.bound(negated, (ROUND_OFF_GUARD - 1) * this.capacity);
  }

  /** The net gives it, unless that would cost accuracy: where a smooth ρ touches its bound. */
  private bound(c: Float64Array, enough: number): number {
    const { net, top, lowest } = this;
    this.toNet(c, 0, net.fill(0), 0);
    let least = Infinity;
    let error = 0;
    for (let e = 0; e < net.length; e++) if (net[e] < least) least = net[e];
    for (let e = 0; e < top.length; e++) error += Math.abs(c[top[e]]);
    if (enough - least <= error) return least;
    lowest.find(c, 0, enough);
    return lowest.lower;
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
