import type { BlockTridiagonal } from "../../../numerics/block-tridiagonal.js";
import { addBlockProduct } from "../../../numerics/blocks.js";
import type { Physics } from "../../../physics/physics.js";
import type { LocalPart } from "./local-part.js";
import { InteriorPenalty } from "./interior-penalty.js";
import type { LineMobility } from "./mobility.js";

/** A form, what it acts on, and the derivative of that by each cell's coefficients. */
interface Diffusion {
  readonly form: InteriorPenalty;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
}

/**
 * The terms of a Dirichlet problem, linearised. Diffusion is written as ∂xx P(ρ), since ln ρ is
 * singular at an absorbing end, and the drift crosses each open end with its upwind density.
 *
 * That form misses the Gibbs state by a little in each cell, which adds up on the way to a barrier.
 * So where drift and diffusion nearly cancel, it gives way to ∂x(ρ ∂x H'(ρ)), which holds it exactly.
 */
export class OpenEnds {
  /** The share of each cell's diffusion that is written with H'. */
  readonly balance: Float64Array;
  private readonly pressure: Diffusion;
  readonly potential: Diffusion;
  private readonly work: Float64Array;
  private balanced: boolean = false;
  /** On each Dirichlet side: the density outside, its pressure, ∂x q towards the inside, and the upwind mobility with its slope. */
  private readonly sides: {
    side: number;
    g: number;
    P: number;
    velocity: number;
    m: number;
    slope: number;
  }[];

  constructor(
    private readonly physics: Physics,
    private readonly local: LocalPart,
    private readonly mobility: LineMobility,
  ) {
    const { space } = physics;
    const open = physics.ends.map((g) => g !== undefined);
    [this.pressure, this.potential] = [
      // A mobility that is constant in each cell needs only σ ≥ k(k + 1), and more costs accuracy.
      new InteriorPenalty(
        space,
        mobility.chain,
        open,
        physics.mobility ? undefined : space.modes ** 2,
      ),
      new InteriorPenalty(space, mobility.chain),
    ].map((form) => ({
      form,
      values: new Float64Array(space.size),
      slopes: new Float64Array(space.size * space.modes),
    }));
    this.balance = new Float64Array(space.cells);
    this.work = new Float64Array(space.size).fill(1);
    this.pressure.form.assemble(this.work);
    this.sides = [0, 1]
      .filter((side) => open[side])
      .map((side) => ({ side, g: 0, P: 0, velocity: 0, m: 0, slope: 0 }));
  }

  /** Sets `balance` by how little H'(ρ) + V + W∗ρ varies round each cell, beside V + W∗ρ. */
  weigh(rho: Float64Array, external: Float64Array, floor: number): void {
    const { balance, work } = this;
    const { cells, modes: n } = this.physics.space;
    const { values: q, slopes } = this.potential;
    q.set(external);
    this.local.addLocal(rho, this.mobility.chain.members, "potential", q, slopes);
    const variation = (u: Float64Array, at: number): number =>
      Math.abs(u[at + n] - u[at]) + Math.abs(u[at] - u[at - n]);
    for (let i = 1; i < cells - 1; i++) {
      // All of it below a twentieth, and none above a tenth.
      const share = 2 - (20 * variation(q, i * n)) / variation(external, i * n);
      const least = Math.min(rho[(i - 1) * n], rho[i * n], rho[(i + 1) * n]);
      balance[i] = share > 0 && least > 100 * floor ? Math.min(share, 1) : 0;
    }
    // Steep tails are calmer with H' too, so the pressure keeps only the way to an open end.
    const [first, last] = [balance.indexOf(1), balance.lastIndexOf(1)];
    const [left, right] = this.physics.ends;
    if (first >= 0) balance.fill(1, left ? first : 0, right ? last : cells);
    this.balanced = balance.some((share) => share > 0);
    for (let e = 0; e < work.length; e++) work[e] = 1 - balance[Math.floor(e / n)];
    this.pressure.form.assemble(work);
  }

  /** Linearises at ρ and adds the derivative to `jacobian`. The potential is V + W∗ρ. */
  linearise(
    t: number,
    rho: Float64Array,
    potential: Float64Array,
    jacobian: BlockTridiagonal,
  ): void {
    const { space, ends, mobility: general } = this.physics;
    const n = space.modes;
    const { work, balance, mobility } = this;
    for (const term of this.terms) {
      const { form, values, slopes } = term;
      this.local.addLocal(
        rho,
        jacobian.chain.members,
        term === this.pressure ? "pressure" : "potential",
        values.fill(0),
        slopes,
      );
      if (term === this.potential) {
        for (let e = 0; e < work.length; e++)
          work[e] = balance[Math.floor(e / n)] * mobility.values[e];
        form.assemble(work);
        for (let e = 0; e < work.length; e++)
          work[e] = balance[Math.floor(e / n)] * mobility.follows[e];
        form.differentiate(values, work, jacobian);
      }
      if (term === this.pressure && general) {
        const follows = mobility.follows.map((slope) => +(slope !== 0));
        mobility.compose(general.perDensity, work, follows);
        const share = (value: number, e: number): number =>
          (1 - balance[Math.floor(e / n)]) * value;
        form.assemble(work.map(share));
        form.differentiate(values, follows.map(share), jacobian);
      }
      jacobian.addProduct(form, slopes);
    }
    for (const end of this.sides) {
      const i = end.side * (space.cells - 1);
      const sign = 2 * end.side - 1;
      end.g = ends[end.side]!(t);
      end.P = this.physics.pressure(end.g);
      end.velocity = 0;
      for (let a = 1; a < n; a++) {
        end.velocity += (sign ** a * a * (a + 1) * potential[i * n + a]) / space.widths[i];
      }
      const x = space.x.edges[end.side * space.cells];
      const inside = Math.max(space.x.valueIn(rho, i, x), 0);
      const [from, to] = end.velocity > 0 ? [end.g, inside] : [inside, end.g];
      end.m = general?.upwind(from, to, x) ?? from;
      if (!general) end.slope = end.velocity > 0 ? 0 : 1;
      else
        end.slope =
          end.m === general.value(inside, x) ? general.slope(general.value, inside, x) : 0;
      for (let a = 0; a < n; a++) {
        jacobian.own[(i * n + a) * n + end.side * (n - 1)] -= sign ** a * end.velocity * end.slope;
      }
    }
  }

  /** Adds the terms at the point of linearisation to the moments of ∂t ρ. */
  addRate(out: Float64Array, flux: Float64Array): void {
    const { modes: n, cells } = this.physics.space;
    const imposed = [0, 0];
    for (const { side, P, velocity, m } of this.sides) {
      const drift = velocity * m;
      for (let a = 0; a < n; a++) out[side * (cells - 1) * n + a] += (2 * side - 1) ** a * drift;
      imposed[side] = P;
    }
    for (const { form, values } of this.terms) form.subtract(values, out, flux, imposed);
  }

  /** Mass leaves through the end cells, so their columns' `sums` are read off the matrix. */
  sumEnds({ own, beside, n, chain }: BlockTridiagonal, sums: Float64Array): void {
    for (const { side } of this.sides) {
      const i = side * (chain.cells - 1);
      const inner = chain.links[2 * i + 1 - side];
      for (let j = 0; j < n; j++) {
        sums[i * n + j] = own[i * n * n + j] + (inner < 0 ? 0 : beside[side][inner * n * n + j]);
      }
    }
  }

  /** Adds to `inflow` what enters on each side in a time τ, if the point of linearisation moved by `change`. */
  addInflow(change: Float64Array, tau: number, inflow: Float64Array): void {
    const { work: moved } = this;
    const { form, values, slopes } = this.pressure;
    moved.set(values);
    addBlockProduct(form.n, slopes, change, moved);
    for (const { side, P, velocity, m, slope } of this.sides) {
      const drift = velocity * (m + slope * change[side * (change.length - 1)]);
      inflow[side] += tau * (drift + form.inflow(moved, side, P));
    }
  }

  private get terms(): Diffusion[] {
    return this.balanced ? [this.pressure, this.potential] : [this.pressure];
  }
}
