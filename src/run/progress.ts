import type { Channel } from "node:diagnostics_channel";
import { node } from "../platform.js";
import type { Run } from "./types.js";

/** Without Node nobody can listen. */
const channel = (name: string): Channel =>
  node?.getBuiltinModule("node:diagnostics_channel").channel(name) ??
  ({ hasSubscribers: false, publish() {} } as Partial<Channel> as Channel);

/** Sent about five times a second once a run is a second old, and once more when such a run ends. */
export interface Progress {
  /** A number for each run of this process. */
  run: number;
  t: number;
  tEnd: number;
  mass: number;
  energy: number;
  steps: number;
  seconds: number;
  done: boolean;
  /** For work other than a run: what to say in the place of the numbers. */
  text?: string;
}

/** A named channel lets the notebook kernel listen while the solver knows nothing of Jupyter. */
export const progressChannel: Channel = channel("fokker-planck-dg:progress");

/** Sent when a user's `solve` or `resume` starts to step. */
export interface StartedRun {
  /** The run so far, also after a throw or an interrupt. */
  result(): Run;
}

export const runChannel: Channel = channel("fokker-planck-dg:run");

/** Sent, with a `result()` likewise, when `bifurcations` starts to follow branches. */
export const diagramChannel: Channel = channel("fokker-planck-dg:diagram");
