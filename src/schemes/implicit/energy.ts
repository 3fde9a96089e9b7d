import { blend, type Blend } from "../../numerics/blocks.js";
import { DELTA, type Local, type Physics, type EnergyFunctional } from "../../physics/physics.js";
import { bernstein, block } from "./bernstein.js";

/** δ under a logarithm, whose tails carry rare events. Newton's method cannot follow them further. */
const DEPTH = 1e-16;

/** E_h and its derivatives. An H' that is steep at 0, like ln ρ, is taken at ρ + δ. */
export class Energy implements EnergyFunctional {
  readonly delta: number;
  /** From a function's values at the nodes: its projection, and that of its product with each B_j. */
  private readonly project: Blend;
  readonly projectProducts: Blend;
  /** The last state and its energy: the history asks again for what a step has just checked. */
  private readonly known: { rho: Float64Array; t?: number; energy: number };

  constructor(
    readonly physics: Physics,
    meanDensity: number,
  ) {
    const { degree, modes, nodes, projector } = physics.elements.table;
    const curvature = (share: number): number =>
      (physics.diffusivity(share * meanDensity) +
        (physics.shared?.diffusivity(share * meanDensity) ?? 0)) /
      share;
    const steep = curvature(DELTA) > 10 * curvature(1);
    const logarithmic = Math.abs(curvature(DELTA) / curvature(100 * DELTA) - 100) < 1;
    this.delta = logarithmic ? DEPTH : DELTA;
    physics.shift = steep ? this.delta * meanDensity : 0;
    const columns = Array.from(nodes, (_, g) => projector.subarray(g * modes, (g + 1) * modes));
    this.project = blend(columns);
    this.projectProducts = blend(
      columns.map((column, g) =>
        block(modes, (a, j) => column[a] * bernstein(degree, j, nodes[g])),
      ),
    );
    this.known = { rho: new Float64Array(physics.space.size).fill(NaN), t: undefined, energy: NaN };
  }

  energy(rho: Float64Array, t?: number): number {
    const { known } = this;
    let same = 0;
    while (same < rho.length && rho[same] === known.rho[same]) same++;
    if (same === rho.length && (this.physics.dissipative || (t !== undefined && t === known.t)))
      return known.energy;
    known.t = t;
    known.rho.set(rho);
    return (known.energy = this.physics.energy(rho, t));
  }

  q(rho: Float64Array, t?: number): Float64Array {
    return this.physics.q(rho, t);
  }

  /**
   * In the cells given, adds the projection of the local part of q to `out`, and sets `slopes` to
   * its derivative by the cell's Bernstein coefficients.
   */
  addLocal(
    rho: Float64Array,
    cells: readonly number[],
    form: Local,
    out: Float64Array,
    slopes: Float64Array,
  ): void {
    const { physics } = this;
    const { modes: n, points } = physics.elements;
    slopes.fill(0);
    if (!physics.hasLocal) return;
    physics.elements.atNodes(rho, 0, physics.density);
    for (const i of cells) {
      physics.setLocal(form, i * points, (i + 1) * points, true);
      this.project(physics.values, out, i * n, i * points);
      this.projectProducts(physics.slopes, slopes, i * n * n, i * points);
    }
  }
}
