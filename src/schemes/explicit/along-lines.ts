import type { Elements } from "../../core/elements.js";
import { LinePhysics } from "../../physics/line.js";
import type { Physics } from "../../physics/physics.js";
import { linesOf, type Line } from "../../space/plane/line.js";
import type { StepTime } from "./explicit-stepper.js";
import { interactionRadius, Rates, REACTION } from "./rates.js";
import type { SpatialScheme } from "./shu-osher.js";

/** A scheme for one dimension, as the plane needs it. */
export interface LineScheme<S extends SpatialScheme> {
  onLine(physics: LinePhysics): S;
  /** Its q ↦ ∂xx q. */
  laplacian(elements: Elements): (q: Float64Array, out: Float64Array) => void;
  /** Whether the lines are given all of q_h. Rows and columns must share it for the energy law. */
  readonly sharesQ: boolean;
  /**
   * Whether the lines of an axis are closed and differ only in their field, and L(ρ) does not depend on
   * Δt. One copy of the scheme then serves them in turn, and stays in the cache.
   */
  readonly alike?: boolean;
  /** Limits ρ_h in the whole plane. */
  limit?(rho: Float64Array): void;
}

export interface Strand<S> {
  readonly line: Line;
  readonly physics: LinePhysics;
  readonly scheme: S;
  /** ρ_h along it. */
  readonly rho: Float64Array;
}

/** Where each axis's two sides are in `gained`. */
const SIDES = [0, 3];
/** While W adds less than this share to the stiffness, the margin of the step covers a rough guess. */
const SLIGHT = 0.15;

/**
 * A scheme for one dimension, along every row and column: ∇·(m ∇q) = ∂x(m ∂x q) + ∂y(m ∂y q).
 * An Euler step is the mean of one of twice the length along the rows, and one along the columns.
 * So the lines' positive averages, and their dissipation, add up to those of the plane.
 */
export class AlongLines<S extends SpatialScheme = SpatialScheme> implements SpatialScheme {
  readonly rates: Rates = new Rates({ diffusion: 1, interaction: 0, drift: 1, outflow: 1 });
  readonly gained: Float64Array = new Float64Array(5);
  readonly counts: Record<string, number> = { stages: 0 };
  readonly lines: readonly Line[];
  private readonly q: Float64Array;
  /** The lines' part of L(ρ), if they are alike. */
  private readonly sum: Float64Array;
  private readonly largest = [0, 1].map(() => ({
    diffusion: 0,
    drift: 0,
    density: 0,
    outflow: 0,
    reaction: 0,
  }));
  /** What the source adds, as of the last `setRates`. */
  readonly gain: Float64Array;
  /** Room for one line of each axis. */
  private readonly work: Float64Array[];
  private readonly at: StepTime = { t: NaN, dt: NaN };
  #strands?: Strand<S>[];
  #rough?: number;
  #interaction?: number;

  constructor(
    readonly physics: Physics,
    readonly along: LineScheme<S>,
  ) {
    const { space } = physics;
    this.lines = linesOf(space);
    [this.q, this.gain] = [0, 1].map(() => new Float64Array(space.size));
    this.sum = new Float64Array(along.alike ? space.size : 0);
    this.work = space.axes.map(({ size }) => new Float64Array(size));
  }

  /** Each line with its copy of the scheme. */
  get strands(): readonly Strand<S>[] {
    const first: Strand<S>[] = [];
    return (this.#strands ??= this.lines.map((line) =>
      this.along.alike
        ? { ...(first[line.axis] ??= this.strandOn(line)), line }
        : this.strandOn(line),
    ));
  }

  strandOn(line: Line): Strand<S> {
    const physics = new LinePhysics(this.physics, line);
    const rho = new Float64Array(line.space.size);
    return { line, physics, scheme: this.along.onLine(physics), rho };
  }

  /** The spectral radius of ρ ↦ Δ(W∗ρ). A rough one is quicker, and does while it is below `slight`. */
  private interaction(slight: number): number {
    const rough = (this.#rough ??= this.interactionAfter(3));
    return rough < slight ? rough : (this.#interaction ??= this.interactionAfter());
  }

  private interactionAfter(iterations?: number): number {
    return interactionRadius(
      this.physics,
      () => {
        const laplacians = this.physics.elements.axes.map((dg) => this.along.laplacian(dg));
        const results = this.work.map((one) => one.slice());
        return (q, out) => {
          out.fill(0);
          for (const line of this.lines) {
            laplacians[line.axis](line.restrict(q, this.work[line.axis]), results[line.axis]);
            line.extend(results[line.axis], out);
          }
        };
      },
      iterations,
    );
  }

  /** By cell, where any line through it acted. */
  get marks(): SpatialScheme["marks"] {
    const marks: Record<string, Uint8Array> = {};
    for (const { line, scheme } of this.strands) {
      for (const action of ["limited", "corrected", "troubled"] as const) {
        const own = scheme.marks[action];
        if (!own) continue;
        const out = (marks[action] ??= new Uint8Array(this.physics.space.cells));
        for (let i = 0; i < line.space.cells; i++) {
          out[line.cell(i)] |= own[i] | (action === "corrected" ? own[i + 1] : 0);
        }
      }
    }
    return marks;
  }

  evaluate(rho: Float64Array, at: StepTime): void {
    const { physics, q, sum } = this;
    const { sharesQ, alike } = this.along;
    physics.moveTo(at.t);
    physics.field.set(rho, q);
    if (sharesQ && physics.hasLocal) physics.addLocal(rho, "potential", q);
    const ofTotal = physics.shared?.stiffness.diffusivities();
    if (alike) sum.fill(0);
    for (const strand of this.strands) {
      const { line, physics: own, scheme, rho: along } = strand;
      own.show(q, sharesQ, ofTotal, line);
      scheme.evaluate(line.restrict(rho, along), at);
      this.note(strand);
      if (alike) this.addRate(strand, sum);
    }
    this.setRates(rho, at.t);
  }

  /** Counts a line's rates towards the next `setRates`. Its reaction is that of an inflow. */
  note({ line, scheme: { rates } }: Strand<S>): void {
    const most = this.largest[line.axis];
    most.diffusion = Math.max(most.diffusion, rates.diffusion - REACTION * rates.reaction);
    most.drift = Math.max(most.drift, rates.drift);
    most.density = Math.max(most.density, rates.density);
    most.outflow = Math.max(most.outflow, rates.outflow - rates.reaction);
    most.reaction = Math.max(most.reaction, rates.reaction);
  }

  /** From the rates of the lines, and from the source, which it evaluates. */
  setRates(rho: Float64Array, t: number): void {
    const { physics, largest } = this;
    const [x, y] = largest;
    const density = Math.max(x.density, y.density);
    const local = x.diffusion + y.diffusion;
    const stiffest = local + this.interaction((SLIGHT * local) / density) * density;
    this.rates.set(stiffest, density, x.drift + y.drift, 2 * Math.max(x.outflow, y.outflow));
    this.rates.addReaction(2 * Math.max(x.reaction, y.reaction));
    for (const most of largest)
      most.diffusion = most.drift = most.density = most.outflow = most.reaction = 0;
    physics.gain.set(rho, t, this.gain);
    this.rates.addReaction(
      physics.gain.differentiate(1e4 * physics.floor, physics.elements.points),
    );
  }

  /** The Euler step along the lines that goes with this one of the plane. */
  stepAlong(rho: Float64Array, at: StepTime): StepTime {
    const { gain, physics } = this;
    const { modes, size } = physics.space;
    // The lines must leave what a sink is about to take.
    let taken = 0;
    for (let n = 0; physics.gain.present && n < size; n += modes) {
      if (-at.dt * gain[n] > taken * rho[n]) taken = Math.min((-at.dt * gain[n]) / rho[n], 0.9);
    }
    this.at.t = at.t;
    this.at.dt = (2 * at.dt) / (1 - taken);
    return this.at;
  }

  /** Adds to `gained` what enters at the two ends of a line. */
  book(line: Line, first: number, last: number): void {
    this.gained[SIDES[line.axis]] += line.weight * first;
    this.gained[SIDES[line.axis] + 1] += line.weight * last;
  }

  rate(rho: Float64Array, at: StepTime, out: Float64Array): number {
    const { gain, gained, physics } = this;
    const { modes, size } = physics.space;
    this.stepAlong(rho, at);
    const { alike } = this.along;
    out.set(alike ? this.sum : gain);
    gained.fill(0)[2] = physics.gain.rates[2];
    if (!alike) for (const strand of this.strands) this.addRate(strand, out);
    this.counts.stages++;
    for (let n = 0; n < size; n += modes) {
      const average = rho[n] + at.dt * out[n];
      if (average < 0 || (average > (1 + 1e-13) * physics.capacity && out[n] > 0)) return n / modes;
    }
    return -1;
  }

  private addRate({ line, scheme, rho }: Strand<S>, out: Float64Array): void {
    scheme.rate(rho, this.at, this.work[line.axis]);
    line.extend(this.work[line.axis], out);
    const flux = scheme.flux!;
    this.book(line, scheme.gained[0] - flux[0], scheme.gained[1] + flux[flux.length - 1]);
  }

  plainRate(out: Float64Array): Float64Array {
    out.set(this.gain);
    for (const { line, scheme, rho } of this.strands) {
      const rate = this.work[line.axis];
      if (scheme.plainRate) scheme.plainRate(rate);
      else scheme.rate(rho, this.at, rate);
      line.extend(rate, out);
    }
    return out;
  }

  limit(rho: Float64Array): void {
    this.along.limit?.(rho);
  }

  /** Lets each line's scheme change ρ_h along it, or only in its two end cells: first the rows, then the columns. */
  change(
    rho: Float64Array,
    how: (scheme: S, along: Float64Array) => void,
    atEnds: boolean = false,
  ): void {
    for (const { line, physics, scheme, rho: before } of this.strands) {
      const after = this.work[line.axis];
      const step = atEnds ? Math.max(line.space.cells - 1, 1) : 1;
      after.set(line.restrict(rho, before, step));
      physics.floor = this.physics.floor;
      how(scheme, after);
      // As an increment, so that what is kept is kept to the last bit.
      for (let n = 0; n < after.length; n++) after[n] -= before[n];
      line.extend(after, rho, step);
    }
  }
}
