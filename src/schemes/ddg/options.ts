import { quadratures, type Quadrature } from "../../core/quadratures.js";
import { corrections, type Correction } from "../../core/scheme/corrections.js";
import { fluxes, mobilities, sufficientBeta0 } from "../../core/scheme/fluxes.js";
import type { Flux, Mobility } from "../../core/scheme/fluxes.js";
import type { FormParts } from "../../core/scheme/weak-form.js";
import type { steppers } from "../../core/steppers.js";
import type { Tableau, TimeStepper } from "../../core/tableau.js";
import { DELTA } from "../../physics/physics.js";
import { checkFinite, checkKeys, refuse } from "../../problem/checks.js";
import { choosePart } from "../../problem/parts.js";
import type { OneOf } from "../../problem/types.js";
import type { Monitor } from "../../solution/monitors.js";
import { checkStepper, type ButcherTable } from "../explicit/butcher.js";
import { limiters, type Limiter } from "./limiters.js";
import type { Operator } from "./operator.js";
import * as guards from "./guards.js";

/** Each part is the key of a built-in one, or a value of your own. */
export interface DdgOptions {
  /** The penalty on [q]. Default: the paper's 5.434 up to degree 4, and 2Γ + 1 above. */
  beta0?: number;
  /** The weight of [∂xx q]. Default: the paper's 0.15 up to degree 4, and 1.5/(k² − 1) above. */
  beta1?: number;
  /** The factor on the (q − {q}) term of (8b): 0 is incomplete, -1 non-symmetric. Default: 1. */
  symmetry?: number;
  /** The limiter's floor, as a share of the mean density. Default: 1e-12. */
  delta?: number;
  /** Default: "ddg". */
  flux?: OneOf<keyof typeof fluxes> | Flux;
  /** Default: "arithmetic". */
  mobility?: OneOf<keyof typeof mobilities> | Mobility;
  /** A weak form of your own, in place of (8b) with its flux, mobility and symmetry. */
  operator?: Operator;
  /** Default: "gauss". */
  quadrature?: OneOf<keyof typeof quadratures> | Quadrature;
  /** Default: "hybrid". */
  correction?: OneOf<keyof typeof corrections> | Correction;
  /** Default: "scaling". */
  limiter?: OneOf<keyof typeof limiters> | Limiter;
  /** Default: "sspRk3". */
  stepper?: OneOf<keyof typeof steppers> | TimeStepper | ButcherTable;
  /** Added to the `monitors` of each `solve` that uses this scheme. Default: none. */
  monitors?: readonly Monitor[];
  /** "paper" is (B2) as printed, which cannot absorb. Default: "pressure". */
  dirichlet?: OneOf<"pressure" | "paper">;
  /** "readable" runs the scheme's text as it stands, untranslated. Default: "auto". */
  path?: OneOf<"auto" | "readable">;
}

/** @internal The options, checked and completed. */
export interface DdgParts extends FormParts {
  readonly quadrature: Quadrature;
  readonly correction: Correction;
  readonly limiter: Limiter;
  readonly tableau: Tableau;
  readonly operator?: Operator;
  readonly delta: number;
  readonly dirichlet: "pressure" | "paper";
  readonly path: "auto" | "readable";
}

const NUMBERS = ["beta0", "beta1", "symmetry", "delta"] as const;
const PARTS = ["flux", "mobility", "operator", "quadrature", "correction", "limiter", "stepper"];
/** The highest degree that the paper uses. */
const PAPER_DEGREE = 4;

/** @internal Checks the options at once, and completes them when the degree is known. */
export function checkParts(options: DdgOptions): (degree?: number) => DdgParts {
  checkKeys("ddg's argument", options, [...NUMBERS, ...PARTS, "monitors", "dirichlet", "path"]);
  const { beta0, beta1, symmetry = 1, delta = DELTA, operator } = options;
  const { dirichlet = "pressure", path = "auto" } = options;
  if (!Number.isFinite(delta) || delta < 0 || delta >= 1) {
    refuse("delta", delta, "it is a share of the mean density, from 0 to below 1");
  }
  for (const key of NUMBERS) if (options[key] !== undefined) checkFinite(key, options[key]);
  for (const key of ["flux", "mobility", "symmetry"] as const) {
    if (!operator || options[key] === undefined) continue;
    refuse(key, options[key], "an operator replaces the form that would use it; give only one");
  }
  if (dirichlet !== "pressure" && dirichlet !== "paper") {
    refuse("dirichlet", dirichlet, 'it must be "pressure" or "paper"');
  }
  if (path !== "auto" && path !== "readable")
    refuse("path", path, 'it must be "auto" or "readable"');
  const { flux = "ddg", mobility = "arithmetic", quadrature = "gauss" } = options;
  const { correction = "hybrid", limiter = "scaling", stepper } = options;
  const parts = {
    flux: choosePart("flux", flux, fluxes, "gradient", guards.guardFlux),
    mobility: choosePart("mobility", mobility, mobilities, "average", guards.guardMobility),
    operator: operator && choosePart("operator", operator, {}, "apply", guards.guardOperator),
    quadrature: choosePart("quadrature", quadrature, quadratures, "rule", guards.guardQuadrature),
    correction: choosePart(
      "correction",
      correction,
      corrections,
      "applies",
      guards.guardCorrection,
    ),
    limiter: choosePart("limiter", limiter, limiters, "limit", guards.guardLimiter),
    tableau: checkStepper(stepper),
  };
  return (degree = PAPER_DEGREE) => {
    // The paper's pair lies ever further from its own bound, and is unstable from degree 7 on.
    const paper = degree <= PAPER_DEGREE;
    const b1 = beta1 ?? (paper ? 0.15 : 1.5 / (degree * degree - 1));
    const b0 = beta0 ?? (paper ? 5.434 : sufficientBeta0(degree, b1) + 1);
    return { ...parts, beta0: b0, beta1: b1, symmetry, delta, dirichlet, path } as DdgParts;
  };
}
