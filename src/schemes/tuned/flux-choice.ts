import type { StepTime } from "../explicit/explicit-stepper.js";
import { corrections, CorrectionSearch, type Correction } from "../paper/corrections.js";
import type { Line } from "./line-layout.js";
import type { ReadableEdges } from "./readable-edges.js";

/**
 * Step (ii) of the hybrid algorithm. Where all edges take the same flux the kernels decide. Every
 * other case, and every failure, goes to the readable `CorrectionSearch`.
 */
export class FluxChoice {
  /** The field of the chosen flux, and whether any edge was corrected. */
  field: number = 0;
  corrected: boolean = false;
  private readonly search: CorrectionSearch;
  private readonly rho: Float64Array;
  private readonly gain: Float64Array;

  constructor(
    private readonly layout: Line,
    private readonly memory: Float64Array,
    private readonly edges: ReadableEdges,
    private readonly correction: Correction,
  ) {
    const { physics } = layout;
    const { space } = physics;
    this.rho = new Float64Array(space.size);
    this.gain = new Float64Array(space.size);
    this.search = new CorrectionSearch(space, correction, this.gain, physics.capacity);
  }

  /** Chooses one flux for all edges, if the correction does. The update then has to check it. */
  propose(state: number, trouble: (state: number) => number): boolean {
    const { layout, correction } = this;
    const { hybrid, always, never, local } = corrections;
    this.corrected = correction === always || (correction === hybrid && trouble(state) === 1);
    this.field = this.corrected ? layout.upwind : layout.central;
    if (correction === local) return trouble(state) === 0;
    // With the pressure apart or a mobility, the corrected flux depends on Δt.
    if (this.corrected && (this.edges.transport.diffusion || layout.physics.mobility)) return false;
    return correction === hybrid || correction === always || correction === never;
  }

  /** Chooses edge by edge. Returns a cell that the Euler step `at` takes below 0 even so, or -1. */
  searchEdges(state: number, at: StepTime): number {
    const { edges, layout, memory, rho, search } = this;
    const { records } = layout;
    const { transport } = edges;
    edges.showFluxes(state);
    records.read(memory, state, rho);
    if (layout.gain !== undefined) records.read(memory, layout.gain, this.gain);
    const negative = search.choose(rho, at, transport.central, transport.corrected(at));
    records.write(memory, layout.central, search.flux, 1);
    this.field = layout.central;
    this.corrected = search.correctedEdges > 0;
    return negative;
  }
}
