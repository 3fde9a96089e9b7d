import { kronecker, type Kronecker } from "../core/kronecker.js";
import { toBernstein } from "./bernstein.js";

/** A minimum along a curve would take more boxes at each halving. */
const BOXES_PER_LEVEL = 16;

/**
 * Brackets the minimum of a tensor Legendre series on [-1, 1]². The polynomial lies above its least
 * Bernstein coefficient, and equals those at the corners. Halving the box closes that gap.
 */
export class TensorMinimum {
  /** As of the last call: the series is nowhere below the one, and takes the other. */
  lower: number = NaN;
  upper: number = NaN;
  private readonly n: number;
  private readonly convert: Kronecker;
  /** The coefficients of the box at each level. */
  private readonly nets: Float64Array[];
  private enough: number = NaN;
  private boxes: number = 0;

  constructor(
    degree: number,
    /** How often a box may be halved. */
    private readonly depth: number,
    /** The gap may be this share of the distance from the minimum to `enough`. */
    private readonly tolerance: number,
  ) {
    const n = (this.n = degree + 1);
    this.convert = kronecker(toBernstein(degree), n);
    this.nets = Array.from({ length: depth + 1 }, () => new Float64Array(n * n));
  }

  /** For the series that starts at c[offset]. What lies above `enough` is not searched. */
  find(c: Float64Array, offset: number, enough: number): void {
    this.convert(c, offset, this.nets[0].fill(0), 0);
    this.lower = this.upper = Infinity;
    this.enough = enough;
    this.boxes = BOXES_PER_LEVEL * this.depth;
    this.search(0);
  }

  private search(level: number): void {
    const { n, enough } = this;
    const net = this.nets[level];
    this.upper = Math.min(this.upper, net[0], net[n - 1], net[n * n - n], net[n * n - 1]);
    let at = 0;
    for (let e = 1, least = net[0]; e < net.length; e++) if (net[e] < least) least = net[(at = e)];
    const goal = Math.min(enough, this.upper - this.tolerance * (enough - this.upper));
    if (!(net[at] < goal) || level === this.depth || this.boxes-- <= 0) {
      this.lower = Math.min(this.lower, net[at]);
      return;
    }
    const stride = this.bend(net, at, 1) >= this.bend(net, at, n) ? 1 : n;
    // The half with the least coefficient comes first, since it may rule the other out.
    const far = 2 * (Math.floor(at / stride) % n) >= n;
    this.halve(level, stride, far);
    this.search(level + 1);
    this.halve(level, stride, !far);
    this.search(level + 1);
  }

  /** The second difference at a coefficient along one axis, or 0 on the box's side. */
  private bend(net: Float64Array, at: number, stride: number): number {
    const place = Math.floor(at / stride) % this.n;
    const inside = place > 0 && place < this.n - 1;
    return inside ? net[at - stride] - 2 * net[at] + net[at + stride] : 0;
  }

  /** De Casteljau's rule, for the near or the far half. */
  private halve(level: number, stride: number, far: boolean): void {
    const { n } = this;
    const half = this.nets[level + 1];
    half.set(this.nets[level]);
    const step = far ? stride : -stride;
    for (let line = 0; line < n; line++) {
      const start = line * (n + 1 - stride) + (far ? 0 : (n - 1) * stride);
      for (let count = n - 1; count > 0; count--) {
        for (let l = 0, e = start; l < count; l++, e += step)
          half[e] = (half[e] + half[e + step]) / 2;
      }
    }
  }
}
