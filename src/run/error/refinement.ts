/** Graded meshes. In the plane each axis is graded as a line is. */
import { uniformEdges, Axis } from "../../core/axis.js";
import { Mesh } from "../../core/mesh.js";
import type { Model } from "../../problem/model.js";
import { membersOf } from "../../problem/system.js";
import { projectInitial } from "../loop/initial.js";
import { jumpsOfV, missingByAxis, type Resolution } from "./indicators.js";
import { strandsOf } from "../strands.js";

/** A cell is wider than its neighbour by at most about this share. */
const GRADING = 0.4;
/** Points to a new cell, in the walk that counts them. */
const POINTS = 4;

/** A smoothly graded mesh, with about `factors[i]` cells or more in the place of cell i. */
function regraded(space: Axis, factors: ArrayLike<number>): Axis {
  const { cells, edges, widths, length, degree, periodic } = space;
  const narrowest = 1e-10 * Math.max(-edges[0], edges[cells]);
  const wanted = widths.map((h, i) => Math.max(Math.min(h / factors[i], length / 8), narrowest));
  const atEdge = edges.map((_, e) =>
    Math.min(wanted[space.leftOf(e)] ?? Infinity, wanted[space.rightOf(e)] ?? Infinity),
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

const eachAxis = (grid: Mesh, change: (space: Axis, axis: number) => Axis): Mesh =>
  new Mesh(grid.axes.map(change), grid.degree);

/** Narrows the marked cells of each axis until none is marked, or a jump has been closed in on. */
function fitted(grid: Mesh, marked: (grid: Mesh) => boolean[][], passes: number): Mesh {
  const marks = passes > 0 ? marked(grid) : [];
  if (!marks.flat().includes(true)) return grid;
  // Either way a marked cell becomes four.
  const factor = 4 / marks.length;
  const finer = eachAxis(grid, (space, d) =>
    marks[d].includes(true)
      ? regraded(
          space,
          marks[d].map((mark) => (mark ? factor : 1)),
        )
      : space,
  );
  return fitted(finer, marked, passes - 1);
}

/** With W a graded mesh loses the FFT, so it must save many cells to pay. */
function cheapest(grid: Mesh, { terms }: Model): Mesh {
  const W = terms.includes("W");
  const even = grid.axes.map(({ length, widths }) =>
    Math.ceil(length / widths.reduce((a, b) => Math.min(a, b)) - 1e-6),
  );
  const saving = !W ? 1.2 ** even.length : even.length > 1 ? 4 : Math.max(3, grid.cells / 20);
  if (even.reduce((a, b) => a * b) > grid.cells * saving) return grid;
  return eachAxis(
    grid,
    ({ edges, cells, degree, periodic }, d) =>
      new Axis(uniformEdges([edges[0], edges[cells]], even[d]), degree, periodic),
  );
}

/** Moves the nearest edge onto each jump, since no polynomial balances one. */
function aligned(space: Axis, jumps: readonly number[]): Axis {
  const edges = [...space.edges];
  for (const x of jumps) {
    const i = space.cellOf(x);
    edges[Math.min(Math.max(space.reference(i, x) < 0 ? i : i + 1, 1), space.cells - 1)] = x;
  }
  return new Axis(edges, space.degree, space.periodic);
}

const withEdgesAt = (grid: Mesh, jumps: readonly number[][]): Mesh =>
  eachAxis(grid, (space, d) => aligned(space, jumps[d]));

const jumpsByAxis = (model: Model): number[][] =>
  (model.axes ?? [0]).map((_, d) => jumpsOfV(model, d));

/** Another number of cells on each axis, graded alike. Only a uniform axis can get more. */
export function resampled(
  grid: Mesh,
  countFor: (cells: number, axis: number) => number,
  degree: number = grid.degree,
): Mesh {
  return eachAxis(grid.withDegree(degree), ({ edges, cells, uniform, periodic }, d) => {
    const count = countFor(cells, d);
    const even = uniformEdges([edges[0], edges[cells]], count);
    const kept = even.map((x, e) => (uniform ? x : edges[Math.round((e * cells) / count)]));
    return new Axis(kept, degree, periodic);
  });
}

/** A mesh on which the initial data have their shape. */
export function firstMesh(model: Model, coarse: Mesh): Mesh {
  const roughIn = (grid: Mesh, one: Model): boolean[][] => {
    const { rho } = projectInitial(one, grid, () => {});
    const allowed = 0.01 * grid.integral(rho);
    return missingByAxis(strandsOf(one, grid), rho).map((missing) =>
      Array.from(missing, (e) => e > allowed),
    );
  };
  const rough = (grid: Mesh): boolean[][] =>
    membersOf(model)
      .map((one) => roughIn(grid, one))
      .reduce((marks, more) => marks.map((along, d) => along.map((mark, i) => mark || more[d][i])));
  // No mesh resolves a point mass. Each later one is finer there.
  const passes = membersOf(model).some(({ point }) => point) ? 2 : 12;
  return withEdgesAt(cheapest(fitted(coarse, rough, passes), model), jumpsByAxis(model));
}

/** How much finer a mesh is along an axis: on the whole, and at least and at most in one place. */
export interface Refinement {
  readonly mean: number;
  readonly least: number;
  readonly most: number;
  /** The narrowest cell sets an explicit step, so it is at most halved. */
  readonly explicit?: boolean;
}

/** The next mesh after a run, with its cells where that run missed most. */
export function refined(model: Model, seen: Resolution, by: Refinement, degree: number): Mesh {
  // For a given number of cells, this makes the sum of second-order errors least.
  const weights = seen.shares.map((shares) => shares.map(Math.cbrt));
  const all = weights.flatMap((along) => [...along]);
  const scale = (by.mean * all.length) / all.reduce((a, b) => a + b);
  const top = seen.highest.reduce((a, b) => Math.max(a, b));
  const columns = weights[0].length;
  const graded = eachAxis(seen.space.withDegree(degree), (space, d) => {
    const { widths, periodic } = space;
    const narrowest = by.explicit ? widths.reduce((a, b) => Math.min(a, b)) / 2 : 0;
    // Between two walls, the cells beyond all the mass have no part to play.
    const used = Array.from(widths, () => model.hasDirichlet || periodic);
    seen.highest.forEach(
      (rho, n) => (used[d ? Math.floor(n / columns) : n % columns] ||= rho > 1e-11 * top),
    );
    const [first, last] = [used.indexOf(true) - 1, used.lastIndexOf(true) + 1];
    const factors = weights[d].map((w, i) => {
      const factor = Math.min(Math.max(scale * w || 0, by.least), by.most, widths[i] / narrowest);
      return i < first || i > last ? Math.min(factor, 0.7) : factor;
    });
    return regraded(space, factors);
  });
  const jumps = jumpsByAxis(model);
  const hiding = (grid: Mesh): boolean[][] =>
    grid.axes.map((mesh, d) =>
      seen
        .hidingV(aligned(mesh, jumps[d]), d)
        .map((mark, i) => mark && mesh.widths[i] > 1e-4 * mesh.length),
    );
  // A curved jump of V marks every row and column that it crosses.
  return withEdgesAt(cheapest(fitted(graded, hiding, model.axes ? 1 : 6), model), jumps);
}
