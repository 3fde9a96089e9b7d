/** The values on an interface: the DDG flux (9), and {ρ}. */
import type { Part } from "../part.js";

/** What is known at an interface. "Left" is the paper's ⁻ and "plus" its ⁺. It is reused for the next. */
export interface Traces {
  readonly rhoLeft: number;
  readonly rhoRight: number;
  readonly qLeft: number;
  readonly qRight: number;
  /** ∂x q_h. */
  readonly dqLeft: number;
  readonly dqRight: number;
  /** ∂xx q_h. */
  readonly d2qLeft: number;
  readonly d2qRight: number;
  /** The width of the narrower of the two cells. */
  readonly h: number;
  readonly degree: number;
  readonly beta0: number;
  readonly beta1: number;
}

/** The numerical flux: the value of ∂x q_h on an interior interface. */
export interface Flux extends Part {
  gradient(traces: Traces): number;
}

/** The built-in numerical flux, for your own to call. */
export const fluxes: Readonly<Record<"ddg", Flux>> = {
  /** Equation (9): β0 [q]/h + {∂x q} + β1 h [∂xx q]. */
  ddg: {
    name: "DDG",
    gradient: ({ qLeft, qRight, dqLeft, dqRight, d2qLeft, d2qRight, h, beta0, beta1 }) =>
      (beta0 * (qRight - qLeft)) / h + (dqLeft + dqRight) / 2 + beta1 * h * (d2qRight - d2qLeft),
  },
};

/** The paper's sufficient condition for the energy law is β0 > 2Γ, equation (15). Its own β0 misses it at k = 4. */
export function sufficientBeta0(degree: number, beta1: number): number {
  const b = beta1 * (degree * degree - 1);
  return 2 * degree * degree * (1 - b + (b * b) / 3);
}

/** The traces, and the flux that was made of them. */
export interface Interface extends Traces {
  /** Mass moves to the left where it is positive. */
  readonly gradient: number;
}

/** The density {ρ_h} that multiplies the flux, from the two traces. */
export interface Mobility extends Part {
  // A rest parameter, so that a caller may leave `at` out and yet a definition finds it defined.
  average(left: number, right: number, ...at: Interface[]): number;
}

/** The built-in means of the two traces of ρ_h. */
export const mobilities: Readonly<Record<"arithmetic" | "harmonic" | "upwind", Mobility>> = {
  /** The paper's. */
  arithmetic: { name: "arithmetic", average: (left, right) => (left + right) / 2 },
  /** Zero next to an empty cell, so a front moves only by the flux correction. */
  harmonic: {
    name: "harmonic",
    average: (left, right) => (left > 0 && right > 0 ? 2 / (1 / left + 1 / right) : 0),
  },
  /** The trace on the side that the mass comes from. */
  upwind: { name: "upwind", average: (left, right, at) => (at.gradient > 0 ? right : left) },
};

/** @internal The one object that a flux and a mobility are shown, refilled for each interface. */
export class Edge implements Interface {
  rhoLeft: number = NaN;
  rhoRight: number = NaN;
  qLeft: number = NaN;
  qRight: number = NaN;
  dqLeft: number = NaN;
  dqRight: number = NaN;
  d2qLeft: number = NaN;
  d2qRight: number = NaN;
  h: number = NaN;
  gradient: number = 0;
  /** The cell on its right. */
  index: number = NaN;

  constructor(
    readonly degree: number,
    readonly beta0: number,
    readonly beta1: number,
  ) {}
}
