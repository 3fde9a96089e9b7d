import { linearMap, type LinearMap } from "../../../numerics/blocks.js";
import { gaussRule } from "../../../numerics/quadrature.js";
import type { Flux, HybridForm } from "./form.js";

/** The derivatives that make up a Newton matrix. */
export interface Derivatives {
  readonly flux: Flux;
  /** Of each slot's flux by the density that m is taken at, and of that by each coefficient. */
  readonly pull: Float64Array;
  readonly follows: Float64Array;
  /** At the nodes: of u by ρ, and of ∂t ρ less the source by ρ. */
  readonly slopes: Float64Array;
  readonly inertia: Float64Array;
  readonly held: Uint8Array;
}

/** A cell's Newton matrix: for its coefficients, or their λ if they are held, and û on its edges. */
export class ElementMatrix {
  private readonly stiffness: Float64Array;
  private readonly row: Float64Array;
  /** A line's rows by its Bernstein coefficients, through u and through m, and by their λ. */
  private readonly byU: Float64Array;
  private readonly byM: Float64Array;
  private readonly byLambda: Float64Array;
  private readonly onBasis: LinearMap;
  private readonly onDual: LinearMap;
  private readonly weights: Float64Array;

  constructor(
    private readonly form: HybridForm,
    /** B_j and its dual at node a, at a·n + j. */
    private readonly basis: Float64Array,
    private readonly dual: Float64Array,
    private readonly derivatives: Derivatives,
  ) {
    const { n } = form.line;
    this.stiffness = new Float64Array((n + 2) ** 2);
    this.row = new Float64Array(n);
    [this.byU, this.byM, this.byLambda] = [0, 1, 2].map(() => new Float64Array((n + 2) * n));
    [this.onBasis, this.onDual] = [basis, dual].map((A) =>
      linearMap([n, n], (j, a) => A[a * n + j]),
    );
    this.weights = Float64Array.from(gaussRule(n).weights, (w) => w / 2);
  }

  /** Adds cell i's to `matrix`, and returns the sum of the rates at which its nodes exchange u. */
  fill(i: number, matrix: Float64Array): number {
    const { form, stiffness, row, byU, byM, byLambda, basis, dual, onBasis, onDual } = this;
    const { flux, pull, follows, slopes, inertia, held } = this.derivatives;
    const { n, slots, matrices } = form.line;
    const modes = n * n;
    const order = modes + 4 * n;
    const first = i * modes;
    let anyHeld = 0;
    for (let e = first; e < first + modes; e++) anyHeld |= held[e];
    let conductance = 0;
    for (let axis = 0; axis < 2; axis++) {
      const along = axis === 0 ? 1 : n;
      const across = n / along;
      const scale = 1 / form.widths[2 * i + axis];
      const joined = +form.joined(i, 2 * axis, flux) + 2 * +form.joined(i, 2 * axis + 1, flux);
      const line = matrices[joined];
      const { links } = form.region;
      for (let b = 0; b < n; b++) {
        const at = ((2 * i + axis) * n + b) * slots;
        const edges = modes + 2 * axis * n + b;
        const node = first + b * across;
        line.stiffness(flux.a, at, stiffness, 0);
        line.transport(pull, at, byM, 0);
        for (let t = 0; t < n + 2; t++) {
          const out = (t < n ? b * across + t * along : edges + (t - n) * n) * order;
          // At a wall, or where it is imposed, û does not change.
          if (t >= n && links[4 * i + 2 * axis + t - n] < 0) {
            matrix[out + edges + (t - n) * n] = 1;
            continue;
          }
          const ofM = t < n ? scale : 1;
          const ofU = ofM * scale;
          const from = t * (n + 2);
          for (let a = 0; a < n; a++) row[a] = ofU * stiffness[from + a] * slopes[node + a * along];
          if (t < n) conductance += ofU * stiffness[from + t];
          if (t < n && axis === 0) row[t] += inertia[node + t];
          onBasis(row, 0, byU, 0);
          if (anyHeld) onDual(stiffness, from, byLambda, 0);
          matrix[out + edges] += ofU * stiffness[from + n];
          matrix[out + edges + n] += ofU * stiffness[from + n + 1];
          for (let j = 0; j < n; j++) {
            const u = byU[j];
            const m = ofM * byM[t * n + j];
            for (let l = 0, e = j * along; l < n; l++, e += across) {
              matrix[out + e] +=
                anyHeld && held[first + e]
                  ? -ofU * dual[b * n + l] * byLambda[j]
                  : basis[b * n + l] * (u + follows[first + e] * m);
            }
          }
        }
      }
    }
    return conductance;
  }

  /** How much u rises round B_j with its coefficient. */
  stiffnessOf(i: number, j: number): number {
    const { basis, weights } = this;
    const { slopes } = this.derivatives;
    const { n } = this.form.line;
    let sum = 0;
    for (let b = 0, node = i * n * n; b < n; b++) {
      const height = weights[b] * basis[b * n + Math.floor(j / n)] ** 2;
      for (let a = 0; a < n; a++)
        sum += height * weights[a] * basis[a * n + (j % n)] ** 2 * slopes[node++];
    }
    return n * n * sum;
  }
}
