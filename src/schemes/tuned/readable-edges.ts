import type { Transport } from "../paper/semi-discrete.js";
import type { WeakForm } from "../paper/weak-form.js";
import { END, type Line } from "./line-layout.js";

/**
 * Hands the edges that the kernels have no code for to the readable transport: the open ends, and
 * all of them if a user's flux serves two forms. It sees their traces, and its terms are copied back.
 */
export class ReadableEdges {
  /** The largest |∂x q|/h on the edges since this was last set to 0. */
  crossing: number = 0;
  private readonly diffusion?: WeakForm;

  constructor(
    private readonly layout: Line,
    private readonly memory: Float64Array,
    readonly transport: Transport,
  ) {
    if (layout.physics.hasLocal) this.diffusion = transport.diffusion;
    this.diffusion?.rho.left.fill(1);
    this.diffusion?.rho.right.fill(1);
  }

  evaluate(state: number, first: number, last: number): void {
    const { layout, memory, transport, diffusion } = this;
    const { form, central } = transport;
    const { records } = layout;
    const { cells, widths } = records.space;
    this.showAverages(state, Math.max(first - 1, 0), Math.min(last, cells - 1));
    this.evaluateForm(form, 0, first, last);
    if (diffusion) this.evaluateForm(diffusion, END.pressure - END.q, first, last);
    transport.sumEdges?.(first, last);
    let { crossing } = this;
    for (let e = first; e <= last; e++) {
      const at = records.index(e, 0);
      const gap = records.space.gapAt(e) || widths[e && e - 1];
      crossing = Math.max(crossing, Math.abs(form.gradient[e]) / gap);
      memory[at + (layout.central >> 3)] = central[e];
      memory[at + (layout.upwind >> 3)] = form.upwind[e];
      memory[at + (layout.excess >> 3)] = form.excess[e] + (diffusion ? diffusion.excess[e] : 0);
      if (diffusion) memory[at + (layout.diffusive >> 3)] = diffusion.central[e];
    }
    this.crossing = crossing;
  }

  /** Shows the transport the fluxes on every edge, so that it can correct them. */
  showFluxes(state: number): void {
    const { layout, memory, transport, diffusion } = this;
    const { records } = layout;
    this.showAverages(state, 0, records.space.cells - 1);
    records.read(memory, layout.central, transport.central, 1);
    records.read(memory, layout.upwind, transport.form.upwind, 1);
    if (diffusion) records.read(memory, layout.diffusive, diffusion.central, 1);
  }

  private showAverages(state: number, first: number, last: number): void {
    const { records, physics } = this.layout;
    const { mobility } = this.transport.form;
    for (let i = first; i <= last; i++) {
      const average = this.memory[records.index(i, state)];
      mobility[i * records.space.modes] = average > physics.floor ? average : 0;
    }
  }

  /** The traces of this form's q are `shift` bytes after those of the first. */
  private evaluateForm(form: WeakForm, shift: number, first: number, last: number): void {
    const { memory } = this;
    const { records, left, right } = this.layout;
    const { rho, q, dq, d2q } = form;
    for (let e = first; e <= last; e++) {
      const b = records.index(e, left + shift + END.q);
      const a = e > 0 || form.dg.periodic ? records.index(e - 1, right + shift + END.q) : b;
      // In doubles, each trace is 2 after the one before.
      if (shift === 0) {
        rho.left[e] = memory[a - 2];
        rho.right[e] = memory[b - 2];
      }
      q.left[e] = memory[a];
      q.right[e] = memory[b];
      dq.left[e] = memory[a + 2];
      dq.right[e] = memory[b + 2];
      d2q.left[e] = memory[a + 4];
      d2q.right[e] = memory[b + 4];
    }
    form.evaluateEdges(first, last);
  }
}
