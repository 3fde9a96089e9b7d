import { ROUND_OFF_GUARD } from "../../core/scheme/limiter.js";
import { toBernsteinPieces } from "../../numerics/bernstein.js";
import { TensorMinimum } from "../../numerics/tensor-minimum.js";
import { BoundedCell } from "./limiters.js";

/** The search for a cell's minimum: the halvings, and the share by which it may overrate a dip. */
const SEARCH = { depth: 32, slack: 0.02 };
/** How often the net is halved, by degree. At degree 1 it is exact, and from 4 on one halving does. */
const HALVINGS = [0, 0, 3, 2];

/** Shows the scaling limiter a rectangle, with bounds in the place of its extremes. */
export class PlaneCell extends BoundedCell {
  /** A polynomial lies above these combinations of its modes along each axis: its Bernstein net. */
  private readonly net: Float64Array = toBernsteinPieces(this.degree, HALVINGS[this.degree] ?? 1);
  private readonly half: Float64Array = new Float64Array(this.degree + 1);
  private readonly search: TensorMinimum = new TensorMinimum(
    this.degree,
    SEARCH.depth,
    SEARCH.slack,
  );
  private readonly guard: number = ROUND_OFF_GUARD;

  override get minimum(): number {
    return this.bound(this.coefficients, Math.max(this.delta, this.guard * this.average));
  }

  override get maximum(): number {
    return -this.bound(this.negate(), (this.guard - 1) * this.capacity);
  }

  /** The net gives it, unless that would cost accuracy: where a smooth ρ touches its bound. */
  private bound(c: Float64Array, enough: number): number {
    const { net, half, degree } = this;
    const n = degree + 1;
    let least = Infinity;
    for (let p = 0; p < net.length; p += n) {
      for (let b = 0; b < n; b++) half[b] = this.combine(p, c, b * n);
      for (let r = 0; r < net.length; r += n) {
        const value = this.combine(r, half, 0);
        if (value < least) least = value;
      }
    }
    // A dip below the size of the modes of the full degree is within the error of ρ_h.
    let error = 0;
    for (let a = 0; a < degree; a++) error += Math.abs(c[a * n + degree]);
    for (let a = 0; a < n; a++) error += Math.abs(c[degree * n + a]);
    if (enough - least <= error) return least;
    this.search.find(c, 0, enough);
    return this.search.lower;
  }

  /** One row of the net, times the modes from c[at] on. Mirrored rows share the two sums. */
  private combine(row: number, c: Float64Array, at: number): number {
    let even = 0;
    let odd = 0;
    for (let j = 0; j <= this.degree; j += 2) even += this.net[row + j] * c[at + j];
    for (let j = 1; j <= this.degree; j += 2) odd += this.net[row + j] * c[at + j];
    return even + odd;
  }
}
