/**
 * Steady states without a current: q_h is level wherever there is mass, and not below that level
 * beside it. Where no coefficient is at a bound, that makes the rate of `ddg()` vanish. The bounds
 * are those of `implicitDg()`.
 */
import { kronecker, transposed } from "../core/kronecker.js";
import { bernstein } from "../numerics/bernstein.js";
import { addMultiple, dot, zeros, type Rows } from "../numerics/dense.js";
import { joined } from "../physics/mixture.js";
import type { Physics } from "../physics/physics.js";
import { largest } from "../run/dynamics.js";
import type { Linearised } from "./equations.js";
import type { Setting } from "./setting.js";

/** The share of the largest density at which a tail stops falling. */
export const DEEPEST = 1e-120;

/** The mean of u under each basis function. */
function means({ cone, space: { modes: n } }: Setting, u: Float64Array): Float64Array {
  return u.map((_, e) => {
    let sum = 0;
    for (let a = 0; a < n; a++)
      sum += (cone.basis[a * n + (e % n)] * u[e - (e % n) + a]) / (2 * a + 1);
    return n * sum;
  });
}

function potential(setting: Setting, b: Float64Array): Float64Array {
  const { freeEnergy, members } = setting.dynamics;
  const drive = joined(members.map(({ field }) => field.drive));
  return means(setting, addMultiple(freeEnergy.q(setting.toLegendre(b), 0), 1, drive));
}

/** Adds the derivative of a local term of one species by another, given its slope at the nodes. */
export function addLocal(
  setting: Setting,
  rows: Rows,
  a: number,
  by: number,
  slopes: Float64Array,
): void {
  const { cells, modes: n, size } = setting.space;
  const { nodes, weights, points } = setting.dynamics.members[0].elements;
  for (let j = 0; j < n; j++)
    for (let l = 0; l < n; l++) {
      const rule = nodes.map(
        (s, g) => (n / 2) * weights[g] * bernstein(n - 1, j, s) * bernstein(n - 1, l, s),
      );
      for (let i = 0; i < cells; i++)
        rows[a * size + i * n + j][by * size + i * n + l] += dot(rule, slopes.subarray(i * points));
    }
}

function hessian(setting: Setting, b: Float64Array): Rows {
  const { members, mixture, coupling } = setting.dynamics;
  const { modes: n } = setting.space;
  const { basis } = setting.cone;
  const rows = zeros(b.length);
  const changed = new Float64Array(b.length);
  const addInCell = kronecker(transposed(basis, n), n, 1);
  coupling.forEach((row, e) => {
    const a = e % n;
    changed.fill(0);
    for (let at = 0; at < b.length; at += n) addInCell(row, at, changed, at);
    for (let j = 0; j < n; j++)
      addMultiple(rows[e - a + j], (n * basis[a * n + j]) / (2 * a + 1), changed);
  });
  const slopes = (physics: Physics, rho: Float64Array): Float64Array => {
    physics.setLocal(
      "potential",
      0,
      physics.elements.atNodes(rho, 0, physics.density).length,
      true,
    );
    return physics.slopes;
  };
  const states = setting.split(setting.toLegendre(b));
  const total = states.reduce(
    (sum, rho) => addMultiple(sum, 1, rho),
    states[0].map(() => 0),
  );
  const shared = mixture?.shared.hasLocal && slopes(mixture.shared, total);
  members.forEach((physics, a) => {
    if (physics.hasLocal) addLocal(setting, rows, a, a, slopes(physics, states[a]));
    if (shared) members.forEach((_, by) => addLocal(setting, rows, a, by, shared));
  });
  return rows;
}

/** The runs of cells that have a property. On a ring, one may go round the seam. */
export function runsOf({ space }: Setting, has: (cell: number) => boolean): number[][] {
  const runs: number[][] = [];
  for (let i = 0; i < space.cells; i++) {
    if (!has(i)) continue;
    if (runs.at(-1)?.at(-1) === i - 1) runs.at(-1)!.push(i);
    else runs.push([i]);
  }
  if (space.x.periodic && runs.length > 1 && has(0) && has(space.cells - 1))
    runs[0].unshift(...runs.pop()!);
  return runs;
}

/** A connected part of a species' support, which keeps its mass. */
interface Piece {
  readonly a: number;
  readonly cells: number[];
  /** The mass of each basis function in it, and 0 elsewhere. */
  readonly row: Float64Array;
  /** Its share of the species' mass. */
  readonly share: number;
}

export function levelEquations(setting: Setting, given: Float64Array): Linearised {
  const { space, weights, dynamics } = setting;
  const { size, modes: n, cells } = space;
  const b = given.slice();
  const cellOf = (u: Float64Array, a: number, i: number): Float64Array =>
    u.subarray(a * size + i * n, a * size + (i + 1) * n);
  const heights = setting.split(b).map(largest);
  const spreads = heights.map((_, a) => setting.spreads(a));
  const pieces = heights.flatMap((height, a): Piece[] => {
    for (let i = 0; spreads[a] && i < cells; i++)
      if (largest(cellOf(b, a, i)) === 0) cellOf(b, a, i).fill(1e-12 * height);
    const mass = dot(setting.split(b)[a], weights);
    return runsOf(setting, (i) => largest(cellOf(b, a, i)) > 0).map((run) => {
      const row = new Float64Array(b.length);
      for (const i of run) cellOf(row, a, i).set(cellOf(weights, a, i));
      return { a, cells: run, row, share: dot(row, b) / mass };
    });
  });
  const capacity = (e: number): number => dynamics.members[Math.floor(e / size)].capacity;
  const isFree = (e: number): boolean => b[e] > 0 && b[e] < capacity(e);
  const values: Linearised["values"] = (other) => ({
    residual: potential(other, b),
    misses: pieces.map(
      ({ a, row, share }) =>
        share * other.masses[a] - (dot(row, b) * other.space.length) / space.length,
    ),
  });
  const { residual, misses } = values(setting);
  const matrix = hessian(setting, b);
  const borders = pieces.map(({ row }, k) => ({
    row,
    column: row.map(Math.sign),
    miss: misses[k],
  }));

  /** Moves a cell's average along ln ρ, so that a tail may fall or rise by many orders at once. */
  const moveTail = (next: Float64Array, old: Float64Array, height: number): void => {
    const sum = (u: Float64Array): number => u.reduce((x, y) => x + y);
    const growth = sum(next) / sum(old) - 1;
    const bend = next.map((value, j) => value - (1 + growth) * old[j]);
    const damping = Math.min(1, (0.5 * sum(old)) / largest(bend));
    const shape = old.map((value, j) => value && Math.max(value + damping * bend[j], 0));
    const total = Math.min(Math.max(sum(old) * Math.exp(growth), DEEPEST * height), 4 * n * height);
    next.set(shape.map((value) => (value / sum(shape)) * total));
  };

  /** The density at which the local part of q makes up for this much. */
  const seed = (a: number, lack: number): number => {
    const physics = dynamics.members[a];
    const local = physics.hasLocal ? physics : physics.shared;
    let rho = heights[a] * (local ? 0.5 : 1e-12);
    while (local && rho > 1e-12 * heights[a] && local.localQ(rho) - local.localQ(0) > lack)
      rho /= 2;
    return rho;
  };

  const advance: Linearised["advance"] = (step, left) => {
    const next = addMultiple(
      b.slice(),
      Math.min(1, (0.7 * setting.norm(b)) / setting.norm(step)),
      step,
    );
    let [change, settled] = [0, true];
    for (const { a, cells: run, row } of pieces) {
      const mass = dot(row, next);
      for (const i of run) {
        const [cell, old] = [cellOf(next, a, i), cellOf(b, a, i)];
        const most = capacity(a * size);
        if (spreads[a] && largest(old) < most / 2) moveTail(cell, old, heights[a]);
        else if (spreads[a]) cell.set(cell.map((value, j) => Math.max(value, old[j] / 10)));
        cell.set(cell.map((value) => Math.min(Math.max(value, 0), most)));
      }
      for (const i of spreads[a] ? run : []) {
        // A rate of escape needs the density on the barrier, however small.
        const ratio = largest(cellOf(next, a, i)) / largest(cellOf(b, a, i));
        change = Math.max(change, 1e-6 * Math.abs(Math.log(ratio)));
      }
      const scale = capacity(a * size) < Infinity ? 1 : mass / dot(row, next);
      row.forEach((inside, e) => inside && (next[e] *= scale));
    }
    next.forEach((value, e) => {
      if (isFree(e) && (value === 0 || value === capacity(e))) settled = false;
      change = Math.max(change, Math.abs(value - b[e]) / heights[Math.floor(e / size)]);
    });
    // A coefficient leaves its bound if q there is on the wrong side of the level: one in a cell.
    const noise = 1e-12 * largest(residual.filter((_, e) => isFree(e)));
    for (const [k, { a, cells: run }] of left ? pieces.entries() : []) {
      const inside = b.findIndex((_, e) => pieces[k].row[e] > 0 && isFree(e));
      const beside = [space.x.leftOf(run[0]), space.x.rightOf(run.at(-1)! + 1)];
      for (const i of [...run, ...beside.filter((i) => i >= 0)]) {
        const first = a * size + i * n;
        const empty = largest(cellOf(b, a, i)) === 0;
        const lacks = cellOf(b, a, i).map((value, j) => {
          const touches =
            !empty || (i === beside[0] && j === n - 1) || (i === beside[1] && j === 0);
          const excess = left![first + j] - left![inside];
          return isFree(first + j) || !touches ? 0 : value > 0 ? excess : -excess;
        });
        const lack = Math.max(...lacks);
        if (!(lack > noise)) continue;
        const e = first + lacks.indexOf(lack);
        next[e] =
          b[e] > 0
            ? (1 - 1e-12) * b[e]
            : empty
              ? seed(a, lack)
              : 1e-12 * largest(cellOf(next, a, i));
        const reach = empty
          ? Math.max(next[e], lack / Math.abs(matrix[e][e]))
          : lack / Math.abs(matrix[e][e]);
        settled &&=
          reach < Math.min(1e-12 * heights[a], 0.1 * largest(cellOf(b, a, i)) || Infinity);
      }
    }
    return { b: next, change, settled };
  };
  const free = [...b.keys()].filter(isFree);
  const sizes = b.map((_, e) => largest(b.subarray(e - (e % n), e - (e % n) + n)));
  const cut: Linearised["cut"] = (step) =>
    step.map((value, e) =>
      Math.min(spreads[Math.floor(e / size)] ? value : Math.max(value, -b[e]), capacity(e) - b[e]),
    );
  return { residual, matrix, free, sizes, cut, borders, values, advance };
}
