import { Interaction } from "../../core/interaction.js";

/** A singular W still changes between these shares of a cell, by this share of its change across the cell. */
const SINGULAR = { distances: [1e-12, 1e-4], change: 0.05 };

/**
 * The weights of Carrillo, Chertock and Huang for degree 0: W at the distance of two centres, or its
 * mean over one cell if W is singular. Integrated weights overshoot at the edge of a plateau.
 */
export class SampledInteraction extends Interaction {
  override block(i: number, m: number): Float64Array {
    const { axis, W } = this;
    const { widths, periodic, length } = axis;
    const h = (widths[i] + widths[m]) / 2;
    const z = axis.point(i, 0) - axis.point(m, 0);
    let mean = 0;
    const [nearest, near] = SINGULAR.distances.map((share) => W(share * h));
    if (Math.abs(nearest - near) > SINGULAR.change * Math.abs(near - W(h))) {
      const from = Math.max(z - h / 2, 0);
      this.integrate(from, z + h / 2, (_, weighted) => (mean += weighted / (z + h / 2 - from)));
    } else mean = W(Math.max(periodic ? Math.min(z, length - z) : z, 1e-100 * h));
    return Float64Array.of(mean * widths[i] * widths[m]);
  }
}
