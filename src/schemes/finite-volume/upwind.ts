import type { Mesh } from "../../core/mesh.js";
import type { Gain } from "../../physics/gain.js";
import type { GeneralMobility } from "../../physics/mobility.js";
import type { Physics } from "../../physics/physics.js";
import type { StepTime } from "../explicit/explicit-stepper.js";
import { interactionRadius, Rates } from "../explicit/rates.js";
import type { SpatialScheme } from "../explicit/shu-osher.js";
import { gapsOf, Reconstruction } from "./reconstruction.js";

/**
 * The rate of the cell averages. On each edge ∂x q is a difference of q = V + H'(ρ̄) + W∗ρ̄, and
 * the density is that of the upwind cell's line.
 *
 * The published scheme has no Dirichlet data. With them the diffusion is written as ∂x P(ρ), as
 * `ddg` does, because differences of ln ρ̄ next to an absorbing end would cost an order.
 */
export class Upwind implements SpatialScheme {
  readonly rates: Rates;
  readonly flux: Float64Array;
  readonly lines: Reconstruction;
  readonly gained: Float64Array;
  readonly marks: Reconstruction;
  readonly counts: { stages: number; unknowns: number };
  private readonly space: Mesh;
  /** ∂x q on each edge, or 0 where nothing is carried. */
  private readonly gradient: Float64Array;
  private readonly q: Float64Array;
  private readonly gain: Float64Array;
  private readonly diffusivity: Float64Array;
  private readonly speeds: Float64Array;
  /** The Dirichlet value at each end. */
  private readonly outside: Float64Array = new Float64Array(2);
  /** The lines, as Legendre coefficients like `gain`. */
  private readonly rho: Float64Array;
  /** 1 over each cell's width and each edge's gap, and Gershgorin's bound on the three-point Laplacian. */
  private readonly perWidth: Float64Array;
  private readonly perGap: Float64Array;
  private readonly stencils: Float64Array;
  /** Whether nothing happens in a vacuum. Only the cells from one up to another are then looked at. */
  private readonly skips: boolean;
  private from: number = 0;
  private to: number;

  constructor(
    readonly physics: Physics,
    /** It acts on the lines. */
    private readonly supply: Gain,
  ) {
    const { cells, widths, periodic, uniform } = (this.space = physics.space).x;
    this.counts = { stages: 0, unknowns: cells };
    this.marks = this.lines = new Reconstruction(physics);
    [this.flux, this.gradient] = [0, 1].map(() => new Float64Array(cells + 1));
    [this.q, this.diffusivity, this.speeds] = [0, 1, 2].map(() => new Float64Array(cells).fill(1));
    [this.rho, this.gain] = [0, 1].map(() => new Float64Array(2 * cells));
    this.gained = supply.rates;
    const perGap = (this.perGap = this.lines.gaps.map((gap) => 1 / gap));
    const weight = (e: number): number =>
      perGap[e] * (periodic || e % cells > 0 ? 2 : physics.ends[e / cells] ? 1 : 0);
    this.perWidth = widths.map((h) => 1 / h);
    this.stencils = widths.map((h, i) => (weight(i) + weight(i + 1)) / h);
    this.skips =
      physics.closed && uniform && !periodic && !physics.mobility && !physics.hasOwnLocal;
    this.to = cells;
    const interaction = interactionRadius(physics, () => threePoint(physics.space));
    this.rates = new Rates({ diffusion: 1, interaction, drift: 2, outflow: 1 });
  }

  evaluate(rho: Float64Array, at: StepTime): void {
    const { physics, q, outside } = this;
    for (let side = 0; side < 2; side++) outside[side] = physics.ends[side]?.(at.t) ?? 0;
    physics.moveTo(at.t);
    physics.field.set(rho, q);
    if (this.skips) this.findOccupied(rho);
    const { from, to } = this;
    const { hasLocal, open, values } = physics;
    // The one node of a cell holds its average.
    physics.density.set(rho);
    if (hasLocal) physics.setLocal(open ? "pressure" : "potential", from, to, false);
    if (hasLocal && !open) for (let i = from; i < to; i++) q[i] += values[i];
    this.lines.update(rho, from, to);
    this.setGradient();
    if (physics.mobility) this.setBoundedFlux(rho, physics.mobility);
    else this.setUpwindFlux(rho);
    if (physics.open) this.addPressureFlux(rho);
    this.measureRates(rho, at);
    if (!this.supply.present) return;
    for (let i = 0; i < q.length; i++) {
      this.rho[2 * i] = rho[i];
      this.rho[2 * i + 1] = this.lines.rise[i];
    }
    this.supply.set(this.rho, at.t, this.gain);
    this.rates.addReaction(this.supply.differentiate(1e4 * physics.floor, 2));
  }

  rate(rho: Float64Array, { dt }: StepTime, out: Float64Array): number {
    const { flux, gain, perWidth, from, to } = this;
    const most = (1 + 1e-13) * this.physics.capacity;
    let first = -1;
    this.counts.stages++;
    out.fill(0);
    for (let i = to - 1; i >= from; i--) {
      out[i] = gain[2 * i] + (flux[i + 1] - flux[i]) * perWidth[i];
      const average = rho[i] + dt * out[i];
      if (average < 0 || average > most) first = i;
    }
    return first;
  }

  /** The occupied cells, with an empty one on each side, whose outer edge then gets no flux. */
  private findOccupied(rho: Float64Array): void {
    const { floor } = this.physics;
    let from = 0;
    let to = rho.length;
    while (from < to && rho[from] <= floor) from++;
    while (from < to && rho[to - 1] <= floor) to--;
    if (from < to && from > 0) from--;
    if (from < to && to < rho.length) to++;
    this.lines.limited.fill(0);
    this.from = from;
    this.to = to;
  }

  private setGradient(): void {
    const { cells: n, widths } = this.space;
    const { ends } = this.physics;
    const { q, perGap, gradient: f, from, to } = this;
    for (let e = from + 1; e < to; e++) f[e] = (q[e] - q[e - 1]) * perGap[e];
    if (this.space.x.periodic)
      f[0] = f[n] = (q[0] - q[n - 1] + this.physics.field.tilt) * perGap[0];
    // An open end extrapolates from the two edges next to it.
    if (ends[0]) f[0] = f[1] + ((f[1] - f[2]) * widths[0]) / widths[1];
    if (ends[1]) f[n] = f[n - 1] + ((f[n - 1] - f[n - 2]) * widths[n - 1]) / widths[n - 2];
  }

  private setUpwindFlux(rho: Float64Array): void {
    const { space, flux, gradient, outside } = this;
    const { rise } = this.lines;
    const { floor } = this.physics;
    for (let e = this.from, last = this.to; e <= last; e++) {
      const leftward = gradient[e] > 0;
      const donor = leftward ? space.x.rightOf(e) : space.x.leftOf(e);
      let density = 0;
      if (donor < 0) density = outside[leftward ? 1 : 0];
      else if (rho[donor] > floor) density = rho[donor] + (leftward ? -rise[donor] : rise[donor]);
      // As in `ddg`, an empty cell gives nothing, so a distant vacuum does not set the time step.
      if (density === 0) gradient[e] = 0;
      flux[e] = gradient[e] * density;
    }
  }

  /** With a mobility other than ρ, the flux that keeps both bounds takes the upwind one's place. */
  private setBoundedFlux(rho: Float64Array, mobility: GeneralMobility): void {
    const { space, flux, gradient, outside } = this;
    const { rise } = this.lines;
    const { floor } = this.physics;
    const trace = (i: number, sign: number): number =>
      i < 0 ? outside[(1 - sign) / 2] : rho[i] > floor ? rho[i] + sign * rise[i] : 0;
    for (let e = 0; e <= space.cells; e++) {
      const x = space.x.edges[space.x.periodic ? e % space.cells : e];
      const [left, right] = [trace(space.x.leftOf(e), 1), trace(space.x.rightOf(e), -1)];
      const m = gradient[e] > 0 ? mobility.upwind(right, left, x) : mobility.upwind(left, right, x);
      if (m === 0) gradient[e] = 0;
      flux[e] = gradient[e] * m;
    }
  }

  private addPressureFlux(rho: Float64Array): void {
    const { physics, outside } = this;
    const { floor, ends, values } = physics;
    const { space } = this;
    // Beyond an end lies the Dirichlet value or, for a line in the plane, its other end.
    const pressure = (i: number, side: number): number =>
      i >= 0 && rho[i] > floor ? values[i] : physics.pressure(i < 0 ? outside[side] : 0);
    let behind = pressure(space.x.leftOf(0), 0);
    for (let e = 0; e <= space.cells; e++) {
      const [left, right] = [space.x.leftOf(e), space.x.rightOf(e)];
      const ahead = pressure(right, 1);
      const open = left < 0 ? ends[0] : right >= 0 || ends[1];
      const mean = ((rho[left] ?? outside[0]) + (rho[right] ?? outside[1])) / 2;
      const factor = physics.mobility?.perDensity(mean, space.x.edges[right < 0 ? e : right]) ?? 1;
      if (open) this.flux[e] += (factor * (ahead - behind)) / this.lines.gaps[e];
      behind = ahead;
    }
  }

  private measureRates(rho: Float64Array, at: StepTime): void {
    const { gradient, flux, diffusivity, speeds, stencils, perWidth, from, to } = this;
    const { capacity, stiffness } = this.physics;
    const density = stiffness.measure(at.t, diffusivity, speeds, from, to);
    let diffusion = 0;
    let crossing = 0;
    let emptying = 0;
    // Math.max takes several times as long as a comparison.
    for (let i = from; i < to; i++) {
      const stiff = diffusivity[i] * stencils[i];
      const left = Math.abs(gradient[i]) * speeds[i] * perWidth[i];
      const right = Math.abs(gradient[i + 1]) * speeds[i] * perWidth[i];
      const loss = (flux[i] - flux[i + 1]) * perWidth[i];
      if (stiff > diffusion) diffusion = stiff;
      // A NaN must get through, to stop the run.
      if (!(left <= crossing && right <= crossing)) crossing = Math.max(crossing, left, right);
      if (loss > emptying * rho[i]) emptying = loss / rho[i];
      if (capacity === Infinity) continue;
      emptying = Math.max(emptying, -loss / Math.max(capacity - rho[i], 1e-14 * capacity));
    }
    // The last keeps each average positive. The published Δt ≤ h/(2 max|∂x q|) implies it.
    this.rates.set(diffusion, density, crossing, emptying);
  }
}

/** Makes q ↦ ∂xx q. */
export function threePoint(space: Mesh): (q: Float64Array, out: Float64Array) => void {
  const { cells: n, widths, periodic } = space.x;
  const [gaps, f] = [gapsOf(space), new Float64Array(n + 1)];
  return (q, out) => {
    for (let e = 1; e < n; e++) f[e] = (q[e] - q[e - 1]) / gaps[e];
    if (periodic) f[0] = f[n] = (q[0] - q[n - 1]) / gaps[0];
    for (let i = 0; i < n; i++) out[i] = (f[i + 1] - f[i]) / widths[i];
  };
}
