import type { StepTime } from "../explicit/explicit-stepper.js";
import { corrections, CorrectionSearch, type Correction } from "../paper/corrections.js";
import type { Kernels } from "./kernels/kernels.js";

/**
 * Step (ii) of the hybrid algorithm. Where all edges take the same flux the kernels decide. Every
 * other case, and every failure, goes to the readable `CorrectionSearch`.
 */
export class FluxChoice {
  /** The field of the chosen flux, and whether any edge was corrected. */
  field: number = 0;
  corrected: boolean = false;
  private readonly search: CorrectionSearch;
  private readonly central: Float64Array;
  private readonly upwind: Float64Array;
  /** Only its averages are filled in. */
  private readonly rho: Float64Array;

  constructor(
    private readonly kernels: Kernels,
    private readonly correction: Correction,
  ) {
    const { space } = kernels.layout.records;
    this.central = new Float64Array(space.cells + 1);
    this.upwind = new Float64Array(space.cells + 1);
    this.rho = new Float64Array(space.size);
    this.search = new CorrectionSearch(space, correction, new Float64Array(space.size));
  }

  /** Chooses one flux for all edges, if the correction does. The update then has to check it. */
  propose(state: number): boolean {
    const { layout, trouble } = this.kernels;
    const { correction } = this;
    const { hybrid, always, never, local } = corrections;
    this.corrected = correction === always || (correction === hybrid && trouble(state) === 1);
    this.field = this.corrected ? layout.upwind : layout.central;
    if (correction === local) return trouble(state) === 0;
    return correction === hybrid || correction === always || correction === never;
  }

  /** Chooses edge by edge. Returns a cell that the Euler step `at` takes below 0 even so, or -1. */
  searchEdges(state: number, at: StepTime): number {
    const { central, upwind, rho, search } = this;
    const { layout, memory } = this.kernels;
    const { records } = layout;
    const { cells, modes } = records.space;
    for (let e = 0; e <= cells; e++) {
      central[e] = memory[records.index(e, layout.central)];
      upwind[e] = memory[records.index(e, layout.upwind)];
      if (e < cells) rho[e * modes] = memory[records.index(e, state)];
    }
    const negative = search.choose(rho, at, central, upwind);
    for (let e = 0; e <= cells; e++) memory[records.index(e, layout.central)] = search.flux[e];
    this.field = layout.central;
    this.corrected = search.correctedEdges > 0;
    return negative;
  }
}
