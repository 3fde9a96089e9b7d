import { Basis } from "../../core/basis.js";
import { gaussRule } from "../../core/quadrature.js";
import { joined, Mixture, pieces } from "../../physics/mixture.js";
import type { EnergyFunctional } from "../../physics/physics.js";
import { brief } from "../../problem/checks.js";
import type { Clock, Setup, Stepper } from "../scheme.js";
import { Coupling } from "./coupling.js";
import { ShiftedEnergy } from "./energy.js";
import type { StepKind } from "./equation.js";
import { Species } from "./species.js";

const MAX_RETRIES = 60;
/** A solve is given up once its error is so many times both the mass and its own least value. */
const DIVERGED = 1e4;

type Result = "solved" | "energy rose" | "failed";

/** Takes steps by backward differentiation, and by the step of the theorem if the energy would rise. */
export class ImplicitStepper implements Stepper {
  readonly freeEnergy: EnergyFunctional;
  readonly inflow: Float64Array;
  private readonly all: Species[];
  private readonly coupling?: Coupling;
  private readonly mixture?: Mixture;
  /** How many solves have failed, and the time at which progress was last looked at. */
  private readonly failures: { count: number; t: number } = { count: 0, t: -Infinity };
  /** After an upwind step was refused, the next waits, since changing to and fro keeps steps short. */
  private boundedUntil: number;
  /** Of the accepted state, and of the last solved one. */
  private energy: number;
  private trialEnergy: number = NaN;
  private fallbacks: number = 0;

  constructor(
    private readonly setup: Setup,
    tolerance: number | undefined,
  ) {
    const { species, shared } = setup;
    const { space, sides } = setup.physics;
    const rule = new Basis(space.degree, gaussRule(space.degree + 1));
    const members = species.map((physics) => physics.with(rule, 0));
    const states = pieces(setup.rho, members.length);
    const mixture = (this.mixture = shared && new Mixture(members, shared.with(rule, 0)));
    mixture?.set(states);
    if (mixture?.shared.hasLocal) {
      // It sets the δ of the total.
      new ShiftedEnergy(mixture.shared, space.integral(mixture.total) / space.length);
      mixture.set(states);
    }
    this.all = members.map(
      (physics, a) => new Species({ ...setup, physics, rho: states[a] }, tolerance),
    );
    const systems = this.all.map(({ system }) => system);
    const [{ hasLocal, field, mobility, gain }] = members;
    const coupled = members.some(
      (one) => one.field.convolution ?? one.field.crossTerms[0] ?? one.gain.company,
    );
    if (coupled || mixture?.shared.hasLocal) this.coupling = new Coupling(systems);
    this.freeEnergy = mixture ?? this.all[0].energy;
    this.energy = this.freeEnergy.energy(this.state());
    this.inflow = new Float64Array((sides.length + 1) * members.length);
    // Under V alone, nothing would damp the ripples that the bound sheds at a moving front.
    const nonlinear = hasLocal || field.convolution || mobility || gain.reacts || mixture;
    this.boundedUntil = !nonlinear && space.degree > 1 ? -Infinity : Infinity;
  }

  get counts(): Record<string, number> {
    return {
      linearSolves: this.all[0].newton.iterations,
      krylovIterations: this.coupling?.iterations ?? 0,
      fallbacks: this.fallbacks,
    };
  }

  state(): Float64Array {
    return joined(this.all.map(({ rho }) => rho));
  }

  step(clock: Clock): void {
    const { all } = this;
    if (all[0].past.states.length > 1) {
      this.mixture?.set(all.map(({ rho }) => rho));
      for (const { system, past, rho } of all)
        system.supply.checkSink(past.states[0], rho, clock.t);
    }
    let dt = NaN;
    for (let retries = 0; retries < MAX_RETRIES; retries++) {
      // The density that needs the shortest step leads.
      const { control } = all.reduce((a, b) => (b.control.dt < a.control.dt ? b : a));
      let { order } = control;
      dt = control.stepWithin(clock.remaining);
      if (dt < clock.remaining && clock.t + dt === clock.t) break;
      for (const one of all) {
        one.control.order = order;
        one.scaleTo(clock.t + dt);
        one.control.aim(one.rho, one.mass, this.uncertainty(one));
      }
      const drifts = clock.t >= this.boundedUntil;
      let result = drifts ? this.attempt(clock, dt, order, "upwind") : "failed";
      if (result !== "solved") result = this.attempt(clock, dt, order, "bdf");
      const measure = (): number[] =>
        all.map((one) => (result === "failed" ? 0 : one.control.error(one.next, order, dt)));
      let errors = measure();
      if (
        result === "energy rose"
          ? Math.max(...errors) <= 1
          : result === "failed" && control.triesSafeStep
      ) {
        this.fallbacks++;
        order = 1;
        result = this.attempt(clock, dt, order, "safe");
        errors = measure();
      }
      const error = Math.max(...errors);
      if (result === "solved" && error <= 1) {
        if (drifts && all[0].newton.equation.kind !== "upwind")
          this.boundedUntil = 2 * clock.t - this.setup.t;
        // A saved time may cut a step to a sliver.
        const { states, lastStep } = all[0].past;
        const sliver = states.length > 1 && dt < 0.2 * Math.min(lastStep, control.dt);
        all.forEach((one, a) => one.accept(dt, order, errors[a], sliver));
        this.inflow.set(joined(all.map(({ next, rho }) => next.subarray(rho.length))));
        this.energy = this.trialEnergy;
        clock.dt = dt;
        return;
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

  /** The fields of opposite charges nearly cancel, and diffusion turns their round-off into noise in ρ. */
  private uncertainty({ physics, mass }: Species): number {
    const thermal = mass * physics.diffusivity(mass / physics.space.length);
    return this.mixture && thermal > 0
      ? Math.min((1e-14 * this.mixture.magnitude) / thermal, 1e-6)
      : 0;
  }

  /** Counts a failed solve. Steps so short that any solve passes would otherwise go on for ever. */
  private crawls(t: number): boolean {
    const { failures, setup } = this;
    if (++failures.count % 200 !== 0) return false;
    const gained = t - failures.t;
    failures.t = t;
    return gained < 1e-4 * Math.min(t - setup.t, setup.tEnd - t);
  }

  /** Solves for each `next` after the step dt. The `safe` step is the one whose energy cannot rise. */
  private attempt(clock: Clock, dt: number, order: number, kind: StepKind): Result {
    const { all } = this;
    const safe = kind === "safe";
    if (!all.every((one) => one.begin(clock.t + dt, dt, order, kind))) return "failed";
    const accuracy = Math.min(...all.map(({ control }) => control.accuracy));
    // Each widening lets a front advance by a cell.
    const across = this.setup.physics.space.axes.reduce((sum, { cells }) => sum + cells, 0);
    let widenings = 0;
    let rose = false;
    let least = Infinity;
    for (let iteration = 0; iteration < all[0].control.maxIterations; iteration++) {
      if (iteration + widenings > 0) clock.look?.();
      this.couple(safe);
      try {
        for (const { newton } of all) newton.linearise();
      } catch (thrown) {
        // A reaction may overflow at an iterate that is far from any solution.
        if (iteration === 0 || !all.some(({ physics }) => physics.gain.reacts)) throw thrown;
        break;
      }
      const left = this.coupling?.correct(safe ? 0.5 : 1, accuracy) ?? 0;
      const errors = all.map(({ newton }) => left + newton.move());
      const worst = Math.max(...errors);
      if (!(worst < Infinity)) break;
      // An iteration is too dear to spend on a solve that diverges.
      least = Math.min(
        iteration > 0 ? least : Infinity,
        Math.max(worst, ...all.map(({ mass }) => mass)),
      );
      if (iteration > 3 && worst > DIVERGED * least) break;
      const stuck = all.filter(
        ({ system, newton, control }, a) =>
          system.mobility.heldBack(newton.solution) > Math.max(control.mayHoldBack, 10 * errors[a]),
      );
      if (stuck.length > 0 && widenings++ < across) {
        for (const { newton } of stuck) newton.widen();
        iteration = 0;
        continue;
      }
      if (all.some((one, a) => errors[a] > one.control.accuracy || !one.balanced)) continue;
      if (!all.every((one) => one.finish())) break;
      if (!this.setup.physics.dissipative || !this.energyRose()) return "solved";
      // One more iteration is cheaper than the safe step, and often enough.
      if (rose && !safe) return "energy rose";
      rose = true;
    }
    return "failed";
  }

  /** Shows each species the others at their points of linearisation. */
  private couple(safe: boolean): void {
    const { mixture, all } = this;
    if (!mixture) return;
    const { size } = this.setup.physics.space;
    const legendre = ({ cone }: Species, c: Float64Array): Float64Array =>
      cone.toLegendre(c, new Float64Array(size));
    const states = all.map((one) => legendre(one, one.newton.c));
    mixture.set(states);
    const { shared } = mixture;
    if (shared.hasLocal) shared.setLocal("potential", 0, shared.density.length, true);
    if (!safe) return;
    // In the step of the theorem, W acts on the mean of ρ and the base.
    const halves = all.map((one, a) =>
      legendre(one, one.base).map((c, e) => (c - states[a][e]) / 2),
    );
    for (const { field } of mixture.members) {
      for (const { index, convolution } of field.crossTerms)
        convolution.addTo(halves[index], field.potential);
    }
  }

  private energyRose(): boolean {
    const energy = this.freeEnergy.energy(joined(this.all.map(({ trial }) => trial)));
    const { magnitude } = this.mixture ?? this.all[0].physics;
    const rose = !(energy - this.energy <= Math.max(3e-13 * Math.abs(energy), 4e-15 * magnitude));
    if (!rose) this.trialEnergy = energy;
    return rose;
  }
}
