import { Basis } from "../../../core/basis.js";
import { gaussRule, lobattoRule } from "../../../core/quadrature.js";
import { linearMap, type LinearMap } from "../../../numerics/blocks.js";
import { bernstein } from "../../../numerics/bernstein.js";

/** A line's matrices, with a row for each node and then for each of its two edges. */
export interface LineMatrices {
  /** From the conductivity in each slot, with columns like the rows. */
  readonly stiffness: LinearMap;
  /** From the derivative of each slot's flux by the density, with a column for each B_j. */
  readonly transport: LinearMap;
}

/**
 * A line of unit length across a cell. A function on it is known by its values at the n Gauss nodes.
 * Fluxes are taken in n + 3 slots: the n + 1 Lobatto points, and then each end once more.
 */
export class ReferenceLine {
  readonly n: number;
  readonly points: number;
  readonly slots: number;
  /** Each slot's place in [-1, 1], and the weight of an end. */
  readonly places: readonly number[];
  readonly endWeight: number;
  /** These read or write a cell's nodes, so there is one for each axis. */
  readonly values: readonly LinearMap[];
  /** The slopes at the points, then the values at the two ends. */
  readonly slopes: readonly LinearMap[];
  /** Adds the weak derivative of the flux at the points, given its values on the two edges. */
  readonly divergence: readonly LinearMap[];
  /** From one Legendre mode along the axis, for each across it, to that mode on each line. */
  readonly across: readonly LinearMap[];
  /** By which ends are joined to an edge: 1 for the first, plus 2 for the second. */
  readonly matrices: readonly LineMatrices[];

  constructor(degree: number) {
    const n = (this.n = degree + 1);
    const points = (this.points = n + 1);
    const slots = (this.slots = n + 3);
    const gauss = new Basis(degree, gaussRule(n));
    const lobatto = new Basis(degree, lobattoRule(points));
    const pointOf = (slot: number): number => (slot < points ? slot : (slot - points) * n);
    const weight = (slot: number): number => lobatto.weights[pointOf(slot)] / 2;
    const lagrange = (table: Float64Array, slot: number, node: number): number =>
      gauss.projector
        .subarray(node * n, (node + 1) * n)
        .reduce((sum, mode, j) => sum + mode * table[pointOf(slot) * n + j], 0);
    const value = (slot: number, node: number): number => lagrange(lobatto.values, slot, node);
    const slope = (slot: number, node: number): number => 2 * lagrange(lobatto.slopes, slot, node);
    const sign = (slot: number): number => (pointOf(slot) === 0 ? -1 : 1);
    const mass = (node: number): number => (node < n ? gauss.weights[node] / 2 : 1);
    this.places = Array.from({ length: slots }, (_, slot) => lobatto.nodes[pointOf(slot)]);
    this.endWeight = weight(0);
    this.values = [1, n].map((from) => linearMap([slots, n], value, { from }));
    this.slopes = [1, n].map((from) =>
      linearMap([slots, n], (q, a) => (q < points ? slope(q, a) : value(q, a)), { from }),
    );
    this.across = [n, 1].map((from) =>
      linearMap([n, n], (b, j) => gauss.values[b * n + j], { from, to: n }),
    );
    const weak = (a: number, q: number): number =>
      (q < points ? -weight(q) * slope(q, a) : sign(q) * value(q, a)) / mass(a);
    this.divergence = [1, n].map((to) => linearMap([n, slots], weak, { to, add: true }));
    this.matrices = [0, 1, 2, 3].map((joined) => {
      const gradient = (q: number, t: number): number => {
        const end = pointOf(q) / n;
        const inside = q < points && t < n ? slope(q, t) : 0;
        if (end % 1 !== 0 || !(joined & (1 << end))) return inside;
        return inside + (sign(q) * (t < n ? -value(q, t) : +(t === n + end))) / weight(q);
      };
      const table = Array.from({ length: slots }, (_, q) =>
        Array.from({ length: n + 2 }, (_, t) => gradient(q, t)),
      );
      const test = (q: number, t: number): number => (weight(q) * table[q][t]) / mass(t);
      return {
        stiffness: linearMap(
          [(n + 2) ** 2, slots],
          (e, q) => test(q, Math.floor(e / (n + 2))) * table[q][e % (n + 2)],
        ),
        transport: linearMap(
          [(n + 2) * n, slots],
          (e, q) => test(q, Math.floor(e / n)) * bernstein(degree, e % n, this.places[q]),
        ),
      };
    });
  }
}

const lines: ReferenceLine[] = [];

export function referenceLine(degree: number): ReferenceLine {
  return (lines[degree] ??= new ReferenceLine(degree));
}
