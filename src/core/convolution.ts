/** W∗ρ_h as the plain product of a matrix and ρ_h. */
import type { Axis } from "./axis.js";
import type { Blocks } from "./interaction.js";
import { transposed } from "./kronecker.js";

/** The Galerkin convolution. Its matrix is symmetric, which the energy law needs. */
export interface Convolution {
  /** Adds the projection of W∗ρ onto V_h to `out`. */
  addTo(rho: Float64Array, out: Float64Array): void;
}

export function directConvolution(axis: Axis, W: Blocks): Convolution {
  return axis.uniform ? new Toeplitz(axis, W) : new DenseConvolution(axis, W);
}

/** On a uniform mesh a block depends only on the offset i − m, even round a periodic domain. */
export class Toeplitz implements Convolution {
  /** By offset, those that are not all zero. Entry j·modes + l takes mode l of ρ to mode j. */
  readonly blocks: Map<number, Float64Array> = new Map();

  constructor(
    readonly axis: Axis,
    W: Blocks,
  ) {
    const { cells, modes, periodic, widths, norms } = axis;
    const keep = (offset: number, integrals: Float64Array): void => {
      const block = integrals.map((sum, n) => (sum * norms[Math.floor(n / modes)]) / widths[0]);
      this.blocks.set(offset, block);
      if (periodic && offset !== 0) this.blocks.set(offset - Math.sign(offset) * cells, block);
    };
    for (let d = 0; d <= (periodic ? cells / 2 : cells - 1); d++) {
      const block = W.block(d, 0);
      if (block.every((integral) => integral === 0)) continue;
      // The mirror image is the transpose, so the matrix is symmetric to the last bit.
      const mirror = transposed(block, modes);
      if (d === 0 || (periodic && 2 * d === cells)) {
        const mean = block.map((integral, n) => (integral + mirror[n]) / 2);
        keep(d, mean);
      } else {
        keep(d, block);
        keep(-d, mirror);
      }
    }
  }

  addTo(rho: Float64Array, out: Float64Array): void {
    const { cells, modes } = this.axis;
    for (const [offset, block] of this.blocks) {
      for (let i = Math.max(offset, 0); i < cells + Math.min(offset, 0); i++) {
        for (let j = 0; j < modes; j++) {
          let sum = 0;
          for (let l = 0; l < modes; l++) {
            sum += block[j * modes + l] * rho[(i - offset) * modes + l];
          }
          out[i * modes + j] += sum;
        }
      }
    }
  }
}

/** On a non-uniform mesh no two blocks are alike, so a product costs O(N²). */
export class DenseConvolution implements Convolution {
  private readonly matrix: Float64Array;

  constructor(axis: Axis, W: Blocks) {
    const { cells, modes, size, widths } = axis;
    this.matrix = new Float64Array(size * size);
    for (let i = 0; i < cells; i++) {
      for (let m = 0; m <= i; m++) {
        W.block(i, m).forEach((integral, n) => {
          const j = Math.floor(n / modes);
          const l = n % modes;
          const row = i * modes + j;
          const column = m * modes + l;
          this.matrix[row * size + column] = (integral * (2 * j + 1)) / widths[i];
          this.matrix[column * size + row] = (integral * (2 * l + 1)) / widths[m];
        });
      }
    }
  }

  addTo(rho: Float64Array, out: Float64Array): void {
    const { matrix } = this;
    const size = rho.length;
    for (let row = 0; row < size; row++) {
      let sum = 0;
      for (let column = 0; column < size; column++)
        sum += matrix[row * size + column] * rho[column];
      out[row] += sum;
    }
  }
}
