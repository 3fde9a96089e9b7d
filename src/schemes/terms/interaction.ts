/** W∗ρ_h, by whichever way is quickest for this W. */
import type { Convolution } from "../../core/convolution.js";
import type { Pass, Rows } from "../../core/passes.js";
import type { Density } from "../../core/scheme/density.js";
import { Band } from "../../space/convolution/banded.js";
import type { RowConvolution } from "../../space/convolution/in-memory.js";

/** How many empty slots it needs beyond each end. */
export function reachOf(convolution?: Convolution): number {
  return convolution instanceof Band ? convolution.reach : 0;
}

export class Convolved {
  readonly rows: Rows;
  readonly pass: Pass;

  constructor(convolution: Convolution, { mesh, modes }: Density) {
    const rows = (this.rows = mesh.scratch(modes.length));
    if (convolution instanceof Band) {
      this.pass = convolution.pass(mesh.cells, modes, rows);
    } else if ("onRows" in convolution) {
      this.pass = (convolution as RowConvolution).onRows(modes, rows, mesh.slots[0]);
    } else {
      const [rho, out] = [0, 1].map(() => mesh.read(modes));
      this.pass = () => {
        convolution.addTo(mesh.read(modes, rho), out.fill(0));
        mesh.write(rows, out);
      };
    }
  }
}
