/** Sides through which a given flux enters. It is no flux between cells, so it is never corrected. */
import type { Pass } from "../../core/passes.js";
import type { Direction, LineScheme } from "../lines/direction.js";
import { endsOf, type End } from "./sides.js";
import { Supply } from "./supply.js";

export class Inflow extends Supply {
  readonly evaluate: Pass[] = [() => this.sample()];
  /** As of the last stage: the mass per time through each side, and the fastest rate that it causes. */
  readonly masses: Float64Array = new Float64Array(2);
  reaction: number = 0;

  static on(direction: Direction, scheme: LineScheme): Inflow[] {
    const ends = endsOf(direction, "inflow");
    return ends.length > 0 ? [new Inflow(direction, scheme, ends)] : [];
  }

  constructor(
    readonly direction: Direction,
    private readonly scheme: LineScheme,
    private readonly ends: readonly End[],
  ) {
    super(direction.rho, direction.physics.capacity);
    scheme.supplies?.push(this.gain[0]);
  }

  private sample(): void {
    const { gain, masses } = this;
    const { lines, t } = this.direction;
    const { modes } = this.scheme.profile;
    for (const { cell } of this.ends) for (const row of gain) row[cell] = 0;
    masses[0] = masses[1] = this.reaction = 0;
    for (const { cell, side, outward, line, along, data } of this.ends) {
      let trace = 0;
      for (let j = modes.length - 1; j >= 0; j--) trace = outward * trace + modes[j][cell];
      const rho = this.clamp(trace);
      const entering = data.inflow!(t.value, rho, along);
      const h = lines.h[cell];
      for (let j = 0, sign = 1; j < gain.length; j++, sign *= outward) {
        gain[j][cell] += (sign * (2 * j + 1) * entering) / h;
      }
      masses[side] += lines.weights[line] * entering;
      if (!data.reacts) continue;
      const step = this.stepAt(rho);
      const slope = (data.inflow!(t.value, rho + step, along) - entering) / step;
      this.reaction = Math.max(this.reaction, (Math.abs(slope) * modes.length ** 2) / h);
    }
  }
}
