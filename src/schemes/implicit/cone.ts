import type { Mesh } from "../../core/mesh.js";
import { tabulate, type DenseMatrix } from "../../numerics/dense.js";
import { nearestNonNegative } from "../../numerics/non-negative.js";
import { MeshRegion } from "../../numerics/region.js";
import { keepMeanNonNegative } from "../../space/narrow-peaks.js";
import { referenceCell, type ReferenceCell } from "./reference-cell.js";

/** How many cells away a negative average may borrow. */
const REACH = 3;
/** A share of the mass that is dropped, so that a cell which drains ends up empty. */
const NOTHING = 1e-24;
/** A change of a cell by less than this share of the mean density is not worth a projection. */
const NEGLIGIBLE = 1e-9;
/** How much more a projection weighs a cell's mass and its centre than the rest of it. */
const MOMENT_WEIGHT = 1e4;
/** A coefficient starts at 0 below this share of its cell's average, so that round-off does not decide. */
const ROUND_OFF = 1e-13;
/** A full cell stays so far below the capacity that no evaluation exceeds it. */
const BRIM = 1 - 1e-14;

/** The sum of a cell's n Bernstein coefficients, which is n times its average. */
export function cellSum(c: Float64Array, i: number, n: number): number {
  let sum = 0;
  for (let e = i * n; e < (i + 1) * n; e++) sum += c[e];
  return sum;
}

/**
 * The members of V_h whose Bernstein coefficients c are all ≥ 0. The B_j are not negative, so these
 * are non-negative everywhere. A cell's average is the mean of its c, and its traces are the outer ones.
 * In the plane the basis is the B_i(x) B_j(y).
 */
export class Cone {
  /** Column j holds the Legendre coefficients of B_j. */
  readonly basis: Float64Array;
  private readonly cell: ReferenceCell;
  private readonly region: MeshRegion;
  #gram?: DenseMatrix;
  private readonly masses: Float64Array;

  constructor(
    private readonly space: Mesh,
    /** An upper bound on c too. */
    private readonly capacity: number = Infinity,
  ) {
    const { modes, cells, axes } = space;
    this.cell = referenceCell(space);
    this.region = new MeshRegion(axes);
    this.masses = new Float64Array(cells);
    const rows = tabulate(modes, modes, (j, l) => +(j === l));
    this.cell.bernsteinToLegendre(rows, rows, [...space.norms.keys()]);
    this.basis = tabulate(modes, modes, (a, j) => rows[j * modes + a]);
  }

  toLegendre(c: Float64Array, out: Float64Array): Float64Array {
    this.cell.bernsteinToLegendre(c, out, this.region.all);
    return out;
  }

  fromLegendre(rho: Float64Array, out: Float64Array): Float64Array {
    this.cell.legendreToBernstein(rho, out, this.region.all);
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
    const negligible = (NEGLIGIBLE * space.integral(rho)) / space.length;
    for (let at = 0; at < cells * modes; at += modes) {
      const average = positive[at];
      const cell = c.subarray(at, at + modes);
      if (!(average > 0)) cell.fill(0);
      if (!(average > 0) || cell.every((value) => value > ROUND_OFF * average)) continue;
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
      if (modes > n && (1 - kept) * average > negligible) this.approach(wanted, cell, average);
      cell.set(cell.map((value) => (value > ROUND_OFF * average ? value : 0)));
    }
    this.restore(c, this.space.integral(rho));
    return c;
  }

  /** Moves each cell to the nearest member of the cone in L² with its mass. `restore` clips what is too small for that. */
  project(c: Float64Array): void {
    const { cells, modes, length } = this.space;
    const negligible = (NEGLIGIBLE * this.mass(c)) / length;
    for (let i = 0; i < cells; i++) {
      const average = cellSum(c, i, modes) / modes;
      const cell = c.subarray(i * modes, (i + 1) * modes);
      if (average > 0 && cell.some((value) => value < -negligible))
        this.approach(cell.slice(), cell.fill(average), average);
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

  /** Moves a cell, which is in the cone, to the member with this average that is nearest to `wanted`. */
  private approach(wanted: Float64Array, cell: Float64Array, average: number): void {
    nearestNonNegative((this.#gram ??= this.gram()), wanted, cell);
    const scale = (cell.length * average) / cellSum(cell, 0, cell.length);
    cell.set(cell.map((value) => scale * value));
  }

  /** The L² products of a cell's B_j, with more weight on the constant and the linear modes. */
  private gram(): DenseMatrix {
    const { basis } = this;
    const { modes, degree, norms } = this.space;
    const weights = norms.map((norm, a) => (a < 2 || a === degree + 1 ? MOMENT_WEIGHT : 1) / norm);
    return Array.from(norms, (_, j) =>
      norms.map((_, l) =>
        weights.reduce(
          (sum, weight, a) => sum + weight * basis[a * modes + j] * basis[a * modes + l],
          0,
        ),
      ),
    );
  }

  /** Passes on what lies above the capacity: to the rest of the cell, then to the nearest with room. */
  private spill(c: Float64Array): void {
    const { cells, modes: n, widths } = this.space;
    const full = BRIM * this.capacity;
    const averages = widths.map((_, i) => cellSum(c, i, n) / n);
    const wanted = averages.slice();
    const { region } = this;
    const near = new Set<number>();
    for (let i = 0; i < cells; i++) {
      // A set is walked in the order in which it grows, so the nearest cells come first.
      for (const other of wanted[i] > this.capacity ? near.add(i) : []) {
        if (!(wanted[i] > this.capacity)) break;
        for (let side = region.sides - 1; side >= 0; side--)
          if (region.beside(other, side) >= 0) near.add(region.beside(other, side));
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
    const { masses, region } = this;
    let debt = -masses[i];
    masses[i] = 0;
    let ring = Array<number>(region.sides).fill(i);
    for (let d = 1; d <= REACH && d < region.cells && debt > 0; d++) {
      ring = ring.map((cell, side) => (cell < 0 ? cell : region.beside(cell, side)));
      const lenders = ring.filter((cell, side) => masses[cell] > 0 && ring.indexOf(cell) === side);
      const held = lenders.reduce((sum, cell) => sum + masses[cell], 0);
      for (const cell of lenders) masses[cell] *= held > debt ? 1 - debt / held : 0;
      debt -= held;
    }
  }
}
