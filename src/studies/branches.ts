/** What `bifurcations` returns. */
import type { Chart } from "../figures/chart.js";
import type { Snapshot } from "../run/types.js";

/** A steady state on a branch. */
export interface BranchPoint {
  readonly parameter: number;
  /** Present at a special point. */
  readonly kind?: "fold" | "branch" | "hopf";
  readonly measure: number;
  /** Whether no small disturbance grows. False at a special point. */
  readonly stable: boolean;
  /** At a Hopf point: the angular frequency of the oscillation that sets in. */
  readonly frequency?: number;
  /** The index of its branch. */
  readonly branch: number;
  /** To start a run from it, give `initial: point.state.rho`. */
  readonly state: Snapshot;
}

export type Branch = readonly BranchPoint[];

/** A place where the stable state of least energy moves from one branch, or one part of it, to another. */
export interface MinimiserChange {
  readonly parameter: number;
  /** The indices of the branches, in the direction of the range. */
  readonly from: number;
  readonly to: number;
}

export interface Bifurcations {
  /** The folds, branch points and Hopf points, in the order found. */
  readonly points: readonly (BranchPoint & Required<Pick<BranchPoint, "kind">>)[];
  /** The points along each branch, with the special ones. */
  readonly branches: readonly Branch[];
  /** For a gradient flow: where another of the stable states found becomes that of least energy. */
  readonly minimiserChanges: readonly MinimiserChange[];
  /** The free energy along each branch. */
  readonly energyChart: Chart;
  /** Why a branch, or the search, ended early. */
  readonly warnings: readonly string[];
}
