import { blockKernels, type BlockKernels } from "./blocks.js";
import type { Region } from "./region.js";

/**
 * A matrix that couples each member of a chain to its neighbours. Entry (a, b) of a block of cell i
 * is at (i·n + a)·n + b.
 */
export class BlockTridiagonal {
  readonly own: Float64Array;
  /** The blocks for the left and for the right neighbour. */
  readonly beside: readonly [Float64Array, Float64Array];
  readonly kernels: BlockKernels;
  /** What elimination fills in if the chain wraps round: the last block column and block row. */
  private border?: readonly [Float64Array, Float64Array];
  private readonly pivots: Int32Array;

  constructor(
    readonly chain: Region,
    readonly n: number,
  ) {
    const blocks = (): Float64Array => new Float64Array(chain.cells * n * n);
    this.own = blocks();
    this.beside = [blocks(), blocks()];
    this.kernels = blockKernels(n);
    this.pivots = new Int32Array(n);
  }

  clear(): void {
    this.own.fill(0);
    this.beside[0].fill(0);
    this.beside[1].fill(0);
  }

  /** Adds the product of a matrix and a block diagonal one. */
  addProduct(matrix: BlockTridiagonal, diagonal: Float64Array): void {
    const { n, own, beside } = this;
    const { multiply } = this.kernels;
    const { members, links } = this.chain;
    for (const i of members) {
      const at = i * n * n;
      multiply(1, matrix.own, at, diagonal, at, own, at);
      for (let side = 0; side < 2; side++) {
        const other = links[2 * i + side] * n * n;
        if (other >= 0) multiply(1, matrix.beside[side], at, diagonal, other, beside[side], at);
      }
    }
  }

  /**
   * Block Gaussian elimination in place, in O(N). A singular matrix shows as a solution of NaN.
   *
   * `sums`, which is overwritten, is the sum of all the blocks' first rows. If those conserve a
   * quantity, it is far smaller than they are and would be lost to round-off. So it is eliminated
   * as a row of its own, and each pivot is rebuilt from it.
   */
  factor(sums: Float64Array): void {
    const { multiply, premultiply } = this.kernels;
    const { n, own } = this;
    const { cells, members, links } = this.chain;
    const [lower, upper] = this.beside;
    const area = n * n;
    const last = (cells - 1) * area;
    const border = links[0] >= 0 && (this.border ??= [own.slice(), own.slice()]);
    if (border) {
      border[0].fill(0).set(lower.subarray(0, area));
      border[1].fill(0).set(upper.subarray(last));
      for (let e = 0; cells === 1 && e < area; e++) own[e] += lower[e] + upper[e];
    }
    const eliminate = (i: number, blocks: Float64Array, to: number): void => {
      for (let a = i * n; a < (i + 1) * n; a++) {
        for (let b = 0; b < n; b++) sums[to * n + b] -= sums[a] * blocks[a * n + b];
      }
    };
    for (const i of members) {
      const at = i * area;
      const next = at + area;
      for (let b = 0; b < n; b++) {
        const below = at === last ? 0 : lower[next + b] + (border ? border[1][at + b] : 0);
        own[at + b] = sums[i * n + b] - below;
      }
      this.invert(at);
      if (at === last) break;
      premultiply(own, at, upper, at);
      multiply(-1, lower, next, upper, at, own, next);
      eliminate(i, upper, i + 1);
      if (!border) continue;
      const [column, row] = border;
      premultiply(own, at, column, at);
      eliminate(i, column, cells - 1);
      multiply(-1, lower, next, column, at, next < last ? column : own, next);
      multiply(-1, row, at, upper, at, next < last ? row : own, next);
      multiply(-1, row, at, column, at, own, last);
    }
  }

  /** Replaces x by the solution for the right-hand side x, after `factor`. */
  solve(x: Float64Array): void {
    const { n, own } = this;
    const { apply, transform } = this.kernels;
    const { cells, members, links } = this.chain;
    const [lower, upper] = this.beside;
    const border = links[0] >= 0 && this.border;
    const last = (cells - 1) * n;
    for (const i of members) {
      const at = i * n;
      if (at > 0) apply(-1, lower, at * n, x, at - n, x, at);
      transform(own, at * n, x, at);
      if (border && at < last) apply(-1, border[1], at * n, x, at, x, last);
    }
    for (let m = members.length - 1; m >= 0; m--) {
      const at = members[m] * n;
      if (at === last) continue;
      apply(-1, upper, at * n, x, at + n, x, at);
      if (border) apply(-1, border[0], at * n, x, last, x, at);
    }
  }

  /** Gauss–Jordan elimination of a diagonal block, with row pivoting. */
  private invert(at: number): void {
    const { n, own, pivots } = this;
    for (let p = 0; p < n; p++) {
      let best = p;
      for (let a = p + 1; a < n; a++) {
        if (Math.abs(own[at + a * n + p]) > Math.abs(own[at + best * n + p])) best = a;
      }
      pivots[p] = best;
      const row = at + p * n;
      if (best !== p) swap(own, row, at + best * n, n, 1);
      const scale = 1 / own[row + p];
      own[row + p] = 1;
      for (let b = 0; b < n; b++) own[row + b] *= scale;
      for (let other = at; other < at + n * n; other += n) {
        if (other === row) continue;
        const factor = own[other + p];
        own[other + p] = 0;
        for (let b = 0; b < n; b++) own[other + b] -= factor * own[row + b];
      }
    }
    for (let p = n - 1; p >= 0; p--) if (pivots[p] !== p) swap(own, at + p, at + pivots[p], n, n);
  }
}

function swap(x: Float64Array, i: number, j: number, count: number, stride: number): void {
  for (let e = 0; e < count * stride; e += stride) {
    const kept = x[i + e];
    x[i + e] = x[j + e];
    x[j + e] = kept;
  }
}
