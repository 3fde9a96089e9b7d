import type { AlongLines, Strand } from "../../explicit/along-lines.js";
import type { Stages, StepTime } from "../../explicit/explicit-stepper.js";
import type { Rates } from "../../explicit/rates.js";
import { corrections } from "../../paper/corrections.js";
import type { Hybrid, Parts } from "../../paper/hybrid.js";
import { limiters } from "../../paper/limiters.js";
import { liftSides, PlaneLimiter } from "../../paper/plane-limiter.js";
import { hasPaperFlux } from "../kernels/kernels.js";
import { OwnFlux } from "../own-flux.js";
import { STEPS_PER_RESET } from "../stages.js";
import { ActiveCells } from "./active-cells.js";
import type { PlaneKernels } from "./kernels.js";
import { ReadableLine } from "./lines.js";

/** So many cells stay in the cache through the several loops of one kernel. */
const CHUNK = 32;
/** A step is seldom longer than the last by more than this factor. */
const GROWTH = 1.1;

/** What `ShuOsherStages` does with `AlongLines` of `Hybrid`, done by the kernels. */
export class PlaneStages implements Stages {
  readonly rates: Rates;
  readonly inflow: Float64Array = new Float64Array(5);
  private readonly entering: Float64Array = new Float64Array(5);
  /** Each u^k, without and with what rounding took from its averages. */
  private readonly u: Float64Array[];
  private readonly whole: Float64Array[];
  private readonly field: Float64Array;
  private readonly cells: ActiveCells;
  private readonly limiter?: PlaneLimiter;
  private readonly ownFlux?: OwnFlux;
  /** A row and a column, whose `rates` stand for those of all. */
  private readonly samples: Strand<Hybrid>[];
  private readonly narrowest: number[];
  /** Where each line is marked as troubled. */
  private readonly marks: Int32Array;
  private readonly at: StepTime = { t: NaN, dt: NaN };
  private steps: number = 0;
  /** Whether `sweep` can do the work, and whether the last stage spoke against trying. */
  private readonly sweeps: boolean;
  private troubled: boolean = false;
  /** The Euler step up to which L(u) is known already. It is negative after a sweep in vain. */
  private calm: number = 0;
  #lines?: ReadableLine[];

  constructor(
    private readonly kernels: PlaneKernels,
    private readonly scheme: AlongLines<Hybrid>,
    private readonly parts: Parts,
    rho: Float64Array,
  ) {
    const { layout, memory } = kernels;
    const { physics, records } = layout;
    const { size, cells, axes } = physics.space;
    const view = (at: number, length: number): Float64Array =>
      new Float64Array(memory.buffer, at, length);
    this.rates = scheme.rates;
    this.u = layout.states.map((at) => view(at, size));
    this.whole = layout.states.map((at) => view(at, size + cells));
    this.field = view(layout.arrays.field, size);
    if (parts.limiter === limiters.scaling) this.limiter = new PlaneLimiter(physics);
    if (!hasPaperFlux(parts)) this.ownFlux = new OwnFlux(layout, memory, parts);
    const { hybrid, local, never } = corrections;
    const plain = [hybrid, local, never].includes(parts.correction);
    this.sweeps = plain && physics.closed && !this.ownFlux && !physics.hasOwnLocal;
    this.samples = [scheme.lines[0], scheme.lines.at(-1)!].map((line) => scheme.strandOn(line));
    this.narrowest = axes.map(({ widths }) => widths.reduce((a, b) => Math.min(a, b)));
    this.marks = Int32Array.from(
      scheme.lines,
      ({ axis, strip, node }) =>
        records.index(records.ghostOf(axis, strip), node) + layout.troubled / 8 + axis,
    );
    this.u[0].set(rho);
    this.field.set(physics.field.potential);
    if (layout.drive !== undefined) for (const line of this.lines) line.writeForce(0);
    // A user's H may be stiffest in a vacuum, and there the narrowest cell would set the step.
    const everywhere =
      !physics.closed || !this.limiter || (physics.hasOwnLocal && !physics.space.uniform);
    this.cells = new ActiveCells(layout, memory, everywhere);
    this.cells.reset(this.whole);
  }

  private get lines(): ReadableLine[] {
    return (this.#lines ??= this.scheme.strands.map(
      (strand) => new ReadableLine(this.kernels, strand, this.parts.correction),
    ));
  }

  state(stage: number = 0): Float64Array {
    return this.u[stage];
  }

  evaluate(stage: number, time: StepTime): void {
    const { kernels, cells, samples } = this;
    const { layout, memory } = kernels;
    const { physics, largest } = layout;
    const { field, floor, hasOwnLocal } = physics;
    const rho = this.u[stage];
    const t = (this.at.t =
      stage === 0 ? time.t : time.t + this.parts.tableau.times[stage] * time.dt);
    cells.follow(rho);
    physics.moveTo(t);
    if (field.convolution || field.samplers || field.felt.length > 0 || hasOwnLocal)
      field.set(rho, this.field);
    if (hasOwnLocal) physics.addLocal(rho, "potential", this.field);
    if (physics.model.forceMoves && layout.drive !== undefined)
      for (const line of this.lines) line.writeForce(t);
    memory[layout.floor / 8] = floor;
    for (let axis = 0; axis < 2; axis++) {
      // In the vacuum the kernels do not look.
      const unseen = hasOwnLocal ? 0 : physics.diffusivity(floor) / this.narrowest[axis] ** 2;
      memory[largest.diffusion / 8 + axis] = unseen;
      memory[largest.density / 8 + axis] = floor;
      memory[largest.slope / 8 + axis] = memory[largest.crossing / 8 + axis] = 0;
    }
    this.calm = 0;
    const guess = 2 * GROWTH * this.parts.tableau.eulerFractions[stage] * time.dt;
    if (this.sweeps && !this.troubled && guess > 0 && cells.sorted === cells.count) {
      this.sweep(stage, guess);
    } else {
      for (let from = 0; from < cells.count; from += CHUNK) {
        cells.select(from, from + CHUNK);
        kernels.cells(rho.byteOffset);
      }
      cells.select(0, cells.count);
      if (this.ownFlux || hasOwnLocal) for (let axis = 0; axis < 2; axis++) this.askAlong(axis);
      kernels.edges();
    }
    if (physics.open) for (const line of this.lines) line.evaluateEnds(t);
    for (let axis = 0; axis < 2; axis++) {
      const crossing = memory[largest.crossing / 8 + axis];
      const speed = Math.max(memory[largest.slope / 8 + axis], crossing);
      samples[axis].scheme.rates.set(
        memory[largest.diffusion / 8 + axis],
        memory[largest.density / 8 + axis],
        speed,
        crossing,
      );
      if (layout.gain !== undefined)
        samples[axis].scheme.rates.addReaction(this.inflowAlong(axis, t));
      this.scheme.note(samples[axis]);
    }
    this.scheme.setRates(rho, t);
    if (physics.gain.present) memory.set(this.scheme.gain, layout.arrays.source / 8);
  }

  advance(stage: number, time: StepTime): number {
    const { kernels, scheme, u, at, entering } = this;
    const { layout, memory } = kernels;
    const { physics } = layout;
    const { tableau } = this.parts;
    at.dt = tableau.eulerFractions[stage] * time.dt;
    const along = scheme.stepAlong(u[stage], at);
    if (!(along.dt <= this.calm)) {
      this.troubled = this.chooseFluxes(along) || this.calm < 0;
      kernels.rate(layout.rates[stage]);
    }
    scheme.counts.stages++;
    memory[layout.dt / 8] = time.dt;
    if (kernels.updates[stage](u[0].byteOffset, u[tableau.stages].byteOffset))
      return this.firstNegative(stage);
    if (!physics.closed) {
      scheme.gained.fill(0)[2] = physics.gain.rates[2];
      if (physics.open || layout.gain !== undefined)
        for (const line of this.lines) line.book(scheme);
      if (stage === 0) entering.fill(0);
      scheme.gained.forEach((gained, n) => (entering[n] += tableau.weights[stage] * gained));
    }
    if (this.limiter) this.limit(u[stage + 1], this.limiter);
    return -1;
  }

  accept(time: StepTime): void {
    const { physics } = this.scheme;
    for (const states of [this.u, this.whole]) {
      const first = states[0];
      states[0] = states.pop()!;
      states.push(first);
    }
    if (!physics.closed) {
      this.entering.forEach((rate, n) => (this.inflow[n] += time.dt * rate));
      physics.scaleTo(this.u[0]);
    }
    if (++this.steps % STEPS_PER_RESET === 0) this.cells.reset(this.whole);
  }

  /**
   * Finds L(u) with the plain flux in one pass, so that a large mesh is read from memory only once. Each
   * kernel stays a row behind the one before. That L stands unless an Euler step of `guess` is troubled.
   */
  private sweep(stage: number, guess: number): void {
    const { kernels, cells } = this;
    const { layout, memory } = kernels;
    const { x, y } = layout.physics.space;
    const rho = this.u[stage].byteOffset;
    const lags = [x.periodic ? x.cells : 0, x.cells * (x.periodic ? 2 : 1)];
    let troubled = 0;
    memory[layout.eulerStep / 8] = guess;
    cells.select(cells.count - x.cells, cells.count);
    if (y.periodic) kernels.cells(rho);
    for (let from = 0; from < cells.count + lags[1]; from += CHUNK) {
      cells.select(from, from + CHUNK);
      kernels.cells(rho);
      cells.select(from - lags[0], from - lags[0] + CHUNK);
      kernels.edges();
      cells.select(from - lags[1], from - lags[1] + CHUNK);
      troubled |= kernels.trouble();
      kernels.rate(layout.rates[stage]);
    }
    cells.select(0, cells.count);
    if (troubled) for (const mark of this.marks) memory[mark] = 0;
    this.calm = troubled ? -1 : guess;
  }

  private inflowAlong(axis: number, t: number): number {
    const own = this.lines.filter(({ strand }) => strand.line.axis === axis);
    return own.reduce((fastest, line) => Math.max(fastest, line.evaluateInflow(t)), 0);
  }

  /** Step (ii) of the hybrid algorithm, on each line. Returns whether any had to be looked at. */
  private chooseFluxes(along: StepTime): boolean {
    const { kernels, marks } = this;
    const { layout, memory } = kernels;
    const { correction } = this.parts;
    const { hybrid, local, never } = corrections;
    if (correction === never) return false;
    const onlyIfTroubled = correction === hybrid || correction === local;
    memory[layout.eulerStep / 8] = along.dt;
    if (onlyIfTroubled && !kernels.trouble()) return false;
    const inKernel = correction === hybrid && !layout.apart;
    if (inKernel) kernels.correct();
    for (let n = 0; n < marks.length; n++) {
      // A mask reads as 0 or as NaN.
      if (!inKernel && (!onlyIfTroubled || memory[marks[n]] !== 0)) this.lines[n].search(along);
      memory[marks[n]] = 0;
    }
    return true;
  }

  /** Calls a user's flux on the edges, and a user's H'' at the extremes. */
  private askAlong(axis: number): void {
    const { layout, memory } = this.kernels;
    const { records, physics, extremes, largest } = layout;
    const { list, count } = this.cells;
    const space = records.plane.axes[axis];
    const nx = records.plane.x.cells;
    let diffusion = memory[largest.diffusion / 8 + axis];
    for (let n = 0; n < count; n++) {
      const [column, row] = [list[n] % nx, Math.floor(list[n] / nx)];
      const i = axis === 0 ? column : row;
      const before = records.cellOn(axis, axis === 0 ? row : column, i - 1);
      let stiffest = 0;
      for (let line = 0; line < records.lines; line++) {
        const at = records.index(list[n], line) + axis;
        const tilt = layout.tilt === undefined ? 0 : memory[at + layout.tilt / 8];
        this.ownFlux?.evaluate(records.index(before, line) + axis, at, space, i, tilt);
        if (!physics.hasOwnLocal) continue;
        stiffest = Math.max(
          stiffest,
          physics.diffusivity(memory[at + extremes / 8]),
          physics.diffusivity(memory[at + extremes / 8 + 2]),
        );
      }
      diffusion = Math.max(diffusion, stiffest * records.sharpness(memory, list[n], axis));
    }
    memory[largest.diffusion / 8 + axis] = diffusion;
  }

  private limit(rho: Float64Array, limiter: PlaneLimiter): void {
    const { layout, memory, limit } = this.kernels;
    const { list, count } = this.cells;
    const { modes } = layout.physics.space;
    if (layout.physics.open) liftSides(this.scheme, rho);
    if (!limit(rho.byteOffset)) return;
    for (let n = 0, start = layout.arrays.marks / 8; n < count; n++) {
      if (memory[start + list[n]] !== 0) limiter.applyAt(rho, list[n] * modes);
      memory[start + list[n]] = 0;
    }
  }

  /** The first cell that the stage's Euler step takes below 0, or else the first that u^(stage+1) has there. */
  private firstNegative(stage: number): number {
    const { layout, memory } = this.kernels;
    const { modes } = layout.physics.space;
    const { u, at } = this;
    const cells = this.cells.list.slice(0, this.cells.count).sort();
    const rate = layout.rates[stage] / 8;
    return (
      cells.find((i) => !(u[stage][i * modes] + at.dt * memory[rate + i * modes] >= 0)) ??
      cells.find((i) => !(u[stage + 1][i * modes] >= 0))!
    );
  }
}
