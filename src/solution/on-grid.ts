import type { EnergyFunctional } from "../physics/physics.js";
import type { Grid } from "../space/grid.js";
import { Plane } from "../space/plane/plane.js";
import type { LazyState } from "./lazy-state.js";
import { PlaneSolution } from "./plane-solution.js";
import { Solution } from "./solution.js";

type Kind = Pick<typeof LazyState, "ofSystem"> &
  (new (t: number, space: Grid, rho: Float64Array, freeEnergy: EnergyFunctional) => LazyState);

/** The class of the snapshots on a grid. */
export function snapshotsOn(grid: Grid): Kind {
  return (grid instanceof Plane ? PlaneSolution : Solution) as unknown as Kind;
}
