import type { Mesh } from "../../core/mesh.js";
import type { Physics } from "../../physics/physics.js";
import type { Setup } from "../scheme.js";
import { AdaptiveControl } from "./adaptive-control.js";
import { Past } from "./bdf.js";
import { Cone } from "./bernstein.js";
import type { StepControl } from "./control.js";
import { Energy } from "./energy.js";
import { FixedControl } from "./fixed-control.js";
import { Bookkeeper } from "./ledger.js";
import { BarrierWatch } from "./line/rare-events.js";
import { LineSystem } from "./line/system.js";
import { Newton } from "./newton.js";
import { SlownessWatch } from "./plane/rare-events.js";
import { PlaneSystem } from "./plane/system.js";
import { type Supply } from "./supply.js";

export type Kind = "free" | "bounded" | "safe";

/** One density on its way through a step. A problem has one, and a system one for each species. */
export class Density {
  readonly physics: Physics;
  readonly energy: Energy;
  readonly cone: Cone;
  readonly supply: Supply;
  readonly newton: Newton;
  readonly control: StepControl;
  /** A state is the Bernstein coefficients, then the mass that has entered by each way. */
  readonly past: Past;
  readonly next: Float64Array;
  readonly base: Float64Array;
  /** The accepted ρ_h and the one on trial, in the Legendre basis. */
  readonly rho: Float64Array;
  readonly trial: Float64Array;
  /** The mass that this step's errors are measured against. */
  mass: number = NaN;
  private readonly space: Mesh;
  private readonly guess: Float64Array;
  private readonly barriers?: BarrierWatch | SlownessWatch;
  private readonly bookkeeper?: Bookkeeper;
  private readonly initialMass: number;
  private baseMass: number = NaN;

  constructor(setup: Setup, tolerance: number | undefined) {
    const { rho, t, ledger, physics } = setup;
    const space = (this.space = physics.space);
    const state = (): Float64Array => new Float64Array(space.size + (physics.axes ? 5 : 3));
    this.physics = physics;
    physics.moveTo(t);
    this.cone = new Cone(space, physics.capacity);
    this.initialMass = space.integral(rho);
    const c = this.cone.enter(rho);
    // An empty domain gives no scale for the δ of a logarithm.
    const pressureForm = physics.open || c.every((value) => value === 0);
    const system = physics.axes
      ? new PlaneSystem(setup as Setup, this.cone, pressureForm)
      : new LineSystem(setup as Setup, this.cone, pressureForm);
    this.supply = system.supply;
    this.energy = new Energy(physics, this.supply.massScale(rho, t) / space.length);
    this.rho = this.cone.toDensity(c, rho);
    this.trial = rho.slice();
    this.newton = new Newton(physics, this.cone, this.energy, c, system);
    this.past = new Past(state());
    this.past.states[0].set(c);
    [this.next, this.base, this.guess] = [state(), state(), state()];
    this.control =
      setup.dt === undefined
        ? new AdaptiveControl(setup, this.past, tolerance, this.supply.longestStep)
        : new FixedControl(setup, setup.dt);
    const plain = !physics.gain.present && !physics.mobility && !setup.shared;
    if (physics.shift > 0 && plain)
      this.barriers = physics.axes ? new SlownessWatch(setup) : new BarrierWatch(setup as Setup);
    this.bookkeeper = ledger && new Bookkeeper(ledger, space, this.cone, this.energy, this.newton);
  }

  /** Sets up the equation for the time t. False if that already fails. */
  begin(t: number, dt: number, order: number, kind: Kind): boolean {
    const { past, base, guess, newton, cone, space, control, physics, mass } = this;
    const { accuracy } = control;
    past.base(order, dt, base);
    this.baseMass = physics.closed ? this.initialMass : cone.mass(base);
    // Mass that is taken from far away would tunnel between wells.
    if (cone.restore(base, this.baseMass) > Math.max(accuracy, 1e-8 * mass)) return false;
    past.predict(kind === "safe" ? 0 : control.predictorDegree, dt, guess);
    physics.moveTo(t);
    const [small, floor] = [1e-8, this.energy.delta].map((share) => (share * mass) / space.length);
    // δ falls with the mass of a domain that drains.
    if (newton.system.pressureForm && newton.mobility.steep) physics.shift = floor;
    const [tau, safe, free] = [past.tau(order, dt), kind === "safe", kind === "free"];
    newton.begin({ t, tau, base, small, safe, free, floor, accuracy }, guess, past.states[0]);
    return true;
  }

  /** Whether the last iterate has the mass that it should. */
  get balanced(): boolean {
    const miss = Math.abs(this.cone.mass(this.newton.solution) - this.baseMass);
    return !this.physics.closed || miss <= this.control.accuracy + 1e-12 * this.mass;
  }

  /** Makes `next` and `trial` of the last iterate. False if a free step cannot be kept. */
  finish(): boolean {
    const { next, newton, cone, physics, baseMass } = this;
    const { free, accuracy } = newton.equation;
    next.set(this.base);
    next.set(newton.solution);
    const solvedMass = cone.mass(next);
    if (free && !this.project()) return false;
    const fromAfar = cone.restore(next, physics.closed ? baseMass : solvedMass);
    if (free && fromAfar > Math.max(accuracy, 1e-8 * this.mass)) return false;
    cone.toDensity(next, this.trial);
    if (!physics.dissipative) this.countInflow(baseMass);
    return true;
  }

  /** Brings `next` into the cone. Returns false if that undoes much of the step, as it does near rest. */
  private project(): boolean {
    const { cone, next, energy: freeEnergy, trial } = this;
    const energy = (): number => freeEnergy.energy(cone.toLegendre(next, trial));
    const before = energy();
    cone.project(next);
    return energy() - before <= 0.5 * Math.abs(freeEnergy.energy(this.rho) - before);
  }

  /** Completes `next` with the mass that has entered, given the mass that it would have without. */
  private countInflow(without: number): void {
    const { next, space, physics } = this;
    const entered = this.newton.entered();
    // A long step magnifies the round-off of the fluxes, but not that of the mass.
    const defect = entered.reduce((rest, mass) => rest - mass, this.cone.mass(next) - without);
    const all = [...entered.keys()];
    const open = all.filter((n) => this.supply.isOpen(n));
    const ways =
      open.length > 0
        ? open
        : all.filter((n) => (physics.axes ? entered : physics.gain.rates)[n] !== 0);
    entered.forEach((mass, n) => {
      next[space.size + n] += mass + (ways.includes(n) ? defect / ways.length : 0);
    });
  }

  /** With `sliver`, the step says nothing about the next. */
  accept(dt: number, order: number, error: number, sliver: boolean): void {
    const { past, next, rho, trial } = this;
    const entered = next[this.space.size] - past.states[0][this.space.size];
    this.bookkeeper?.record(past.states[0], trial, dt);
    if (!sliver) this.control.advance(next, order, dt, error);
    past.push(next, dt, sliver);
    this.newton.keep(trial);
    this.barriers?.look(rho, trial, entered, dt, this.newton.equation.floor);
    rho.set(trial);
  }
}
