/** The finite volumes along the lines of one axis, with what the problem adds to them. */
import { Sides } from "../../core/line.js";
import type { Pass } from "../../core/passes.js";
import type { LineDensity } from "../../core/scheme/density.js";
import { EnergyFlux } from "../../core/scheme/energy-flux.js";
import { StepLimits } from "../../core/step-limits.js";
import type { Direction, LineScheme } from "../lines/direction.js";
import { Dirichlet } from "../terms/dirichlet.js";
import { tilting } from "../terms/force.js";
import { pressureOf } from "../terms/internal-energy.js";
import { LineMobility, MobilityLimits, Weighted } from "../terms/mobility.js";
import { Reconstruction } from "./reconstruction.js";
import { Upwind } from "./upwind.js";

/** Upwind transport has eigenvalues of up to twice the speed over the width. */
const STIFFNESS = { diffusion: 1, drift: 2, outflow: 1 };
/** A cell at its capacity counts as having this share of it free. */
const LEAST_ROOM = 1e-14;

export function upwindAlong(direction: Direction): LineScheme & { reconstruct: Pass[] } {
  const { rho, lines, physics } = direction;
  const mobility = LineMobility.on(direction);
  const limits = new StepLimits(rho, STIFFNESS, direction.diffusivity, stencilsOf(direction));
  const { profile, limited, passes } = new Reconstruction(rho, physics.capacity);
  const q = new EnergyFlux(rho, direction.field, physics.open ? undefined : direction.dH);
  const weight = mobility && new Weighted(profile, mobility, "value", 0);
  const form = weight
    ? new BoundedUpwind(rho, profile, q.q, mobility, weight)
    : new Upwind(rho, profile, q.q);
  const dirichlet = new Dirichlet(direction, profile, limits, mobility);
  const open = (): void => {
    for (const end of dirichlet.ends) {
      const { edge, cell, outer, outward } = end;
      const inward = -outward * lines.stride;
      const g = (rho.sides[outer][edge] = dirichlet.set(end));
      if (weight) weight.sides[outer][edge] = mobility.value(g, edge);
      // It extrapolates from the two edges next to the end.
      const [near, far] = [form.slopeAt(edge + inward), form.slopeAt(edge + 2 * inward)];
      form.carry(edge, near + ((near - far) * lines.h[cell]) / lines.h[cell + inward]);
    }
  };
  form.onEdges.splice(
    -1,
    0,
    ...(weight ? lines.joining([weight.sides]) : []),
    ...tilting(direction, form.qSides),
  );
  if (physics.open)
    form.onEdges.push(open, ...new PressureFlux(direction, form, dirichlet, mobility).passes);
  if (mobility) new MobilityLimits(mobility, limits);
  const measure = new Measure(direction, form, limits);
  const stage = {
    get evaluate(): Pass[] {
      return [
        ...rho.passes,
        ...limits.passes,
        ...q.passes,
        ...form.inCells,
        ...passes,
        ...profile.passes,
        ...(weight ? [weight.pass] : []),
        ...form.onEdges,
        lines.cells.each(measure, measure.cell),
        () => limits.conclude(),
      ];
    },
    correct: [],
    rate: form.rate,
  };
  return {
    stage,
    limits,
    flux: form.flux,
    profile,
    limited,
    reconstruct: [...rho.passes, ...passes],
  };
}

/** With a mobility other than ρ, the flux that keeps both bounds takes the upwind one's place. */
class BoundedUpwind extends Upwind {
  constructor(
    rho: LineDensity,
    profile: LineDensity,
    q: EnergyFlux["q"],
    private readonly mobility: LineMobility,
    private readonly weight: Weighted,
  ) {
    super(rho, profile, q);
  }

  protected override carried(gradient: number, e: number): number {
    return this.mobility.upwind(gradient, this.profile.sides, this.weight.sides, e);
  }
}

/**
 * The published scheme has no Dirichlet data. With them the diffusion is written as ∂x P(ρ), as
 * `ddg` does, because differences of ln ρ̄ next to an absorbing end would cost an order.
 */
class PressureFlux {
  readonly passes: Pass[];
  private readonly pressure: EnergyFlux;
  private readonly sides: Sides;
  private readonly ofVacuum: number;

  constructor(
    { lines, rho, physics }: Direction,
    private readonly form: Upwind,
    { ends }: Dirichlet,
    private readonly mobility?: LineMobility,
  ) {
    this.pressure = pressureOf(rho, physics);
    this.sides = new Sides(lines);
    this.ofVacuum = physics.pressure(0);
    const open = (): void => {
      for (const { edge, outer } of ends) {
        this.sides[outer][edge] = physics.pressure(rho.sides[outer][edge]);
        this.edge(edge);
      }
    };
    const inCells = [...this.pressure.passes, lines.cells.each(this, this.cell)];
    this.passes = [
      ...inCells,
      ...lines.joining([this.sides]),
      lines.edges.each(this, this.edge),
      open,
    ];
  }

  private cell(i: number): void {
    const value = this.form.profile.isOccupied(i) ? this.pressure.q[0][i] : this.ofVacuum;
    this.sides.set(i, value, value);
  }

  private edge(e: number): void {
    const { form, sides, mobility } = this;
    const mean = (form.rho.sides.minus[e] + form.rho.sides.plus[e]) / 2;
    const factor = mobility ? mobility.perDensity(mean, e) : 1;
    form.flux[e] += factor * (sides.plus[e] - sides.minus[e]) * form.perGap[e];
  }
}

/** Gershgorin's bound on the three-point Laplacian. */
function stencilsOf({ lines, physics }: Direction): Float64Array {
  const { axis } = lines;
  const { sides } = physics.model.axes[lines.direction];
  const weight = (e: number): number =>
    (axis.gapAt(e) > 0 ? 2 : sides[Math.sign(e)].dirichlet ? 1 : 0) / axis.distanceAt(e);
  return lines.along((i) => (weight(i) + weight(i + 1)) / axis.widths[i]);
}

/** What bounds the time step. */
class Measure {
  private readonly capacity: number;
  private readonly leastRoom: number = LEAST_ROOM;

  constructor(
    { physics }: Direction,
    private readonly form: Upwind,
    private readonly limits: StepLimits,
  ) {
    this.capacity = physics.capacity;
  }

  cell(i: number): void {
    const { form, limits, capacity } = this;
    const { drift, outflow } = limits.largest;
    const average = form.rho.modes[0][i];
    drift.keepMax(form.crossing(i, limits));
    // These keep each average within its bounds. The published Δt ≤ h/(2 max|∂x q|) implies the first.
    outflow.keepMax(form.loss(i) / average);
    if (capacity < Infinity)
      outflow.keepMax(-form.loss(i) / Math.max(capacity - average, this.leastRoom * capacity));
  }
}
