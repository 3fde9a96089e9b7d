export { entropy, powerLaw } from "./problem/internal-energy.js";
export { pointMass } from "./problem/point-mass.js";
export type {
  Boundary,
  BoundarySide,
  InternalEnergy,
  Problem,
  Species,
  System,
} from "./problem/types.js";
export type { PlaneProblem, PlaneSystem } from "./problem/plane-types.js";

export { solve } from "./run/solve.js";
export { resume } from "./run/resume.js";
export { loadRun, saveRun } from "./run/files/file.js";
export { monitors, type Monitor } from "./solution/monitors.js";
export type { PlaneOptions, ResumeOptions, SolveOptions } from "./run/options.js";
export type {
  ErrorNorms,
  HistoryRecord,
  Outcome,
  PlaneSnapshot,
  Run,
  Snapshot,
} from "./run/types.js";

export { ddg } from "./schemes/ddg/ddg.js";
export type { DdgOptions } from "./schemes/ddg/options.js";
export { semiDiscrete, type SemiDiscrete } from "./run/semi-discrete.js";
export type { Operator } from "./schemes/ddg/operator.js";
export type { ButcherTable } from "./schemes/explicit/butcher.js";
export type { TimeStepper } from "./core/tableau.js";
export { corrections, type Correction, type Trouble } from "./core/scheme/corrections.js";
export { fluxes, mobilities } from "./core/scheme/fluxes.js";
export type { Flux, Mobility, Traces } from "./core/scheme/fluxes.js";
export { limiters, type Cell, type Limiter } from "./schemes/ddg/limiters.js";
export { quadratures, type Quadrature } from "./core/quadratures.js";
export { steppers } from "./core/steppers.js";
export type { Elements } from "./core/elements.js";
export { finiteVolume, type FiniteVolumeOptions } from "./schemes/finite-volume/finite-volume.js";
export type { Clock, Scheme, Setup, Stepper } from "./schemes/scheme.js";
export { implicitDg, type ImplicitDgOptions } from "./schemes/implicit/implicit.js";

export { steadyState } from "./steady/steady-state.js";
export { spectrum } from "./steady/spectrum.js";
export type { Eigenfunction, Eigenvalue, Spectrum, SpectrumOptions } from "./steady/spectrum.js";
