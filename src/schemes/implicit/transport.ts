import type { Physics } from "../../physics/physics.js";
import { TINY } from "../../problem/internal-energy.js";
import type { StepEquation } from "./equation.js";
import type { Flux, HybridForm } from "./form.js";
import type { OpenSides } from "./sides.js";

/** The most by which the upwind cell's share of a flux exceeds ½. The form needs a share below 1. */
const LEAN = { bdf: 0.4, safe: 0.4, upwind: 0.499 };
/** m is taken at no less than this share of the floor, since a line with a = 0 would have no û. */
const LEAST_DENSITY = 1e-6;
/** The factor by which m must peak between two traces for their jump to be opened. */
const PEAK = 1.01;
/** 1/κ is this share of the drop in pressure that the outflow needs, so that u is linear where P falls to 0. */
const KNEE = 0.3;
/** A change of κ moves mass, and so changes the outflow. It must follow slowly: within these shares of the time to diffuse across, and of the run so far. */
const MEMORY = { ofDiffusion: 0.1, ofRun: 0.25 };
/** A Gibbs state that varies by less than this factor is held well enough by u = P. */
const SHALLOW = 10;

/**
 * The terms of the flux in each slot of the form. It is m (∂μ − f), and the form acts on u = μ.
 *
 * In the pressure form it is (m/ρ) ∂P + m (∂U − f), with the field U, since ln ρ is singular at an
 * absorbing side. With u = P that would miss the Gibbs state by a little in each cell, which adds
 * up on the way to a barrier. So u = ln(1 + κP)/κ, which is P near the side and like ln ρ far above.
 */
export class Transport implements Flux {
  readonly a: Float64Array;
  readonly drift: Float64Array;
  readonly imposed: Float64Array;
  tilt: number = 0;
  pressureForm: boolean = false;
  kappa: number = 0;
  /** The flux's derivative by the density that m is taken at. */
  readonly byMobility: Float64Array;
  /**
   * With m = ρ a drift is linear, so it may take ρ itself and stay implicit where m is frozen.
   * This is then its derivative, and no part of `byMobility`.
   */
  byDensity?: Float64Array;
  private readonly density: Float64Array;
  /** m and its derivative. At a Dirichlet side, the second slot has what upwinding adds to them. */
  private readonly m: Float64Array;
  private readonly mSlope: Float64Array;
  private readonly aSlope: Float64Array;
  /** What m multiplies in the drift. */
  private readonly speed: Float64Array;
  /** The places of the slots, if a term needs them, and the force along each line as of a time. */
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private readonly force?: Float64Array;
  private knee: number = NaN;
  private elapsed: number = 0;
  private forceTime: number = NaN;
  /** The form that differentiates the field, and that of a change of u. */
  private readonly ofField: Omit<Flux, "tilt">;
  private readonly ofChange: Flux;
  /** 1 for each line into which mass moves across its first edge. */
  private readonly forward: Uint8Array;
  private readonly onLines: Float64Array;

  constructor(
    private readonly physics: Physics,
    private readonly form: HybridForm,
    private readonly sides: OpenSides,
  ) {
    const blank = (): Float64Array => form.blank();
    const lines = form.lengths.length;
    [this.a, this.drift, this.byMobility, this.density] = [blank(), blank(), blank(), blank()];
    [this.m, this.mSlope, this.aSlope, this.speed] = [blank(), blank(), blank(), blank()];
    this.force = physics.axes?.[0].force && blank();
    [this.x, this.y] = [0, 1].map((d) =>
      this.force || physics.mobility ? blank().map((_, s) => form.coordinate(s, d)) : blank(),
    );
    this.imposed = new Float64Array(2 * lines).fill(NaN);
    this.ofField = { a: form.penalty, drift: blank(), imposed: this.imposed.slice() };
    for (const { line, side } of sides.dirichlet) this.imposed[2 * line + (side & 1)] = 0;
    this.ofChange = { a: this.a, drift: blank(), imposed: this.imposed.slice(), tilt: 0 };
    this.onLines = new Float64Array(lines * form.cell.n);
    this.forward = new Uint8Array(lines);
  }

  usePressure(pressureForm: boolean): void {
    if (pressureForm === this.pressureForm) return;
    this.pressureForm = pressureForm;
    for (const values of [this.drift, this.speed, this.ofChange.drift]) values.fill(0);
  }

  /** In the pressure form: u for a pressure. */
  uOf(pressure: number): number {
    return this.kappa > 0 ? Math.log1p(this.kappa * pressure) / this.kappa : pressure;
  }

  /**
   * Where drift outweighs diffusion, takes most of each flux from the cell that it leaves. Equal
   * shares give m's harmonic mean, under which a drift makes jumps grow. μ is given at the nodes.
   */
  leanUpwind({ t, kind, floor }: StepEquation, mu: Float64Array, c: Float64Array): void {
    const { form, physics, onLines: modes, force, x, y } = this;
    const { lengths, linesPerCell } = form;
    const { n, lines, slots, unknownOf } = form.cell;
    const { members, links, sides } = form.region;
    const { mobility, shared, field } = physics;
    this.moveForceTo(t);
    form.cell.modes(mu, modes, members);
    for (const i of members) {
      for (let l = 0; l < linesPerCell; l++) {
        const other = links[sides * i + (l < lines ? 0 : 2)];
        if (other < 0) continue;
        const here = i * linesPerCell + l;
        const there = other * linesPerCell + l;
        const s = here * slots;
        let drop = modes[there * n] - modes[here * n] - (other < i ? 0 : field.tilt);
        if (force) drop += (force[s] * (lengths[here] + lengths[there])) / 2;
        this.forward[here] = +(drop > 0);
        const inside = c[i * n * lines + unknownOf[l * (n + 2)]];
        const outside = c[other * n * lines + unknownOf[l * (n + 2) + n - 1]];
        // Where m falls with ρ, changes travel against the flow.
        if (mobility)
          drop *= Math.sign(mobility.slope(mobility.value, (inside + outside) / 2, x[s], y[s]));
        const rho = Math.max(inside, outside) + floor;
        let diffusion = n * n * (physics.diffusivity(rho) + (shared ? shared.diffusivity(rho) : 0));
        // Without these terms the share would flip from step to step where μ has an extremum.
        for (let j = 1; j < n && kind !== "upwind"; j++)
          diffusion +=
            0.5 * j * j * (Math.abs(modes[there * n + j]) + Math.abs(modes[here * n + j]));
        let upwind = drop / (Math.abs(drop) + diffusion) || 0;
        // The share also weights the slope of μ, and for k = 1 a one-sided slope is too poor. So it
        // leans only as far as ρ jumps.
        if (n === 2 && !force && !this.pressureForm) upwind *= Math.abs(inside - outside) / rho;
        form.setShare(there, here, 0.5 + LEAN[kind] * upwind);
      }
    }
  }

  /** For the density that m is taken at, the field and ρ, all at the nodes. */
  update(equation: StepEquation, ofM: Float64Array, field: Float64Array, rho: Float64Array): void {
    const { form, physics, m, drift, speed, force, pressureForm } = this;
    const { members } = form.region;
    const each = form.slotsPerCell;
    this.tilt = pressureForm ? 0 : physics.field.tilt;
    form.cell.values(ofM, this.density, members);
    this.setConductivity(equation.floor);
    if (physics.mobility) this.openFans();
    // At a front the bound acts through a, which is 0 in the vacuum, so there the drift must stop with it.
    const linear = !physics.mobility && (pressureForm || (force && physics.shift > 0));
    this.byDensity = linear ? (this.byDensity ?? form.blank()) : undefined;
    if (!pressureForm && !force) return;
    this.setSpeed(field, physics.field.tilt, speed, force);
    if (linear) form.cell.values(rho, m, members);
    this.letIn(equation.t);
    for (const i of members)
      for (let s = i * each; s < (i + 1) * each; s++) drift[s] = m[s] * speed[s];
  }

  /** Sets `byMobility` and `byDensity`, for the gradient of u. */
  differentiate(gradient: Float64Array): void {
    const { form, byMobility, byDensity, aSlope, mSlope, speed } = this;
    const each = form.slotsPerCell;
    for (const i of form.region.members) {
      for (let s = i * each; s < (i + 1) * each; s++) {
        byMobility[s] = aSlope[s] * gradient[s];
        if (byDensity) byDensity[s] = mSlope[s] * speed[s];
        else byMobility[s] += mSlope[s] * speed[s];
      }
    }
  }

  /** The flux of a change of u, and in the pressure form of this change of the field. */
  changeFor(field: Float64Array): Flux {
    const { drift } = this.ofChange;
    if (this.pressureForm) {
      this.setSpeed(field, 0, drift);
      for (let s = 0; s < drift.length; s++) drift[s] *= this.m[s];
    }
    return this.ofChange;
  }

  /** Sets κ after a step, from the mass per time that came and went in it, and its highest density. */
  setKappa(rates: Float64Array, highest: number, floor: number, dt: number): void {
    const { a, density, physics, sides } = this;
    const perDensity = sides.dirichlet.reduce(
      (least, { slot }) =>
        Math.min(least, a[slot] / (1 + this.kappa * physics.pressure(density[slot]))),
      Infinity,
    );
    const resistance = sides.depth ** 2 / perDensity;
    const flow = rates.reduce((sum, rate) => sum + Math.abs(rate), 0) / physics.space.length;
    const wanted = KNEE * resistance * flow + physics.pressure(floor);
    const memory = Math.max(
      (MEMORY.ofDiffusion * resistance) / physics.diffusivity(highest),
      MEMORY.ofRun * (this.elapsed += dt),
    );
    this.knee ||= physics.pressure(highest);
    this.knee += (this.knee - wanted) * Math.expm1(-dt / memory);
    const kappa = 1 / this.knee - SHALLOW / physics.pressure(highest);
    this.kappa = kappa > 0 && physics.shift > 0 ? kappa : 0;
  }

  private moveForceTo(t: number): void {
    const { form, force, x, y, physics } = this;
    const { slots, points } = form.cell;
    if (!force || t === this.forceTime || (this.forceTime >= 0 && !physics.forced)) return;
    this.forceTime = t;
    for (let s = 0; s < force.length; s++) {
      const axis = physics.axes![form.axisOf(Math.floor(s / slots))];
      if (s % slots < points) force[s] = axis.force!(x[s], t, y[s]);
    }
  }

  /** Sets m and a, with their derivatives. */
  private setConductivity(floor: number): void {
    const { form, physics, density, a, m, mSlope, aSlope, x, y, pressureForm, kappa } = this;
    const { mobility, capacity } = physics;
    const { penalty, slotsPerCell: each } = form;
    const least = Math.max(LEAST_DENSITY * Math.min(floor, physics.shift || floor), TINY);
    for (const i of form.region.members) {
      for (let s = i * each; s < (i + 1) * each; s++) {
        const rho = (density[s] = Math.min(Math.max(density[s], least), capacity));
        m[s] = mobility ? Math.max(mobility.value(rho, x[s], y[s]), TINY) : rho;
        mSlope[s] = mobility ? mobility.slope(mobility.value, rho, x[s], y[s]) : 1;
        if (pressureForm) {
          const stretch = kappa > 0 ? 1 + kappa * physics.pressure(rho) : 1;
          const growth = kappa > 0 ? (kappa * physics.diffusivity(rho)) / stretch : 0;
          a[s] = penalty[s] * (m[s] / rho) * stretch;
          aSlope[s] = a[s] * (mSlope[s] / m[s] - 1 / rho + growth);
        } else {
          a[s] = penalty[s] * m[s];
          aSlope[s] = penalty[s] * mSlope[s];
        }
      }
    }
  }

  private setSpeed(
    field: Float64Array,
    tilt: number,
    out: Float64Array,
    force?: Float64Array,
  ): void {
    const { form, pressureForm } = this;
    if (pressureForm) form.gradient(field, { ...this.ofField, tilt }, out);
    for (let s = 0; s < out.length; s++)
      out[s] = (pressureForm ? form.penalty[s] * out[s] : 0) - (force ? force[s] : 0);
    // The field has no value beyond a Dirichlet side, so its slope there is the one from inside.
    for (const { slot, second } of this.sides.dirichlet) out[second] = out[slot] -= out[second];
  }

  /** A jump across the peak of m would stand still, where it should open into a fan. */
  private openFans(): void {
    const { form, density, a, m, mSlope, aSlope, x, y } = this;
    const { n, points, slots } = form.cell;
    const { members, links, sides } = form.region;
    for (const i of members) {
      for (let l = i * form.linesPerCell; l < (i + 1) * form.linesPerCell; l++) {
        const other = links[sides * i + 2 * form.axisOf(l)];
        const [left, right] = [l * slots + (other - i) * form.slotsPerCell + n, l * slots];
        const [from, to] = this.forward[l] ? [left, right] : [right, left];
        if (other < 0 || density[from] <= density[to]) continue;
        const peak = this.physics.mobility!.upwind(density[from], density[to], x[right], y[right]);
        if (peak <= PEAK * Math.max(m[left], m[right])) continue;
        for (const s of [left, left + 2, right, right + points]) {
          if (!this.pressureForm) [a[s], aSlope[s]] = [form.penalty[s] * peak, 0];
          [m[s], mSlope[s]] = [peak, 0];
        }
      }
    }
  }

  /** Imposes the pressure on each Dirichlet side, and takes the drift there from upwind. */
  private letIn(t: number): void {
    const { physics, density, m, mSlope, speed, x, y } = this;
    const { mobility } = physics;
    for (const { side, line, slot, second, along, dirichlet } of this.sides.dirichlet) {
      const outside = dirichlet(t, along);
      const inside = mobility ? density[slot] : m[slot];
      const enters = speed[slot] * (side & 1 ? 1 : -1) > 0;
      const [from, to] = enters ? [outside, inside] : [inside, outside];
      const upwind = mobility?.upwind(from, to, x[slot], y[slot]) ?? from;
      this.imposed[2 * line + (side & 1)] = this.uOf(physics.pressure(outside));
      m[second] = upwind - m[slot];
      mSlope[second] = upwind === m[slot] && (mobility || !enters) ? 0 : -mSlope[slot];
    }
  }
}
