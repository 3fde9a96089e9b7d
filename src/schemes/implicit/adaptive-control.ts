import type { Mesh } from "../../core/mesh.js";
import { LANDING_STRETCH } from "../../core/time-step.js";
import type { Setup } from "../scheme.js";
import { MAX_ORDER, type Past } from "./bdf.js";
import { RETREAT, type StepControl } from "./control.js";
import { distance, markBulk, spatialError } from "./estimates.js";

/** The first step, as a share of the run. Its estimate is its whole change, which is far too large, so the next may be far longer. */
const FIRST = { share: 1e-6, growth: 100, shrink: 1e-6, retreat: 0.01 };
/** A step aims at this share of the allowed error, so that few are rejected. A higher order must promise a little more. */
const AIM = { error: 0.4, higherOrder: 1.05 };
/** By order: how much longer than the last a step may be, for the formula to stay stable. */
const GROWTH = [NaN, 10, 2.4, 1.8, 1.5, 1.3];
/** After a rejection the step aims lower by this factor, but falls to no less than a share of itself. */
const REJECTED = { first: 0.5, later: 0.8, least: 0.2 };
/**
 * The automatic tolerance is a share of the error in space, smaller for a fine mesh since it then
 * adds up over more steps. It is capped so that moments stay accurate beside a front, unless the
 * mesh is too coarse for even those.
 */
const SHARE = { most: 0.03, ofFourthRoot: 0.4 };
const CAP = { least: 2e-5, ofSquare: 0.1, most: 1e-3 };
/**
 * By the number of axes: the least cap where there are fronts, and how much the estimate of their
 * roughness may rise in a step. With two, some part of a front is always crossing an edge, and those errors cancel.
 */
const FRONTS = [
  { cap: CAP.least, rise: 1.01 },
  { cap: 3e-4, rise: 1.2 },
];
/** Near a front, an error at the scale of the mesh has at least this weight, and may be a few times the error in space. */
const ROUGH = { weight: 0.02, ofSpatial: 3 };
/** The round-off of a step's error: in all, for each bit that the Bernstein basis loses, and for each unknown. */
const ROUND_OFF = { least: 1e-14, perBit: 6e-16, perUnknown: 3e-17 };
/** What is left in a drained domain needs no more digits than this. */
const REMNANT = 1e-6;
/** A disturbance is followed from this share of the mass on, with errors below this multiple of the tolerance's cube root. */
const DISTURBANCE = { least: 1e-11, relative: 0.5 };
/** A solve leaves at most this share of the mass, and a frozen mobility may hold back so many times the allowed error. */
const SOLVE = { loosest: 1e-3, heldBack: 20 };
/** A run has stalled if over so many steps it moves by less than a share of its path, and a few times their errors. */
const STALL = { steps: 100, ofPath: 0.2, ofErrors: 10 };
/** The goals are then relaxed, and later tightened again, by these factors. */
const SLACK = { growth: 10, decay: 3, warned: 100, most: 1e8 };

function automaticTolerance(spatial: number, leastCap: number): number {
  const share = Math.min(SHARE.most, SHARE.ofFourthRoot * spatial ** 0.25);
  const cap = Math.min(Math.max(leastCap, CAP.ofSquare * spatial ** 2), CAP.most);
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
    const { hasLocal, field, shared, shift, capacity } = setup.physics;
    // Under a given drift alone, nothing damps a front's errors, and they add up in full.
    const fronts =
      capacity < Infinity || (shift === 0 && (hasLocal || shared || field.convolution));
    const { cap, rise } = FRONTS[this.space.dimension - 1];
    this.cap = fronts ? cap : CAP.least;
    this.rise = rise;
    this.dt = FIRST.share * (setup.tEnd - setup.t);
    this.bulk = new Uint8Array(this.space.cells);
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
    const remnant = Math.min((ROUND_OFF.least * this.largestMass) / mass, REMNANT);
    const wanted = this.tolerance ?? Math.max(automaticTolerance(spatial.l2, this.cap), remnant);
    const { degree, size } = this.space;
    const roundOff = Math.max(
      ROUND_OFF.least,
      ROUND_OFF.perBit * 2 ** degree,
      ROUND_OFF.perUnknown * size,
    );
    const tolerance = this.slack * Math.max(wanted, roundOff, uncertainty);
    this.allowed = tolerance * mass;
    // A front that crosses more than about a cell in a step sheds scraps of mass. They would pass
    // for error in space and excuse more of their kind, so the estimate may rise only slowly.
    this.roughness = Math.min(
      spatial.l1,
      this.rise * Math.max(this.roughness, wanted / ROUGH.ofSpatial),
    );
    const ofFronts = this.tolerance ? Infinity : this.slack * ROUGH.ofSpatial * this.roughness;
    this.allowedRough = Math.max(tolerance, Math.min(tolerance / ROUGH.weight, ofFronts)) * mass;
    // With W or a reaction a state can be unstable, and a long implicit step would damp a small disturbance unseen.
    const { field, gain } = this.setup.physics;
    if (field.convolution || field.crossTerms.length > 0 || gain.reacts) {
      this.relative = DISTURBANCE.relative * Math.cbrt(tolerance);
      this.noise = this.slack * Math.max(DISTURBANCE.least, spatial.l1 ** 2, uncertainty) * mass;
    }
    this.accuracy = Math.min(this.goal(this.lastChange), SOLVE.loosest * mass);
    this.mayHoldBack = SOLVE.heldBack * this.allowed;
  }

  error(next: Float64Array, order: number, dt: number): number {
    markBulk(this.space, next, this.bulk);
    this.change = distance(this.space, next, this.past.states[0]);
    return this.errorAt(next, order, dt);
  }

  retreat(_: number, dt: number, error: number, again: boolean): void {
    const first = this.past.states.length === 1;
    const factor = first
      ? Math.max(REJECTED.first / error, FIRST.shrink)
      : Math.max(REJECTED.later * error ** (-1 / (this.order + 1)), REJECTED.least);
    this.dt = dt * (error > 1 ? factor : first ? FIRST.retreat : 1 / RETREAT);
    if (again) this.order = Math.max(1, this.order - 1);
    this.stepsAtOrder = 0;
  }

  /** Takes the order that promises the longest step. */
  advance(next: Float64Array, order: number, dt: number, error: number): void {
    const known = this.past.states.length;
    const growth = (p: number, e: number): number => (AIM.error / e) ** (1 / (p + 1));
    let best = growth(order, error);
    this.stepsAtOrder = order === this.order ? this.stepsAtOrder + 1 : 0;
    this.order = order;
    for (const p of [order - 1, order + 1]) {
      if (p < 1 || p > MAX_ORDER || p >= known || (p > order && this.stepsAtOrder < order))
        continue;
      const factor = growth(p, this.errorAt(next, p, dt)) / (p > order ? AIM.higherOrder : 1);
      if (factor > best) [best, this.order] = [factor, p];
    }
    if (this.order !== order) this.stepsAtOrder = 0;
    this.dt = Math.min(
      dt * (known === 1 ? FIRST.growth : Math.min(best, GROWTH[this.order])),
      this.longest,
    );
    this.lastChange = this.change.l1;
    if (!this.setup.physics.forced) this.watchForStall(next);
  }

  /**
   * A front that crosses a cell makes errors at the scale of the mesh, which do not add up. So the
   * error is measured in the cumulative mass, and turned into L¹ by the length scale of the change.
   * Away from fronts it counts in full: under a drift it may be an instability of the formula.
   */
  private errorAt(next: Float64Array, order: number, dt: number): number {
    const { space, past, change } = this;
    const miss = distance(space, next, past.predict(order, dt), this.bulk);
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
    if (++window.steps < STALL.steps) return;
    const net = distance(this.space, next, window.start).l1;
    const stalled =
      net < STALL.ofPath * window.path && net < STALL.ofErrors * STALL.steps * this.allowed;
    this.slack = stalled
      ? Math.min(SLACK.growth * this.slack, SLACK.most)
      : Math.max(this.slack / SLACK.decay, 1);
    if (this.slack >= SLACK.warned && !this.warned) {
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
