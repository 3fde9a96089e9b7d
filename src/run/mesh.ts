/** The mesh that the options ask for, and how large it may be. */
import { uniformEdges } from "../core/axis.js";
import { Mesh } from "../core/mesh.js";
import { checkNumbers, checkWhole, refuse } from "../problem/checks.js";
import type { Range } from "../problem/domain.js";
import type { SystemModel } from "../problem/model.js";
import { tooLargeForW } from "../space/plane-convolution/convolution.js";

export const MAX_CELLS = 1_000_000;
export const MAX_DEGREE = 16;
/** On a line and in the plane: the cells along one axis, the degree, and the unknowns. */
export const LIMITS = [
  { cells: MAX_CELLS, degree: MAX_DEGREE, unknowns: Infinity },
  { cells: 2048, degree: 8, unknowns: 2 ** 21 },
];
/** Each of these three is at most 1 GB. */
const MAX_SAVED_NUMBERS = 2 ** 27;
const MAX_DENSE_UNKNOWNS = 8192;
const MAX_ENTRIES = 2 ** 24;

interface MeshFields {
  cells?: number | readonly number[];
  edges?: ArrayLike<unknown>;
  degree?: number;
  scheme?: { degree?: number };
}

export function checkMesh({ axes }: SystemModel, options: MeshFields): Mesh {
  const { cells, edges, degree = 2, scheme } = options;
  const most = LIMITS[axes.length - 1];
  checkWhole("degree", degree, 1, most.degree);
  if ((cells === undefined) === (edges === undefined)) {
    throw new TypeError(
      "Give either cells, as in { cells: 64 }, or edges, but not both; or { accuracy: 1e-4 }.",
    );
  }
  const asked = axes.length === 1 ? [onInterval(options)] : onRectangle(options);
  const partitions = axes.map(({ domain, periodic }, d) => ({
    edges: checkEdges(asked[d], domain, most.cells),
    periodic,
  }));
  return new Mesh(partitions, scheme?.degree ?? degree);
}

/** What is asked for along one axis. `index` follows the options' names in a message. */
type Asked = { index: string; cells: unknown; edges: unknown };

function onInterval({ cells, edges }: MeshFields): Asked {
  const mend = "an interval takes one whole number. A rectangle is domain: [[a, b], [c, d]]";
  return Array.isArray(cells) ? refuse("cells", cells, mend) : { index: "", cells, edges };
}

function onRectangle({ cells, edges }: MeshFields): Asked[] {
  if (typeof cells === "object" && cells?.length !== 2) {
    refuse("cells", cells, "in the plane it must be [along x, along y], or one number for both");
  }
  if (edges !== undefined && (edges?.length !== 2 || typeof edges[0] !== "object")) {
    refuse("edges", edges, "in the plane it must be two arrays, [edges along x, edges along y]");
  }
  return [0, 1].map((d) => ({
    index: typeof cells === "object" || edges ? `[${d}]` : "",
    cells: typeof cells === "object" ? cells[d] : cells,
    edges: edges?.[d],
  }));
}

function checkEdges({ index, cells, edges: given }: Asked, domain: Range, most: number): number[] {
  const field = `edges${index}`;
  const { length } = Object(given) as { length?: number };
  if (given === undefined) checkWhole(`cells${index}`, cells, 1, most);
  else if (length !== undefined) checkWhole(`${field}.length`, length, 2, most + 1);
  const edges =
    given === undefined ? uniformEdges(domain, cells as number) : checkNumbers(field, given);
  const last = edges.length - 1;
  for (let e = 1; e <= last; e++) {
    const [a, b] = [edges[e - 1], edges[e]];
    if (given !== undefined && b <= a) {
      refuse(`${field}[${e}]`, b, `${field}[${e - 1}] is ${a}: sort them and drop repeats`);
    }
    if (b - a <= 1e-12 * Math.abs(b)) {
      const mend = "that is too narrow for floating point; use wider cells or move the domain to 0";
      refuse(`The cell at ${index === "[1]" ? "y" : "x"} = ${b}`, [a, b], mend);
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

/** Why a run on this mesh, with so many snapshots, would be too large, if it would. */
export function excessOf(model: SystemModel, mesh: Mesh, snapshots: number): string | undefined {
  const { cells, modes, size, uniform, dimension } = mesh;
  const { species, names, terms } = model;
  const count = `cells × (degree + 1)${dimension > 1 ? "²" : ""}`;
  const fewer = "use fewer cells or a lower degree";
  const over = (
    what: string,
    value: number,
    most: number,
    remedy: string = fewer,
  ): string | undefined =>
    value > most ? `${what} is ${value}, but the limit is ${most}: ${remedy}.` : undefined;
  const ofW = (): string | undefined => {
    if (dimension > 1) return tooLargeForW(mesh.x, mesh.y);
    if (uniform) return over(`With W, ${count}²`, cells * modes ** 2, MAX_ENTRIES);
    const remedy = `${fewer}, or a uniform mesh`;
    return over(`With W on a non-uniform mesh, ${count}`, size, MAX_DENSE_UNKNOWNS, remedy);
  };
  const dense = species
    .flatMap((one) => [one, ...one.crossTerms])
    .some(({ kernel }) => kernel && !kernel.lowRank);
  const saved = `The count of saved numbers, 2 × ${count} × saved times,`;
  const numbers = 2 * size * snapshots * (1 + names.length);
  const { unknowns } = LIMITS[dimension - 1];
  return (
    over(`The count of unknowns, species × ${count},`, size * species.length, unknowns) ??
    over(saved, numbers, MAX_SAVED_NUMBERS, "shorten saveAt or use fewer cells") ??
    (terms.includes("W") ? ofW() : undefined) ??
    over(`With a kernel that is not of low rank, ${count}`, dense ? size : 0, MAX_DENSE_UNKNOWNS)
  );
}

/** Another number of cells on each axis, graded alike. Only a uniform axis can get more. */
export function resampled(
  mesh: Mesh,
  countFor: (cells: number, axis: number) => number,
  degree: number = mesh.degree,
): Mesh {
  const partitions = mesh.axes.map(({ edges, cells, uniform, periodic }, d) => {
    const count = countFor(cells, d);
    const even = uniformEdges([edges[0], edges[cells]], count);
    const kept = even.map((x, e) => (uniform ? x : edges[Math.round((e * cells) / count)]));
    return { edges: kept, periodic };
  });
  return new Mesh(partitions, degree);
}
