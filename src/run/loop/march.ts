import type { Mesh } from "../../core/mesh.js";
import type { EnergyFunctional, Physics } from "../../physics/physics.js";
import { brief, firstNotFinite, messageOf, placeOf } from "../../problem/checks.js";
import { PartFailure } from "../../problem/parts.js";
import type { Stepper } from "../../schemes/scheme.js";
import { Watch } from "../../solution/monitors.js";
import { Solution } from "../../solution/solution.js";
import type { Plan } from "../options.js";
import type { Outcome, RunStats, StopReason } from "../types.js";
import { blowUpIn } from "./blow-up.js";
import type { History } from "./history.js";
import type { Pace } from "./pace.js";

/** In the plane the history is too sparse to time a blow-up, which is sought after so many steps too. */
const BLOW_UP_INTERVAL = 32;
/** The first steps may be far shorter than the rest, so they do not tell how many are needed. */
const FIRST_STEPS = 10;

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

/** Is shown each state that is saved, or recorded in the history. */
export interface Observer {
  add(state: Solution, isSaved: boolean): void;
}

/** The time loop. However it ends, `soFar` and the history hold the results so far. */
export class March {
  readonly freeEnergy: EnergyFunctional;
  /** What was thrown, if the run failed. */
  cause?: unknown;
  private readonly snapshots: Solution[] = [];
  private steps: number = 0;
  private smallestStep: number = Infinity;
  private largestStep: number = 0;
  private readonly clock = {
    t: NaN,
    remaining: NaN,
    dt: NaN,
    rejectedSteps: 0,
    look: (): void => {
      if (this.pace.seconds > this.plan.timeLimit) this.checkPace();
    },
  };
  /** The last state that was looked at and found finite. */
  private lastFinite: Solution;
  private readonly watch: Watch;

  constructor(
    private readonly physics: Physics,
    private readonly plan: Plan,
    private readonly stepper: Stepper,
    private readonly history: History,
    private readonly pace: Pace,
    t: number,
    private readonly observer?: Observer,
  ) {
    this.freeEnergy = stepper.freeEnergy ?? physics;
    this.clock.t = t;
    this.lastFinite = this.copyState();
    this.snapshots.push(this.lastFinite.settle());
    this.watch = new Watch(plan.monitors, this.lastFinite);
  }

  run(): Outcome {
    let outcome: Outcome;
    try {
      this.watch.record(this.lastFinite);
      this.record();
      for (const time of this.plan.times) {
        this.advanceTo(time);
        this.snapshots.push(this.current().settle());
        this.observer?.add(this.lastFinite, true);
      }
      outcome = { reason: "finished", message: "The run reached tEnd.", t: this.clock.t };
    } catch (thrown) {
      if (!(thrown instanceof Stop)) this.cause = thrown;
      outcome = explain(thrown, this.clock.t, this.plan.mesh);
    }
    try {
      this.current().settle();
      this.record(true);
    } catch {
      // The failure has spoilt the state, so the results end at the last one that was finite.
    }
    this.pace.finish(this.lastFinite, this.steps);
    return outcome;
  }

  /** The saved snapshots, and the last finite state. An interrupt may have cut a step in two. */
  soFar(): Solution[] {
    return [...new Set([...this.snapshots, this.lastFinite])];
  }

  get stats(): RunStats {
    const { steps, largestStep, stepper } = this;
    return {
      steps,
      rejectedSteps: this.clock.rejectedSteps,
      smallestStep: Math.min(this.smallestStep, largestStep),
      largestStep,
      seconds: this.pace.seconds,
      path: stepper.path ?? "readable",
      counts: { ...stepper.counts },
    };
  }

  /** Allocates nothing, except for a monitor and for the history's few records. */
  private advanceTo(time: number): void {
    const { clock, stepper, history, pace, plan } = this;
    const watched = plan.monitors.length > 0;
    const mayBlowUp = plan.mesh.dimension > 1 && plan.model.terms.includes("W");
    while (clock.t < time) {
      clock.remaining = time - clock.t;
      clock.dt = NaN;
      stepper.step(clock);
      const { dt, remaining } = clock;
      if (!(dt > 0 && dt <= remaining)) {
        this.blameScheme(`clock.dt = ${dt}, which must be above 0 and at most ${remaining}`);
      }
      if (dt < remaining && clock.t + dt === clock.t) {
        throw new Stop("step-collapsed", `The time step has collapsed to ${brief(dt, 2)}`);
      }
      clock.t = dt === remaining ? time : Math.min(clock.t + dt, time);
      const steps = ++this.steps;
      // A step that was cut short by a saved time says nothing of the scheme.
      if (dt < remaining && dt < this.smallestStep) this.smallestStep = dt;
      if (dt > this.largestStep) this.largestStep = dt;
      if (watched) this.askMonitors();
      if (steps >= history.nextStep || clock.t >= history.nextTime) {
        this.record();
        this.checkBlowUp();
        this.checkSteps();
      } else if (mayBlowUp && steps % BLOW_UP_INTERVAL === 0) this.checkBlowUp();
      if (steps >= pace.nextStep) this.checkPace();
    }
  }

  private blameScheme(returned: unknown, cell?: number): never {
    throw new PartFailure("scheme", this.plan.scheme, cell, { returned });
  }

  private copyState(): Solution {
    const { mesh, model } = this.plan;
    const rho = new Float64Array(this.stepper.state());
    if (rho.length !== mesh.size * model.species.length) {
      this.blameScheme(`a state of ${rho.length} numbers, not cells × (degree + 1) = ${mesh.size}`);
    }
    const bad = firstNotFinite(rho);
    if (bad >= 0) this.blameScheme(rho[bad], Math.floor(bad / mesh.modes) % mesh.cells);
    return Solution.ofSystem(this.clock.t, mesh, model.names, rho, this.freeEnergy, this.physics);
  }

  private current(): Solution {
    if (this.lastFinite.t !== this.clock.t) this.lastFinite = this.copyState();
    return this.lastFinite;
  }

  private record(isSaved: boolean = false): void {
    const state = this.current();
    if (!Number.isFinite(state.energy)) {
      throw new RangeError(`The energy is ${state.energy}; rescale the problem`);
    }
    this.history.add(state, this.steps, this.stepper.inflow, this.watch.values);
    this.observer?.add(state, isSaved);
  }

  private askMonitors(): void {
    const monitor = this.watch.afterStep(this.current());
    if (monitor) throw new Stop("monitor", `The monitor ${JSON.stringify(monitor.name)} was met`);
  }

  private checkPace(): void {
    const reason = this.pace.check(this.clock.t, this.steps, () => this.current());
    if (reason) throw new Stop("too-slow", reason);
  }

  private checkSteps(): void {
    const { mostSteps = Infinity, tEnd } = this.plan;
    const needed = this.steps + (tEnd - this.clock.t) / this.largestStep;
    if (this.steps >= FIRST_STEPS && needed > mostSteps)
      throw new Stop("too-slow", "It needs too many steps");
  }

  private checkBlowUp(): void {
    const found = blowUpIn(this.current(), this.plan.model, this.plan.mesh);
    if (found) throw new Stop("concentrated", found.message, undefined, found.place);
  }
}

/** Says why, when and where a run ended. */
export function explain(thrown: unknown, t: number, mesh: Mesh): Outcome {
  const stop = thrown instanceof Stop ? thrown : undefined;
  const reason = stop?.reason ?? "failed";
  const cell = thrown instanceof PartFailure ? thrown.cell : stop?.cell;
  const place = cell === undefined ? stop?.place : mesh.centre(cell);
  const inCell = cell === undefined ? "" : ` in cell ${cell}`;
  const where = place ? `${inCell} near ${placeOf(place)}` : "";
  const message = `Stopped at t = ${brief(t, 6)}${where}. ${messageOf(thrown).replace(/\.?$/, ".")}`;
  return { reason, message, t, ...Object.fromEntries(place?.map((x, d) => ["xy"[d], x]) ?? []) };
}
