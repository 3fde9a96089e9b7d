import type { Mesh } from "../../core/mesh.js";
import type { MeshRegion } from "../../numerics/region.js";
import { referenceCell, type ReferenceCell } from "./reference-cell.js";

/** The flux a ∂u + drift, in each slot of each line. Mass moves against it. */
export interface Flux {
  /** In an end's second slot, both are multiplied by the form's `penalty`. */
  readonly a: Float64Array;
  readonly drift: Float64Array;
  /** The value of u beyond each end, at 2·line + end. NaN where the flux is 0 instead. */
  readonly imposed: Float64Array;
  /** How much higher u is after one lap of a periodic axis. */
  readonly tilt: number;
}

/**
 * The hybrid interior penalty form, along the lines through each cell's nodes. Each line has a
 * value û on the edge at either end, which makes the flux there the same from both sides. With
 * J = ±(û − u)/(wh) at an end of weight w, and 0 at the other points, the line's form is
 * Σ wh a (u' + J)² + Σ_ends wh a (1/θ − 1) J².
 */
export class HybridForm {
  readonly cell: ReferenceCell;
  /** The lines of a cell, and their slots. */
  readonly linesPerCell: number;
  readonly slotsPerCell: number;
  /** For each line: its length, and the part of its cell's cross-section that it stands for. */
  readonly lengths: Float64Array;
  readonly sections: Float64Array;
  /** 1 at the points, and 1/θ − 1 in each end's second slot. */
  readonly penalty: Float64Array;
  /** As of the last `addDivergence`: the flux in each slot, times the line's section. */
  readonly flux: Float64Array;

  constructor(
    private readonly mesh: Mesh,
    readonly region: MeshRegion,
  ) {
    const { lines, slots, across } = (this.cell = referenceCell(mesh));
    const perCell = (this.linesPerCell = mesh.dimension * lines);
    this.slotsPerCell = perCell * slots;
    this.lengths = new Float64Array(mesh.cells * perCell).map((_, l) => {
      const axis = mesh.axes[this.axisOf(l)];
      return axis.widths[axis.indexOf(Math.floor(l / perCell))];
    });
    this.sections = this.lengths.map(
      (length, l) => (across.weights[l % lines] * mesh.widths[Math.floor(l / perCell)]) / length,
    );
    this.penalty = this.blank().fill(1);
    this.flux = this.blank();
  }

  /** An array with an entry for each slot of each line. */
  blank(): Float64Array {
    return new Float64Array(this.mesh.cells * this.slotsPerCell);
  }

  axisOf(line: number): number {
    return Math.floor(line / this.cell.lines) % this.mesh.dimension;
  }

  /** The x (0) or the y (1) of a slot. */
  coordinate(slot: number, d: number): number {
    const { slots, lines, places, across } = this.cell;
    const line = Math.floor(slot / slots);
    const axis = d === 0 ? this.mesh.x : this.mesh.y;
    const s = this.axisOf(line) === d ? places[slot % slots] : across.nodes[line % lines];
    return axis.point(axis.indexOf(Math.floor(slot / this.slotsPerCell)), s);
  }

  /** Sets θ for the line before an edge, which is about its share of the flux, and 1 − θ for the one after. */
  setShare(before: number, after: number, theta: number): void {
    const { points, slots } = this.cell;
    this.penalty[before * slots + points + 1] = (1 - theta) / theta;
    this.penalty[after * slots + points] = theta / (1 - theta);
  }

  /** From u at the nodes, sets each point's slot to u' + J, and each end's second one to J. */
  gradient(u: Float64Array, flux: Flux, out: Float64Array): void {
    const { lengths, linesPerCell } = this;
    const { n, lines, points, slots, endWeight, slopes } = this.cell;
    const { members, links, sides } = this.region;
    const { a, drift, tilt } = flux;
    slopes(u, out, members);
    for (const i of members) {
      for (let l = i * linesPerCell; l < (i + 1) * linesPerCell; l++) {
        const scale = 1 / lengths[l];
        for (let s = l * slots; s < l * slots + points; s++) out[s] *= scale;
      }
    }
    for (const i of members) {
      for (let side = 0, l = i * linesPerCell; side < sides; side += 2) {
        const other = links[sides * i + side + 1];
        for (const last = l + lines; l < last; l++) {
          if (links[sides * i + side] < 0) this.close(l, 0, flux, out);
          if (other < 0) {
            this.close(l, 1, flux, out);
            continue;
          }
          // Two resistances in a row. This end is at p and p + 2, and the other at q and r.
          const next = l + (other - i) * linesPerCell;
          const p = l * slots + n;
          const q = next * slots;
          const r = q + points;
          const here = a[p] + a[p + 2];
          const there = a[q] + a[r];
          const reach = endWeight * lengths[l];
          const nextReach = endWeight * lengths[next];
          const excess =
            a[q] * out[q] + drift[q] + drift[r] - (a[p] * out[p] + drift[p] + drift[p + 2]);
          const jump = out[r] - out[p + 2] + (other > i ? 0 : tilt);
          const scale = 1 / (reach * there + nextReach * here);
          out[p] += out[p + 2] = (there * jump + nextReach * excess) * scale;
          out[q] += out[r] = (here * jump - reach * excess) * scale;
        }
      }
    }
  }

  /** Adds the weak divergence of the flux to the equation of each node. */
  addDivergence(gradient: Float64Array, { a, drift, imposed }: Flux, out: Float64Array): void {
    const { flux, sections, linesPerCell } = this;
    const { n, lines, points, slots, divergence } = this.cell;
    const { members, links, sides } = this.region;
    for (const i of members) {
      for (let l = i * linesPerCell; l < (i + 1) * linesPerCell; l++) {
        const section = sections[l];
        for (let s = l * slots; s < (l + 1) * slots; s++)
          flux[s] = section * (a[s] * gradient[s] + drift[s]);
      }
    }
    // Both cells take an edge's flux from one side, so that round-off moves mass but makes none.
    for (const i of members) {
      for (let side = 0, l = i * linesPerCell; side < sides; side += 2) {
        const other = links[sides * i + side];
        for (const last = l + lines; l < last; l++) {
          const q = l * slots;
          const p = (l + (other - i) * linesPerCell) * slots + n;
          if (other >= 0) flux[q + points] = flux[p] + flux[p + 2] - flux[q];
          else if (Number.isNaN(imposed[2 * l])) flux[q + points] = -flux[q];
          if (links[sides * i + side + 1] < 0 && Number.isNaN(imposed[2 * l + 1]))
            flux[q + n + 2] = -flux[q + n];
        }
      }
    }
    divergence(flux, out, members);
  }

  /** Finds J at an end with no cell beyond it. Its second slot has the trace of u. */
  private close(line: number, end: number, { a, drift, imposed }: Flux, out: Float64Array): void {
    const { n, points, slots, endWeight } = this.cell;
    const p = line * slots + end * n;
    const r = line * slots + points + end;
    const beyond = imposed[2 * line + end];
    out[r] = Number.isNaN(beyond)
      ? -(a[p] * out[p] + drift[p] + drift[r]) / (a[p] + a[r])
      : ((2 * end - 1) * (beyond - out[r])) / (endWeight * this.lengths[line]);
    out[p] += out[r];
  }
}
