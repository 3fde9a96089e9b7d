/** ∫K(x, y) ρ(y) dy for a symmetric K that need not be a function of x − y. */
import { AdaptiveRule } from "../../core/adaptive.js";
import type { Axis } from "../../core/axis.js";
import { DenseConvolution, type Convolution } from "../../core/convolution.js";
import { blockOf } from "../../core/interaction.js";
import type { Mesh } from "../../core/mesh.js";
import { addMultiple } from "../../numerics/dense.js";
import type { CheckedKernel } from "../../problem/kernel.js";
import { project } from "../projection.js";

/** The rule sees K lifted by so many times its size, or it would chase round-off where K is small. */
const LIFT = 1e3;

/** With `sampled`, a space of degree 0 takes K at the centres in place of its integrals. */
export function generalConvolution(
  space: Mesh,
  kernel: CheckedKernel,
  sampled: boolean,
): Convolution {
  const { value: K, lowRank } = kernel;
  const { widths } = space;
  const centres = widths.map((_, i) => space.x.point(i, 0));
  if (!lowRank) {
    const atCentres = (i: number, m: number): Float64Array =>
      Float64Array.of(K(centres[i], centres[m]) * widths[i] * widths[m]);
    return new DenseConvolution(space.x, { block: sampled ? atCentres : blocks(space.x, kernel) });
  }
  const us = lowRank.factors((f) => (sampled ? centres.map(f) : project(space, f).coefficients));
  return {
    addTo(rho, out) {
      us.forEach((u, r) => addMultiple(out, space.inner(u, rho) / lowRank.pivots[r], u));
    },
  };
}

/** Gauss's rule along each line x − y = z, and an adaptive one across, where K may have kinks. */
function blocks(space: Axis, kernel: CheckedKernel): (i: number, m: number) => Float64Array {
  const { value: K, size } = kernel;
  const { edges, degree } = space;
  let [row, column] = [0, 0];
  const midway = (z: number): number => {
    const from = Math.max(edges[row], edges[column] + z);
    const x = (from + Math.min(edges[row + 1], edges[column + 1] + z)) / 2;
    return K(x, x - z) + LIFT * size;
  };
  const rule = new AdaptiveRule(midway, 2 * degree + 1);
  return (i, m) => {
    [row, column] = [i, m];
    return blockOf(space, i, m, (from, to, add) => to > from && rule.integrate(from, to, add), K);
  };
}

export function sumOf(one?: Convolution, other?: Convolution): Convolution | undefined {
  if (!one || !other) return one ?? other;
  return {
    addTo(rho, out) {
      one.addTo(rho, out);
      other.addTo(rho, out);
    },
  };
}
