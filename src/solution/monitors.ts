import {
  checkFunction,
  checkKeys,
  checkMethodNames,
  checkPositive,
  refuse,
} from "../problem/checks.js";
import { PartFailure, type Part } from "../problem/parts.js";
import type { Snapshot } from "./snapshot.js";
import { Solution } from "./solution.js";

/** Watches a run. It sees the state after every step, and cannot change it. */
export interface Monitor extends Part {
  /** A quantity for `run.records[name]`. It is also taken of the initial state. */
  record?(state: Snapshot): number;
  /** True ends the run. */
  stop?(state: Snapshot, previous: Snapshot): boolean;
}

export const STEADY_STATE = "steady state";

/** Monitors for `solve`'s option of that name: they record a quantity, or end the run. */
export const monitors = {
  /** Keeps a quantity in `run.records[name]`, at the times of the history. */
  record(name: string, quantity: (state: Snapshot) => number): Monitor {
    checkName("record", name);
    return { name, record: quantity };
  },

  /** Ends the run after the first step at which the condition holds. */
  stopWhen(name: string, condition: (state: Snapshot, previous: Snapshot) => boolean): Monitor {
    checkName("stopWhen", name);
    return { name, stop: condition };
  },

  /** Ends the run once no cell average changes faster than `tolerance` (1e-8) times the largest. It warns if that state is only metastable. */
  steadyState(options: { tolerance?: number } = {}): Monitor {
    checkKeys("steadyState's argument", options, ["tolerance"]);
    const { tolerance = 1e-8 } = options;
    checkPositive("steadyState's tolerance", tolerance);
    const stop = (state: Snapshot, previous: Snapshot): boolean => {
      const [now, before] = [Solution.state(state), Solution.state(previous)];
      let change = 0;
      let size = 0;
      for (let n = 0, modes = state.degree + 1; n < now.length; n += modes) {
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

export function checkMonitors(given: unknown = []): Monitor[] {
  if (!Array.isArray(given)) refuse("monitors", given, "it must be an array, as in [monitor]");
  const recorded = new Set<string>();
  return given.map((monitor: Monitor, n) => {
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
    private readonly list: readonly Monitor[],
    private previous: Snapshot,
  ) {}

  record(state: Snapshot): void {
    for (const monitor of this.list) {
      if (!monitor.record) continue;
      this.values.set(
        monitor.name,
        ask(monitor, () => monitor.record!(state), Number.isFinite, "a finite number"),
      );
    }
  }

  /** The monitor that ends the run, if one does. */
  afterStep(state: Snapshot): Monitor | undefined {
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
  monitor: Monitor,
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
