import type { Axis } from "../../core/axis.js";
import type { Kernel } from "./kernel.js";

/** The convolution's matrix on a uniform mesh, where a block depends only on the offset i − m. */
export class Toeplitz {
  /** The offsets whose blocks are not all zero. When periodic, each is counted once, from 0 up. */
  readonly offsets: Int32Array;
  /** Entry (j, l) of the block for offsets[n], at (n·modes + j)·modes + l. It maps coefficients. */
  readonly blocks: Float64Array;

  constructor(
    readonly space: Axis,
    kernel: Kernel,
  ) {
    const { cells, modes, periodic, widths } = space;
    const area = modes * modes;
    const offsets: number[] = [];
    const blocks = new Float64Array((periodic ? cells : 2 * cells - 1) * area);
    const keep = (offset: number, integral: (j: number, l: number) => number): void => {
      const at = offsets.length * area;
      for (let j = 0; j < modes; j++) {
        for (let l = 0; l < modes; l++) {
          blocks[at + j * modes + l] = (integral(j, l) * (2 * j + 1)) / widths[0];
        }
      }
      offsets.push(offset);
    };
    for (let d = 0; d <= (periodic ? cells / 2 : cells - 1); d++) {
      const block = kernel.block(d, 0);
      if (block.every((integral) => integral === 0)) continue;
      const mirror = periodic ? (cells - d) % cells : -d;
      // The mirror image is the transpose, so the matrix is symmetric to the last bit.
      if (mirror === d) {
        keep(d, (j, l) => (block[j * modes + l] + block[l * modes + j]) / 2);
      } else {
        keep(d, (j, l) => block[j * modes + l]);
        keep(mirror, (j, l) => block[l * modes + j]);
      }
    }
    this.offsets = Int32Array.from(offsets);
    this.blocks = blocks.slice(0, offsets.length * area);
  }

  /** The product as a direct sum, for where there is no WebAssembly. */
  addTo(rho: Float64Array, out: Float64Array): void {
    const { offsets, blocks, space } = this;
    const { cells, modes, periodic } = space;
    for (let n = 0; n < offsets.length; n++) {
      for (let m = 0; m < cells; m++) {
        let i = m + offsets[n];
        if (periodic && i >= cells) i -= cells;
        if (i < 0 || i >= cells) continue;
        for (let j = 0; j < modes; j++) {
          const row = (n * modes + j) * modes;
          let sum = 0;
          for (let l = 0; l < modes; l++) sum += blocks[row + l] * rho[m * modes + l];
          out[i * modes + j] += sum;
        }
      }
    }
  }
}
