import { largest } from "../../numerics/dense.js";
import type { Physics } from "../../physics/physics.js";
import type { Setup } from "../scheme.js";
import { AdaptiveControl } from "./adaptive-control.js";
import { Past } from "./bdf.js";
import { Cone } from "./cone.js";
import { FixedControl, type StepControl } from "./control.js";
import { ShiftedEnergy } from "./energy.js";
import type { StepKind } from "./equation.js";
import { Bookkeeper } from "./ledger.js";
import { Newton } from "./newton.js";
import { BarrierWatch } from "./rare-events.js";
import { StepSystem } from "./system.js";

/** Mass that is taken from far away never comes back, so it may be only this share of a solve's error. */
const TUNNELLED = 0.01;
/** Shares of the mass, or of the mean density: one that is small but no round-off, and the round-off of a long sum. */
const SMALL = 1e-8;
const ROUND_OFF = 1e-12;
/** An upwind step is refused if its projection gives back this share of the energy's fall, as it does near rest. */
const UNDONE = 0.5;

/** One density on its way through a step. */
export class Species {
  readonly physics: Physics;
  readonly energy: ShiftedEnergy;
  readonly cone: Cone;
  readonly system: StepSystem;
  readonly newton: Newton;
  readonly control: StepControl;
  /** A state is the Bernstein coefficients, then the mass that has entered by each side and the source. */
  readonly past: Past;
  readonly next: Float64Array;
  readonly base: Float64Array;
  /** The accepted ρ_h and the one on trial, in the Legendre basis. */
  readonly rho: Float64Array;
  readonly trial: Float64Array;
  /** The mass that this step's errors are measured against. */
  mass: number = NaN;
  private readonly barriers?: BarrierWatch;
  private readonly bookkeeper?: Bookkeeper;
  private readonly initialMass: number;
  private readonly pressureForm: boolean;
  private baseMass: number = NaN;

  constructor(setup: Setup, tolerance: number | undefined) {
    const { rho, t, ledger, physics } = setup;
    const { space, field } = (this.physics = physics);
    const state = (): Float64Array => new Float64Array(space.size + physics.sides.length + 1);
    physics.moveTo(t);
    this.cone = new Cone(space, physics.capacity);
    this.initialMass = space.integral(rho);
    const c = this.cone.enter(rho);
    const system = (this.system = new StepSystem(setup));
    // An empty domain gives no scale for the δ of a logarithm.
    this.pressureForm = physics.open || c.every((value) => value === 0);
    system.transport.usePressure(this.pressureForm);
    const scale = system.supply.massScale(c, this.initialMass, t);
    this.energy = new ShiftedEnergy(physics, scale / space.length);
    this.rho = this.cone.toDensity(c, rho);
    this.trial = rho.slice();
    const mu = this.pressureForm
      ? field.potential
      : physics.q(rho).map((q, e) => q + field.drive[e]);
    this.newton = new Newton(system, c, mu);
    [this.next, this.base] = [state(), state()];
    this.next.set(c);
    this.past = new Past(this.next.slice());
    this.control =
      setup.dt === undefined
        ? new AdaptiveControl(setup, this.past, tolerance, system.supply.longestStep)
        : new FixedControl(setup, setup.dt);
    // With other terms, mass may move although none crosses a barrier.
    const alone =
      !system.supply.present && !physics.mobility && !physics.shared && !field.crossTerms[0];
    if (physics.shift > 0 && alone) this.barriers = new BarrierWatch(setup, system.form.region);
    this.bookkeeper = ledger && new Bookkeeper(ledger, this.cone, this.newton);
  }

  /** Sets `mass`, for a step to the time t. */
  scaleTo(t: number): void {
    const present = this.physics.space.integral(this.rho);
    this.mass = this.system.supply.massScale(this.past.states[0], present, t);
  }

  /** Sets up the equation for the time t. False if that already fails. */
  begin(t: number, dt: number, order: number, kind: StepKind): boolean {
    const { past, base, system, cone, control, physics, mass } = this;
    const { accuracy } = control;
    past.base(order, dt, base);
    this.baseMass = physics.closed ? this.initialMass : cone.mass(base);
    if (!this.restore(base, this.baseMass)) return false;
    const guess = past.predict(kind === "safe" ? 0 : control.predictorDegree, dt);
    physics.moveTo(t);
    const mean = mass / physics.space.length;
    const [small, floor, tau] = [SMALL * mean, this.energy.delta * mean, past.tau(order, dt)];
    // δ falls with the mass of a domain that drains.
    if (this.pressureForm && system.mobility.steep) physics.shift = floor;
    system.transport.usePressure(this.pressureForm || kind === "upwind");
    this.newton.begin({ kind, t, tau, base, small, floor, accuracy }, guess, past.states[0]);
    return true;
  }

  /**
   * Whether a step is longer than diffusion takes to cross the domain. What moves then passes through
   * tails of ln ρ, which one iteration leaves wrong although the error in L¹ is small.
   */
  isDrivenByTails(dt: number): boolean {
    const { physics, system, mass } = this;
    if (!system.mobility.steep || this.pressureForm) return false;
    const { length, axes } = physics.space;
    return axes.every((axis) => dt * physics.diffusivity(mass / length) > axis.length ** 2);
  }

  /** Whether the last iterate has the mass that it should. */
  get balanced(): boolean {
    const miss = Math.abs(this.cone.mass(this.newton.solution) - this.baseMass);
    return !this.physics.closed || miss <= this.control.accuracy + ROUND_OFF * this.mass;
  }

  /** Makes `next` and `trial` of the last iterate. False if the step cannot be kept. */
  finish(): boolean {
    const { next, newton, cone, physics, baseMass } = this;
    const { kind, tau } = newton.equation;
    const upwind = kind === "upwind";
    next.set(this.base);
    next.set(newton.solution);
    const mass = physics.closed ? baseMass : cone.mass(next);
    if (upwind && !this.project()) return false;
    const local = this.restore(next, mass, upwind ? 1 : TUNNELLED);
    if (!local && (upwind || (kind === "bdf" && physics.closed))) return false;
    cone.toDensity(next, this.trial);
    if (!physics.closed) this.countInflow();
    // An audit finds the work of a force round a ring from the mass that has passed its seam.
    const lapped = physics.space.x.periodic && physics.field.tilt ? tau * this.system.lastFlux : 0;
    next[this.rho.length] -= lapped;
    next[this.rho.length + 1] += lapped;
    return true;
  }

  /** With `sliver`, the step says nothing about the next. */
  accept(dt: number, order: number, error: number, sliver: boolean): void {
    const { past, next, rho, trial, physics } = this;
    const { t, floor } = this.newton.equation;
    this.bookkeeper?.record(past.states[0], trial, dt);
    if (!sliver) this.control.advance(next, order, dt, error);
    past.push(next, dt, sliver);
    this.newton.keep();
    if (physics.open)
      this.system.transport.setKappa(this.system.rates(), largest(trial), floor, dt);
    this.barriers?.look(t, trial, floor);
    rho.set(trial);
  }

  /** Moves c into the cone. False if that takes mass from far away, which would tunnel between wells. */
  private restore(c: Float64Array, mass: number, share: number = 1): boolean {
    const allowed = Math.max(share * this.control.accuracy, SMALL * this.mass);
    return !(this.cone.restore(c, mass) > allowed);
  }

  /** Brings `next` into the cone. Returns false if that undoes much of the step. */
  private project(): boolean {
    const { cone, next, trial } = this;
    const energy = (): number => this.energy.energy(cone.toLegendre(next, trial));
    const before = energy();
    cone.project(next);
    return energy() - before <= UNDONE * Math.abs(this.energy.energy(this.rho) - before);
  }

  /** Completes `next` with the mass that has entered. */
  private countInflow(): void {
    const { next, system } = this;
    const entered = system.rates().map((rate) => this.newton.equation.tau * rate);
    // A long step magnifies the round-off of the fluxes, but not that of the mass.
    const defect = entered.reduce(
      (rest, mass) => rest - mass,
      this.cone.mass(next) - this.baseMass,
    );
    const open = new Set(system.sides.dirichlet.map(({ account }) => account));
    const debtors = entered.map((mass, n) => +(open.size > 0 ? open.has(n) : mass !== 0));
    const count = debtors.reduce((sum, one) => sum + one);
    entered.forEach((mass, n) => {
      next[this.rho.length + n] += mass + (debtors[n] && defect / count);
    });
  }
}
