/**
 * Steady states without a current: q_h is level wherever there is mass, and not below that level
 * beside it. Where no coefficient is at a bound, that makes the rate of `ddg()` vanish. The bounds
 * are those of `implicitDg()`.
 */
import { bernstein } from "../numerics/bernstein.js";
import { addMultiple, combine, dot, largest, total, type DenseMatrix } from "../numerics/dense.js";
import { joined } from "../physics/mixture.js";
import type { Physics } from "../physics/physics.js";
import type { Linearised } from "./equations.js";
import type { Setting } from "./setting.js";

/** The share of the largest density at which a tail stops falling. */
export const DEEPEST = 1e-120;
/** A coefficient that leaves its bound starts this share inside. */
const SEED = 1e-12;
/** A step moves at most this share of the mass. */
const LONGEST_STEP = 0.7;

/** The mean of u under each basis function. */
function means({ cone, mesh: { modes: n } }: Setting, u: Float64Array): Float64Array {
  return u.map((_, e) => {
    let sum = 0;
    for (let a = 0; a < n; a++)
      sum += (cone.basis[a * n + (e % n)] * u[e - (e % n) + a]) / (2 * a + 1);
    return n * sum;
  });
}

/** Adds the derivative of a local term of one species by another, given its slope at the nodes. */
export function addLocal(
  setting: Setting,
  rows: DenseMatrix,
  [a, by]: number[],
  slopes: Float64Array,
): void {
  const { cells, modes: n, size } = setting.mesh;
  const { nodes, shares, points } = setting.elements;
  for (let j = 0; j < n; j++)
    for (let l = 0; l < n; l++) {
      const rule = nodes.map(
        (s, g) => n * shares[g] * bernstein(n - 1, j, s) * bernstein(n - 1, l, s),
      );
      for (let i = 0; i < cells; i++)
        rows[a * size + i * n + j][by * size + i * n + l] += dot(rule, slopes.subarray(i * points));
    }
}

function hessian(setting: Setting, b: Float64Array): DenseMatrix {
  const { members, mixture, coupling } = setting.dynamics;
  const rows = setting.byBernstein(coupling, (q) => means(setting, q));
  const slopes = (physics: Physics, rho: Float64Array): Float64Array => {
    const { length } = physics.elements.atNodes(rho, 0, physics.density);
    physics.setLocal("potential", 0, length);
    return physics.slopes;
  };
  const states = setting.split(setting.toLegendre(b));
  const ones = states.map(() => 1);
  const shared = mixture?.shared.hasLocal && slopes(mixture.shared, combine(states, ones));
  members.forEach((physics, a) => {
    if (physics.hasLocal) addLocal(setting, rows, [a, a], slopes(physics, states[a]));
    if (shared) members.forEach((_, by) => addLocal(setting, rows, [a, by], shared));
  });
  return rows;
}

/** Moves a cell's average along ln ρ, so that a tail may fall or rise by many orders at once. */
function moveTail(next: Float64Array, old: Float64Array, height: number): void {
  const growth = total(next) / total(old) - 1;
  const bend = next.map((value, j) => value - (1 + growth) * old[j]);
  const damping = Math.min(1, (0.5 * total(old)) / largest(bend));
  const shape = old.map((value, j) => value && Math.max(value + damping * bend[j], 0));
  const grown = Math.max(total(old) * Math.exp(growth), DEEPEST * height);
  next.set(shape.map((value) => (value / total(shape)) * Math.min(grown, 4 * old.length * height)));
}

/** The density at which the local part of q makes up for this much. */
function densityFor(physics: Physics, height: number, lack: number): number {
  const local = physics.hasLocal ? physics : physics.shared;
  let rho = height * (local ? 0.5 : SEED);
  while (local && rho > SEED * height && local.localQ(rho) - local.localQ(0) > lack) rho /= 2;
  return rho;
}

export function levelEquations(setting: Setting, given: Float64Array): Linearised {
  const { mesh, weights, dynamics, spreads, model, masses } = setting;
  const { size, modes: n, cells } = mesh;
  const b = given.slice();
  const cellOf = setting.cellOf.bind(setting);
  const heights = setting.split(b).map(largest);
  // Each connected part of a species' support keeps its mass.
  const conserved = heights.flatMap((height, a) => {
    for (let i = 0; spreads[a] && i < cells; i++)
      if (largest(cellOf(b, a, i)) === 0) cellOf(b, a, i).fill(SEED * height);
    const mass = dot(setting.split(b)[a], weights);
    const runs = setting.runsOf((i) => largest(cellOf(b, a, i)) > 0);
    return runs.map((run) => {
      const row = new Float64Array(b.length);
      for (const i of run) cellOf(row, a, i).set(cellOf(weights, a, i));
      const shares = masses.map((_, of) => (of === a ? dot(row, b) / mass : 0));
      return { a, run, row, column: row.map(Math.sign), shares };
    });
  });
  const capacity = (e: number): number => model.species[setting.speciesOf(e)].capacity;
  const isFree = (e: number): boolean => b[e] > 0 && b[e] < capacity(e);
  const residualOf = (other: Setting): Float64Array => {
    const { freeEnergy, members } = other.dynamics;
    const drive = joined(members.map(({ field }) => field.drive));
    return means(other, addMultiple(freeEnergy.q(other.toLegendre(b), 0), 1, drive));
  };
  const [residual, matrix] = [residualOf(setting), hessian(setting, b)];
  const free = [...b.keys()].filter(isFree);

  /** A coefficient leaves its bound if q there is on the wrong side of the level: one in a cell. True if none goes far. */
  const release = (next: Float64Array, left: Float64Array): boolean => {
    const noise = 1e-12 * largest(free.map((e) => residual[e]));
    let settled = true;
    for (const { a, run, row } of conserved) {
      const level = left[free.find((e) => row[e] > 0)!];
      const beside = [mesh.x.leftOf(run[0]), mesh.x.rightOf(run.at(-1)! + 1)];
      for (const i of [...run, ...beside.filter((i) => i >= 0)]) {
        const [first, top] = [a * size + i * n, largest(cellOf(b, a, i))];
        const lacks = cellOf(b, a, i).map((value, j) => {
          const touches =
            top > 0 || (i === beside[0] && j === n - 1) || (i === beside[1] && j === 0);
          const excess = left[first + j] - level;
          return isFree(first + j) || !touches ? 0 : value > 0 ? excess : -excess;
        });
        const lack = Math.max(...lacks);
        if (!(lack > noise)) continue;
        const e = first + lacks.indexOf(lack);
        if (top === 0) next[e] = densityFor(dynamics.members[a], heights[a], lack);
        else next[e] = b[e] > 0 ? (1 - SEED) * b[e] : SEED * largest(cellOf(next, a, i));
        const reach = Math.max(top === 0 ? next[e] : 0, lack / Math.abs(matrix[e][e]));
        settled &&= reach < Math.min(SEED * heights[a], 0.1 * top || Infinity);
      }
    }
    return settled;
  };

  const advance: Linearised["advance"] = (step, left) => {
    const damping = Math.min(1, (LONGEST_STEP * setting.norm(b)) / setting.norm(step));
    const next = addMultiple(b.slice(), damping, step);
    let change = 0;
    for (const { a, run, row } of conserved) {
      const [mass, most] = [dot(row, next), model.species[a].capacity];
      for (const i of run) {
        const [cell, old] = [cellOf(next, a, i), cellOf(b, a, i)];
        if (spreads[a] && largest(old) < most / 2) moveTail(cell, old, heights[a]);
        else if (spreads[a]) cell.set(cell.map((value, j) => Math.max(value, old[j] / 10)));
        cell.set(cell.map((value) => Math.min(Math.max(value, 0), most)));
        // A rate of escape needs the density on the barrier, however small.
        const orders = spreads[a] ? Math.log(largest(cell) / largest(old)) : 0;
        change = Math.max(change, 1e-6 * Math.abs(orders));
      }
      const scale = most < Infinity ? 1 : mass / dot(row, next);
      row.forEach((inside, e) => inside && (next[e] *= scale));
    }
    next.forEach(
      (value, e) =>
        (change = Math.max(change, Math.abs(value - b[e]) / heights[setting.speciesOf(e)])),
    );
    const inside = free.every((e) => next[e] !== 0 && next[e] !== capacity(e));
    return { b: next, change, settled: (!left || release(next, left)) && inside };
  };
  const sizes = b.map((_, e) => largest(cellOf(b, 0, Math.floor(e / n))));
  const cut: Linearised["cut"] = (step) =>
    step.map((value, e) =>
      Math.min(spreads[setting.speciesOf(e)] ? value : Math.max(value, -b[e]), capacity(e) - b[e]),
    );
  return { residualOf, residual, matrix, free, sizes, cut, conserved, advance };
}
