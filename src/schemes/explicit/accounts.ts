import type { Pass } from "../../core/passes.js";
import type { Tableau } from "../../core/tableau.js";
import { FROM_SIDE, FROM_SOURCE } from "../scheme.js";
import type { System } from "./system.js";

/** The mass that has entered each species in each way. */
export class Accounts {
  readonly total: Float64Array;
  readonly passes: Pass[];
  /** What the step's stages have let in so far, per unit time. */
  private readonly entering: Float64Array;
  private readonly ways: number;

  constructor(
    private readonly system: System,
    private readonly tableau: Tableau,
    /** An audit needs what crosses the seam of a closed ring too. */
    audited: boolean,
  ) {
    const { species, layout } = system;
    this.ways = 1 + 2 * layout.lines.length;
    this.total = new Float64Array(this.ways * species.length);
    this.entering = this.total.slice();
    this.passes =
      !audited && species.every(({ physics }) => physics.closed) ? [] : [() => this.book()];
  }

  accept({ dt }: { dt: number }): void {
    for (let n = 0; n < this.total.length; n++) this.total[n] += dt * this.entering[n];
  }

  private book(): void {
    const { entering, ways } = this;
    const { species, layout, time } = this.system;
    const weight = this.tableau.weights[time.stage];
    if (time.stage === 0) entering.fill(0);
    species.forEach(({ schemes, inflows, source }, a) => {
      entering[a * ways + FROM_SOURCE] += weight * (source?.mass() ?? 0);
      layout.lines.forEach(({ ends, weights }, d) => {
        const { flux } = schemes[d];
        for (let n = 0; n < ends.length; n++) {
          entering[a * ways + FROM_SIDE[2 * d]] -= weight * weights[n] * flux[ends[n][0]];
          entering[a * ways + FROM_SIDE[2 * d + 1]] += weight * weights[n] * flux[ends[n][1]];
        }
      });
      for (const { direction, masses } of inflows) {
        const at = a * ways + FROM_SIDE[2 * direction.lines.direction];
        masses.forEach((mass, side) => (entering[at + side] += weight * mass));
      }
    });
  }
}
