import type { EnergyFunctional } from "../physics/physics.js";
import type { Grid } from "../space/grid.js";
import { gridOf, Plane } from "../space/plane/plane.js";
import { Space } from "../space/space.js";
import type { LazyState } from "./lazy-state.js";
import { PlaneSolution } from "./plane-solution.js";
import { isPlanar, type Snapshot, type State } from "./snapshot.js";
import { Solution } from "./solution.js";

type Kind = Pick<typeof LazyState, "ofSystem"> &
  (new (t: number, space: Grid, rho: Float64Array, freeEnergy: EnergyFunctional) => LazyState);

/** The class of the snapshots on a grid. */
export function snapshotsOn(grid: Grid): Kind {
  return (grid instanceof Plane ? PlaneSolution : Solution) as unknown as Kind;
}

/** The grid of a snapshot, given which of its axes are periodic. */
export function gridUnder(state: State, periodic: readonly boolean[] = []): Grid {
  const edges = isPlanar(state) ? state.edges : [(state as Snapshot).edges];
  return gridOf(edges.map((along, d) => new Space(along, state.degree, periodic[d] ?? false)));
}
