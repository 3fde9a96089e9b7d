import type { Mesh } from "../../core/mesh.js";
import type { Part } from "../../problem/parts.js";

/** Which cells an Euler step with the present fluxes would leave with a negative average. */
export interface Trouble {
  /** The two cells of this interface. */
  readonly left: boolean;
  readonly right: boolean;
  /** Any cell of the mesh. */
  readonly anywhere: boolean;
}

/**
 * Says whether an interface takes the corrected flux (21). Correcting one interface can trouble a
 * neighbour, so the uncorrected ones are asked again until nothing changes.
 */
export interface Correction extends Part {
  applies(trouble: Trouble): boolean;
}

/** The built-in rules for where the flux is corrected. */
export const corrections: Readonly<Record<"hybrid" | "always" | "never" | "local", Correction>> = {
  /** The paper's algorithm, Section 4.2. */
  hybrid: { name: "hybrid", applies: ({ anywhere }) => anywhere },
  always: { name: "always", applies: () => true },
  never: { name: "never", applies: () => false },
  /** Only at the interfaces of troubled cells. */
  local: { name: "local", applies: ({ left, right }) => left || right },
};

/**
 * @internal Step (ii) of the hybrid algorithm. The averages depend on the edge fluxes alone, so the
 * paper's "solve, check, solve again" needs only a second choice of flux, not a second evaluation.
 */
export class CorrectionSearch {
  /** The chosen flux on each edge, and 1 where it is the corrected one. */
  readonly flux: Float64Array;
  readonly corrected: Uint8Array;
  /** 1 for each cell that the plain flux would make negative. */
  readonly troubled: Uint8Array;
  correctedEdges: number = 0;
  private readonly negative: Uint8Array;
  private readonly trouble = { left: false, right: false, anywhere: false, index: 0 };

  constructor(
    private readonly space: Mesh,
    private readonly correction: Correction,
    /** The source's part of the rate. */
    private readonly gain: Float64Array,
    private readonly capacity: number = Infinity,
  ) {
    this.flux = new Float64Array(space.cells + 1);
    this.corrected = new Uint8Array(space.cells + 1);
    this.troubled = new Uint8Array(space.cells);
    this.negative = new Uint8Array(space.cells);
  }

  /** Chooses `flux` from the plain and the safe one. Returns a cell that still goes negative, or -1. */
  choose(rho: Float64Array, at: { dt: number }, plain: Float64Array, safe: Float64Array): number {
    this.flux.set(plain);
    this.corrected.fill(0);
    this.correctedEdges = 0;
    let first = this.findNegative(rho, at);
    this.troubled.set(this.negative);
    while (this.correct(safe, first >= 0)) {
      first = this.findNegative(rho, at);
      if (first < 0) break;
    }
    return first;
  }

  private findNegative(rho: Float64Array, { dt }: { dt: number }): number {
    const { cells, modes, widths } = this.space;
    const { flux, gain, negative } = this;
    let first = -1;
    for (let i = cells - 1; i >= 0; i--) {
      const rate = gain[i * modes] + (flux[i + 1] - flux[i]) / widths[i];
      const average = rho[i * modes] + dt * rate;
      negative[i] = average < 0 || (average > this.capacity && rate > 0) ? 1 : 0;
      if (negative[i]) first = i;
    }
    return first;
  }

  /** Asks about each uncorrected edge. True if any changed. */
  private correct(safe: Float64Array, anywhere: boolean): boolean {
    const { space, flux, corrected, negative, trouble, correction } = this;
    const before = this.correctedEdges;
    trouble.anywhere = anywhere;
    for (let e = 0; e <= space.cells; e++) {
      if (corrected[e]) continue;
      const left = space.x.leftOf(e);
      const right = space.x.rightOf(e);
      trouble.left = left >= 0 && negative[left] === 1;
      trouble.right = right >= 0 && negative[right] === 1;
      trouble.index = Math.max(left, right);
      // The two ends of a periodic mesh are one interface, and must get one answer.
      if (right === 0 && e > 0 ? !corrected[0] : !correction.applies(trouble)) continue;
      flux[e] = safe[e];
      corrected[e] = 1;
      this.correctedEdges++;
    }
    return this.correctedEdges > before;
  }
}
