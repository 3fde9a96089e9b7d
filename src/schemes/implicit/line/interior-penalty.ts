import { Basis } from "../../../core/basis.js";
import type { Mesh } from "../../../core/mesh.js";
import { gaussRule } from "../../../core/quadrature.js";
import { BlockTridiagonal } from "../../../numerics/block-tridiagonal.js";
import { blend, type Blend } from "../../../numerics/blocks.js";
import type { Region } from "../../../numerics/region.js";
import { bernstein } from "../../../numerics/bernstein.js";
import { block } from "../bernstein.js";

const NONE = [0, 0];

/** What one end of a cell adds for unit mobility and width: test function first, "out" the neighbour. */
interface EndBlocks {
  readonly inIn: Float64Array;
  readonly inOut: Float64Array;
  readonly outIn: Float64Array;
  readonly outOut: Float64Array;
}

/**
 * The symmetric interior penalty form A(m) of −∂x(m ∂x ·) in the Legendre basis. It is positive
 * semidefinite for every mobility m whose Bernstein coefficients are ≥ 0.
 */
export class InteriorPenalty extends BlockTridiagonal {
  /** The share of each edge's flux that is taken from the cell on its left. */
  readonly leftShare: Float64Array;
  /** A cell's own block, from its mobility and the weights of the four cell ends that touch it. */
  private readonly addOwn: Blend;
  /** Its block for the neighbour on each side, from the weights of the two ends that meet there. */
  private readonly addBeside: Blend[];
  /** The derivative of the integral over a cell by its mobility, from μ. */
  private readonly addVolumeDerivative: Blend;
  private readonly weights: Float64Array;
  private readonly volume: Float64Array;
  private readonly pair: Float64Array = new Float64Array(2);
  private atEnds: number[] = [1, 1];
  private readonly penalty: number;
  private readonly ends: EndBlocks[];
  private readonly inside: Float64Array;
  private readonly outside: Float64Array;

  constructor(
    private readonly space: Mesh,
    chain: Region,
    /** Whether a value is imposed on the left and on the right. Otherwise that end is a wall. */
    private readonly imposed: readonly boolean[] = [false, false],
    sigma?: number,
  ) {
    super(chain, space.modes);
    const { modes: n, degree } = space;
    // m(∂x μ)² has degree 3k − 2. The Lobatto rule of this many points is exact for it, and its end
    // weight bounds the traces by the integral.
    const points = Math.ceil((3 * degree + 1) / 2);
    const penalty = (this.penalty = sigma ?? points * (points - 1));
    const { nodes, weights, slopes } = new Basis(degree, gaussRule(points));
    // ∫B_j P_a' P_b' over a cell of unit width.
    const volume = (j: number, a: number, b: number): number =>
      weights.reduce(
        (sum, w, g) =>
          sum + 2 * w * bernstein(degree, j, nodes[g]) * slopes[g * n + a] * slopes[g * n + b],
        0,
      );
    const volumes = Array.from({ length: n }, (_, j) => block(n, (a, b) => volume(j, a, b)));
    const slope = (a: number): number => a * (a + 1);
    this.ends = [-1, 1].map((s) => ({
      inIn: block(n, (a, b) => s ** (a + b) * (penalty - slope(a) - slope(b))),
      inOut: block(n, (a, b) => s ** a * (-s) ** b * (slope(a) - penalty)),
      outIn: block(n, (a, b) => (-s) ** a * s ** b * (slope(b) - penalty)),
      outOut: block(n, (a, b) => (-s) ** (a + b) * penalty),
    }));
    const [left, right] = this.ends;
    this.addOwn = blend([...volumes, left.inIn, right.outOut, right.inIn, left.outOut]);
    this.addBeside = [blend([left.inOut, right.outIn]), blend([right.inOut, left.outIn])];
    this.addVolumeDerivative = blend(
      volumes.map((_, b) => block(n, (a, j) => volumes[j][a * n + b])),
    );
    this.volume = new Float64Array(n * n);
    this.weights = new Float64Array(n + 4);
    this.leftShare = new Float64Array(space.cells + 1).fill(0.5);
    this.inside = new Float64Array(n);
    this.outside = new Float64Array(n);
  }

  assemble(mobility: Float64Array): void {
    const { chain, n, own, beside, weights, pair } = this;
    const { widths } = this.space;
    this.clear();
    this.atEnds = [mobility[0], mobility[mobility.length - 1]];
    for (const i of chain.members) {
      const scale = 1 / widths[i];
      for (let j = 0; j < n; j++) weights[j] = mobility[i * n + j] * scale;
      for (let side = 0; side < 2; side++) {
        const other = chain.links[2 * i + side];
        const share = this.share(i, side);
        const facing = other < 0 ? 0 : mobility[other * n + (1 - side) * (n - 1)] / widths[other];
        pair[0] = weights[n + 2 * side] = share * weights[side * (n - 1)];
        pair[1] = weights[n + 2 * side + 1] = (1 - share) * facing;
        this.addBeside[side](pair, beside[side], i * n * n);
      }
      this.addOwn(weights, own, i * n * n);
    }
  }

  /**
   * Subtracts Aμ from `out`, given the imposed values of μ. The row of each cell's mass is left out:
   * what makes it up, m ∂x μ at each edge, is added to `flux`.
   */
  subtract(
    mu: Float64Array,
    out: Float64Array,
    flux: Float64Array,
    imposed: number[] = NONE,
    /** How much higher μ is after one lap of a periodic mesh. */
    tilt: number = 0,
  ): void {
    const { chain, n, own, beside, inside, outside } = this;
    const { apply } = this.kernels;
    for (const i of chain.members) {
      const at = i * n;
      const mass = out[at];
      for (let side = 0; side < 2; side++) {
        const other = chain.links[2 * i + side];
        this.load(mu, i, side, imposed[side]);
        if (other >= 0 && i === side * (chain.cells - 1)) outside[0] += (2 * side - 1) * tilt;
        apply(-1, beside[side], at * n, outside, 0, out, at);
        if (other < 0) {
          if (this.imposed[side])
            flux[i + side] += (2 * side - 1) * this.inflow(mu, side, imposed[side]);
          continue;
        }
        for (let b = 0; b < n && side === 1; b++) {
          flux[i + 1] +=
            beside[0][other * n * n + b] * inside[b] - beside[1][at * n + b] * outside[b];
        }
      }
      apply(-1, own, at * n, inside, 0, out, at);
      out[at] = mass;
    }
  }

  /** What enters in unit time at an end where μ has an imposed value. */
  inflow(mu: Float64Array, side: number, value: number): number {
    const { n, inside, outside } = this;
    const { outIn, outOut } = this.ends[side];
    const i = side * (this.space.cells - 1);
    this.load(mu, i, side, value);
    let sum = outOut[0] * outside[0];
    for (let b = 1; b < n; b++) sum += outIn[b] * inside[b];
    return (this.atEnds[side] * sum) / this.space.widths[i];
  }

  /** Adds to `out` the derivative of A(m)μ by ρ, given that of each coefficient of m by its own. */
  differentiate(
    mu: Float64Array,
    slopes: ArrayLike<number>,
    out: BlockTridiagonal,
    tilt: number = 0,
  ): void {
    const { chain, n, weights, volume } = this;
    for (const i of chain.members) {
      const scale = 1 / this.space.widths[i];
      for (let b = 0; b < n; b++) weights[b] = mu[i * n + b] * scale;
      this.addVolumeDerivative(weights, volume.fill(0), 0);
      for (let j = 0; j < n; j++) {
        const slope = slopes[i * n + j];
        for (let a = 1; a < n; a++) out.own[(i * n + a) * n + j] += slope * volume[a * n + j];
      }
    }
    for (const i of chain.members) {
      const other = chain.links[2 * i + 1];
      if (other < 0) continue;
      // A trace of m multiplies the jump of μ, and the slope of μ on its own side.
      let jump = mu[other * n] - mu[i * n] + (other === 0 ? tilt : 0);
      let slopeLeft = 0;
      let slopeRight = 0;
      for (let b = 1, sign = -1; b < n; b++, sign = -sign) {
        jump += sign * mu[other * n + b] - mu[i * n + b];
        slopeLeft += b * (b + 1) * mu[i * n + b];
        slopeRight -= sign * b * (b + 1) * mu[other * n + b];
      }
      const share = this.leftShare[other];
      const left = (slopes[i * n + n - 1] * share) / this.space.widths[i];
      const right = (slopes[other * n] * (1 - share)) / this.space.widths[other];
      const fluxLeft = left * (slopeLeft + this.penalty * jump);
      const fluxRight = right * (slopeRight + this.penalty * jump);
      for (let a = 0, sign = 1; a < n; a++, sign = -sign) {
        const here = (i * n + a) * n;
        const there = (other * n + a) * n;
        out.own[here + n - 1] += left * a * (a + 1) * jump - fluxLeft;
        out.beside[0][there + n - 1] += sign * fluxLeft;
        out.own[there] += sign * (fluxRight - right * a * (a + 1) * jump);
        out.beside[1][here] -= fluxRight;
      }
    }
  }

  private share(i: number, side: number): number {
    const other = this.chain.links[2 * i + side];
    if (other < 0) return this.imposed[side] ? 1 : 0;
    return side === 0 ? 1 - this.leftShare[i] : this.leftShare[other];
  }

  /** Copies μ in a cell and beside it, less the cell's average: a constant then gives exactly 0. */
  private load(mu: Float64Array, i: number, side: number, imposed: number): void {
    const { n, inside, outside } = this;
    const other = this.chain.links[2 * i + side];
    for (let b = 1; b < n; b++) {
      inside[b] = mu[i * n + b];
      outside[b] = other < 0 ? 0 : mu[other * n + b];
    }
    outside[0] = (other < 0 ? imposed : mu[other * n]) - mu[i * n];
  }
}
