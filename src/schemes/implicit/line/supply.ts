import { addBlockProduct } from "../../../numerics/blocks.js";
import { Supply } from "../supply.js";
import type { LocalPart } from "./local-part.js";

/** The source and the two ends of a line. */
export class LineSupply extends Supply {
  /** Each cell's derivative of the gain by its Bernstein coefficients. */
  readonly slopes: Float64Array = new Float64Array(this.space.size * this.space.modes);

  /** Sets `values` and `slopes`. A density of `scale` is small, but no round-off. */
  linearise(rho: Float64Array, t: number, scale: number, local: LocalPart): void {
    const { gain, slopes } = this;
    const { cells, modes: n, widths, points } = this.physics.elements;
    this.gainAt(rho, t);
    if (!gain.reacts) return;
    gain.differentiate(scale);
    slopes.fill(0);
    for (let i = 0; i < cells; i++)
      local.projectProducts(gain.slopes, slopes, i * n * n, i * points);
    for (let side = 0, i = 0; side < 2; side++, i = cells - 1) {
      for (let a = 0; a < n; a++) {
        const lift = ((2 * side - 1) ** a * (2 * a + 1)) / widths[i];
        slopes[(i * n + a) * n + side * (n - 1)] += lift * gain.endSlopes[side];
      }
    }
  }

  /** The mass per time from each side's inflow and from the source, after this change of c. */
  rates(change: Float64Array): Float64Array {
    const { gain, space } = this.physics;
    const rates = gain.rates.slice();
    if (!gain.reacts) return rates;
    const moved = new Float64Array(space.size);
    addBlockProduct(space.modes, this.slopes, change, moved);
    const ends = [gain.endSlopes[0] * change[0], gain.endSlopes[1] * change[space.size - 1]];
    const changes = [...ends, space.integral(moved) - ends[0] - ends[1]];
    return rates.map((rate, n) => rate + changes[n]);
  }

  override isOpen(side: number): boolean {
    return this.physics.ends[side] !== undefined;
  }

  protected override outside(t: number): number {
    return Math.max(...this.physics.ends.map((g) => g?.(t) ?? 0));
  }

  protected override densityIn(rho: Float64Array, i: number): number {
    const { space } = this.physics;
    const side = i === 0 ? 0 : i === space.cells - 1 ? 1 : -1;
    return this.gain.rates[side]
      ? space.x.valueIn(rho, i, space.x.edges[i + side])
      : rho[i * space.modes];
  }
}
