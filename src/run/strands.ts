/** Lets what looks along a line look at the plane too. */
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";
import { lineOf } from "../problem/axis.js";
import type { Model } from "../problem/model.js";
import { linesOf, type Line } from "../space/plane/line.js";

export interface Strand {
  readonly line: Pick<Line, "axis" | "space" | "weight" | "cell" | "restrict">;
  readonly model: Model;
}

/** The problem along a row or a column, with its V. */
export function along(model: Model, axis: number, at: number): Model {
  const { V } = model;
  return { ...lineOf(model, axis, at), V: V && (axis === 0 ? (x) => V(x, at) : (y) => V(at, y)) };
}

/** An interval itself, or two rows and two columns through each cell of the plane. */
export function strandsOf(model: Model, grid: Mesh): Strand[] {
  if (grid.dimension === 2) {
    return linesOf(grid, gaussRule(2)).map((line) => ({
      line,
      model: along(model, line.axis, line.at),
    }));
  }
  const line = { axis: 0, space: grid, weight: 1 };
  return [{ line: { ...line, cell: (i) => i, restrict: (u) => u }, model }];
}
