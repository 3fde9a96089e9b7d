import type { Mesh } from "../../core/mesh.js";
import { brief, checkKeys, refuse } from "../../problem/checks.js";
import { withSummary, type Scheme } from "../scheme.js";
import { ImplicitStepper } from "./stepper.js";

/** A tolerance below this is lost in round-off. */
const LEAST_TOLERANCE = 1e-14;
/** Up to here the factors of a nested dissection also fit in the 2 GB that its kernels can address. */
const MAX_GIGABYTES = 3;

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
  if (tolerance !== undefined && !(Number.isFinite(tolerance) && tolerance >= LEAST_TOLERANCE)) {
    refuse(
      "tolerance",
      tolerance,
      `it must be a finite number of at least ${LEAST_TOLERANCE}, or be left out`,
    );
  }
  return withSummary({
    name: "implicitDg",
    general: true,
    settings: { tolerance: tolerance ?? "automatic" },
    vet: checkMemory,
    start: (setup) => new ImplicitStepper(setup, tolerance),
  });
}

/** Refuses a mesh in the plane whose factors would need too much memory. */
function checkMemory({ x, y, dimension, degree }: Mesh, species: number): void {
  const n = degree + 1;
  // For each unknown: its share of its cell's factors and of each halving's, and the other arrays.
  const numbers = (nx: number, ny: number): number =>
    n * (n + 8) + 16 * Math.log2(Math.min(nx, ny)) + 140;
  const need = (nx: number, ny: number): number =>
    8e-9 * species * nx * ny * n * n * numbers(nx, ny);
  if (dimension === 1 || need(x.cells, y.cells) <= MAX_GIGABYTES) return;
  let side = 1;
  while (need(side + 1, side + 1) <= MAX_GIGABYTES) side++;
  throw new RangeError(
    `implicitDg() would need about ${brief(need(x.cells, y.cells), 2)} GB for ${x.cells} × ${y.cells} ` +
      `cells of degree ${degree}, and its limit is ${MAX_GIGABYTES} GB. ` +
      `Use fewer (${side} × ${side} fit), or a lower degree.`,
  );
}
