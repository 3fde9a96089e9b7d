import type { Stages, StepTime } from "../explicit/explicit-stepper.js";
import type { Rates } from "../explicit/rates.js";
import type { Tableau } from "../explicit/tableau.js";
import type { Hybrid, Parts } from "../paper/hybrid.js";
import { ActiveRuns } from "./active-runs.js";
import { FluxChoice } from "./flux-choice.js";
import type { Kernels } from "./kernels/kernels.js";
import { OwnFlux } from "./own-flux.js";
import { OwnMobility } from "./own-mobility.js";
import { ReadableEdges } from "./readable-edges.js";

/** How often to look for records that have emptied. */
export const STEPS_PER_RESET = 256;

/** What `ShuOsherStages` does with a `Hybrid`, done by the kernels. */
export class TunedStages implements Stages {
  readonly rates: Rates;
  readonly inflow: Float64Array = new Float64Array(3);
  /** The field of each u^k. */
  private readonly u: Int32Array;
  private readonly runs: ActiveRuns;
  private readonly choice: FluxChoice;
  private readonly edges: ReadableEdges;
  private readonly ownFlux?: OwnFlux;
  private readonly mobility?: OwnMobility;
  private readonly tableau: Tableau;
  /** What the step's stages have let in so far, per unit time. */
  private readonly entering: Float64Array = new Float64Array(3);
  private readonly euler: StepTime = { t: NaN, dt: NaN };
  /** The largest ρH''/h² where the kernels do not look: in a vacuum, or at a user's H. */
  private unseen: number = 0;
  private readonly narrowest: number;
  /** The kernels' copies of two arrays of `Physics`. */
  private readonly density: Float64Array;
  private readonly extremes: Float64Array;
  /** For a state, the gain and W∗ρ on a non-uniform mesh, in the readable order. */
  private readonly copy: Float64Array;
  private readonly gain: Float64Array;
  private readonly interaction?: Float64Array;
  private steps: number = 0;

  constructor(
    private readonly kernels: Kernels,
    private readonly scheme: Hybrid,
    parts: Parts,
    rho: Float64Array,
  ) {
    const { layout, memory } = kernels;
    const { physics } = scheme;
    const { space } = physics;
    this.rates = scheme.rates;
    this.u = Int32Array.from(layout.states);
    this.tableau = parts.tableau;
    this.runs = new ActiveRuns(layout, memory);
    this.edges = new ReadableEdges(layout, memory, scheme.transport);
    if (!kernels.hasFlux && !layout.apart) this.ownFlux = new OwnFlux(layout, memory, parts);
    this.mobility = physics.mobility && new OwnMobility(layout, memory);
    this.choice = new FluxChoice(layout, memory, this.edges, parts.correction);
    if (physics.field.convolution && !kernels.convolves)
      this.interaction = new Float64Array(space.size);
    this.narrowest = space.widths.reduce((a, b) => Math.min(a, b));
    this.density = new Float64Array(memory.buffer, layout.arrays.density, physics.density.length);
    this.extremes = new Float64Array(memory.buffer, layout.arrays.extremes, 2 * space.cells);
    this.copy = new Float64Array(space.size);
    this.gain = this.copy.slice();
    this.followFloor();
    layout.records.write(memory, this.u[0], rho);
    this.runs.reset(this.u[0]);
  }

  state(stage: number = 0): Float64Array {
    return this.read(stage);
  }

  evaluate(stage: number, time: StepTime): void {
    const { kernels, runs, edges, mobility } = this;
    const { layout, memory } = kernels;
    const inKernel = kernels.hasFlux || !layout.apart;
    const { largest, physics, records } = layout;
    const { field, gain } = physics;
    const { cells } = physics.space;
    const state = this.u[stage];
    const t = stage === 0 ? time.t : time.t + this.tableau.times[stage] * time.dt;
    runs.follow(state);
    if (this.interaction) this.convolve(stage, this.interaction);
    physics.moveTo(t);
    if (field.samplers || field.felt.length > 0) layout.writeField(memory);
    if (mobility || physics.hasOwnLocal || (gain.hasSource && gain.reacts)) kernels.density(state);
    if (physics.hasOwnLocal) this.askForLocal();
    if (gain.hasSource) {
      gain.density.set(this.density);
      memory.set(gain.sourceAtNodes(t), layout.arrays.source >> 3);
    }
    mobility?.weighCells(this.density, t);
    kernels.cells(state);
    if (this.ownFlux) this.askForFlux(this.ownFlux);
    if (inKernel) kernels.edges();
    mobility?.weighEdges();
    let diffusion = mobility
      ? mobility.diffusion
      : Math.max(memory[largest.diffusion >> 3], this.unseen);
    const peak = mobility ? mobility.peak : memory[largest.density >> 3];
    edges.crossing = mobility ? mobility.crossing : memory[largest.crossing >> 3];
    if (physics.open) {
      // Only (B2) with W looks at the state.
      const needed = physics.field.convolution && !layout.apart;
      edges.transport.setEnds(needed ? this.read(stage) : this.copy, t);
      for (let side = 0; side < 2; side++) {
        if (inKernel) edges.evaluate(state, side * cells, side * cells);
        const g = edges.transport.form.ends[side]?.rho;
        const sharpness = memory[records.index(side * (cells - 1), layout.sharpness)];
        if (g) diffusion = Math.max(diffusion, physics.diffusivity(g) * sharpness);
      }
    }
    for (let n = 0; !inKernel && n < runs.boundCount; n += 2) {
      edges.evaluate(state, runs.bounds[n], runs.bounds[n + 1]);
    }
    const speed = Math.max(memory[largest.slope >> 3], edges.crossing);
    this.rates.set(diffusion, peak, speed, edges.crossing);
    if (gain.present) this.completeGain(state, t);
  }

  advance(stage: number, time: StepTime): number {
    const { u, choice, euler } = this;
    const { layout, memory } = this.kernels;
    const { counts } = this.scheme;
    euler.dt = this.tableau.eulerFractions[stage] * time.dt;
    memory[layout.eulerStep >> 3] = euler.dt;
    memory[layout.dt >> 3] = time.dt;
    let negative = -1;
    if (!(choice.propose(u[stage], this.kernels.trouble) && this.update(stage))) {
      negative = choice.searchEdges(u[stage], euler);
      if (negative < 0 && !this.update(stage)) negative = this.firstNegative(stage + 1);
    }
    for (let n = 0; n < 3 && !layout.physics.closed; n++) {
      const { records, physics } = layout;
      const flux =
        n < 2 ? (2 * n - 1) * memory[records.index(n * records.space.cells, choice.field)] : 0;
      const before = stage === 0 ? 0 : this.entering[n];
      this.entering[n] = before + this.tableau.weights[stage] * (flux + physics.gain.rates[n]);
    }
    counts.stages++;
    if (choice.corrected) counts.correctedStages++;
    return negative;
  }

  accept(time: StepTime): void {
    const { u, runs } = this;
    const { physics } = this.scheme;
    const last = u[u.length - 1];
    u[u.length - 1] = u[0];
    u[0] = last;
    if (!physics.closed) {
      for (let n = 0; n < 3; n++) this.inflow[n] += time.dt * this.entering[n];
      physics.scaleTo(this.read(0));
      this.followFloor();
    }
    if (++this.steps % STEPS_PER_RESET === 0 || runs.fullest > physics.floor) runs.reset(last);
  }

  private followFloor(): void {
    const { layout, memory } = this.kernels;
    const { physics } = layout;
    memory[layout.floor >> 3] = physics.floor;
    if (!physics.hasOwnLocal)
      this.unseen = physics.diffusivity(physics.floor) / this.narrowest ** 2;
  }

  private askForFlux(flux: OwnFlux): void {
    const { records } = this.kernels.layout;
    const { bounds, boundCount } = this.runs;
    for (let n = 0; n < boundCount; n += 2) {
      for (let e = bounds[n]; e <= bounds[n + 1]; e++) {
        flux.evaluate(records.index(e - 1, 0), records.index(e, 0), records.space, e);
      }
    }
  }

  /** Has `Physics` work out a user's H at the nodes, and ρH'' at each cell's extremes. */
  private askForLocal(): void {
    const { layout, memory } = this.kernels;
    const { physics, records, arrays, sharpness } = layout;
    const { extremes } = physics.stiffness;
    const { points } = physics.elements;
    const { bounds, boundCount } = this.runs;
    physics.density.set(this.density);
    extremes.set(this.extremes);
    let diffusion = 0;
    for (let run = 0; run < boundCount; run += 2) {
      const from = bounds[run];
      const to = bounds[run + 1];
      physics.setLocal(layout.apart ? "pressure" : "potential", from * points, to * points, false);
      physics.stiffness.toDiffusivities(2 * from, 2 * to);
      for (let i = from; i < to; i++) {
        const rate =
          Math.max(extremes[2 * i], extremes[2 * i + 1]) * memory[records.index(i, sharpness)];
        if (rate > diffusion) diffusion = rate;
      }
    }
    memory.set(physics.values, arrays.local >> 3);
    this.unseen = diffusion;
  }

  /** Books the source that the kernels have projected, and has `Gain` add the inflow to it. */
  private completeGain(state: number, t: number): void {
    const { layout, memory } = this.kernels;
    const { physics, records } = layout;
    const { gain } = physics;
    const { cells, modes, widths } = physics.space;
    let sum = 0;
    for (let i = 0; i < cells && gain.hasSource; i++)
      sum += widths[i] * memory[records.index(i, layout.gain!)];
    gain.rates[2] = sum;
    const stride = Math.max(cells - 1, 1);
    for (let i = 0; i < cells; i += stride) {
      for (let j = 0; j < modes; j++) {
        this.copy[i * modes + j] = memory[records.index(i, state) + 2 * j];
        this.gain[i * modes + j] = gain.hasSource
          ? memory[records.index(i, layout.gain!) + 2 * j]
          : 0;
      }
    }
    gain.addInflow(this.copy, t, this.gain);
    for (let i = 0; i < cells; i += stride) {
      for (let j = 0; j < modes; j++)
        memory[records.index(i, layout.gain!) + 2 * j] = this.gain[i * modes + j];
    }
    this.rates.addReaction(gain.differentiate(1e4 * physics.floor, physics.elements.points));
  }

  /** Forms u^(stage+1) with the chosen flux. False if an average went negative. */
  private update(stage: number): boolean {
    const { u } = this;
    return this.kernels.updates[stage](u[0], u[u.length - 1], this.choice.field) === 0;
  }

  private read(stage: number): Float64Array {
    const { layout, memory } = this.kernels;
    return layout.records.read(memory, this.u[stage], this.copy);
  }

  private convolve(stage: number, out: Float64Array): void {
    const { layout, memory } = this.kernels;
    layout.physics.field.convolution!.addTo(this.read(stage), out.fill(0));
    layout.records.write(memory, layout.interaction, out);
  }

  /** The first cell of u^stage with a negative average, or -1. */
  private firstNegative(stage: number): number {
    const { modes } = this.kernels.layout.records.space;
    const at = this.read(stage).findIndex((c, n) => n % modes === 0 && !(c >= 0));
    return Math.floor(at / modes);
  }
}
