import type { Boundary } from "../problem/types.js";
import type { PlaneSnapshot, Snapshot, State } from "../solution/snapshot.js";

export type { ErrorNorms, PlaneSnapshot, Snapshot, State } from "../solution/snapshot.js";

export interface HistoryRecord {
  t: number;
  mass: number;
  energy: number;
  minimum: number;
  /** With an open side: the net mass that has entered there so far, negative if it left. */
  inflowLeft?: number;
  inflowRight?: number;
  inflowBottom?: number;
  inflowTop?: number;
  /** With a source: the net mass that it has added so far. */
  fromSource?: number;
  /** For a system: the same of each species. */
  species?: Record<string, HistoryRecord>;
}

/** Why a run ended. Only "finished" and "monitor" are ends that were asked for. */
export type StopReason =
  | "finished"
  | "monitor"
  | "concentrated"
  | "lost-positivity"
  | "step-collapsed"
  | "not-converged"
  | "too-slow"
  | "interrupted"
  | "failed";

export interface Outcome {
  reason: StopReason;
  /** What happened, in a sentence, with the remedy if there is one. */
  message: string;
  t: number;
  /** Where it happened, if it has a place. */
  x?: number;
  y?: number;
}

export interface RunStats {
  steps: number;
  /** Steps that were tried and then repeated with a smaller Δt. */
  rejectedSteps: number;
  smallestStep: number;
  largestStep: number;
  /** Wall-clock time, set-up included. */
  seconds: number;
  /** How the scheme's text ran: "readable" as it stands, or "tuned" by translation to WebAssembly. */
  path: "readable" | "tuned";
  /** What the scheme counted, such as the stages in which the flux was corrected. */
  counts: Record<string, number>;
}

/** How a run was made, as plain data. */
export interface RunSettings {
  /** The version of this package that computed the run. */
  version: string;
  domain: [number, number];
  /** Each side's kind. */
  boundary:
    Extract<Boundary, string> | { left: string; right: string; bottom?: string; top?: string };
  /** For a system: the kinds of each species' sides. */
  species?: Record<string, RunSettings["boundary"]>;
  cells: number;
  degree: number;
  tEnd: number;
  /** The fixed time step, if there was one. */
  dt?: number;
  scheme: { name: string; settings: Record<string, string | number> };
}

/** The same in the plane. */
export interface PlaneSettings extends Omit<RunSettings, "domain" | "cells"> {
  domain: [[number, number], [number, number]];
  cells: [number, number];
}

type SettingsOf<S> = S extends Snapshot
  ? RunSettings
  : S extends PlaneSnapshot
    ? PlaneSettings
    : RunSettings | PlaneSettings;

/** A run in the plane is a `Run<PlaneSnapshot>`. */
export interface Run<S extends State = Snapshot, Settings = SettingsOf<S>> {
  /** The last snapshot: at tEnd, or where the run stopped (see `outcome`). */
  readonly final: S;
  /** Every saved snapshot in order of time, from t = 0 to `final`. */
  readonly snapshots: readonly S[];
  /** Under 2,000 records from t = 0 to `final`: each early step, then evenly spaced in time. */
  readonly history: readonly HistoryRecord[];
  /** What monitors recorded, by monitor name, thinned like the history. */
  readonly records: Readonly<Record<string, readonly { t: number; value: number }[]>>;
  /** Why, when and where the run ended. */
  readonly outcome: Outcome;
  /** The text of each warning. */
  readonly warnings: readonly string[];
  /** With `accuracy`: the estimated relative L¹ error, the largest over the saved times. */
  readonly errorEstimate?: number;
  /** The steps and the time that it took. */
  readonly stats: RunStats;
  /** The mesh and the scheme, as plain data. */
  readonly settings: Settings;
  /** For a system, which is then their total: the run of each species, by name. */
  readonly species: Readonly<Record<string, Run<S, Settings>>>;
  /** The snapshot at a saved time. */
  at(t: number): S;
}
