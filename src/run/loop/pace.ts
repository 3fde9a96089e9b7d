import { brief } from "../../problem/checks.js";
import { amended, type SystemModel } from "../../problem/model.js";
import type { Plan } from "../options.js";
import { progressChannel, type Progress } from "../progress.js";
import type { State } from "../types.js";

/** In seconds: how often the clock is read, and when progress is first and then again reported. */
const CLOCK_INTERVAL = 0.02;
export const PROGRESS = { first: 1, interval: 0.2 };
/** The pace is first measured once the code is optimised, and a run that is longer than this warns. */
const FIRST_MARK = 0.25;
const LONG_RUN = 600;

let runs = 0;

export class TimeLimitError extends Error {}

/** The model, with functions that give up once its set-up has used the time, until `release`. */
export function againstTheClock(
  model: SystemModel,
  limit: number,
): { timed: SystemModel; release(): void } {
  // A shorter set-up may end, so that the error holds a run.
  let deadline = performance.now() + 1000 * Math.max(limit, 1);
  let calls = 0;
  const late = `The set-up has used up the timeLimit of ${duration(limit)}. Use fewer cells, or raise it.`;
  const watched = <F extends (x: number, y: number) => number>(f: F): F =>
    ((x, y) => {
      if (++calls % 256 === 0 && performance.now() > deadline) throw new TimeLimitError(late);
      return f(x, y);
    }) as F;
  const timed = amended(model, ({ initial, V, W, kernel }) => ({
    initial: watched(initial),
    V: V && watched(V),
    W: W && watched(W),
    kernel: kernel && { ...kernel, value: watched(kernel.value) },
  }));
  return { timed, release: () => (deadline = Infinity) };
}

interface Mark {
  seconds: number;
  steps: number;
  /** Since the start of this call. */
  time: number;
}

/** Watches the wall clock: reports progress, and sees early when a run would take too long. */
export class Pace {
  /** The step at which to call `check` next. Reading the clock at each step would cost too much. */
  nextStep: number = 1;
  private readonly id: number = ++runs;
  private readonly marching: number;
  private checked: Omit<Mark, "time">;
  private mark?: Mark;
  private reported: number = 0;
  private warned: boolean = false;

  constructor(
    private readonly plan: Plan,
    private readonly start: number,
    /** performance.now() when the call began. */
    private readonly began: number,
    private readonly explicit: boolean,
    private readonly warn: (message: string) => void,
    private readonly hidden: boolean = false,
  ) {
    this.marching = this.seconds;
    this.checked = { seconds: this.marching, steps: 0 };
  }

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  /** Returns the reason to give up, if there is one. */
  check(t: number, steps: number, state: () => State): string | undefined {
    const { seconds, checked, plan } = this;
    const stride = steps - checked.steps;
    const fitting = (stride * CLOCK_INTERVAL) / (seconds - checked.seconds);
    this.nextStep = steps + Math.max(1, Math.floor(Math.min(2 * stride, fitting)));
    this.checked = { seconds, steps };
    if (seconds >= Math.max(PROGRESS.first, this.reported + PROGRESS.interval)) {
      this.reported = seconds;
      this.publish(state, steps, false);
    }
    if (seconds > plan.timeLimit) {
      return `The run has used up its timeLimit of ${duration(plan.timeLimit)}. ${this.remedy()}`;
    }
    const now = { seconds: seconds - this.marching, steps, time: t - this.start };
    const before = this.mark;
    if (!this.explicit || now.seconds < (before ? 2 * before.seconds : FIRST_MARK))
      return undefined;
    this.mark = now;
    return before && this.foresee(before, now);
  }

  finish(state: State, steps: number): void {
    if (this.reported > 0) this.publish(() => state, steps, true);
  }

  private foresee(before: Mark, now: Mark): string | undefined {
    const { plan } = this;
    const span = plan.tEnd - this.start;
    const dt = (now.time - before.time) / (now.steps - before.steps);
    // A step that grows, as when a peak spreads, is taken to go on growing by the same power law.
    const growth = Math.log(now.time / before.time) / Math.log(now.steps / before.steps);
    const steps =
      growth > 1 ? now.steps * ((span / now.time) ** (1 / growth) - 1) : (span - now.time) / dt;
    const seconds = (steps * (now.seconds - before.seconds)) / (now.steps - before.steps);
    const forecast =
      `With Δt = ${brief(dt, 2)}, reaching tEnd = ${plan.tEnd} takes about ${brief(steps, 2)} ` +
      `more steps and ${duration(seconds)}`;
    // A monitor may end the run long before tEnd.
    if (seconds > plan.timeLimit && !plan.monitors.some((monitor) => monitor.stop)) {
      return `${forecast}, over the timeLimit of ${duration(plan.timeLimit)}. ${this.remedy()}`;
    }
    if (seconds > LONG_RUN && !this.warned) {
      this.warned = true;
      this.warn(`${forecast}. ${this.remedy()}`);
    }
    return undefined;
  }

  private remedy(): string {
    const step =
      this.plan.dt !== undefined
        ? "Raise dt or leave it out"
        : this.explicit
          ? "Use scheme: implicitDg(), whose step does not shrink with h², or fewer cells"
          : "Use fewer cells or a larger tolerance";
    return `${step}; or set timeLimit: Infinity and wait.`;
  }

  private publish(state: () => State, steps: number, done: boolean): void {
    if (this.hidden || !progressChannel.hasSubscribers) return;
    const { t, mass, energy } = state();
    const { id: run, seconds, plan } = this;
    const progress: Progress = { run, t, tEnd: plan.tEnd, mass, energy, steps, seconds, done };
    progressChannel.publish(progress);
  }
}

export function duration(seconds: number): string {
  const units = { years: 31_557_600, days: 86_400, hours: 3600, minutes: 60 };
  const [name, size] = Object.entries(units).find(([, s]) => seconds >= 2 * s) ?? ["seconds", 1];
  return `${brief(seconds / size, 2)} ${name}`;
}
