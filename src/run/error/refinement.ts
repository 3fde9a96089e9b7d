/** Graded meshes. In the plane each axis is graded as a line is. */
import { Axis, uniformEdges } from "../../core/axis.js";
import { Mesh } from "../../core/mesh.js";
import type { Model, SystemModel } from "../../problem/model.js";
import { sectionsOf } from "../../space/section.js";
import { projectInitial } from "../loop/initial.js";
import { missingModes, type Indicators } from "./indicators.js";
import { jumpsOfV } from "./jumps.js";

/** A cell is wider than its neighbour by at most about this share. */
const GRADING = 0.4;
/** Points to a new cell, in the walk that counts them. */
const POINTS = 4;
/** A cell of the first mesh may miss this share of the initial mass. */
const FIRST_MISS = 0.01;
/**
 * How often marked cells are narrowed. No mesh resolves a point mass, and each later one is finer there.
 * For V it is by dimension, since a curved jump marks every row and column that it crosses.
 */
const PASSES = { initial: 12, point: 2, V: [6, 1] };
/** V is not followed into cells below this share of the side. */
const FINEST_FOR_V = 1e-4;
/** Beyond the last cell with this share of the highest density, the count of cells shrinks by this factor. */
const VACUUM = { density: 1e-11, factor: 0.7 };

/** A smoothly graded mesh, with about `factors[i]` cells or more in the place of cell i. */
function regraded(axis: Axis, factors: ArrayLike<number>): Axis {
  const { cells, edges, widths, length, degree, periodic } = axis;
  const narrowest = 1e-10 * Math.max(-edges[0], edges[cells]);
  const wanted = widths.map((h, i) => Math.max(Math.min(h / factors[i], length / 8), narrowest));
  const atEdge = edges.map((_, e) =>
    Math.min(wanted[axis.leftOf(e)] ?? Infinity, wanted[axis.rightOf(e)] ?? Infinity),
  );
  for (let l = 0, r = cells - 1; l < cells; l++, r--) {
    atEdge[l + 1] = Math.min(atEdge[l + 1], atEdge[l] + GRADING * widths[l]);
    atEdge[r] = Math.min(atEdge[r], atEdge[r + 1] + GRADING * widths[r]);
  }
  // Each point of the walk has the number of new cells to its left.
  const walk = [{ x: edges[0], count: 0 }];
  for (let i = 0, x = edges[0], count = 0; i < cells; i++) {
    while (x < edges[i + 1]) {
      const fromLeft = atEdge[i] + GRADING * (x - edges[i]);
      const h = Math.min(wanted[i], fromLeft, atEdge[i + 1] + GRADING * (edges[i + 1] - x));
      const next = Math.min(x + h / POINTS, edges[i + 1]);
      count += (next - x) / h;
      walk.push({ x: (x = next), count });
    }
  }
  const total = walk.at(-1)!.count;
  let n = 1;
  const graded = uniformEdges([0, total], Math.ceil(total - 1e-6)).map((count) => {
    while (walk[n].count < count) n++;
    const [a, b] = [walk[n - 1], walk[n]];
    return count === b.count ? b.x : a.x + ((b.x - a.x) * (count - a.count)) / (b.count - a.count);
  });
  graded[graded.length - 1] = edges[cells];
  return new Axis(graded, degree, periodic);
}

const eachAxis = (mesh: Mesh, change: (axis: Axis, d: number) => Axis): Mesh =>
  new Mesh(mesh.axes.map(change), mesh.degree);

/** Narrows the marked cells of each axis until none is marked, or a jump has been closed in on. */
function fitted(mesh: Mesh, marked: (mesh: Mesh) => boolean[][], passes: number): Mesh {
  const marks = passes > 0 ? marked(mesh) : [];
  if (!marks.flat().includes(true)) return mesh;
  // In either dimension a marked cell becomes four.
  const factors = marks.map((along) => along.map((mark) => (mark ? 4 / mesh.dimension : 1)));
  const finer = eachAxis(mesh, (axis, d) =>
    marks[d].includes(true) ? regraded(axis, factors[d]) : axis,
  );
  return fitted(finer, marked, passes - 1);
}

/** With W a graded mesh loses the FFT, so it must save many cells to pay. */
function cheapest(mesh: Mesh, { terms }: Model): Mesh {
  const even = mesh.axes.map(({ length, widths }) =>
    Math.ceil(length / widths.reduce((a, b) => Math.min(a, b)) - 1e-6),
  );
  const withW = [Math.max(3, mesh.cells / 20), 4][mesh.dimension - 1];
  const saving = terms.includes("W") ? withW : 1.2 ** mesh.dimension;
  if (even.reduce((a, b) => a * b) > mesh.cells * saving) return mesh;
  return eachAxis(
    mesh,
    ({ edges, cells, degree, periodic }, d) =>
      new Axis(uniformEdges([edges[0], edges[cells]], even[d]), degree, periodic),
  );
}

/** Moves the nearest edge onto each jump. */
function aligned(axis: Axis, jumps: readonly number[]): Axis {
  const edges = [...axis.edges];
  for (const x of jumps) {
    const i = axis.cellOf(x);
    edges[Math.min(Math.max(axis.reference(i, x) < 0 ? i : i + 1, 1), axis.cells - 1)] = x;
  }
  return new Axis(edges, axis.degree, axis.periodic);
}

/** A mesh on which the initial data have their shape. */
export function firstMesh(model: SystemModel, coarse: Mesh): Mesh {
  const rough = (mesh: Mesh): boolean[][] => {
    const marks = mesh.axes.map(({ widths }) => Array.from(widths, () => false));
    for (const one of model.species) {
      const { rho } = projectInitial(one, mesh, () => {});
      const allowed = FIRST_MISS * mesh.integral(rho);
      missingModes(one, mesh, sectionsOf(mesh), rho).forEach((missing, d) =>
        missing.forEach((size, i) => (marks[d][i] ||= size > allowed)),
      );
    }
    return marks;
  };
  const passes = model.species.some(({ point }) => point) ? PASSES.point : PASSES.initial;
  const jumps = jumpsOfV(model);
  return eachAxis(cheapest(fitted(coarse, rough, passes), model), (axis, d) =>
    aligned(axis, jumps[d]),
  );
}

/** How much finer a mesh is along an axis: on the whole, and at least and at most in one place. */
export interface Refinement {
  readonly mean: number;
  readonly least: number;
  readonly most: number;
  /** The narrowest cell sets an explicit step, so it is at most halved. */
  readonly explicit?: boolean;
}

/**
 * The most in one place. A front sticks in cells that are far narrower than its steps, and with W the
 * narrowest cell sets the width of all, so those are refined gently.
 */
export const MOST_FINER = { free: 8, gentle: 2.5, gentleWithW: 2 };

/** The next mesh after a run, with its cells where that run missed most. */
export function refined(
  model: SystemModel,
  indicators: Indicators,
  by: Refinement,
  degree: number,
): Mesh {
  // For a given number of cells, this makes the sum of second-order errors least.
  const weights = indicators.shares.map((shares) => shares.map(Math.cbrt));
  const all = weights.flatMap((along) => [...along]);
  const scale = (by.mean * all.length) / all.reduce((a, b) => a + b);
  const highest = indicators.mesh.widths.map((_, i) => indicators.most((path) => path.highest[i]));
  const top = highest.reduce((a, b) => Math.max(a, b));
  const graded = eachAxis(indicators.mesh.withDegree(degree), (axis, d) => {
    const { widths, periodic } = axis;
    const narrowest = by.explicit ? widths.reduce((a, b) => Math.min(a, b)) / 2 : 0;
    // Between two walls, the cells beyond all the mass have no part to play.
    const used = Array.from(widths, () => model.hasDirichlet || periodic);
    highest.forEach((rho, cell) => (used[axis.indexOf(cell)] ||= rho > VACUUM.density * top));
    const [first, last] = [used.indexOf(true) - 1, used.lastIndexOf(true) + 1];
    const factors = weights[d].map((w, i) => {
      const factor = Math.min(Math.max(scale * w || 0, by.least), by.most, widths[i] / narrowest);
      return i < first || i > last ? Math.min(factor, VACUUM.factor) : factor;
    });
    return regraded(axis, factors);
  });
  const jumps = jumpsOfV(model);
  const onJumps = (axis: Axis, d: number): Axis => aligned(axis, jumps[d]);
  const hiding = (mesh: Mesh): boolean[][] =>
    mesh.axes.map((axis, d) =>
      indicators
        .hidingV(onJumps(axis, d), d)
        .map((mark, i) => mark && axis.widths[i] > FINEST_FOR_V * axis.length),
    );
  return eachAxis(cheapest(fitted(graded, hiding, PASSES.V[graded.dimension - 1]), model), onJumps);
}
