/** Graded meshes. */
import type { Model } from "../problem/model.js";
import { membersOf } from "../problem/system.js";
import { Space, uniformEdges } from "../space/space.js";
import { projectInitial } from "./initial.js";
import { jumpsOfV, missingMode, type Resolution } from "./resolution.js";

/** A cell is wider than its neighbour by at most about this share. */
const GRADING = 0.4;
/** Points to a new cell, in the walk that counts them. */
const POINTS = 4;

/** A smoothly graded mesh, with about `factors[i]` cells or more in the place of cell i. */
function regraded(space: Space, factors: ArrayLike<number>): Space {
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
  return new Space(graded, degree, periodic);
}

/** Narrows the marked cells until none is marked, or a jump has been closed in on. */
function fitted(space: Space, marked: (space: Space) => boolean[], passes: number): Space {
  const marks = passes > 0 ? marked(space) : [];
  if (!marks.includes(true)) return space;
  const factors = marks.map((mark) => (mark ? 4 : 1));
  return fitted(regraded(space, factors), marked, passes - 1);
}

/** With W a graded mesh makes the convolution dense, so it must save many cells to pay. */
function cheapest(space: Space, { terms, domain }: Model): Space {
  const W = terms.includes("W");
  const { cells, degree, periodic, widths, length } = space;
  const even = Math.ceil(length / widths.reduce((a, b) => Math.min(a, b)) - 1e-6);
  if (even > cells * (W ? Math.max(3, cells / 20) : 1.2)) return space;
  return new Space(uniformEdges(domain, even), degree, periodic);
}

/** Moves the nearest edge onto each jump, since no polynomial balances one. */
function aligned(space: Space, jumps: readonly number[]): Space {
  const edges = [...space.edges];
  for (const x of jumps) {
    const i = space.cellOf(x);
    edges[Math.min(Math.max(space.reference(i, x) < 0 ? i : i + 1, 1), space.cells - 1)] = x;
  }
  return new Space(edges, space.degree, space.periodic);
}

/** Another number of cells, graded alike. Only a uniform mesh can get more. */
export function resampled(space: Space, count: number, degree: number = space.degree): Space {
  const { edges, cells, uniform, periodic } = space;
  const even = uniformEdges([edges[0], edges[cells]], count);
  const kept = even.map((x, e) => (uniform ? x : edges[Math.round((e * cells) / count)]));
  return new Space(kept, degree, periodic);
}

/** A mesh on which the initial data have their shape. */
export function firstMesh(model: Model, coarse: Space): Space {
  const roughIn = (space: Space, one: Model): boolean[] => {
    const { rho } = projectInitial(one, space, () => {});
    const allowed = 0.01 * space.integral(rho);
    return Array.from(missingMode(space, rho, new Float64Array(space.cells)), (e) => e > allowed);
  };
  const rough = (space: Space): boolean[] =>
    membersOf(model)
      .map((one) => roughIn(space, one))
      .reduce((marks, more) => marks.map((mark, i) => mark || more[i]));
  // No mesh resolves a point mass. Each later one is finer there.
  return aligned(
    cheapest(fitted(coarse, rough, membersOf(model).some(({ point }) => point) ? 2 : 12), model),
    jumpsOfV(model),
  );
}

/** How much finer a mesh is: on the whole, and at least and at most in one place. */
export interface Refinement {
  readonly mean: number;
  readonly least: number;
  readonly most: number;
  /** The narrowest cell sets an explicit step, so it is at most halved. */
  readonly explicit?: boolean;
}

/** The next mesh after a run, with its cells where that run missed most. */
export function refined(model: Model, seen: Resolution, by: Refinement, degree: number): Space {
  const { edges, cells, periodic, widths } = seen.space;
  const narrowest = by.explicit ? widths.reduce((a, b) => Math.min(a, b)) / 2 : 0;
  // For a given number of cells, this makes the sum of second-order errors least.
  const weights = seen.shares.map(Math.cbrt);
  const scale = (by.mean * cells) / weights.reduce((a, b) => a + b);
  // Between two walls, the cells beyond all the mass have no part to play.
  const top = seen.highest.reduce((a, b) => Math.max(a, b));
  const used = (rho: number): boolean => rho > 1e-11 * top || model.hasDirichlet || periodic;
  const [first, last] = [seen.highest.findIndex(used) - 1, seen.highest.findLastIndex(used) + 1];
  const factors = weights.map((w, i) => {
    const factor = Math.min(Math.max(scale * w || 0, by.least), by.most, widths[i] / narrowest);
    return i < first || i > last ? Math.min(factor, 0.7) : factor;
  });
  const graded = regraded(new Space(edges, degree, periodic), factors);
  const jumps = jumpsOfV(model);
  const hiding = (mesh: Space): boolean[] =>
    seen
      .hidingV(aligned(mesh, jumps))
      .map((mark, i) => mark && mesh.widths[i] > 1e-4 * mesh.length);
  return aligned(cheapest(fitted(graded, hiding, 6), model), jumps);
}
