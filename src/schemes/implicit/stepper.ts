import type { Physics } from "../../physics/physics.js";
import { brief } from "../../problem/checks.js";
import type { Space } from "../../space/space.js";
import type { Clock, Setup, Stepper } from "../scheme.js";
import { AdaptiveControl } from "./adaptive-control.js";
import { Past } from "./bdf.js";
import { Cone } from "./bernstein.js";
import type { StepControl } from "./control.js";
import { Energy } from "./energy.js";
import { FixedControl } from "./fixed-control.js";
import { Bookkeeper } from "./ledger.js";
import { Newton } from "./newton.js";
import { BarrierWatch } from "./rare-events.js";
import { Supply } from "./supply.js";

const MAX_RETRIES = 60;

type Kind = "free" | "bounded" | "safe";
type Result = "solved" | "energy rose" | "failed";

/** Takes steps by backward differentiation, and by the step of the theorem if the energy would rise. */
export class ImplicitStepper implements Stepper {
  readonly freeEnergy: Energy;
  readonly inflow: Float64Array = new Float64Array(3);
  private readonly space: Space;
  private readonly physics: Physics;
  private readonly cone: Cone;
  private readonly supply: Supply;
  private readonly newton: Newton;
  private readonly control: StepControl;
  private readonly barriers?: BarrierWatch;
  private readonly bookkeeper?: Bookkeeper;
  /** A state is the Bernstein coefficients, then the mass that came in on the left, on the right and from the source. */
  private readonly past: Past;
  private readonly next: Float64Array;
  private readonly base: Float64Array;
  private readonly guess: Float64Array;
  /** The accepted ρ_h and the one on trial, in the Legendre basis. */
  private readonly rho: Float64Array;
  private readonly trial: Float64Array;
  private readonly initialMass: number;
  /** How many solves have failed, and the time at which progress was last looked at. */
  private readonly failures: { count: number; t: number } = { count: 0, t: -Infinity };
  /** After a free step was refused, the next waits, since changing to and fro keeps steps short. */
  private boundedUntil: number;
  private energy: number;
  private fallbacks: number = 0;

  constructor(
    private readonly setup: Setup,
    tolerance: number | undefined,
  ) {
    const { rho, t, ledger } = setup;
    const physics = setup.physics.with(undefined, 0);
    const space = (this.space = physics.space);
    const state = (): Float64Array => new Float64Array(space.size + 3);
    this.physics = physics;
    physics.moveTo(t);
    this.cone = new Cone(space, physics.capacity);
    this.supply = new Supply(setup);
    this.initialMass = space.integral(rho);
    this.freeEnergy = new Energy(physics, this.supply.massScale(rho, t) / space.length);
    const c = this.cone.enter(rho);
    this.rho = this.cone.toDensity(c, rho);
    this.trial = rho.slice();
    this.energy = this.freeEnergy.energy(rho);
    this.newton = new Newton(physics, this.cone, this.freeEnergy, c, this.supply);
    // Under V alone, nothing would damp the ripples that the bound sheds at a moving front.
    const nonlinear = physics.hasLocal || physics.field.convolution || physics.mobility;
    const drift = !nonlinear && !physics.gain.reacts && space.degree > 1;
    this.boundedUntil = drift ? -Infinity : Infinity;
    this.past = new Past(state());
    this.past.states[0].set(c);
    this.next = state();
    this.base = state();
    this.guess = state();
    this.control =
      setup.dt === undefined
        ? new AdaptiveControl(setup, this.past, tolerance, this.supply.longestStep)
        : new FixedControl(setup, setup.dt);
    if (this.physics.shift > 0 && !physics.gain.present && !physics.mobility)
      this.barriers = new BarrierWatch(setup);
    this.bookkeeper =
      ledger && new Bookkeeper(ledger, space, this.cone, this.freeEnergy, this.newton);
  }

  get counts(): Record<string, number> {
    const { iterations, system } = this.newton;
    return {
      linearSolves: iterations,
      krylovIterations: system.interaction?.iterations ?? 0,
      fallbacks: this.fallbacks,
    };
  }

  state(): Float64Array {
    return this.rho;
  }

  step(clock: Clock): void {
    const { control, supply, next, rho } = this;
    if (this.past.states.length > 1) supply.checkSink(rho, clock.t);
    let dt = NaN;
    for (let retries = 0; retries < MAX_RETRIES; retries++) {
      dt = control.stepWithin(clock.remaining);
      if (dt < clock.remaining && clock.t + dt === clock.t) break;
      const mass = supply.massScale(rho, clock.t + dt);
      control.aim(rho, mass);
      let { order } = control;
      const drifts = clock.t >= this.boundedUntil;
      let result = drifts ? this.attempt(clock.t + dt, dt, order, "free", mass) : "failed";
      if (result !== "solved") result = this.attempt(clock.t + dt, dt, order, "bounded", mass);
      let error = result === "failed" ? 0 : control.error(next, order, dt);
      if (result === "energy rose" ? error <= 1 : result === "failed" && control.insists) {
        this.fallbacks++;
        order = 1;
        result = this.attempt(clock.t + dt, dt, order, "safe", mass);
        error = result === "failed" ? 0 : control.error(next, order, dt);
      }
      if (result === "solved" && error <= 1) {
        if (drifts && !this.newton.equation.free) this.boundedUntil = 2 * clock.t - this.setup.t;
        return this.accept((clock.dt = dt), order, error);
      }
      clock.rejectedSteps++;
      if (error <= 1 && this.crawls(clock.t)) break;
      control.retreat(clock.t, dt, error, retries > 0);
    }
    this.setup.stop(
      "not-converged",
      `The implicit solve does not converge, even with Δt = ${brief(dt, 2)}. ` +
        "Check that H is smooth and convex at every density that the solution reaches",
    );
  }

  /** Counts a failed solve. Steps so short that any solve passes would otherwise go on for ever. */
  private crawls(t: number): boolean {
    const { failures, setup } = this;
    if (++failures.count % 200 !== 0) return false;
    const gained = t - failures.t;
    failures.t = t;
    return gained < 1e-4 * Math.min(t - setup.t, setup.tEnd - t);
  }

  /** Solves for `next` at the time t. The `safe` step is the one whose energy cannot rise. */
  private attempt(t: number, dt: number, order: number, kind: Kind, mass: number): Result {
    const { past, base, guess, next, newton, cone, space, control } = this;
    const { closed, dissipative } = this.physics;
    const { accuracy, patience } = control;
    const tau = past.tau(order, dt);
    past.base(order, dt, base);
    const baseMass = closed ? this.initialMass : cone.mass(base);
    // Mass that is taken from far away would tunnel between wells.
    if (cone.restore(base, baseMass) > Math.max(accuracy, 1e-8 * mass)) return "failed";
    past.predict(kind === "safe" ? 0 : control.predictorDegree, dt, guess);
    this.physics.moveTo(t);
    const small = (1e-8 * mass) / space.length;
    const floor = (this.freeEnergy.delta * mass) / space.length;
    // δ falls with the mass of a domain that drains.
    if (newton.open && newton.mobility.steep) this.physics.shift = floor;
    const [safe, free] = [kind === "safe", kind === "free"];
    newton.begin({ t, tau, base, small, safe, free, floor, accuracy }, guess, past.states[0]);

    let widenings = 0;
    let rose = false;
    for (let iteration = 0; iteration < patience; iteration++) {
      const error = newton.iterate();
      if (!(error < Infinity)) break;
      const heldBack = newton.mobility.heldBack(newton.solution);
      if (heldBack > Math.max(control.mayHoldBack, 10 * error) && widenings++ < space.cells) {
        newton.widen();
        iteration = 0;
        continue;
      }
      if (error > accuracy) continue;
      next.set(base);
      next.set(newton.solution);
      const solvedMass = cone.mass(next);
      if (closed && !(Math.abs(solvedMass - baseMass) <= accuracy + 1e-12 * mass)) continue;
      if (free && !this.project()) break;
      const fromAfar = cone.restore(next, closed ? baseMass : solvedMass);
      if (free && fromAfar > Math.max(accuracy, 1e-8 * mass)) break;
      cone.toDensity(next, this.trial);
      if (!dissipative) this.countInflow(baseMass);
      if (!dissipative || !this.energyRose()) return "solved";
      // One more iteration is cheaper than the safe step, and often enough.
      if (rose && !safe) return "energy rose";
      rose = true;
    }
    return "failed";
  }

  /** Brings `next` into the cone. Returns false if that undoes much of the step, as it does near rest. */
  private project(): boolean {
    const { cone, next, freeEnergy, trial } = this;
    const energy = (): number => freeEnergy.energy(cone.toLegendre(next, trial));
    const before = energy();
    cone.project(next);
    return energy() - before <= 0.5 * Math.abs(freeEnergy.energy(this.rho) - before);
  }

  private energyRose(): boolean {
    const energy = this.freeEnergy.energy(this.trial);
    const roundOff = Math.max(3e-13 * Math.abs(energy), 4e-15 * this.physics.magnitude);
    return !(energy - this.energy <= roundOff);
  }

  /** Completes `next` with the mass that has entered, given the mass that it would have without. */
  private countInflow(without: number): void {
    const { next, space, physics } = this;
    const entered = this.newton.entered();
    // A long step magnifies the round-off of the fluxes, but not that of the mass.
    const defect = this.cone.mass(next) - without - entered[0] - entered[1] - entered[2];
    const open = [0, 1].filter((side) => physics.ends[side]);
    const ways = open.length > 0 ? open : [0, 1, 2].filter((n) => physics.gain.rates[n] !== 0);
    entered.forEach((mass, n) => {
      next[space.size + n] += mass + (ways.includes(n) ? defect / ways.length : 0);
    });
  }

  private accept(dt: number, order: number, error: number): void {
    const { past, next, control, rho, trial } = this;
    this.bookkeeper?.record(past.states[0], trial, dt);
    // A saved time may cut a step to a sliver, which says nothing about the next.
    const sliver = past.states.length > 1 && dt < 0.2 * Math.min(past.lastStep, control.dt);
    if (!sliver) control.advance(next, order, dt, error);
    past.push(next, dt, sliver);
    this.newton.keep(trial);
    const entered = next[this.space.size] - this.inflow[0];
    this.barriers?.look(rho, trial, entered, dt, this.newton.equation.floor);
    rho.set(trial);
    if (this.physics.dissipative) this.energy = this.freeEnergy.energy(rho);
    this.inflow.set(next.subarray(this.space.size));
  }
}
