import type { Convolution, Toeplitz } from "../../core/convolution.js";
import { Cells } from "../../core/line.js";
import type { Pass, Rows, Runs } from "../../core/passes.js";
import { translated } from "../../translator/machine.js";

/** An entry below this share of the largest is the round-off of its own integration. */
const NEGLIGIBLE = 2 ** -50;

/** Mode l of the cells at this distance on both sides adds to mode j. */
interface Entry {
  readonly distance: number;
  readonly j: number;
  readonly l: number;
  readonly weight: number;
}

/**
 * The entries that matter. Where W is a polynomial most of a block vanishes.
 * W is even, so the block on the other side is the same but for the sign (−1)^(j+l).
 */
export function bandEntries({ blocks, axis }: Toeplitz): Entry[] {
  const { modes } = axis;
  let largest = 0;
  for (const block of blocks.values()) largest = Math.max(largest, ...block.map(Math.abs));
  const entries: Entry[] = [];
  blocks.forEach((block, distance) => {
    for (let j = 0; distance >= 0 && j < modes; j++) {
      for (let l = 0; l < modes; l++) {
        const weight = block[j * modes + l];
        const vanishes = distance === 0 && (j + l) % 2 === 1;
        if (vanishes || Math.abs(weight) <= NEGLIGIBLE * (2 * j + 1) * largest) continue;
        entries.push({ distance, j, l, weight });
      }
    }
  });
  return entries;
}

/** Sums the band directly. */
export class Band implements Convolution {
  /** So many zeros must lie beyond each end of a row. */
  readonly reach: number;
  private product?: Convolution["addTo"];

  constructor(
    private readonly axis: Toeplitz["axis"],
    private readonly entries: readonly Entry[],
  ) {
    this.reach = Math.max(0, ...entries.map(({ distance }) => distance));
  }

  /** The pass that sets `out` to W∗ρ. */
  pass(cells: Runs, rho: Rows, out: Rows): Pass {
    const byMode = out.map((_, j) => this.entries.filter((entry) => entry.j === j));
    const owner = new BandSum(byMode, rho, out);
    return cells.each(owner, owner.sum);
  }

  addTo(rho: Float64Array, out: Float64Array): void {
    const { axis, reach } = this;
    this.product ??= translated(axis.size, (machine): Convolution["addTo"] => {
      const slots = new Int32Array(axis.cells).map((_, i) => reach + i);
      const cells = new Cells(machine, slots, Cells.padded(axis.cells + 2 * reach));
      const [from, to] = [0, 1].map(() => cells.rows(axis.modes));
      const run = machine.compile([this.pass(cells.cells, from, to)]);
      const product = new Float64Array(axis.size);
      return (u, sum) => {
        cells.write(from, u);
        run();
        cells.read(to, product);
        for (let n = 0; n < product.length; n++) sum[n] += product[n];
      };
    });
    this.product(rho, out);
  }
}

class BandSum {
  constructor(
    private readonly byMode: readonly (readonly Entry[])[],
    private readonly rho: Rows,
    private readonly out: Rows,
  ) {}

  sum(i: number): void {
    this.byMode.forEach((entries, j) => {
      let sum = 0;
      for (let n = 0; n < entries.length; n++) {
        const { distance, l, weight } = entries[n];
        const ahead = distance === 0 ? 0 : this.rho[l][i + distance];
        sum += weight * (this.rho[l][i - distance] + ((j + l) % 2 === 0 ? ahead : -ahead));
      }
      this.out[j][i] = sum;
    });
  }
}
