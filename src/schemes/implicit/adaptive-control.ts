import type { Mesh } from "../../core/mesh.js";
import { LANDING_STRETCH } from "../../core/time-step.js";
import type { Setup } from "../scheme.js";
import { MAX_ORDER, type Past } from "./bdf.js";
import type { StepControl } from "./control.js";
import { distance, markBulk, spatialError } from "./estimates.js";

/** The least weight of an error at the scale of the mesh, near a front. */
const ROUGH_WEIGHT = 0.02;
/** The least cap on the tolerance. In the plane some part of a front is always crossing an edge, and those errors cancel. */
const CAP = { usual: 2e-5, planarFront: 3e-4 };
/** How much the estimate of roughness may rise in a step. */
const RISE = { line: 1.01, plane: 1.2 };
/** By order: how much longer than the last a step may be, for the formula to stay stable. */
const GROWTH = [NaN, 10, 2.4, 1.8, 1.5, 1.3];
/** Steps between two looks at whether the run has stalled. */
const WINDOW = 100;

/**
 * A share of the error in space, smaller for a fine mesh since it then adds up over more steps. It is
 * capped so that moments stay accurate beside a front, unless the mesh is too coarse for even those.
 */
function automaticTolerance(spatial: number, least: number): number {
  const share = Math.min(0.03, 0.4 * spatial ** 0.25);
  const cap = Math.min(Math.max(least, 0.1 * spatial ** 2), 1e-3);
  return Math.min(share * spatial, cap);
}

/** Steps and orders from the distance between a step's result and its prediction. */
export class AdaptiveControl implements StepControl {
  dt: number;
  order: number = 1;
  accuracy: number = NaN;
  readonly maxIterations: number = 10;
  mayHoldBack: number = NaN;
  readonly triesSafeStep: boolean = false;
  private readonly space: Mesh;
  private readonly cap: number;
  private readonly rise: number;
  /** From the last state to the one whose error was last asked for. */
  private change: { l1: number; cumulative: number } = { l1: NaN, cumulative: NaN };
  private readonly bulk: Uint8Array;
  private readonly predicted: Float64Array;
  /** The error in L¹ that the coming step may add. */
  private allowed: number = NaN;
  /** The same for an error at the scale of the mesh, near a front. */
  private allowedRough: number = NaN;
  /** It may also be no more than this share of the step's change, unless it is below `noise`. */
  private relative: number = 0;
  private noise: number = Infinity;
  /** The error in space, in L¹, that the errors at fronts are compared with. */
  private roughness: number = Infinity;
  private largestMass: number = 0;
  private lastChange: number = Infinity;
  private stepsAtOrder: number = 0;
  /** The factor by which the goals are relaxed while the run stalls. */
  private slack: number = 1;
  private warned: boolean = false;
  private readonly window: { start: Float64Array; steps: number; path: number };

  constructor(
    private readonly setup: Setup,
    private readonly past: Past,
    private readonly tolerance: number | undefined,
    private readonly longest: number,
  ) {
    this.space = setup.physics.space;
    const { axes, hasLocal, field, shared, shift, capacity } = setup.physics;
    // Under a given drift alone, nothing damps a front's errors, and they add up in full.
    const fronts =
      capacity < Infinity || (shift === 0 && (hasLocal || shared || field.convolution));
    this.cap = CAP[axes && fronts ? "planarFront" : "usual"];
    this.rise = RISE[axes ? "plane" : "line"];
    this.dt = 1e-6 * (setup.tEnd - setup.t);
    this.bulk = new Uint8Array(this.space.cells);
    this.predicted = past.states[0].slice();
    this.window = { start: past.states[0].slice(), steps: 0, path: 0 };
  }

  get predictorDegree(): number {
    return this.order;
  }

  stepWithin(remaining: number): number {
    const { dt } = this;
    return dt * LANDING_STRETCH >= remaining ? remaining : Math.min(dt, remaining / 2);
  }

  aim(rho: Float64Array, mass: number, uncertainty: number): void {
    const spatial = spatialError(this.space, rho);
    this.largestMass = Math.max(this.largestMass, mass);
    // What is left in a drained domain need not have all its digits.
    const remnant = Math.min((1e-14 * this.largestMass) / mass, 1e-6);
    const wanted = this.tolerance ?? Math.max(automaticTolerance(spatial.l2, this.cap), remnant);
    const { degree, size } = this.space;
    // Bernstein coefficients lose a bit for each degree.
    const roundOff = Math.max(1e-14, 6e-16 * 2 ** degree, 3e-17 * size, uncertainty);
    const tolerance = this.slack * Math.max(wanted, roundOff);
    this.allowed = tolerance * mass;
    // A front that crosses more than about a cell in a step sheds scraps of mass. They would pass
    // for error in space and excuse more of their kind, so the estimate may rise only slowly.
    this.roughness = Math.min(spatial.l1, this.rise * Math.max(this.roughness, wanted / 3));
    const ofFronts = this.tolerance ? Infinity : this.slack * 3 * this.roughness;
    this.allowedRough = Math.max(tolerance, Math.min(tolerance / ROUGH_WEIGHT, ofFronts)) * mass;
    // With W or a reaction a state can be unstable, and a long implicit step would damp a small disturbance unseen.
    const { field, gain } = this.setup.physics;
    if (field.convolution || field.crossTerms.length > 0 || gain.reacts) {
      this.relative = 0.5 * Math.cbrt(tolerance);
      this.noise = this.slack * Math.max(1e-11, spatial.l1 ** 2, uncertainty) * mass;
    }
    this.accuracy = Math.min(this.goal(this.lastChange), 1e-3 * mass);
    this.mayHoldBack = 20 * this.allowed;
  }

  error(next: Float64Array, order: number, dt: number): number {
    markBulk(this.space, next, this.bulk);
    this.change = distance(this.space, next, this.past.states[0]);
    return this.errorAt(next, order, dt);
  }

  retreat(_: number, dt: number, error: number, again: boolean): void {
    const first = this.past.states.length === 1;
    const factor = first
      ? Math.max(0.5 / error, 1e-6)
      : Math.max(0.8 * error ** (-1 / (this.order + 1)), 0.2);
    this.dt = dt * (error > 1 ? factor : first ? 0.01 : 0.25);
    if (again) this.order = Math.max(1, this.order - 1);
    this.stepsAtOrder = 0;
  }

  /** Takes the order that promises the longest step. */
  advance(next: Float64Array, order: number, dt: number, error: number): void {
    const known = this.past.states.length;
    const growth = (p: number, e: number): number => (0.4 / e) ** (1 / (p + 1));
    let best = growth(order, error);
    this.stepsAtOrder = order === this.order ? this.stepsAtOrder + 1 : 0;
    this.order = order;
    for (const p of [order - 1, order + 1]) {
      if (p < 1 || p > MAX_ORDER || p >= known || (p > order && this.stepsAtOrder < order))
        continue;
      const factor = growth(p, this.errorAt(next, p, dt)) / (p > order ? 1.05 : 1);
      if (factor > best) [best, this.order] = [factor, p];
    }
    if (this.order !== order) this.stepsAtOrder = 0;
    // The first step knows no slope, so its estimate is the whole change, and far too large.
    this.dt = Math.min(dt * (known === 1 ? 100 : Math.min(best, GROWTH[this.order])), this.longest);
    this.lastChange = this.change.l1;
    if (!this.setup.physics.forced) this.watchForStall(next);
  }

  /**
   * A front that crosses a cell makes errors at the scale of the mesh, which do not add up. So the
   * error is measured in the cumulative mass, and turned into L¹ by the length scale of the change.
   * Away from fronts it counts in full: under a drift it may be an instability of the formula.
   */
  private errorAt(next: Float64Array, order: number, dt: number): number {
    const { space, past, predicted, change } = this;
    past.predict(order, dt, predicted);
    const miss = distance(space, next, predicted, this.bulk);
    const smooth = Math.min(miss.l1, (miss.cumulative / change.cumulative) * change.l1 || 0);
    const ratio = Math.max(
      smooth / this.goal(change.l1),
      miss.l1 / this.allowedRough,
      miss.marked / this.allowed,
    );
    return past.errorShare(order, dt) * ratio;
  }

  private goal(change: number): number {
    return Math.min(this.allowed, Math.max(this.relative * change || 0, this.noise));
  }

  /**
   * On a mesh that is too coarse, a state may go to and fro by about the tolerance for ever, and
   * keep the steps short. The goals are then relaxed until it moves on.
   */
  private watchForStall(next: Float64Array): void {
    const { window } = this;
    window.path += this.lastChange;
    if (++window.steps < WINDOW) return;
    const net = distance(this.space, next, window.start).l1;
    const stalled = net < 0.2 * window.path && net < 10 * WINDOW * this.allowed;
    this.slack = stalled ? Math.min(10 * this.slack, 1e8) : Math.max(this.slack / 3, 1);
    if (this.slack >= 100 && !this.warned) {
      this.warned = true;
      this.setup.warn(
        "ρ_h goes to and fro at the scale of the mesh, so the implicit steps are now less accurate " +
          "than the tolerance. Use more cells.",
      );
    }
    window.start.set(next);
    window.steps = window.path = 0;
  }
}
