import { godunov, Samples } from "../../physics/mobility.js";
import type { Layout } from "./layout.js";
import { END } from "./line-layout.js";

/** What `withMobility` does to the weak form, and what a mobility means for the time step. */
export class OwnMobility {
  /** The largest m, mH''/h² and speed/h across an edge. */
  peak: number = NaN;
  diffusion: number = NaN;
  crossing: number = NaN;
  private readonly atNodes: Samples;
  /** For each edge: its two traces and their mean. */
  private readonly onEdges: Samples;
  private readonly diffusivity: Float64Array;
  private readonly speeds: Float64Array;

  constructor(
    private readonly layout: Layout,
    private readonly memory: Float64Array,
  ) {
    const { mobility, elements, space } = layout.physics;
    const { cells, edges, periodic } = space.x;
    const x = Float64Array.from(
      edges.flatMap((_, e) => Array(3).fill(edges[periodic ? e % cells : e])),
    );
    this.atNodes = new Samples(mobility!, elements.x);
    this.onEdges = new Samples(mobility!, x);
    this.diffusivity = new Float64Array(cells);
    this.speeds = new Float64Array(cells);
  }

  /** From ρ_h at the nodes, before the kernel of the cells. */
  weighCells(density: Float64Array, t: number): void {
    const { layout, memory, atNodes, diffusivity, speeds } = this;
    const { physics, records, sharpness, speed } = layout;
    atNodes.rho.set(density);
    memory.set(atNodes.evaluate(), layout.arrays.mobility >> 3);
    physics.density.set(density);
    this.peak = physics.stiffness.measure(t, diffusivity, speeds);
    let diffusion = 0;
    for (let i = 0; i < speeds.length; i++) {
      const at = records.index(i, 0);
      const rate = diffusivity[i] * memory[at + (sharpness >> 3)];
      if (rate > diffusion) diffusion = rate;
      memory[at + (speed >> 3)] = speeds[i];
    }
    this.diffusion = diffusion;
  }

  /** After the kernel of the edges, which has taken {m} as 1. */
  weighEdges(): void {
    const { layout, memory, speeds } = this;
    const { records, physics, left, right } = layout;
    const [central, upwind, excess] = [layout.central >> 3, layout.upwind >> 3, layout.excess >> 3];
    const { cells, widths } = physics.space;
    const { rho } = this.onEdges;
    const saturates = physics.capacity < Infinity;
    for (let e = 0, n = 0; e <= cells; e++, n += 3) {
      rho[n] = memory[records.index(e - 1, right + END.rho)];
      rho[n + 1] = memory[records.index(e, left + END.rho)];
      rho[n + 2] = (rho[n] + rho[n + 1]) / 2;
    }
    const m = this.onEdges.evaluate();
    let crossing = 0;
    for (let e = 0, n = 0, behind = 0; e <= cells; e++, n += 3) {
      const at = records.index(e, 0);
      const f = memory[at + central];
      const mean = (m[n] + m[n + 1]) / 2;
      const climbs = f > 0 ? rho[n + 1] <= rho[n] : rho[n] <= rho[n + 1];
      memory[at + upwind] = f * godunov(climbs, m[n], m[n + 1], m[n + 2]);
      memory[at + central] = saturates ? memory[at + upwind] : f * mean;
      memory[at + excess] *= mean;
      const ahead = e < cells ? speeds[e] / widths[e] : 0;
      const rate = Math.abs(f) * (ahead > behind ? ahead : behind);
      if (rate > crossing) crossing = rate;
      behind = ahead;
    }
    this.crossing = crossing;
  }
}
