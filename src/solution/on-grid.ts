import { Mesh } from "../core/mesh.js";
import type { EnergyFunctional } from "../physics/physics.js";
import type { LazyState } from "./lazy-state.js";
import { PlaneSolution } from "./plane-solution.js";
import { isPlanar, type Snapshot, type State } from "./snapshot.js";
import { Solution } from "./solution.js";

type Kind = Pick<typeof LazyState, "ofSystem"> &
  (new (t: number, space: Mesh, rho: Float64Array, freeEnergy: EnergyFunctional) => LazyState);

/** The class of the snapshots on a grid. */
export function snapshotsOn(grid: Mesh): Kind {
  return (grid.dimension === 2 ? PlaneSolution : Solution) as unknown as Kind;
}

/** The grid of a snapshot, given which of its axes are periodic. */
export function gridUnder(state: State, periodic: readonly boolean[] = []): Mesh {
  const edges = isPlanar(state) ? state.edges : [(state as Snapshot).edges];
  return new Mesh(
    edges.map((along, d) => ({ edges: along, periodic: periodic[d] ?? false })),
    state.degree,
  );
}
