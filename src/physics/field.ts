import { Basis } from "../core/basis.js";
import type { Convolution } from "../core/convolution.js";
import { Elements } from "../core/elements.js";
import { Interaction } from "../core/interaction.js";
import type { Mesh } from "../core/mesh.js";
import { gaussRule } from "../core/quadrature.js";
import { ownLoop } from "../numerics/own-loop.js";
import { checkIntegrable } from "../problem/checks.js";
import type { Interactions, Model } from "../problem/model.js";
import { convolution } from "../space/convolution/convolution.js";
import { generalConvolution, sumOf } from "../space/convolution/general.js";
import { SampledInteraction } from "../space/convolution/sampled.js";
import { planeConvolution } from "../space/plane-convolution/convolution.js";
import { project } from "../space/projection.js";

type Sampler = (t: number) => Float64Array;

/** The projection of f at a time, by a fixed rule and always in the same array. */
function sampler(dg: Elements, f: (x: number, t: number, y: number) => number): Sampler {
  const { x, y } = dg;
  const [values, out, time] = [x.length, dg.space.size, 1].map((size) => new Float64Array(size));
  const sample = ownLoop((n) => (values[n] = f(x[n], time[0], y[n])));
  return (t) => {
    time[0] = t;
    sample(0, x.length);
    return dg.project(values, out.fill(0));
  };
}

function interaction(
  { W, kernel }: Interactions,
  grid: Mesh,
  sampled: boolean,
): Convolution | undefined {
  if (grid.dimension === 2) return W && planeConvolution(grid.x, grid.y, W);
  return sumOf(
    W && convolution(grid.x, new (sampled ? SampledInteraction : Interaction)(grid.x, W)),
    kernel && generalConvolution(grid, kernel, sampled),
  );
}

/**
 * The part of q_h that is affine in ρ_h: the projection of V + W∗ρ_h + ∫Kρ_h dy.
 * Along a line any force is a gradient, so it joins them as the potential U = −∫f,
 * which a periodic mesh cuts at its seam.
 */
export class Field {
  /** What does not depend on ρ: V + U, and `external`. */
  readonly potential: Float64Array;
  readonly V: Float64Array;
  /** U, which is no part of E_h or of a snapshot's q_h, and how much it rises from end to end. */
  readonly drive: Float64Array;
  tilt: number = 0;
  /** The time at which they hold. */
  t: number = 0;
  /** What is linear in ρ, and so the field's derivative. */
  readonly convolution?: Convolution;
  /** For what moves. */
  private readonly samplers?: { V?: Sampler; force?: Sampler };
  /** For one of several species: its interactions with the others, and their sum, which `Mixture` sets. */
  readonly crossTerms: readonly { readonly index: number; readonly convolution: Convolution }[];
  readonly external: Float64Array;

  /** With `sampled`, a space of degree 0 takes values at the centres in place of integrals. */
  constructor(
    readonly model: Model,
    readonly space: Mesh,
    sampled: boolean = false,
  ) {
    const { V } = model;
    const projection = V && project(space, V);
    checkIntegrable("V", projection?.pole);
    this.V = projection?.coefficients ?? new Float64Array(space.size);
    for (let i = 0; sampled && V && i < space.cells; i++) {
      try {
        const [x, y] = space.centre(i);
        this.V[i] = V(x, y);
      } catch {
        // A singularity at the centre, which has proved integrable: the mean stays.
      }
    }
    this.potential = this.V.slice();
    this.drive = new Float64Array(space.size);
    this.external = new Float64Array(space.size);
    this.crossTerms = model.crossTerms.map((terms) => ({
      index: terms.index,
      convolution: interaction(terms, space, sampled)!,
    }));
    const { forceMoves, movingV, axes } = model;
    const force = axes.length === 1 ? axes[0].force : undefined;
    const higher = force && space.withDegree(space.degree + 1);
    if (force && !forceMoves) {
      const { coefficients, pole } = project(higher!, (x) => force(x, 0));
      checkIntegrable("force", pole);
      this.setDrive(coefficients);
      this.sum();
    }
    if (movingV || (force && forceMoves)) {
      // Each stage needs them anew, so they get a fixed rule.
      const centres = sampled ? new Basis(0, gaussRule(1)) : undefined;
      this.samplers = {
        V: movingV && sampler(new Elements(space, centres), movingV),
        force: force && forceMoves ? sampler(new Elements(higher!), force) : undefined,
      };
      this.t = NaN;
      this.moveTo(0);
    }
    this.convolution = interaction(model, space, sampled);
  }

  moveTo(t: number): void {
    const { samplers, V } = this;
    if (!samplers || t === this.t) return;
    if (samplers.V) V.set(samplers.V(t));
    if (samplers.force) this.setDrive(samplers.force(t));
    this.sum();
    this.t = t;
  }

  sum(): void {
    const { potential, V, drive, external } = this;
    for (let n = 0; n < V.length; n++) potential[n] = V[n] + drive[n] + external[n];
  }

  /** Integrates f, given with one more mode, by ∫P_j = (P_(j+1) − P_(j−1))/(2j + 1). */
  private setDrive(f: Float64Array): void {
    const { cells, modes, widths } = this.space;
    this.tilt = 0;
    for (let i = 0, n = 0; i < cells; i++) {
      const at = i * (modes + 1);
      for (let j = 0; j < modes; j++, n++) {
        const integral =
          (j === 0 ? f[at] : f[at + j - 1] / (2 * j - 1)) - f[at + j + 1] / (2 * j + 3);
        this.drive[n] = (j === 0 ? this.tilt : 0) - (integral * widths[i]) / 2;
      }
      this.tilt -= f[at] * widths[i];
    }
  }

  set(rho: Float64Array, out: Float64Array): Float64Array {
    out.set(this.potential);
    this.convolution?.addTo(rho, out);
    return out;
  }

  /** The field itself, not its projection, at the left (0) or the right (1) end, without `external`. */
  atEnd(side: 0 | 1): (rho: () => Float64Array) => number {
    const [model, space] = [this.model, this.space];
    const x = model.axes[0].domain[side];
    const V = (): number => (model.movingV ?? model.V)?.(x, this.t) ?? 0;
    const K = model.kernel?.value;
    const ofW = model.W && new Interaction(space.x, model.W).atEnd(side);
    const ofK = K && project(space, (y) => K(model.axes[0].domain[side], y)).coefficients;
    const weights = ofW?.map((w, n) => w + (ofK?.[n] ?? 0)) ?? ofK;
    return (rho) => V() + side * this.tilt + (weights ? space.inner(weights, rho()) : 0);
  }
}
