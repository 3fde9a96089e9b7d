import { checkIntegrable } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import { convolution, type Convolution } from "../space/convolution/convolution.js";
import { generalConvolution, sumOf } from "../space/convolution/general.js";
import { Kernel, SampledKernel } from "../space/convolution/kernel.js";
import { project } from "../space/projection.js";
import type { Space } from "../space/space.js";

/** The part of q_h that is affine in ρ_h: the projection of V + W∗ρ_h + ∫Kρ_h dy. */
export class Field {
  /** What does not depend on ρ. */
  readonly potential: Float64Array;
  /** What is linear in ρ, and so the field's derivative. */
  readonly convolution?: Convolution;

  /** With `sampled`, a space of degree 0 takes values at the centres in place of integrals. */
  constructor(
    readonly model: Model,
    readonly space: Space,
    sampled: boolean = false,
  ) {
    const { V, W } = model;
    const projection = V && project(space, V);
    checkIntegrable("V", projection?.pole);
    this.potential = projection?.coefficients ?? new Float64Array(space.size);
    for (let i = 0; sampled && V && i < space.cells; i++) {
      try {
        this.potential[i] = V(space.point(i, 0));
      } catch {
        // A singularity at the centre, which has proved integrable: the mean stays.
      }
    }
    this.convolution = sumOf(
      W && convolution(space, new (sampled ? SampledKernel : Kernel)(space, W)),
      model.kernel && generalConvolution(space, model.kernel, sampled),
    );
  }

  set(rho: Float64Array, out: Float64Array): Float64Array {
    out.set(this.potential);
    this.convolution?.addTo(rho, out);
    return out;
  }

  /** The field itself, not its projection, at the left (0) or the right (1) end. */
  atEnd(side: 0 | 1): (rho: Float64Array) => number {
    const { model, space } = this;
    const V = model.V?.(model.domain[side]) ?? 0;
    const K = model.kernel?.value;
    const ofW = model.W && new Kernel(space, model.W).atEnd(side);
    const ofK = K && project(space, (y) => K(model.domain[side], y)).coefficients;
    const weights = ofW?.map((w, n) => w + (ofK?.[n] ?? 0)) ?? ofK;
    return (rho) => V + (weights ? space.inner(weights, rho) : 0);
  }
}
