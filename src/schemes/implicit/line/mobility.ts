import type { Physics } from "../../../physics/physics.js";
import type { Cone } from "../bernstein.js";
import { Mobility } from "../mobility.js";

/** The Bernstein coefficients of m on a line, where it need not be the density. */
export class LineMobility extends Mobility {
  readonly values: Float64Array;
  /** 1 for each edge across which mass moves to the right. */
  readonly rightward: Uint8Array;

  constructor(
    protected override readonly physics: Physics,
    private readonly cone: Cone,
  ) {
    super(physics);
    this.values = physics.mobility ? this.density.slice() : this.density;
    this.rightward = new Uint8Array(physics.space.cells);
  }

  override update(c: Float64Array, held: Uint8Array): void {
    super.update(c, held);
    const { density, follows } = this;
    const { modes: n, edges } = this.physics.space.x;
    const { mobility } = this.physics;
    if (!mobility) return;
    this.compose(mobility.value, this.values, follows);
    // A jump across the peak of m would stand still, where it should open into a fan.
    for (const i of this.chain.members) {
      const [left, right] = [this.chain.links[2 * i] * n + n - 1, i * n];
      if (left < 0) continue;
      const [from, to] = this.rightward[i] ? [left, right] : [right, left];
      const m = mobility.upwind(density[from], density[to], edges[i]);
      if (m <= 1.01 * Math.max(this.values[left], this.values[right])) continue;
      this.values[left] = this.values[right] = m;
      follows[left] = follows[right] = 0;
    }
  }

  /**
   * The coefficients of f(density, x), and their slopes as a factor on `slopes`. They are those of
   * its projection, which has the full order, but within a factor 2 of f(c_j), which has the sign.
   */
  compose(f: (rho: number, x: number) => number, out: Float64Array, slopes: Float64Array): void {
    const { cone, density, physics } = this;
    const { elements: dg, space } = physics;
    const n = space.modes;
    const atNodes = dg.atNodes(cone.toLegendre(density, out));
    cone.fromLegendre(dg.project(atNodes.map((rho, g) => f(rho, dg.x[g]))), out);
    for (let e = 0; e < out.length; e++) {
      const x = space.x.point(Math.floor(e / n), (2 * (e % n)) / (n - 1) - 1);
      const plain = f(density[e], x);
      out[e] = Math.min(Math.max(out[e], plain / 2), 2 * plain);
      if (slopes[e]) slopes[e] *= physics.mobility!.slope(f, density[e], x);
    }
  }
}
