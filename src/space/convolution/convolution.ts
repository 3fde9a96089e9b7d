import type { Axis } from "../../core/axis.js";
import { checkIntegrable } from "../../problem/checks.js";
import { compiledProduct } from "./compiled.js";
import type { Kernel } from "./kernel.js";
import { Toeplitz } from "./toeplitz.js";

/** The Galerkin convolution. Its matrix is symmetric, which the energy law needs. */
export interface Convolution {
  /** On a uniform mesh, the blocks of the matrix. */
  readonly toeplitz?: Toeplitz;
  /** Adds the projection of W∗ρ onto V_h to `out`. */
  addTo(rho: Float64Array, out: Float64Array): void;
}

export function convolution(space: Axis, kernel: Kernel): Convolution {
  const toeplitz = space.uniform ? new Toeplitz(space, kernel) : undefined;
  const direct = toeplitz ?? new DenseConvolution(space, kernel);
  checkIntegrable("W", kernel.pole);
  return (toeplitz && compiledProduct(toeplitz)) ?? direct;
}

/** On a non-uniform mesh no two blocks are alike, so a product costs O(N²). */
export class DenseConvolution implements Convolution {
  private readonly matrix: Float64Array;

  constructor(space: Axis, kernel: Pick<Kernel, "block">) {
    const { cells, modes, size, widths } = space;
    this.matrix = new Float64Array(size * size);
    for (let i = 0; i < cells; i++) {
      for (let m = 0; m <= i; m++) {
        kernel.block(i, m).forEach((integral, n) => {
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
