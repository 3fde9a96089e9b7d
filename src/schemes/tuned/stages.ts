import type { Stages, StepTime } from "../explicit/explicit-stepper.js";
import type { Rates } from "../explicit/rates.js";
import type { Hybrid, Parts } from "../paper/hybrid.js";
import { ActiveRuns } from "./active-runs.js";
import { FluxChoice } from "./flux-choice.js";
import type { Kernels } from "./kernels/kernels.js";
import { OwnFlux } from "./own-flux.js";

/** How often to look for records that have emptied. */
const STEPS_PER_RESET = 256;

/** What `ShuOsherStages` does with a `Hybrid`, done by the kernels. */
export class TunedStages implements Stages {
  readonly rates: Rates;
  readonly inflow: Float64Array = new Float64Array(2);
  /** The field of each u^k. */
  private readonly u: Int32Array;
  private readonly runs: ActiveRuns;
  private readonly choice: FluxChoice;
  private readonly ownFlux?: OwnFlux;
  private readonly eulerFractions: Float64Array;
  private readonly euler: StepTime = { t: NaN, dt: NaN };
  /** ρH''/h² in a vacuum, where the kernels may not look. */
  private readonly leastDiffusion: number;
  /** For a state, and for W∗ρ on a non-uniform mesh, in the readable order. */
  private readonly copy: Float64Array;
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
    const { floor, space } = physics;
    this.rates = scheme.rates;
    this.u = Int32Array.from(layout.states);
    this.eulerFractions = parts.tableau.eulerFractions;
    this.runs = new ActiveRuns(layout, memory, floor);
    this.choice = new FluxChoice(kernels, parts.correction);
    if (!kernels.hasFlux) this.ownFlux = new OwnFlux(layout, memory, this.runs, parts);
    if (physics.field.convolution && !kernels.convolves)
      this.interaction = new Float64Array(space.size);
    const narrowest = space.widths.reduce((a, b) => Math.min(a, b));
    this.leastDiffusion = physics.diffusivity(floor) / narrowest ** 2;
    this.copy = new Float64Array(space.size);
    memory[layout.floor >> 3] = floor;
    layout.records.write(memory, this.u[0], rho);
    this.runs.reset(this.u[0]);
  }

  state(): Float64Array {
    return this.read(0);
  }

  evaluate(stage: number): void {
    const { kernels, rates } = this;
    const { memory } = kernels;
    const { largest } = kernels.layout;
    this.runs.follow(this.u[stage]);
    if (this.interaction) this.convolve(stage, this.interaction);
    kernels.cells(this.u[stage]);
    this.ownFlux?.evaluate();
    kernels.edges();
    const diffusion = Math.max(memory[largest.diffusion >> 3], this.leastDiffusion);
    const crossing = memory[largest.crossing >> 3];
    const speed = Math.max(memory[largest.slope >> 3], crossing);
    rates.set(diffusion, memory[largest.density >> 3], speed, crossing);
  }

  advance(stage: number, time: StepTime): number {
    const { u, choice, euler } = this;
    const { layout, memory } = this.kernels;
    const { counts } = this.scheme;
    euler.dt = this.eulerFractions[stage] * time.dt;
    memory[layout.eulerStep >> 3] = euler.dt;
    memory[layout.dt >> 3] = time.dt;
    let negative = -1;
    if (!(choice.propose(u[stage]) && this.update(stage))) {
      negative = choice.searchEdges(u[stage], euler);
      if (negative < 0 && !this.update(stage)) negative = this.firstNegative(stage + 1);
    }
    counts.stages++;
    if (choice.corrected) counts.correctedStages++;
    return negative;
  }

  accept(): void {
    const { u } = this;
    const last = u[u.length - 1];
    u[u.length - 1] = u[0];
    u[0] = last;
    if (++this.steps % STEPS_PER_RESET === 0) this.runs.reset(last);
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
