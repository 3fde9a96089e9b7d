import { tensorMap, type LinearMap } from "../../../numerics/blocks.js";
import { Dissection } from "../../../numerics/dissection/dissection.js";
import { addMultiple } from "../../../numerics/dense.js";
import type { Physics } from "../../../physics/physics.js";
import type { Setup } from "../../scheme.js";
import { block, type Cone } from "../bernstein.js";
import { SHRINK, type StepEquation, type StepSystem } from "../equation.js";
import { stiffnessOf } from "../interaction.js";
import { Mobility } from "../mobility.js";
import { ElementMatrix } from "./element.js";
import { HybridForm } from "./form.js";
import { Places } from "./places.js";
import { PlaneSupply, WAYS } from "./supply.js";
import { Transport } from "./transport.js";

/** The prediction magnifies what a solve leaves in a tail. Without this margin it grows into a sawtooth in time. */
const TAIL_MARGIN = 5;

/**
 * A step's equation in the plane. It holds at each cell's (k + 1)² Gauss nodes, which are also the
 * rule for H. The form acts on u, which is μ, or P(ρ) − λ in the pressure form.
 */
export class PlaneSystem implements StepSystem {
  readonly physics: Physics;
  readonly mobility: Mobility;
  readonly supply: PlaneSupply;
  readonly unknowns: Float64Array;
  readonly held: Uint8Array;
  readonly lambda: Float64Array;
  readonly mu: Float64Array;
  readonly compliance: Float64Array;
  readonly stiffness: Float64Array;
  readonly hasOwnShare: boolean;
  private readonly form: HybridForm;
  private readonly transport: Transport;
  private readonly element: ElementMatrix;
  private readonly factors: Dissection;
  private readonly active: Uint8Array;
  private readonly edges: Float64Array;
  /** B_j at the nodes of an axis. */
  private readonly basis: Float64Array;
  /** For one cell: to its nodes from three bases, and back to Legendre's. */
  private readonly maps: Record<"legendre" | "bernstein" | "dual" | "modes" | "mixed", LinearMap>;
  /** At the nodes: the field, the rest of u, and the derivatives by ρ of u and of the step's other terms. */
  private readonly field: Float64Array;
  private readonly local: Float64Array;
  private readonly slopes: Float64Array;
  private readonly inertia: Float64Array;
  /** At the nodes: where H' was linearised, the density of m, and the last iterate less the first of these. */
  private readonly point: Float64Array;
  private readonly moving: Float64Array;
  private readonly moved: Float64Array;
  private linearised?: StepEquation;
  private readonly gradient: Float64Array;
  private readonly rho: Float64Array;
  private readonly work: Float64Array;

  constructor(
    setup: Setup,
    private readonly cone: Cone,
    readonly pressureForm: boolean,
  ) {
    const physics = (this.physics = setup.physics);
    const { axes, size, cells, modes } = physics.space;
    const { modes: n, values, projector } = physics.elements.table;
    const vector = (): Float64Array => new Float64Array(size);
    [this.unknowns, this.lambda, this.mu, this.compliance] = [0, 1, 2, 3].map(vector);
    [this.field, this.local, this.slopes, this.inertia] = [0, 1, 2, 3].map(vector);
    [this.rho, this.work, this.point, this.moving, this.moved] = [0, 1, 2, 3, 4].map(vector);
    this.held = new Uint8Array(size);
    this.active = new Uint8Array(cells);
    this.hasOwnShare = !pressureForm;
    this.stiffness = pressureForm ? new Float64Array(cells) : stiffnessOf(physics);
    this.mobility = new Mobility(physics, !pressureForm);
    const form = (this.form = new HybridForm(physics.space, this.mobility.chain));
    const places = new Places(physics, form);
    this.supply = new PlaneSupply(setup, form, places);
    const flux = (this.transport = new Transport(physics, form, places, pressureForm));
    this.gradient = form.blank();
    const [basis, dual] = [cone.basis, cone.dual].map((A) =>
      block(n, (a, j) =>
        values.subarray(a * n, (a + 1) * n).reduce((sum, p, l) => sum + p * A[l * n + j], 0),
      ),
    );
    this.basis = basis;
    this.maps = {
      legendre: tensorMap(n, values),
      bernstein: tensorMap(n, basis),
      dual: tensorMap(n, dual),
      modes: tensorMap(
        n,
        block(n, (j, a) => projector[a * n + j]),
      ),
      mixed: tensorMap(n, cone.basis),
    };
    const { slopes, inertia, held } = this;
    const { follows } = this.mobility;
    this.element = new ElementMatrix(form, basis, dual, {
      flux,
      pull: flux.pull,
      carry: flux.carry,
      follows,
      slopes,
      inertia,
      held,
    });
    this.factors = new Dissection({
      cells: [axes[0].cells, axes[1].cells],
      periodic: [axes[0].periodic, axes[1].periodic],
      inner: modes,
      perEdge: n,
    });
    this.edges = new Float64Array(this.factors.edgeCount * n);
  }

  leanUpwind(equation: StepEquation, c: Float64Array): void {
    this.transport.places.moveTo(equation.t);
    this.transport.leanUpwind(equation, this.mu, c);
  }

  solve(equation: StepEquation, c: Float64Array): void {
    const { form, transport, maps, work, gradient, field, local, mobility, unknowns } = this;
    // Transport is linearised with the last μ, which is calmer at a front than that of c. But the
    // terms of ρ ∂x ln ρ add up to a diffusion only if all are taken at c.
    const atC = mobility.steep || this.pressureForm;
    if (!atC) this.each(maps.legendre, this.mu, local);
    this.setField(equation, c);
    this.each(maps.bernstein, mobility.density, this.moving);
    transport.update(equation, this.moving, field, this.each(maps.bernstein, c, this.moved));
    if (!atC) {
      form.gradient(local, transport, gradient);
      transport.differentiate(gradient);
    }
    this.setLocal(equation, c);
    work.set(local);
    if (!this.pressureForm) addMultiple(work, 1, field);
    form.gradient(work, transport, gradient);
    if (atC) transport.differentiate(gradient);
    form.addDivergence(gradient, transport, unknowns);
    this.factor(equation);
    this.factors.solve(unknowns, this.edges.fill(0));
  }

  complete(): void {
    const { maps, held, unknowns, local, slopes, work, rho, mu } = this;
    const { modes } = this.physics.space;
    const { members } = this.mobility.chain;
    this.each(maps.bernstein, this.part(unknowns, false), work);
    for (const i of members)
      for (let e = i * modes; e < (i + 1) * modes; e++) {
        local[e] += slopes[e] * work[e];
        this.moved[e] += work[e];
      }
    if (this.pressureForm) return;
    if (held.some(Boolean))
      addMultiple(local, -1, this.each(maps.dual, this.part(unknowns, true), work));
    addMultiple(mu, 1, this.each(maps.modes, local, rho.fill(0)));
  }

  remainder({ floor }: StepEquation): number {
    const { point, moving, moved } = this;
    const { modes, widths, shares } = this.physics.elements;
    const { chain, steep, frozen } = this.mobility;
    let sum = 0;
    for (const i of chain.members) {
      for (let g = 0, e = i * modes; g < modes; g++, e++) {
        const size = Math.abs(moved[e]);
        const reach = point[e] + size + floor;
        const weight = steep ? Math.max(reach, moving[e]) : frozen[i] ? 0.1 * reach : reach;
        sum += widths[i] * shares[g] * weight * (size / reach) ** 2;
      }
    }
    return steep ? TAIL_MARGIN * sum : sum;
  }

  respond(field: Float64Array, unknowns: Float64Array, source?: Float64Array): void {
    const { form, maps, work, gradient } = this;
    const flux = this.transport.ofChange(this.each(maps.legendre, field, work));
    form.gradient(this.pressureForm ? work.fill(0) : work, flux, gradient);
    unknowns.fill(0);
    if (source) this.each(maps.legendre, source, unknowns);
    form.addDivergence(gradient, flux, unknowns);
    this.factors.solve(unknowns, this.edges.fill(0));
  }

  densityOf(unknowns: Float64Array, rho: Float64Array): void {
    this.each(this.maps.mixed, this.part(unknowns, false), rho.fill(0));
  }

  entered({ tau }: StepEquation, change: Float64Array): Float64Array {
    const { form, transport, maps, work, gradient, rho } = this;
    const entered = this.supply.rates(this.each(maps.bernstein, change, work.fill(0)));
    if (this.physics.open) {
      const { a, drift, pull, carry, places } = transport;
      const { follows } = this.mobility;
      const [ofM, ofRho] = [change.map((d, e) => d * follows[e]), change].map((c) => {
        const values = form.blank();
        form.values(this.each(maps.bernstein, c, rho), values);
        return values;
      });
      form.gradient(this.local, transport, gradient);
      const flux = (s: number): number =>
        a[s] * gradient[s] + drift![s] + pull[s] * ofM[s] + (carry ? carry[s] * ofRho[s] : 0);
      places.ends.forEach((ends, side) => {
        for (const { slot, second, weight } of transport.imposed[side] ? ends : [])
          entered[WAYS[side]] += (side & 1 ? weight : -weight) * (flux(slot) + flux(second));
      });
    }
    return entered.map((rate) => tau * rate);
  }

  /** Applies a map in each cell that takes part. */
  private each(map: LinearMap, from: Float64Array, out: Float64Array): Float64Array {
    const { modes } = this.physics.space;
    for (const i of this.mobility.chain.members) map(from, i * modes, out, i * modes);
    return out;
  }

  /** The entries that are held, or those that are free, with 0 for the rest. */
  private part(values: Float64Array, ofHeld: boolean): Float64Array {
    const { held, work } = this;
    const { modes } = this.physics.space;
    for (const i of this.mobility.chain.members) {
      for (let e = i * modes; e < (i + 1) * modes; e++)
        work[e] = held[e] > 0 === ofHeld ? values[e] : 0;
    }
    return work;
  }

  /** Sets μ and `field` to the field of c, and the source. */
  private setField({ t, base, safe, small }: StepEquation, c: Float64Array): void {
    const { rho, mu, work, cone } = this;
    const { potential, convolution } = this.physics.field;
    this.supply.linearise(cone.toLegendre(c, rho), t, small);
    mu.set(potential);
    if (safe)
      cone.toLegendre(
        c.map((value, e) => (value + base[e]) / 2),
        work,
      );
    convolution?.addTo(safe ? work : rho, mu);
    this.each(this.maps.legendre, mu, this.field);
  }

  /** With c at the nodes in `moved`, sets `local` with its derivative, and the right-hand side to all but the transport. */
  private setLocal(equation: StepEquation, c: Float64Array): void {
    const { base, tau } = equation;
    const { point, moved } = this;
    const shrink = this.mobility.steep && equation === this.linearised ? SHRINK : 0;
    this.linearised = equation;
    const { physics, maps, local, slopes, inertia, unknowns, work, lambda, pressureForm } = this;
    const { modes } = physics.space;
    const { gain, hasLocal, density, values } = physics;
    const shared = this.hasOwnShare ? physics.shared?.slopes : undefined;
    // λ is then found anew in each iteration, as on a line.
    if (pressureForm) lambda.fill(0);
    this.each(maps.dual, lambda, local);
    unknowns.fill(0);
    for (const i of this.mobility.chain.members) {
      const [from, to] = [i * modes, (i + 1) * modes];
      for (let e = from; e < to; e++) {
        density[e] = point[e] = Math.max(moved[e], shrink * point[e]);
        moved[e] -= point[e];
      }
      if (hasLocal) physics.setLocal(pressureForm ? "pressure" : "potential", from, to, true);
      for (let e = from; e < to; e++) {
        local[e] = values[e] + physics.slopes[e] * moved[e] - local[e];
        slopes[e] = physics.slopes[e] + this.stiffness[i] + (shared ? shared[e] : 0);
        inertia[e] = 1 / tau - (gain.hasSource ? gain.slopes[e] : 0);
        work[e] = (base[e] - c[e]) / tau;
      }
      maps.bernstein(work, from, unknowns, from);
    }
    if (this.supply.present)
      addMultiple(unknowns, 1, this.each(maps.legendre, this.supply.values, work));
  }

  private factor({ tau }: StepEquation): void {
    const { element, active, held, compliance, supply } = this;
    const { modes } = this.physics.space;
    const { reacts } = this.physics.gain;
    active.fill(0);
    for (const i of this.mobility.chain.members) active[i] = 1;
    this.factors.factor(active, (i, matrix) => {
      const conductance = element.fill(i, matrix);
      if (reacts) supply.differentiate(i, this.basis, held, matrix);
      for (let j = 0, e = i * modes; j < modes; j++, e++)
        if (held[e]) compliance[e] = 1 / (1 / (tau * conductance) + element.stiffnessOf(i, j));
    });
  }
}
