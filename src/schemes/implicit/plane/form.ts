import type { Mesh } from "../../../core/mesh.js";
import type { Region } from "../../../numerics/region.js";
import { referenceLine, type ReferenceLine } from "./lines.js";

/** The flux a ∂u + drift, in each slot of each line. Mass moves against it. */
export interface Flux {
  /** In an end's second slot, a is what its penalty exceeds the least by: see `penalise`. */
  readonly a: Float64Array;
  readonly drift?: Float64Array;
  /** For each side of the domain where u is imposed: its value at the end of each line. */
  readonly imposed?: readonly (Float64Array | undefined)[];
}

/**
 * The hybrid interior penalty form, along the rows and the columns through each cell's nodes. Each
 * line has a value û on the edge at either end, which makes the flux there the same from both sides.
 * With J = ±(û − u)/(wh) at an end of weight w, and 0 at the other points, the line's form is
 * Σ wh a (u' + J)² + Σ_ends wh a (1/θ − 1) J². Line b of cell i along an axis is number (2i + axis)·n + b.
 */
export class HybridForm {
  readonly line: ReferenceLine;
  /** At each end of each line: θ, about the share of the edge's flux that is taken from this side. */
  readonly shares: Float64Array;
  /** Each cell's width and height, and its place along the other axis, at 2i + axis. */
  readonly widths: Float64Array;
  readonly strips: Int32Array;
  private readonly work: Float64Array;

  constructor(
    { axes, cells, degree }: Mesh,
    readonly region: Region,
  ) {
    const { n, slots } = (this.line = referenceLine(degree));
    const place = (cell: number, axis: number): number =>
      axis === 0 ? cell % axes[0].cells : Math.floor(cell / axes[0].cells);
    this.shares = new Float64Array(4 * cells * n).fill(0.5);
    this.widths = new Float64Array(2 * cells).map(
      (_, e) => axes[e % 2].widths[place(e >> 1, e % 2)],
    );
    this.strips = new Int32Array(2 * cells).map((_, e) => place(e >> 1, 1 - (e % 2)));
    this.work = new Float64Array(slots);
  }

  /** An array with an entry for each slot of each line. */
  blank(): Float64Array {
    return new Float64Array((this.shares.length / 2) * this.line.slots);
  }

  /** Sets each slot to the value of u, which is given at the nodes. */
  values(u: Float64Array, out: Float64Array): void {
    const { n, slots, values } = this.line;
    const [alongX, alongY] = values;
    for (const i of this.region.members) {
      for (let b = 0; b < n; b++) {
        alongX(u, (i * n + b) * n, out, (2 * i * n + b) * slots);
        alongY(u, i * n * n + b, out, ((2 * i + 1) * n + b) * slots);
      }
    }
  }

  /** From the Legendre coefficients of u in each cell, those on each line. */
  restrict(u: Float64Array, out: Float64Array): void {
    const { n, across } = this.line;
    for (const i of this.region.members) {
      for (let a = 0; a < n; a++) {
        across[0](u, i * n * n + a, out, 2 * i * n * n + a);
        across[1](u, (i * n + a) * n, out, (2 * i + 1) * n * n + a);
      }
    }
  }

  /** Multiplies the second slot of each end by 1/θ − 1. */
  penalise(a: Float64Array): void {
    const { shares } = this;
    const { n, points, slots } = this.line;
    for (const i of this.region.members) {
      for (let l = 2 * i * n; l < 2 * (i + 1) * n; l++) {
        a[l * slots + points] *= 1 / shares[2 * l] - 1;
        a[l * slots + points + 1] *= 1 / shares[2 * l + 1] - 1;
      }
    }
  }

  /** Whether a side of a cell has an edge value, rather than a wall. */
  joined(i: number, side: number, { imposed }: Flux): boolean {
    const { region } = this;
    return region.links[4 * i + side] >= 0 || (!!imposed?.[side] && region.beside(i, side) < 0);
  }

  /** Sets each point's slot to u' + J, and each end's second one to J. */
  gradient(u: Float64Array, flux: Flux, out: Float64Array): void {
    const { widths, line } = this;
    const { n, points, slots, endWeight } = line;
    const { members, links } = this.region;
    const { a, drift, imposed } = flux;
    const [alongX, alongY] = line.slopes;
    for (const i of members) {
      const [perWidth, perHeight] = [1 / widths[2 * i], 1 / widths[2 * i + 1]];
      for (let b = 0; b < n; b++) {
        const row = (2 * i * n + b) * slots;
        const column = row + n * slots;
        alongX(u, (i * n + b) * n, out, row);
        alongY(u, i * n * n + b, out, column);
        for (let q = 0; q < points; q++) {
          out[row + q] *= perWidth;
          out[column + q] *= perHeight;
        }
      }
    }
    for (const i of members) {
      for (let side = 0; side < 4; side++) {
        const end = side & 1;
        const other = links[4 * i + side];
        const own = 2 * i + (side >> 1);
        const reach = endWeight * widths[own];
        if (other < 0) {
          const given = this.joined(i, side, flux) ? imposed![side] : undefined;
          for (let b = 0, at = own * n * slots; b < n; b++, at += slots) {
            const jump = given ? given[this.strips[own] * n + b] - out[at + points + end] : 0;
            out[at + end * n] += out[at + points + end] = ((2 * end - 1) * jump) / reach;
          }
        }
        if (other < 0 || end === 0) continue;
        const next = 2 * other + (side >> 1);
        const nextReach = endWeight * widths[next];
        for (let b = 0; b < n; b++) {
          // Two resistances in a row. This end is at p and p + 2, and the other at q and q + points.
          const p = (own * n + b) * slots + n;
          const q = (next * n + b) * slots;
          const here = a[p] + a[p + 2];
          const there = a[q] + a[q + points];
          const excess = a[q] * out[q] - a[p] * out[p] + (drift ? drift[q] - drift[p] : 0);
          const jump = out[q + points] - out[p + 2];
          const scale = 1 / (reach * there + nextReach * here);
          out[p] += out[p + 2] = (there * jump + nextReach * excess) * scale;
          out[q] += out[q + points] = (here * jump - reach * excess) * scale;
        }
      }
    }
  }

  /** Adds the divergence of the flux to `rate`, at the nodes. */
  addDivergence(gradient: Float64Array, flux: Flux, rate: Float64Array): void {
    const { widths, work } = this;
    const { n, points, slots, divergence } = this.line;
    const { a, drift } = flux;
    for (const i of this.region.members) {
      for (let axis = 0; axis < 2; axis++) {
        const first = +this.joined(i, 2 * axis, flux);
        const last = +this.joined(i, 2 * axis + 1, flux);
        const scale = 1 / widths[2 * i + axis];
        for (let b = 0, at = (2 * i + axis) * n * slots; b < n; b++) {
          for (let q = 0; q < slots; q++, at++)
            work[q] = scale * (a[at] * gradient[at] + (drift ? drift[at] : 0));
          work[points] = first * (work[points] + work[0]);
          work[points + 1] = last * (work[points + 1] + work[n]);
          divergence[axis](work, 0, rate, i * n * n + (axis === 0 ? b * n : b));
        }
      }
    }
  }
}
