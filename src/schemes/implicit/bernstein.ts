import { legendreValues } from "../../core/legendre.js";
import type { Mesh } from "../../core/mesh.js";
import { gaussRule } from "../../core/quadrature.js";
import { bernstein, toBernstein } from "../../numerics/bernstein.js";
import { linearMap, tensorMap, type LinearMap } from "../../numerics/blocks.js";
import { nearestNonNegative } from "../../numerics/non-negative.js";
import { Region } from "../../numerics/region.js";
import { keepMeanNonNegative } from "../../space/narrow-peaks.js";

/** How many cells away a negative average may borrow. */
const REACH = 3;
/** A share of the mass that is dropped, so that a cell which drains ends up empty. */
const NOTHING = 1e-24;
/** The most passes of a projection. `restore` clips what they leave. */
const SWEEPS = 100;

/** The sum of a cell's n Bernstein coefficients, which is n times its average. */
export function cellSum(c: Float64Array, i: number, n: number): number {
  let sum = 0;
  for (let e = i * n; e < (i + 1) * n; e++) sum += c[e];
  return sum;
}

/** An n × n block from its entries. */
export function block(n: number, entry: (row: number, column: number) => number): Float64Array {
  return new Float64Array(n * n).map((_, e) => entry(Math.floor(e / n), e % n));
}

/**
 * The members of V_h whose Bernstein coefficients c are all ≥ 0. The B_j are not negative, so these
 * are non-negative everywhere. A cell's average is the mean of its c, and its traces are the outer ones.
 * In the plane the basis is the B_i(x) B_j(y), and the blocks are those of one axis.
 */
export class Cone {
  /** Column j holds the Legendre coefficients of B_j. */
  readonly basis: Float64Array;
  /** Column j holds those of the polynomial whose mean, weighted by B_l, is 1 if l = j and else 0. */
  readonly dual: Float64Array;
  private readonly forth: LinearMap;
  private readonly back: LinearMap;
  private readonly mesh: Region;
  /** Row j is the smallest change in L² that keeps a cell's mass and raises c_j, up to a factor. */
  private readonly raise: Float64Array;
  private readonly masses: Float64Array;

  constructor(
    private readonly space: Mesh,
    /** An upper bound on c too. */
    private readonly capacity: number = Infinity,
  ) {
    const { degree, modes } = space;
    const n = degree + 1;
    const { nodes, weights } = gaussRule(n);
    const legendre = Array.from(nodes, (s) => legendreValues(s, new Float64Array(n)));
    this.basis = block(n, (a, j) => {
      const terms = legendre.map((p, g) => weights[g] * p[a] * bernstein(degree, j, nodes[g]));
      return a === 0 ? 1 / n : (a + 0.5) * terms.reduce((x, y) => x + y);
    });
    const inverse = toBernstein(degree);
    this.dual = block(n, (a, j) => ((2 * a + 1) * inverse[j * n + a]) / n);
    this.raise = block(n, (j, l) => {
      let sum = 0;
      for (let a = 1; a < n; a++) sum += this.dual[a * n + j] * inverse[l * n + a];
      return sum;
    });
    [this.forth, this.back] = [this.basis, inverse].map((A) =>
      modes > n ? tensorMap(n, A) : linearMap([n, n], (row, column) => A[row * n + column]),
    );
    this.mesh = new Region(space.axes);
    this.masses = new Float64Array(space.cells);
  }

  toLegendre(c: Float64Array, out: Float64Array): Float64Array {
    const { modes, size } = this.space;
    for (let at = 0; at < size; at += modes) this.forth(c, at, out, at);
    return out;
  }

  fromLegendre(rho: Float64Array, out: Float64Array): Float64Array {
    const { modes, size } = this.space;
    for (let at = 0; at < size; at += modes) this.back(rho, at, out, at);
    return out;
  }

  /** Like `toLegendre`, but flatter by a few round-offs, so that no evaluation falls below 0. */
  toDensity(c: Float64Array, out: Float64Array): Float64Array {
    const { modes: n, size } = this.space;
    const factor = 1 - 2 * n * n * Number.EPSILON;
    this.toLegendre(c, out);
    for (let at = 0; at < size; at += n) for (let a = 1; a < n; a++) out[at + a] *= factor;
    return out;
  }

  mass(c: Float64Array): number {
    const { cells, modes: n, widths } = this.space;
    let sum = 0;
    for (let i = 0; i < cells; i++) sum += cellSum(c, i, n) * widths[i];
    return sum / n;
  }

  /**
   * A member of the cone near ρ, with its mass and its centre of mass. A cell that is outside is
   * scaled towards a blend of a constant and one end's B_j, along each axis, that has the same moments.
   * In the plane, where a corner's coefficient would flatten the whole cell, it then goes on to the nearest member.
   */
  enter(rho: Float64Array): Float64Array {
    const { space } = this;
    const { cells, modes, degree, size } = space;
    const n = degree + 1;
    const positive = space.dimension === 1 ? keepMeanNonNegative(space, rho) : rho;
    const c = this.fromLegendre(positive, new Float64Array(size));
    const leaning = (average: number, slope: number, j: number): number => {
      const bump = Math.min((Math.abs(slope) * (degree + 2)) / (3 * degree), average);
      return average - bump + (j === (slope < 0 ? 0 : degree) ? n * bump : 0);
    };
    const gram = modes > n ? this.gram() : undefined;
    const negligible = (1e-9 * space.integral(rho)) / space.length;
    for (let at = 0; at < cells * modes; at += modes) {
      const average = positive[at];
      const cell = c.subarray(at, at + modes);
      if (!(average > 0)) cell.fill(0);
      if (!(average > 0) || cell.every((value) => value > 1e-13 * average)) continue;
      const blend = cell.map(
        (_, j) =>
          leaning(average, positive[at + 1], j % n) *
          (modes > n ? leaning(1, positive[at + n] / average, Math.floor(j / n)) : 1),
      );
      const kept = Math.min(
        ...cell.map((value, j) => (value < 0 ? blend[j] / (blend[j] - value) : 1)),
      );
      const wanted = cell.slice();
      if (kept < 1) cell.set(cell.map((value, j) => kept * value + (1 - kept) * blend[j]));
      if (gram && (1 - kept) * average > negligible) {
        nearestNonNegative(gram, wanted, cell);
        const scale = (modes * average) / cellSum(cell, 0, modes);
        cell.set(cell.map((value) => scale * value));
      }
      // Round-off must not decide which coefficients start at 0.
      cell.set(cell.map((value) => (value > 1e-13 * average ? value : 0)));
    }
    this.restore(c, this.space.integral(rho));
    return c;
  }

  /** On a line, moves each cell towards the nearest member of the cone in L² with its mass, by Hildreth's method. */
  project(c: Float64Array): void {
    const { raise } = this;
    const { cells, modes: n } = this.space;
    const lambda = new Float64Array(n);
    const negligible = (1e-9 * this.mass(c)) / this.space.length;
    for (let i = 0; i < cells; i++) {
      const sum = cellSum(c, i, n);
      lambda.fill(0);
      for (
        let sweep = 0, moved = sum;
        sweep < SWEEPS && moved > 1e-4 * Math.abs(sum) + negligible;
        sweep++
      ) {
        moved = 0;
        for (let j = 0; j < n; j++) {
          const push = Math.max(-lambda[j], -c[i * n + j] / raise[j * n + j]);
          lambda[j] += push;
          moved += Math.abs(push) * raise[j * n + j];
          for (let l = 0; l < n; l++) c[i * n + l] += push * raise[j * n + l];
        }
      }
    }
  }

  /**
   * Moves c into the cone and gives it this mass. A negative coefficient is paid for by its own
   * cell if that can, then by the cells nearby, and last by all. Returns what all had to pay.
   */
  restore(c: Float64Array, mass: number): number {
    const { masses } = this;
    const { cells, modes: n, widths } = this.space;
    for (let i = 0; i < cells; i++) masses[i] = (cellSum(c, i, n) * widths[i]) / n;
    for (let i = 0; i < cells; i++) if (masses[i] < 0) this.borrow(i);
    let total = 0;
    for (let i = 0; i < cells; i++) total += masses[i];
    const share = total > 0 && mass > 0 ? mass / total : 0;
    for (let i = 0; i < cells; i++) {
      let sum = 0;
      const least = (NOTHING * Math.max(mass, 0)) / widths[i];
      for (let j = i * n; j < (i + 1) * n; j++) sum += c[j] = c[j] > least ? c[j] : 0;
      const scale = sum > 0 ? (share * masses[i]) / ((sum * widths[i]) / n) : 0;
      for (let j = i * n; j < (i + 1) * n; j++) c[j] *= scale;
    }
    if (this.capacity < Infinity) this.spill(c);
    return total - mass;
  }

  /** The L² products of a cell's B_j in the plane, with much more weight on the mass and its centre. */
  private gram(): Float64Array[] {
    const { modes, degree, norms } = this.space;
    const columns = Array.from({ length: modes }, (_, j) => {
      const column = new Float64Array(modes).fill(1, j, j + 1);
      this.forth(column, 0, column, 0);
      return column;
    });
    const weights = norms.map((norm, a) => (a < 2 || a === degree + 1 ? 1e4 : 1) / norm);
    return columns.map((one) =>
      Float64Array.from(columns, (other) =>
        weights.reduce((sum, weight, a) => sum + weight * one[a] * other[a], 0),
      ),
    );
  }

  /** Passes on what lies above the capacity: to the rest of the cell, then to the nearest with room. */
  private spill(c: Float64Array): void {
    const { cells, modes: n, widths } = this.space;
    const full = (1 - 1e-14) * this.capacity;
    const averages = widths.map((_, i) => cellSum(c, i, n) / n);
    const wanted = averages.slice();
    const { mesh } = this;
    const near = new Set<number>();
    for (let i = 0; i < cells; i++) {
      // A set is walked in the order in which it grows, so the nearest cells come first.
      for (const other of wanted[i] > this.capacity ? near.add(i) : []) {
        if (!(wanted[i] > this.capacity)) break;
        for (let side = mesh.sides - 1; side >= 0; side--)
          if (mesh.beside(other, side) >= 0) near.add(mesh.beside(other, side));
        if (!(wanted[other] < full)) continue;
        const moved = Math.min(
          (wanted[i] - full) * widths[i],
          (full - wanted[other]) * widths[other],
        );
        wanted[i] -= moved / widths[i];
        wanted[other] += moved / widths[other];
      }
      near.clear();
    }
    for (let i = 0; i < cells; i++) {
      const cell = c.subarray(i * n, (i + 1) * n);
      const top = Math.max(...cell) + wanted[i] - averages[i];
      if (top <= full && wanted[i] === averages[i]) continue;
      const kept = top > full ? Math.max(full - wanted[i], 0) / (top - wanted[i]) || 0 : 1;
      cell.set(cell.map((value) => Math.min(wanted[i] + kept * (value - averages[i]), full)));
    }
  }

  private borrow(i: number): void {
    const { masses, mesh } = this;
    let debt = -masses[i];
    masses[i] = 0;
    let ring = Array<number>(mesh.sides).fill(i);
    for (let d = 1; d <= REACH && d < mesh.cells && debt > 0; d++) {
      ring = ring.map((cell, side) => (cell < 0 ? cell : mesh.beside(cell, side)));
      const lenders = ring.filter((cell, side) => masses[cell] > 0 && ring.indexOf(cell) === side);
      const held = lenders.reduce((sum, cell) => sum + masses[cell], 0);
      for (const cell of lenders) masses[cell] *= held > debt ? 1 - debt / held : 0;
      debt -= held;
    }
  }
}
