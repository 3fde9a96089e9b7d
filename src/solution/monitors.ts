import {
  checkFunction,
  checkKeys,
  checkMethodNames,
  checkPositive,
  refuse,
} from "../problem/checks.js";
import type { Part } from "../core/part.js";
import { PartFailure } from "../problem/parts.js";
import { edgesOf, type Snapshot, type State } from "./snapshot.js";
import { Solution } from "./solution.js";

/** Watches a run. It sees the state after every step, and cannot change it. */
export interface Monitor<S extends State = Snapshot> extends Part {
  /** A quantity for `run.records[name]`. It is also taken of the initial state. */
  record?(state: S): number;
  /** True ends the run. */
  stop?(state: S, previous: S): boolean;
}

export const STEADY_STATE = "steady state";

/** Monitors for `solve`'s option of that name: they record a quantity, or end the run. */
export const monitors = {
  /** Keeps a quantity in `run.records[name]`, at the times of the history. */
  record<S extends State = Snapshot>(name: string, quantity: (state: S) => number): Monitor<S> {
    checkName("record", name);
    return { name, record: quantity };
  },

  /** Ends the run after the first step at which the condition holds. */
  stopWhen<S extends State = Snapshot>(
    name: string,
    condition: (state: S, previous: S) => boolean,
  ): Monitor<S> {
    checkName("stopWhen", name);
    return { name, stop: condition };
  },

  /** Ends the run once no cell average changes faster than `tolerance` (1e-8) times the largest. It warns if that state is only metastable. */
  steadyState(options: { tolerance?: number } = {}): Monitor<State> {
    checkKeys("steadyState's argument", options, ["tolerance"]);
    const { tolerance = 1e-8 } = options;
    checkPositive("steadyState's tolerance", tolerance);
    const stop = (state: State, previous: State): boolean => {
      const [now, before] = [Solution.state(state), Solution.state(previous)];
      let change = 0;
      let size = 0;
      const modes = (state.degree + 1) ** edgesOf(state).length;
      for (let n = 0; n < now.length; n += modes) {
        change = Math.max(change, Math.abs(now[n] - before[n]));
        size = Math.max(size, now[n]);
      }
      return change < tolerance * size * (state.t - previous.t);
    };
    return { name: STEADY_STATE, stop };
  },
};

function checkName(call: string, name: unknown): void {
  if (typeof name === "string") return;
  refuse(
    `${call}'s first argument`,
    name,
    `it must be a name: monitors.${call}("name", (state) => …)`,
  );
}

export function checkMonitors(given: unknown = []): Monitor<State>[] {
  if (!Array.isArray(given)) refuse("monitors", given, "it must be an array, as in [monitor]");
  const recorded = new Set<string>();
  return given.map((monitor: Monitor<State>, n) => {
    const field = `monitors[${n}]`;
    if (
      typeof monitor !== "object" ||
      typeof monitor?.name !== "string" ||
      !(monitor.record || monitor.stop)
    ) {
      refuse(
        field,
        monitor,
        "it must be { name, record }, { name, stop } or monitors.steadyState()",
      );
    }
    checkMethodNames(field, monitor, ["name", "record", "stop"]);
    if (monitor.stop) checkFunction(`${field}.stop`, monitor.stop, "(state) => state.mass < 0.5");
    if (monitor.record) {
      checkFunction(`${field}.record`, monitor.record, "(state) => state.variance");
      if (recorded.has(monitor.name)) refuse(`${field}.name`, monitor.name, "that name is taken");
      recorded.add(monitor.name);
    }
    return monitor;
  });
}

/** Calls a run's monitors. */
export class Watch {
  /** What each recording monitor last gave. */
  readonly values: Map<string, number> = new Map();

  constructor(
    private readonly list: readonly Monitor<State>[],
    private previous: State,
  ) {}

  record(state: State): void {
    for (const monitor of this.list) {
      if (!monitor.record) continue;
      this.values.set(
        monitor.name,
        ask(monitor, () => monitor.record!(state), Number.isFinite, "a finite number"),
      );
    }
  }

  /** The monitor that ends the run, if one does. */
  afterStep(state: State): Monitor<State> | undefined {
    const { previous } = this;
    this.previous = state;
    this.record(state);
    const isAnswer = (value: unknown): boolean => typeof value === "boolean";
    return this.list.filter(
      (m) => m.stop && ask(m, () => m.stop!(state, previous), isAnswer, "true or false"),
    )[0];
  }
}

function ask<T>(
  monitor: Monitor<State>,
  call: () => T,
  valid: (value: unknown) => boolean,
  wanted: string,
): T {
  let returned: T;
  try {
    returned = call();
  } catch (thrown) {
    throw new PartFailure("monitor", monitor, undefined, { thrown });
  }
  if (!valid(returned)) throw new PartFailure("monitor", monitor, undefined, { returned, wanted });
  return returned;
}
