import { checkKeys, refuse } from "../../problem/checks.js";
import { withSummary, type Scheme } from "../scheme.js";
import { checkMemory } from "./plane/memory.js";
import { ImplicitStepper } from "./stepper.js";

export interface ImplicitDgOptions {
  /**
   * The error that one time step may add, in L¹ and relative to the mass. By default it follows the
   * estimated error in space, so that refining the mesh refines the steps too.
   */
  tolerance?: number;
}

/**
 * An implicit DG scheme that keeps ρ_h ≥ 0, the mass and the fall of the energy at any time step.
 * It is this package's extension, and not the paper's.
 */
export function implicitDg(options: ImplicitDgOptions = {}): Scheme {
  checkKeys("implicitDg's argument", options, ["tolerance"]);
  const { tolerance } = options;
  if (tolerance !== undefined && !(Number.isFinite(tolerance) && tolerance >= 1e-14)) {
    refuse("tolerance", tolerance, "it must be a finite number of at least 1e-14, or be left out");
  }
  return withSummary({
    name: "implicitDg",
    general: true,
    settings: { tolerance: tolerance ?? "automatic" },
    vet: checkMemory,
    start: (setup) => new ImplicitStepper(setup, tolerance),
  });
}
