import { Interaction } from "../../core/interaction.js";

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
    if (Math.abs(W(1e-12 * h) - W(1e-4 * h)) > 0.05 * Math.abs(W(1e-4 * h) - W(h))) {
      const from = Math.max(z - h / 2, 0);
      this.integrate(from, z + h / 2, (_, weighted) => (mean += weighted / (z + h / 2 - from)));
    } else mean = W(Math.max(periodic ? Math.min(z, length - z) : z, 1e-100 * h));
    return Float64Array.of(mean * widths[i] * widths[m]);
  }
}
