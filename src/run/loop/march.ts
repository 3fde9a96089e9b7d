import type { Mesh } from "../../core/mesh.js";
import type { EnergyFunctional, Physics } from "../../physics/physics.js";
import { brief, firstNotFinite, messageOf, placeOf } from "../../problem/checks.js";
import type { Model } from "../../problem/model.js";
import { PartFailure } from "../../problem/parts.js";
import { membersOf } from "../../problem/system.js";
import type { Stepper } from "../../schemes/scheme.js";
import { Watch } from "../../solution/monitors.js";
import type { State } from "../../solution/snapshot.js";
import { Solution } from "../../solution/solution.js";
import { collapsingPeak } from "./blow-up.js";
import type { History } from "./history.js";
import type { Plan } from "../options.js";
import type { Pace } from "./pace.js";
import type { Resolution } from "../error/indicators.js";
import type { Outcome, RunStats, StopReason } from "../types.js";

/** In the plane the history is too sparse to time a blow-up, which is sought after so many steps too. */
const PEAK_INTERVAL = 32;

/** Thrown to end a run before tEnd. */
export class Stop extends Error {
  constructor(
    readonly reason: StopReason,
    message: string,
    readonly cell?: number,
    readonly place?: readonly number[],
  ) {
    super(message);
  }
}

/** The time loop. However it ends, `snapshots` and `history` hold the results so far. */
export class March {
  readonly snapshots: Solution[] = [];
  readonly stats: Pick<RunStats, "steps" | "smallestStep" | "largestStep"> = {
    steps: 0,
    smallestStep: Infinity,
    largestStep: 0,
  };
  readonly clock = {
    t: NaN,
    remaining: NaN,
    dt: NaN,
    rejectedSteps: 0,
    look: (): void => {
      if (this.pace.seconds > this.plan.timeLimit) this.checkPace();
    },
  };
  /** What was thrown, if the run failed. */
  cause?: unknown;
  /** The last state that was looked at and found finite. */
  private sound: Solution;
  private readonly watch: Watch;

  constructor(
    private readonly physics: Physics,
    private readonly plan: Plan,
    private readonly stepper: Stepper,
    private readonly freeEnergy: EnergyFunctional,
    private readonly history: History,
    private readonly pace: Pace,
    t: number,
    private readonly seen?: Resolution,
  ) {
    this.clock.t = t;
    this.sound = this.copyState();
    this.snapshots.push(this.sound.settle());
    this.watch = new Watch(plan.monitors, this.sound);
  }

  run(): Outcome {
    let outcome: Outcome;
    try {
      this.watch.record(this.sound);
      this.record();
      for (const time of this.plan.times) {
        this.advanceTo(time);
        this.snapshots.push(this.current().settle());
        this.seen?.add(time, this.sound, true);
      }
      outcome = { reason: "finished", message: "The run reached tEnd.", t: this.clock.t };
    } catch (thrown) {
      if (!(thrown instanceof Stop)) this.cause = thrown;
      outcome = explain(thrown, this.clock.t, this.plan.space);
    }
    try {
      this.current().settle();
      this.record(true);
    } catch {
      // The failure has spoilt the state, so the results end at the last one that was sound.
    }
    this.pace.finish(this.sound, this.stats.steps);
    return outcome;
  }

  /** The saved snapshots, and the last sound state. An interrupt may have cut a step in two. */
  soFar(): Solution[] {
    const { snapshots, sound } = this;
    return sound === snapshots.at(-1) ? [...snapshots] : [...snapshots, sound];
  }

  /** Allocates nothing, except for a monitor and for the history's few records. */
  private advanceTo(time: number): void {
    const { clock, stats, stepper, history, pace } = this;
    const watched = this.plan.monitors.length > 0;
    const { axes, terms } = this.physics.model;
    const peaks = axes !== undefined && terms.includes("W");
    while (clock.t < time) {
      clock.remaining = time - clock.t;
      clock.dt = NaN;
      stepper.step(clock);
      const { dt, remaining } = clock;
      if (!(dt > 0 && dt <= remaining)) this.refuseStep();
      if (dt < remaining && clock.t + dt === clock.t) {
        throw new Stop("step-collapsed", `The time step has collapsed to ${brief(dt, 2)}`);
      }
      clock.t = dt === remaining ? time : Math.min(clock.t + dt, time);
      stats.steps++;
      // A step that was cut short by a saved time says nothing of the scheme.
      if (dt < remaining && dt < stats.smallestStep) stats.smallestStep = dt;
      if (dt > stats.largestStep) stats.largestStep = dt;
      if (watched) this.askMonitors();
      if (stats.steps >= history.nextStep || clock.t >= history.nextTime) {
        this.record();
        this.checkPeaks();
        this.checkSteps();
      } else if (peaks && stats.steps % PEAK_INTERVAL === 0) this.checkPeaks();
      if (stats.steps >= pace.nextStep) this.checkPace();
    }
  }

  private refuseStep(): never {
    const { dt, remaining } = this.clock;
    const returned = `clock.dt = ${dt}, which must be above 0 and at most ${remaining}`;
    throw new PartFailure("scheme", this.plan.scheme, undefined, { returned });
  }

  private copyState(): Solution {
    const { space, scheme } = this.plan;
    const rho = new Float64Array(this.stepper.state());
    const names = this.physics.model.species?.map(({ name }) => name);
    if (rho.length !== space.size * (names?.length ?? 1)) {
      const returned = `a state of ${rho.length} numbers, not cells × (degree + 1) = ${space.size}`;
      throw new PartFailure("scheme", scheme, undefined, { returned });
    }
    const bad = firstNotFinite(rho);
    if (bad >= 0) {
      const cell = Math.floor(bad / space.modes) % space.cells;
      throw new PartFailure("scheme", scheme, cell, { returned: rho[bad] });
    }
    const { t } = this.clock;
    if (names) return Solution.ofSystem(t, space, names, rho, this.freeEnergy, this.physics);
    return new Solution(t, space, rho, this.freeEnergy);
  }

  private current(): Solution {
    if (this.sound.t !== this.clock.t) this.sound = this.copyState();
    return this.sound;
  }

  private record(isSaved: boolean = false): void {
    const state = this.current();
    if (!Number.isFinite(state.energy)) {
      throw new RangeError(`The energy is ${state.energy}; rescale the problem`);
    }
    this.history.add(state, this.stats.steps, this.stepper.inflow, this.watch.values);
    this.seen?.add(state.t, state, isSaved);
  }

  private askMonitors(): void {
    const monitor = this.watch.afterStep(this.current());
    if (monitor) throw new Stop("monitor", `The monitor ${JSON.stringify(monitor.name)} was met`);
  }

  private checkPace(): void {
    const reason = this.pace.check(this.clock.t, this.stats.steps, () => this.current());
    if (reason) throw new Stop("too-slow", reason);
  }

  private checkSteps(): void {
    const { mostSteps = Infinity, tEnd } = this.plan;
    const { steps, largestStep } = this.stats;
    const needed = steps + (tEnd - this.clock.t) / largestStep;
    if (steps >= 10 && needed > mostSteps) throw new Stop("too-slow", "It needs too many steps");
  }

  private checkPeaks(): void {
    const states = Solution.members(this.current());
    membersOf(this.physics.model).forEach((model, a) => this.checkConcentration(model, states[a]));
  }

  private checkConcentration(model: Model, state: State): void {
    // A shared H may hold it up.
    if (model !== this.physics.model && this.physics.hasLocal) return;
    const peak = collapsingPeak(model, this.plan.space, Solution.density(state));
    if (!peak) return;
    const message =
      `The mass has concentrated at the mesh scale: ${model.axes ? "four" : "two"} cells hold ` +
      `${Math.round((100 * peak.mass) / state.mass)}% of it, and ${model.W ? "W" : "the kernel"} would squeeze it further. ` +
      "The solution is blowing up: a finer mesh follows it for longer, but ends the same way";
    throw new Stop("concentrated", message, undefined, peak.place);
  }
}

/** Says why, when and where a run ended. */
export function explain(thrown: unknown, t: number, space: Mesh): Outcome {
  const stop = thrown instanceof Stop ? thrown : undefined;
  const reason = stop?.reason ?? "failed";
  const cell = thrown instanceof PartFailure ? thrown.cell : stop?.cell;
  const place = cell === undefined ? stop?.place : space.centre(cell);
  const inCell = cell === undefined ? "" : ` in cell ${cell}`;
  const where = place ? `${inCell} near ${placeOf(place)}` : "";
  const message = `Stopped at t = ${brief(t, 6)}${where}. ${messageOf(thrown).replace(/\.?$/, ".")}`;
  const [x, y] = place ?? [];
  return { reason, message, t, ...(place && { x }), ...(y !== undefined && { y }) };
}
