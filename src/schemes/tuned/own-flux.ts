import { Edge } from "../paper/fluxes.js";
import type { FormParts } from "../paper/weak-form.js";
import type { ActiveRuns } from "./active-runs.js";
import { END, type Layout } from "./layout.js";

/**
 * Shows the traces to a flux and a mobility in JavaScript, and leaves their answers to the kernels.
 * A run takes a third of the time that it would with `ReadableEdges`.
 */
export class OwnFlux {
  private readonly traces: Edge;

  constructor(
    private readonly layout: Layout,
    private readonly memory: Float64Array,
    private readonly runs: ActiveRuns,
    private readonly parts: FormParts,
  ) {
    this.traces = new Edge(layout.records.space.degree, parts.beta0, parts.beta1);
  }

  evaluate(): void {
    const { bounds, boundCount } = this.runs;
    for (let n = 0; n < boundCount; n += 2) this.evaluateEdges(bounds[n], bounds[n + 1]);
  }

  private evaluateEdges(first: number, last: number): void {
    const { layout, memory, traces } = this;
    const { records } = layout;
    const { flux, mobility } = this.parts;
    // Everything is counted in doubles here, and a mask reads as 0 or as NaN.
    const occupied = END.occupied >> 3;
    const rho = END.rho >> 3;
    const q = END.q >> 3;
    const dq = q + 2;
    const d2q = q + 4;
    const left = layout.left >> 3;
    const right = layout.right >> 3;
    const gap = layout.gap >> 3;
    const answers = layout.answers >> 3;
    const nextRecord = (records.stride >> 3) - 1;
    let plus = records.index(first - 1, 0);
    for (let e = first; e <= last; e++) {
      const minus = plus;
      plus += e & 1 ? 1 : nextRecord;
      const a = minus + right;
      const b = plus + left;
      const h = memory[plus + gap];
      if (h === 0 || (memory[a + occupied] === 0 && memory[b + occupied] === 0)) continue;
      traces.rhoLeft = memory[a + rho];
      traces.qLeft = memory[a + q];
      traces.dqLeft = memory[a + dq];
      traces.d2qLeft = memory[a + d2q];
      traces.rhoRight = memory[b + rho];
      traces.qRight = memory[b + q];
      traces.dqRight = memory[b + dq];
      traces.d2qRight = memory[b + d2q];
      traces.h = h;
      traces.index = e < records.space.cells ? e : 0;
      memory[plus + answers] = traces.gradient = flux.gradient(traces);
      memory[plus + answers + 2] = mobility.average(traces.rhoLeft, traces.rhoRight, traces);
    }
  }
}
