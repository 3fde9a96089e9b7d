/** What `solve` and a scheme ask of each other. */
import type { Mesh } from "../core/mesh.js";
import type { Machine } from "../core/passes.js";
import type { StepClock } from "../core/time-step.js";
import { printedAs } from "../platform.js";
import type { EnergyFunctional, Physics } from "../physics/physics.js";
import type { Problem } from "../problem/types.js";

/** A method of solution. `solve` starts it once, then asks it for one step after another. */
export interface Scheme {
  readonly name: string;
  /** Plain values that describe it. They are shown in summaries and saved with a run. */
  readonly settings: Readonly<Record<string, string | number>>;
  /** The degree in which it stores ρ_h, if that is not the user's to choose. */
  readonly degree?: number;
  start(setup: Setup): Stepper;
  /** @internal What it was made from, if that can hold code of the user's. */
  readonly options?: object;
  /** @internal Its Runge–Kutta method, if it has one. */
  readonly tableau?: { readonly name: string; readonly order: number; readonly ssp: boolean };
  /** @internal Whether `start` takes the plane, and systems, whose states and inflows are those of one species after another. */
  readonly general?: boolean;
  /** @internal Refuses what it can before a large mesh has taken seconds to set up. */
  vet?(space: Mesh, densities: number): void;
  /** @internal Its discretisation in space, if that is an ordinary differential equation. */
  lines?(physics: Physics): MethodOfLines;
}

/** @internal dρ/dt = rate(ρ, t), with the floor that `physics` has. */
export interface MethodOfLines {
  readonly physics: Physics;
  /** `field` stands in for the field of ρ. */
  rate(rho: Float64Array, t: number, field: Float64Array): Float64Array;
  limit(rho: Float64Array): void;
}

/** What a scheme is given. Functions on the mesh are Legendre coefficients, as in a snapshot. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- released programs may write Setup<Elements>
export interface Setup<E = unknown> {
  readonly problem: Problem;
  readonly edges: readonly number[];
  readonly degree: number;
  /** The state to start from, which the scheme may keep. At t = 0 it is not limited yet. */
  readonly rho: Float64Array;
  readonly t: number;
  readonly tEnd: number;
  /** The user's fixed time step, if there is one. */
  readonly dt?: number;
  /** The paper's E_h and q_h. */
  readonly freeEnergy: EnergyFunctional;
  warn(message: string): void;
  /** Ends the run with the results so far. `state()` must still be the last accepted step. */
  stop(reason: Breakdown, message: string, cell?: number): never;
  /** @internal That of each species. A problem that is no system has one. */
  readonly species: readonly Physics[];
  /** @internal Only for a system: that of the total density, whose one term is the shared H. */
  readonly shared?: Physics;
  /** @internal That of the total density: `shared`, or else the one species. */
  readonly physics: Physics;
  /** @internal The scheme of the run that this one continues. */
  readonly earlier?: Pick<Scheme, "name" | "settings">;
  /** @internal An audit passes this, and a scheme that can explain its steps fills it in. */
  readonly ledger?: StepLedger;
}

/** @internal Where a stepper's `inflow` counts the mass from the source. */
export const FROM_SOURCE = 2;
/** @internal Likewise that from the left, the right, the bottom and the top side. */
export const FROM_SIDE: readonly number[] = [0, 1, 3, 4];

export type Breakdown = "lost-positivity" | "step-collapsed" | "not-converged";

/** Passed to each step. */
export interface Clock extends StepClock {
  /** @internal Ends the run if its time is up. A step that may take long calls it now and then. */
  look?(): void;
}

export interface Stepper {
  /** Takes one step. */
  step(clock: Clock): void;
  /** The current ρ_h. The caller copies what it keeps. */
  state(): Float64Array;
  /** The scheme's own E_h and q_h. Default: the setup's. */
  readonly freeEnergy?: EnergyFunctional;
  /** The net mass that has entered at the left, at the right and from the source since the start. In the plane, the bottom and the top follow. */
  readonly inflow?: ArrayLike<number>;
  /** Becomes `run.stats.counts`. */
  readonly counts?: Readonly<Record<string, number>>;
  /** Default: "readable". */
  readonly path?: "readable" | "tuned";
  /** @internal What runs its passes. */
  readonly machine?: Machine;
  /** @internal Whether the mesh bounds the step, so that the work left can be foreseen. */
  readonly explicit?: boolean;
  /** @internal Values that the scheme chose once it knew the degree, added to its settings. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

/** @internal What the last accepted step did to the energy. The rest is time-stepping error. */
export interface StepLedger {
  /** Δt Σ b_k ⟨q_h, L(ρ_h)⟩ over the stages, with the uncorrected flux. */
  dissipation: number;
  /** The same sum for what the flux correction added to L. */
  correction: number;
  /** What the limiter changed in E_h, each stage weighted by its share of the step's result. */
  limiter: number;
  /** 1 for each cell that was limited in some stage. Flattening an empty cell does not count. */
  readonly limited: Uint8Array;
  /** 1 for each edge whose flux was corrected in some stage. In the plane, for each cell with one. */
  readonly corrected: Uint8Array;
  /** 1 for each cell whose average would have gone negative in some stage. */
  readonly troubled: Uint8Array;
}

export function schemeSummary({ name, settings }: Pick<Scheme, "name" | "settings">): string {
  const entries = Object.entries(settings).map(([key, value]) => `${key}: ${value}`);
  return entries.length === 0 ? name : `${name} (${entries.join(", ")})`;
}

/** Makes a scheme print as its summary. */
export function withSummary<S extends Scheme>(scheme: S): S {
  return printedAs(scheme, () => schemeSummary(scheme));
}
