import { Condensation, type HybridSolver } from "../../numerics/condensation.js";
import { Dissection } from "../../numerics/dissection/dissection.js";
import type { Physics } from "../../physics/physics.js";
import type { Setup } from "../scheme.js";
import { ElementMatrix } from "./element.js";
import type { StepEquation } from "./equation.js";
import { HybridForm } from "./form.js";
import { Mobility } from "./mobility.js";
import type { ReferenceCell } from "./reference-cell.js";
import { OpenSides, trace } from "./sides.js";
import { Supply } from "./supply.js";
import { Transport } from "./transport.js";

/** Where H' is steep, an iteration may shrink the point of linearisation by this factor at most. */
const SHRINK = 0.1;
/** The prediction magnifies what a solve leaves in a tail. Without this margin it grows into a sawtooth in time. */
const TAIL_MARGIN = 5;
/** Where m is frozen only H' is nonlinear, and what linearisation leaves out counts so much. */
const FROZEN_WEIGHT = 0.1;

/**
 * A step's equation, linearised. It holds at each cell's Gauss nodes, which are also the rule for H.
 * Each Bernstein coefficient is either free, with its change as the unknown, or held at a bound,
 * with the change of its multiplier λ.
 */
export class StepSystem {
  readonly physics: Physics;
  readonly mobility: Mobility;
  readonly sides: OpenSides;
  readonly supply: Supply;
  readonly transport: Transport;
  readonly unknowns: Float64Array;
  readonly held: Uint8Array;
  readonly lambda: Float64Array;
  /** For each held coefficient, roughly how far it would move per unit of λ if it were let go. */
  readonly compliance: Float64Array;
  /** At the nodes: what the form acts on. It is μ, or in the pressure form a function of P, less λ. */
  readonly u: Float64Array;
  /** After `complete`: how far the last solve moved each coefficient. */
  readonly change: Float64Array;
  readonly form: HybridForm;
  /** At the point of linearisation: the mass per time that enters the last cell from the right. */
  lastFlux: number = 0;
  private readonly cell: ReferenceCell;
  private readonly members: readonly number[];
  private readonly element: ElementMatrix;
  private readonly solver: HybridSolver;
  private readonly edges: Float64Array;
  /** For each cell, the multiple of ρ that stands in for a repulsive W∗ρ in the matrix. */
  private readonly stiffnessOfW: Float64Array;
  /** The field's Legendre coefficients. */
  private readonly fieldModes: Float64Array;
  /** At the nodes: the field, the derivative of u by ρ, and the part of that which stands in for the field's. */
  private readonly field: Float64Array;
  private readonly slopes: Float64Array;
  private readonly standIn: Float64Array;
  private readonly inertia: Float64Array;
  private readonly totalInertia: Float64Array;
  /** At the nodes: where H' was linearised, the last iterate less that, and the density of m. */
  private readonly point: Float64Array;
  private readonly offset: Float64Array;
  private readonly ofM: Float64Array;
  private linearised?: StepEquation;
  private readonly gradient: Float64Array;
  private readonly work: Float64Array;

  constructor(setup: Setup) {
    const physics = (this.physics = setup.physics);
    const { space } = physics;
    const vectors = (count: number): Float64Array[] =>
      Array.from({ length: count }, () => new Float64Array(space.size));
    [this.unknowns, this.lambda, this.compliance, this.u, this.change] = vectors(5);
    [this.fieldModes, this.field, this.slopes, this.standIn, this.inertia] = vectors(5);
    [this.totalInertia, this.point, this.offset, this.ofM, this.work] = vectors(5);
    this.held = new Uint8Array(space.size);
    this.mobility = new Mobility(physics);
    const form = (this.form = new HybridForm(space, this.mobility.region));
    this.cell = form.cell;
    this.members = form.region.members;
    this.gradient = form.blank();
    this.sides = new OpenSides(physics, form);
    this.supply = new Supply(setup, form, this.sides);
    this.transport = new Transport(physics, form, this.sides);
    const { slopes, inertia, totalInertia, held } = this;
    const derivatives = { follows: this.mobility.follows, slopes, inertia, totalInertia, held };
    this.element = new ElementMatrix(form, this.transport, this.sides, this.supply, derivatives);
    this.solver =
      space.dimension === 1
        ? new Condensation(space.x, space.modes)
        : new Dissection(space.axes, space.modes, form.cell.lines);
    this.edges = new Float64Array(this.solver.edgeCount * form.cell.lines);
    // A sawtooth shows how stiff W is at the scale of the mesh.
    const sawtooth = slopes.map((_, e) => +(e % space.modes === 1));
    physics.field.convolution?.addTo(sawtooth, this.work);
    this.stiffnessOfW = space.widths.map((_, i) => Math.max(this.work[i * space.modes + 1], 0));
  }

  /** Linearises at c and solves, with W and the other species left as they are there. */
  solve(equation: StepEquation, c: Float64Array): void {
    const { form, cell, members, transport, mobility, u, gradient, unknowns, edges } = this;
    this.supply.linearise(c, equation.t, equation.small);
    this.setField(equation, c);
    cell.bernsteinToNodes(mobility.density, this.ofM, members);
    cell.bernsteinToNodes(c, this.offset, members);
    transport.update(equation, this.ofM, this.field, this.offset);
    // Transport is linearised with the last μ, which is smoother at a front than that of c. But the
    // terms of ρ ∂x ln ρ add up to a diffusion only if all are taken at c.
    const atC = mobility.steep || transport.pressureForm;
    if (!atC) {
      form.gradient(u, transport, gradient);
      transport.differentiate(gradient);
    }
    this.setPotential(equation);
    form.gradient(u, transport, gradient);
    if (atC) transport.differentiate(gradient);
    this.setTimeDerivative(equation, c);
    form.addDivergence(gradient, transport, unknowns);
    this.lastFlux = form.flux.at(-1)! + form.flux.at(-3)!;
    edges.fill(0);
    this.sides.inflow.forEach(({ cell: i, side, line }, k) => {
      edges[this.solver.edgeOf(i, side) * cell.lines + (line % cell.lines)] =
        this.supply.inflows[k];
    });
    this.sides.setWalls(c);
    this.factor(equation.tau);
    this.solver.solve(unknowns, edges);
  }

  /**
   * Sets `unknowns` and `u` to their response to a change of the field and of the source, at the nodes.
   * It comes from the change `rho` of the density, of which the matrix has a part already.
   */
  respond(
    { field, source, rho }: Record<"field" | "source" | "rho", Float64Array>,
    { unknowns, u }: { unknowns: Float64Array; u: Float64Array },
  ): void {
    const { form, transport, gradient, standIn } = this;
    const { modes, widths, shares } = this.physics.elements;
    const ofField = transport.pressureForm ? 0 : 1;
    unknowns.fill(0);
    for (const i of this.members) {
      for (let g = 0, e = i * modes; g < modes; g++, e++) {
        u[e] = ofField * field[e] - standIn[e] * rho[e];
        unknowns[e] = widths[i] * shares[g] * source[e];
      }
    }
    const flux = transport.changeFor(field);
    form.gradient(u, flux, gradient);
    form.addDivergence(gradient, flux, unknowns);
    this.solver.solve(unknowns, this.edges.fill(0));
  }

  /** Sets `rho` to the Legendre coefficients of the change of ρ that some unknowns stand for. */
  densityOf(unknowns: Float64Array, rho: Float64Array): void {
    const { held, members } = this;
    const { modes } = this.physics.space;
    rho.fill(0);
    for (const i of members)
      for (let e = i * modes; e < (i + 1) * modes; e++) if (!held[e]) rho[e] = unknowns[e];
    this.cell.bernsteinToLegendre(rho, rho, members);
  }

  /** Moves u with the unknowns, once they are final. Returns what linearisation left out, in L¹. */
  complete({ kind, floor }: StepEquation): number {
    const { cell, members, held, unknowns, change, u, slopes, work, point, offset, ofM } = this;
    const { modes, widths, shares } = this.physics.elements;
    const { frozen } = this.mobility;
    for (const i of members) {
      for (let e = i * modes; e < (i + 1) * modes; e++) {
        change[e] = held[e] ? 0 : unknowns[e];
        work[e] = (1 - this.sides.walled[i]) * (unknowns[e] - change[e]);
      }
    }
    cell.dualToNodes(work, work, members);
    // The matrix is factored, so this array is free to hold the change at the nodes.
    const moved = this.inertia;
    cell.bernsteinToNodes(change, moved, members);
    let remainder = 0;
    for (const i of members) {
      for (let g = 0, e = i * modes; g < modes; g++, e++) {
        u[e] += slopes[e] * moved[e] - work[e];
        // It is of second order in the relative change.
        const size = Math.abs(offset[e] + moved[e]);
        const reach = point[e] + size + floor;
        const weight = this.isSteepAt(e)
          ? TAIL_MARGIN * Math.max(reach, ofM[e])
          : (frozen[i] ? FROZEN_WEIGHT : 1) * reach;
        const relative = size / reach;
        remainder += widths[i] * shares[g] * weight * relative * relative;
      }
    }
    // An upwind step is linear.
    return kind === "upwind" ? 0 : remainder;
  }

  /** Sets `mu` at the nodes to what drove the last solve: u, but the field in the vacuum and in the pressure form. */
  driving(mu: Float64Array): void {
    const { modes } = this.physics.space;
    this.cell.legendreToNodes(this.fieldModes, mu, this.form.region.all);
    if (this.transport.pressureForm) return;
    for (const i of this.members)
      for (let e = i * modes; e < (i + 1) * modes; e++) mu[e] = this.u[e];
  }

  /** The mass per time that the last solve brought in, as a stepper's `inflow` counts it. */
  rates(): Float64Array {
    const { form, transport, change, gradient, sides, work } = this;
    const { a, drift, byMobility, byDensity } = transport;
    const rates = new Float64Array(form.region.sides + 1);
    this.cell.bernsteinToNodes(change, work, this.members);
    this.supply.addRates(change, work, rates);
    if (sides.dirichlet.length > 0) form.gradient(this.u, transport, gradient);
    for (const end of sides.dirichlet) {
      const [ofM, rho] = [trace(end, change, this.mobility.follows), trace(end, change)];
      for (const s of [end.slot, end.second]) {
        const moved = byMobility[s] * ofM + (byDensity ? byDensity[s] * rho : 0);
        const flux = form.sections[end.line] * (a[s] * gradient[s] + drift[s] + moved);
        rates[end.account] += end.side & 1 ? flux : -flux;
      }
    }
    return rates;
  }

  /** Whether u is like a logarithm at a node, as it was last linearised. */
  private isSteepAt(node: number): boolean {
    const { physics, transport } = this;
    return transport.pressureForm ? transport.kappa * physics.values[node] > 1 : physics.shift > 0;
  }

  private setField({ base, kind }: StepEquation, c: Float64Array): void {
    const { cell, fieldModes, work } = this;
    const { potential, convolution } = this.physics.field;
    fieldModes.set(potential);
    if (convolution) {
      const acted = kind === "safe" ? c.map((value, e) => (value + base[e]) / 2) : c;
      cell.bernsteinToLegendre(acted, work, this.form.region.all);
      convolution.addTo(work, fieldModes);
    }
    cell.legendreToNodes(fieldModes, this.field, this.members);
  }

  /** With c at the nodes in `offset`, sets u and its derivative. */
  private setPotential(equation: StepEquation): void {
    const { physics, members, transport, point, offset, field, u, slopes, standIn } = this;
    const { pressureForm, kappa } = transport;
    const { modes } = physics.space;
    const { hasLocal, density, values, shared } = physics;
    const again = equation === this.linearised;
    this.linearised = equation;
    // λ may have a wall where P has a Dirichlet side, so it is then found anew in each iteration.
    if (pressureForm) this.lambda.fill(0);
    this.cell.dualToNodes(this.lambda, u, members);
    for (const i of members) {
      const from = i * modes;
      const to = from + modes;
      for (let e = from; e < to; e++) {
        const guarded = again && this.isSteepAt(e);
        density[e] = point[e] = guarded ? Math.max(offset[e], SHRINK * point[e]) : offset[e];
        offset[e] -= point[e];
      }
      if (hasLocal) physics.setLocal(pressureForm ? "pressure" : "potential", from, to);
      for (let e = from; e < to; e++) {
        let slope = physics.slopes[e];
        standIn[e] = this.stiffnessOfW[i] + (shared ? shared.slopes[e] : 0);
        if (pressureForm) {
          const stretch = 1 + kappa * values[e];
          slope /= stretch;
          standIn[e] *= point[e] / stretch;
        }
        const value = pressureForm ? transport.uOf(values[e]) : values[e] + field[e];
        u[e] = value + slope * offset[e] - u[e];
        slopes[e] = slope + standIn[e];
      }
    }
  }

  /** Sets the right-hand side to all but the transport, and `inertia` to its derivative. */
  private setTimeDerivative({ base, tau }: StepEquation, c: Float64Array): void {
    const { cell, members, unknowns, inertia } = this;
    const { modes, widths, shares } = this.physics.elements;
    const { source } = this.supply;
    const { slopes } = this.physics.gain;
    const rate = 1 / tau;
    unknowns.fill(0);
    for (const i of members)
      for (let e = i * modes; e < (i + 1) * modes; e++) unknowns[e] = rate * (base[e] - c[e]);
    cell.bernsteinToNodes(unknowns, unknowns, members);
    for (const i of members) {
      for (let g = 0, e = i * modes; g < modes; g++, e++) {
        const volume = widths[i] * shares[g];
        unknowns[e] = volume * (unknowns[e] + (source ? source[e] : 0));
        inertia[e] = volume * (rate - (source ? slopes[e] : 0));
      }
    }
    cell.weighByBernstein(inertia, this.totalInertia, members);
  }

  private factor(tau: number): void {
    const { element, held, compliance, slopes, work, members } = this;
    const { modes, widths } = this.physics.space;
    this.solver.factor(members, (cells, matrices, at) => element.fill(cells, matrices, at));
    this.cell.weighBySquares(slopes, work, members);
    for (const i of members) {
      for (let e = i * modes; e < (i + 1) * modes; e++)
        if (held[e])
          compliance[e] = 1 / (widths[i] / (tau * modes * element.conductances[i]) + work[e]);
    }
  }
}
