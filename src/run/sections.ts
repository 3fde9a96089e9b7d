/** Lets what looks along a line look at the plane too. */
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";
import { linesOf, type Line } from "../space/plane/line.js";

export type Section = Pick<Line, "axis" | "at" | "weight" | "cell" | "restrict">;

/** An interval itself, or two rows and two columns through each cell of the plane. */
export function sectionsOf(mesh: Mesh): Section[] {
  if (mesh.dimension > 1) return linesOf(mesh, gaussRule(2));
  return [{ axis: 0, at: 0, weight: 1, cell: (i) => i, restrict: (u) => u }];
}

/** A function of the place, along a section. */
export function along(
  f: (x: number, y: number) => number,
  { axis, at }: Pick<Section, "axis" | "at">,
): (s: number) => number {
  return axis === 0 ? (x) => f(x, at) : (y) => f(at, y);
}
