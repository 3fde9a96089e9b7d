import type { Gain } from "../../physics/gain.js";
import type { GeneralMobility } from "../../physics/mobility.js";
import type { Physics } from "../../physics/physics.js";
import type { Space } from "../../space/space.js";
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
  private readonly space: Space;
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

  constructor(
    readonly physics: Physics,
    /** It acts on the lines. */
    private readonly supply: Gain,
  ) {
    const { cells } = (this.space = physics.space);
    this.counts = { stages: 0, unknowns: cells };
    this.marks = this.lines = new Reconstruction(physics);
    [this.flux, this.gradient] = [0, 1].map(() => new Float64Array(cells + 1));
    [this.q, this.diffusivity, this.speeds] = [0, 1, 2].map(() => new Float64Array(cells).fill(1));
    [this.rho, this.gain] = [0, 1].map(() => new Float64Array(2 * cells));
    this.gained = supply.rates;
    const interaction = interactionRadius(physics, () => threePoint(physics.space));
    this.rates = new Rates({ diffusion: 1, interaction, drift: 2, outflow: 1 });
  }

  evaluate(rho: Float64Array, at: StepTime): void {
    const { physics, q, outside } = this;
    for (let side = 0; side < 2; side++) outside[side] = physics.ends[side]?.(at.t) ?? 0;
    physics.moveTo(at.t);
    physics.field.set(rho, q);
    // The one node of a cell holds its average.
    physics.density.set(rho);
    if (physics.hasLocal)
      physics.setLocal(physics.open ? "pressure" : "potential", 0, q.length, false);
    for (let i = 0; !physics.open && i < q.length; i++) q[i] += physics.values[i];
    this.lines.update(rho);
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

  rate(rho: Float64Array, at: StepTime, out: Float64Array): number {
    const { cells, widths } = this.space;
    const { flux, gain } = this;
    let first = -1;
    this.counts.stages++;
    for (let i = cells - 1; i >= 0; i--) {
      out[i] = gain[2 * i] + (flux[i + 1] - flux[i]) / widths[i];
      const average = rho[i] + at.dt * out[i];
      if (average < 0 || average > (1 + 1e-13) * this.physics.capacity) first = i;
    }
    return first;
  }

  private setGradient(): void {
    const { cells: n, widths } = this.space;
    const { ends } = this.physics;
    const f = differences(this.space, this.lines.gaps, this.q, this.gradient);
    if (this.space.periodic) f[0] = f[n] += this.physics.field.tilt / this.lines.gaps[0];
    // An open end extrapolates from the two edges next to it.
    if (ends[0]) f[0] = f[1] + ((f[1] - f[2]) * widths[0]) / widths[1];
    if (ends[1]) f[n] = f[n - 1] + ((f[n - 1] - f[n - 2]) * widths[n - 1]) / widths[n - 2];
  }

  private setUpwindFlux(rho: Float64Array): void {
    const { space, flux, gradient, outside } = this;
    const { rise } = this.lines;
    const { floor } = this.physics;
    for (let e = 0; e <= space.cells; e++) {
      const leftward = gradient[e] > 0;
      const donor = leftward ? space.rightOf(e) : space.leftOf(e);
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
      const x = space.edges[space.periodic ? e % space.cells : e];
      const [left, right] = [trace(space.leftOf(e), 1), trace(space.rightOf(e), -1)];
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
    let behind = pressure(space.leftOf(0), 0);
    for (let e = 0; e <= space.cells; e++) {
      const [left, right] = [space.leftOf(e), space.rightOf(e)];
      const ahead = pressure(right, 1);
      const open = left < 0 ? ends[0] : right >= 0 || ends[1];
      const mean = ((rho[left] ?? outside[0]) + (rho[right] ?? outside[1])) / 2;
      const factor = physics.mobility?.perDensity(mean, space.edges[right < 0 ? e : right]) ?? 1;
      if (open) this.flux[e] += (factor * (ahead - behind)) / this.lines.gaps[e];
      behind = ahead;
    }
  }

  private measureRates(rho: Float64Array, at: StepTime): void {
    const { gradient, flux, diffusivity, speeds } = this;
    const { cells, widths, periodic } = this.space;
    const { gaps } = this.lines;
    const { ends, capacity } = this.physics;
    const density = this.physics.stiffness.measure(at.t, diffusivity, speeds);
    let diffusion = 0;
    let crossing = 0;
    let emptying = 0;
    for (let i = 0; i < cells; i++) {
      // Gershgorin's bound on the spectrum of the three-point Laplacian.
      const left = i > 0 || periodic ? 2 : ends[0] ? 1 : 0;
      const right = i < cells - 1 || periodic ? 2 : ends[1] ? 1 : 0;
      const stencil = (left / gaps[i] + right / gaps[i + 1]) / widths[i];
      const speed = Math.max(Math.abs(gradient[i]), Math.abs(gradient[i + 1]));
      diffusion = Math.max(diffusion, diffusivity[i] * stencil);
      crossing = Math.max(crossing, (speeds[i] * speed) / widths[i]);
      const loss = flux[i] - flux[i + 1];
      const room = (loss > 0 ? rho[i] : Math.max(capacity - rho[i], 1e-14 * capacity)) * widths[i];
      if (Math.abs(loss) > emptying * room) emptying = Math.abs(loss) / room;
    }
    // The last keeps each average positive. The published Δt ≤ h/(2 max|∂x q|) implies it.
    this.rates.set(diffusion, density, crossing, emptying);
  }
}

function differences(
  space: Space,
  gaps: Float64Array,
  q: Float64Array,
  out: Float64Array,
): Float64Array {
  const { cells: n, periodic } = space;
  for (let e = 1; e < n; e++) out[e] = (q[e] - q[e - 1]) / gaps[e];
  if (periodic) out[0] = out[n] = (q[0] - q[n - 1]) / gaps[0];
  return out;
}

/** Makes q ↦ ∂xx q. */
export function threePoint(space: Space): (q: Float64Array, out: Float64Array) => void {
  const [gaps, f] = [gapsOf(space), new Float64Array(space.cells + 1)];
  return (q, out) => {
    differences(space, gaps, q, f);
    for (let i = 0; i < out.length; i++) out[i] = (f[i + 1] - f[i]) / space.widths[i];
  };
}
