/** What is done in one way on a line, and in another in the plane. */
import type { Basis } from "./basis.js";
import { Elements } from "./elements.js";
import type { Grid, Nodes } from "./grid.js";
import { PlaneElements } from "./plane/elements.js";
import { Plane } from "./plane/plane.js";
import { projectOnPlane } from "./plane/projection.js";
import { project, type Projection } from "./projection.js";
import type { Space } from "./space.js";

export function nodesOf(grid: Grid, table?: Basis): Nodes {
  return grid instanceof Plane
    ? new PlaneElements(grid, table)
    : new Elements(grid as Space, table);
}

export function projectOn(grid: Grid, f: (x: number, y?: number) => number): Projection {
  return grid instanceof Plane ? projectOnPlane(grid, f) : project(grid as Space, f);
}
