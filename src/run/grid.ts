/** The mesh that the options ask for. */
import { uniformEdges } from "../core/axis.js";
import { Mesh } from "../core/mesh.js";
import { checkNumbers, checkWhole, refuse } from "../problem/checks.js";
import type { Range } from "../problem/domain.js";
import type { Model } from "../problem/model.js";
import type { PlaneOptions, SolveOptions } from "./options.js";

export const MAX_CELLS = 1_000_000;
export const MAX_DEGREE = 16;
/** In the plane: the cells along one side, and the degree. */
export const PLANE_LIMITS = { side: 2048, degree: 8 };

export function checkGrid(model: Model, options: SolveOptions | PlaneOptions): Mesh {
  const { cells, edges, degree = 2, scheme } = options;
  const { axes } = model;
  checkWhole("degree", degree, 1, axes ? PLANE_LIMITS.degree : MAX_DEGREE);
  const k = scheme?.degree ?? degree;
  if ((cells === undefined) === (edges === undefined)) {
    throw new TypeError(
      "Give either cells, as in { cells: 64 }, or edges, but not both; or { accuracy: 1e-4 }.",
    );
  }
  if (!axes) {
    if (Array.isArray(cells)) {
      refuse(
        "cells",
        cells,
        "an interval takes one whole number. A rectangle is domain: [[a, b], [c, d]]",
      );
    }
    return Mesh.line(checkEdges("", model.domain, cells, edges, MAX_CELLS), k, model.periodic);
  }
  if (typeof cells === "object" && cells?.length !== 2) {
    refuse("cells", cells, "in the plane it must be [along x, along y], or one number for both");
  }
  if (edges !== undefined && (edges?.length !== 2 || typeof edges[0] !== "object")) {
    refuse("edges", edges, "in the plane it must be two arrays, [edges along x, edges along y]");
  }
  const partitions = axes.map(({ domain, periodic }, d) => {
    const [index, count] =
      typeof cells === "object" ? [`[${d}]`, cells[d]] : [edges ? `[${d}]` : "", cells];
    return { edges: checkEdges(index, domain, count, edges?.[d], PLANE_LIMITS.side), periodic };
  });
  return new Mesh(partitions, k);
}

/** The edges along one axis. `index` follows the options' names in a message. */
function checkEdges(
  index: string,
  domain: Range,
  cells: unknown,
  given: unknown,
  most: number,
): number[] {
  const field = `edges${index}`;
  const { length } = Object(given) as { length?: number };
  if (given === undefined) checkWhole(`cells${index}`, cells, 1, most);
  else if (length !== undefined) checkWhole(`${field}.length`, length, 2, most + 1);
  const edges =
    given === undefined ? uniformEdges(domain, cells as number) : checkNumbers(field, given);
  const last = edges.length - 1;
  for (let e = 1; e <= last; e++) {
    if (given !== undefined && edges[e] <= edges[e - 1]) {
      const mend = `${field}[${e - 1}] is ${edges[e - 1]}: sort them and drop repeats`;
      refuse(`${field}[${e}]`, edges[e], mend);
    }
    if (edges[e] - edges[e - 1] <= 1e-12 * Math.abs(edges[e])) {
      const mend = "that is too narrow for floating point; use wider cells or move the domain to 0";
      refuse(
        `The cell at ${index === "[1]" ? "y" : "x"} = ${edges[e]}`,
        [edges[e - 1], edges[e]],
        mend,
      );
    }
  }
  [0, last].forEach((e, side) => {
    if (Math.abs(edges[e] - domain[side]) > 1e-9 * Math.abs(edges[e] - edges[side ? e - 1 : 1])) {
      refuse(`${field}[${e}]`, edges[e], `it must be the domain's end, ${domain[side]}`);
    }
    edges[e] = domain[side];
  });
  return edges;
}
