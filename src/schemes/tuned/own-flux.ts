import type { Axis } from "../../core/axis.js";
import { Edge } from "../paper/fluxes.js";
import type { FormParts } from "../paper/weak-form.js";
import { END, type LineLayout } from "./line-layout.js";

/**
 * Shows the traces to a flux and a mobility in JavaScript, and leaves their answers to the kernels.
 * A run takes a third of the time that it would with `ReadableEdges`.
 */
export class OwnFlux {
  private readonly traces: Edge;

  constructor(
    private readonly layout: LineLayout,
    private readonly memory: Float64Array,
    private readonly parts: FormParts,
  ) {
    this.traces = new Edge(layout.physics.space.degree, parts.beta0, parts.beta1);
  }

  /** On edge e of this space, between the cells whose lanes start at `minus` and at `plus`. q falls by `tilt` there. */
  evaluate(minus: number, plus: number, space: Axis, e: number, tilt: number = 0): void {
    const { layout, memory, traces } = this;
    const { flux, mobility } = this.parts;
    // Everything is counted in doubles here, and a mask reads as 0 or as NaN.
    const occupied = END.occupied >> 3;
    const rho = END.rho >> 3;
    const q = END.q >> 3;
    const dq = q + 2;
    const d2q = q + 4;
    const answers = layout.answers >> 3;
    const a = minus + (layout.right >> 3);
    const b = plus + (layout.left >> 3);
    const h = space.gapAt(e);
    if (h === 0 || (memory[a + occupied] === 0 && memory[b + occupied] === 0)) return;
    traces.rhoLeft = memory[a + rho];
    traces.qLeft = memory[a + q] - tilt;
    traces.dqLeft = memory[a + dq];
    traces.d2qLeft = memory[a + d2q];
    traces.rhoRight = memory[b + rho];
    traces.qRight = memory[b + q];
    traces.dqRight = memory[b + dq];
    traces.d2qRight = memory[b + d2q];
    traces.h = h;
    traces.index = e < space.cells ? e : 0;
    memory[plus + answers] = traces.gradient = flux.gradient(traces);
    memory[plus + answers + 2] = mobility.average(traces.rhoLeft, traces.rhoRight, traces);
  }
}
