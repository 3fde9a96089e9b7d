import type { Physics } from "../../../physics/physics.js";
import { TINY } from "../../../problem/internal-energy.js";
import { UPWIND, type StepEquation } from "../equation.js";
import type { Flux, HybridForm } from "./form.js";
import type { Places } from "./places.js";

/**
 * The terms of the flux in each slot of the form. It is m (∂μ − f). In the pressure form it is
 * (m/ρ) ∂(P − λ) + m (∂U − f), with U the rest of μ, and the drift enters with the density outside.
 */
export class Transport implements Flux {
  readonly a: Float64Array;
  readonly drift?: Float64Array;
  readonly imposed: (Float64Array | undefined)[];
  /** The flux's derivative by the density that m is taken at. */
  readonly pull: Float64Array;
  /**
   * With m = ρ a drift is linear, so it may take ρ itself and stay implicit where m is frozen.
   * This is then its derivative, and no part of `pull`.
   */
  readonly carry?: Float64Array;
  private readonly density: Float64Array;
  /** m and its derivative. At a Dirichlet side, the second slot has what upwinding adds to them. */
  private readonly m: Float64Array;
  private readonly slope: Float64Array;
  /** The derivative of ln a. */
  private readonly growth: Float64Array;
  /** What m multiplies in the drift. */
  private readonly speed?: Float64Array;
  private readonly unit?: Flux;
  /** The flux of a change of the field. */
  private readonly change: Flux;
  /** 1 for each line into which mass moves across its first edge. */
  private readonly forward: Uint8Array;
  private readonly onLines: Float64Array;

  constructor(
    private readonly physics: Physics,
    private readonly form: HybridForm,
    readonly places: Places,
    private readonly pressureForm: boolean,
  ) {
    const blank = (): Float64Array => form.blank();
    [this.a, this.pull, this.density, this.growth] = [blank(), blank(), blank(), blank()];
    this.m = blank();
    this.slope = blank();
    this.imposed = places.sides.map(
      ({ dirichlet }, side) => dirichlet && new Float64Array(places.ends[side].length),
    );
    if (pressureForm || places.force) [this.drift, this.speed] = [blank(), blank()];
    if (this.drift && !physics.mobility) this.carry = blank();
    if (pressureForm) this.unit = { a: blank().fill(1) };
    const imposed = this.imposed.map((values) => values?.slice());
    this.change = { a: this.a, drift: pressureForm ? blank() : undefined, imposed };
    this.onLines = new Float64Array(2 * physics.space.size);
    this.forward = new Uint8Array(form.shares.length / 2);
  }

  /** For m's density, the field U and, if it is carried, ρ, all at the nodes. */
  update(
    { t, floor }: StepEquation,
    nodal: Float64Array,
    field: Float64Array,
    carried: Float64Array,
  ): void {
    const { form, physics, density, a, m, slope, growth, speed, drift, places } = this;
    const { mobility, capacity } = physics;
    const each = 2 * form.line.n * form.line.slots;
    // A line with a = 0 would have no û.
    const least = Math.max(1e-6 * Math.min(floor, physics.shift || floor), TINY);
    places.moveTo(t);
    form.values(nodal, density);
    for (const i of form.region.members) {
      for (let s = i * each; s < (i + 1) * each; s++) {
        const rho = (density[s] = Math.min(Math.max(density[s], least), capacity));
        if (mobility) {
          m[s] = Math.max(mobility.value(rho, places.x[s], places.y[s]), least);
          slope[s] = mobility.slope(mobility.value, rho, places.x[s], places.y[s]);
        } else {
          m[s] = rho;
          slope[s] = 1;
        }
        a[s] = this.pressureForm ? m[s] / rho : m[s];
        growth[s] = slope[s] / m[s] - (this.pressureForm ? 1 / rho : 0);
      }
    }
    if (mobility) this.openFans();
    form.penalise(a);
    if (!speed || !drift) return;
    this.setSpeed(field, speed, places.force);
    if (this.carries) form.values(carried, m);
    for (const i of form.region.members) {
      for (let s = i * each + form.line.points; s < (i + 1) * each; s += form.line.slots)
        m[s] = m[s + 1] = slope[s] = slope[s + 1] = 0;
    }
    this.letIn(t, speed);
    for (const i of form.region.members)
      for (let s = i * each; s < (i + 1) * each; s++) drift[s] = m[s] * speed[s];
  }

  /** Sets `pull` and `carry`, for the gradient of u. */
  differentiate(gradient: Float64Array): void {
    const { form, pull, a, growth, slope, speed } = this;
    const carry = this.carries ? this.carry : undefined;
    const each = 2 * form.line.n * form.line.slots;
    for (const i of form.region.members) {
      for (let s = i * each; s < (i + 1) * each; s++) {
        pull[s] = growth[s] * a[s] * gradient[s];
        if (carry) carry[s] = slope[s] * speed![s];
        else if (speed) pull[s] += slope[s] * speed[s];
      }
    }
  }

  /** The flux that a change of the field makes. Unless it is a drift, the field is its u. */
  ofChange(field: Float64Array): Flux {
    const { drift } = this.change;
    if (drift) {
      this.setSpeed(field, drift);
      for (let s = 0; s < drift.length; s++) drift[s] *= this.m[s];
    }
    return this.change;
  }

  /**
   * As on a line, from the Legendre coefficients of μ and the Bernstein coefficients of ρ. But it
   * is needed for k = 1 too: equal shares give m's harmonic mean, under which a drift makes jumps grow.
   */
  leanUpwind({ floor }: StepEquation, inPlane: Float64Array, c: Float64Array): void {
    const { form, physics, places, onLines: mu } = this;
    form.restrict(inPlane, mu);
    const { shares, widths, region } = form;
    const { n, slots } = form.line;
    const { mobility } = physics;
    for (const i of region.members) {
      for (let axis = 0; axis < 2; axis++) {
        const other = region.links[4 * i + 2 * axis];
        const distance = (widths[2 * i + axis] + widths[2 * other + axis]) / 2;
        const along = axis === 0 ? 1 : n;
        for (let b = 0; b < n && other >= 0; b++) {
          const here = (2 * i + axis) * n + b;
          const there = (2 * other + axis) * n + b;
          const s = here * slots;
          let drop = mu[there * n] - mu[here * n] + distance * (places.force?.[s] ?? 0);
          this.forward[here] = +(drop > 0);
          const inside = c[i * n * n + (b * n) / along];
          const outside = c[other * n * n + (b * n) / along + (n - 1) * along];
          if (mobility) {
            const mean = (inside + outside) / 2;
            drop *= Math.sign(mobility.slope(mobility.value, mean, places.x[s], places.y[s]));
          }
          const rho = Math.max(inside, outside) + floor;
          let calm = n * n * (physics.diffusivity(rho) + (physics.shared?.diffusivity(rho) ?? 0));
          for (let j = 1; j < n; j++)
            calm += 0.5 * j * j * (Math.abs(mu[there * n + j]) + Math.abs(mu[here * n + j]));
          const lean = (UPWIND * drop) / (Math.abs(drop) + calm) || 0;
          shares[2 * there + 1] = 0.5 + lean;
          shares[2 * here] = 0.5 - lean;
        }
      }
    }
  }

  /** At a front the bound acts through a, which is 0 in the vacuum, so there the drift must stop with it. */
  private get carries(): boolean {
    return !!this.carry && (this.pressureForm || this.physics.shift > 0);
  }

  private setSpeed(field: Float64Array, out: Float64Array, force?: Float64Array): void {
    const { n, points, slots } = this.form.line;
    if (this.unit) this.form.gradient(field, this.unit, out);
    else out.fill(0);
    for (let s = 0; force && s < out.length; s++) out[s] -= force[s];
    for (let s = 0; s < out.length; s += slots) {
      out[s + points] = out[s];
      out[s + points + 1] = out[s + n];
    }
  }

  /** A jump across the peak of m would stand still, where it should open into a fan. */
  private openFans(): void {
    const { form, density, a, m, slope, growth, places } = this;
    const { n, points, slots } = form.line;
    for (const i of form.region.members) {
      for (let l = 2 * i * n; l < 2 * (i + 1) * n; l++) {
        const other = form.region.links[4 * i + (l < (2 * i + 1) * n ? 0 : 2)];
        if (other < 0) continue;
        const [left, right] = [(l + 2 * (other - i) * n) * slots + n, l * slots];
        const [from, to] = this.forward[l] ? [left, right] : [right, left];
        if (density[from] <= density[to]) continue;
        const [x, y] = [places.x[right], places.y[right]];
        const peak = this.physics.mobility!.upwind(density[from], density[to], x, y);
        if (peak <= 1.01 * Math.max(m[left], m[right])) continue;
        for (const s of [left, left + 2, right, right + points]) {
          a[s] *= peak / m[s];
          m[s] = peak;
          slope[s] = growth[s] = 0;
        }
      }
    }
  }

  /** Imposes the pressure on each Dirichlet side, and takes the drift there from upwind. */
  private letIn(t: number, speed: Float64Array): void {
    const { physics, places, density, m, slope } = this;
    const { mobility } = physics;
    places.outside(t).forEach((outside, side) =>
      outside?.forEach((g, l) => {
        const { slot: end, second } = places.ends[side][l];
        const enters = speed[end] * (side % 2 ? 1 : -1) > 0;
        const inside = mobility ? density[end] : m[end];
        const [from, to] = enters ? [g, inside] : [inside, g];
        const upwind = mobility?.upwind(from, to, places.x[end], places.y[end]) ?? from;
        this.imposed[side]![l] = physics.pressure(g);
        m[second] = upwind - m[end];
        slope[second] = upwind === m[end] && (mobility || !enters) ? 0 : -slope[end];
      }),
    );
  }
}
