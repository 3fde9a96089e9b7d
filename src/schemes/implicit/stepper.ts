import { Basis } from "../../core/basis.js";
import { gaussRule } from "../../core/quadrature.js";
import { joined, pieces } from "../../physics/mixture.js";
import { brief } from "../../problem/checks.js";
import type { Clock, Setup, Stepper } from "../scheme.js";
import { Coupling } from "./coupling.js";
import { MixtureEnergy, type TotalEnergy } from "./energy.js";
import type { StepKind } from "./equation.js";
import { Species } from "./species.js";

/** A step that has been shortened so often is far below any time scale. */
const MAX_RETRIES = 60;
/** Steps so short that any solve passes would go on for ever. So many failures must come with this share of the run. */
const PROGRESS = { failures: 200, share: 1e-4 };
/** A step that a saved time cuts to this share of its neighbours would spoil the formulas. */
const SLIVER = 0.2;
/** The energy may rise by these shares of itself, or of the sizes of its terms, which are round-off. */
const ENERGY_NOISE = { ofEnergy: 3e-13, ofTerms: 4e-15 };
/** The round-off of fields that cancel, as a share of their sizes, and the most that it may excuse in ρ. */
const FIELD_NOISE = { ofTerms: 1e-14, most: 1e-6 };
/** What a frozen mobility holds back counts only when it is so many times the solve's own error. */
const HELD_BACK = 10;
/** After a few iterations, a solve is given up once its error is so many times both the mass and its own least value. */
const DIVERGED = { after: 3, factor: 1e4 };

type Result = "solved" | "energy rose" | "failed";

/** Takes steps by backward differentiation, and by the step of the theorem if the energy would rise. */
export class ImplicitStepper implements Stepper {
  readonly freeEnergy: TotalEnergy;
  readonly inflow: Float64Array;
  private readonly all: Species[];
  private readonly coupling?: Coupling;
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
    const mixture = shared && new MixtureEnergy(members, shared.with(rule, 0), states);
    this.all = members.map(
      (physics, a) => new Species({ ...setup, physics, rho: states[a] }, tolerance),
    );
    this.freeEnergy = mixture ?? this.all[0].energy;
    const coupled = members.some(
      ({ field, gain, shared }) =>
        field.convolution ?? field.crossTerms[0] ?? gain.reactants ?? shared,
    );
    if (coupled) this.coupling = new Coupling(this.all.map(({ system }) => system));
    this.energy = this.freeEnergy.energy(this.state());
    this.inflow = new Float64Array((sides.length + 1) * members.length);
    // Under V alone, nothing would damp the ripples that the bound sheds at a moving front.
    const nonlinear =
      coupled || members.some((one) => one.hasLocal || one.mobility || one.gain.reacts);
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
      this.freeEnergy.lineariseAt(all.map(({ past }) => past.states[0]));
      for (const { system, past, rho } of all)
        system.supply.checkSink(past.states[0], rho, clock.t);
    }
    let dt = NaN;
    for (let retries = 0; retries < MAX_RETRIES; retries++) {
      // The species that needs the shortest step leads.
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
        const sliver = states.length > 1 && dt < SLIVER * Math.min(lastStep, control.dt);
        all.forEach((one, a) => one.accept(dt, order, errors[a], sliver));
        this.inflow.set(joined(all.map(({ next, rho }) => next.subarray(rho.length))));
        this.energy = this.trialEnergy;
        clock.dt = dt;
        return;
      }
      clock.rejectedSteps++;
      if (error <= 1 && this.isStuck(clock.t)) break;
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
    if (physics.field.crossTerms.length === 0 || !(thermal > 0)) return 0;
    return Math.min((FIELD_NOISE.ofTerms * this.freeEnergy.magnitude) / thermal, FIELD_NOISE.most);
  }

  /** Counts a failed solve, and tells whether the run has stopped making progress. */
  private isStuck(t: number): boolean {
    const { failures, setup } = this;
    if (++failures.count % PROGRESS.failures !== 0) return false;
    const gained = t - failures.t;
    failures.t = t;
    return gained < PROGRESS.share * Math.min(t - setup.t, setup.tEnd - t);
  }

  /** Solves for each `next` after the step dt. The `safe` step is the one whose energy cannot rise. */
  private attempt(clock: Clock, dt: number, order: number, kind: StepKind): Result {
    const { all } = this;
    const safe = kind === "safe";
    if (!all.every((one) => one.begin(clock.t + dt, dt, order, kind))) return "failed";
    const accuracy = Math.min(...all.map(({ control }) => control.accuracy));
    // Each widening lets a front advance by a cell.
    const across = this.setup.physics.space.axes.reduce((sum, { cells }) => sum + cells, 0);
    const points = all.map(({ newton }) => newton.c);
    const bases = safe ? all.map(({ base }) => base) : undefined;
    let widenings = 0;
    let rose = false;
    let least = Infinity;
    for (let iteration = 0; iteration < all[0].control.maxIterations; iteration++) {
      if (iteration + widenings > 0) clock.look?.();
      this.freeEnergy.lineariseAt(points, bases);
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
      if (iteration > DIVERGED.after && worst > DIVERGED.factor * least) break;
      const stuck = all.filter(
        ({ system, newton, control }, a) =>
          system.mobility.heldBack(newton.solution) >
          Math.max(control.mayHoldBack, HELD_BACK * errors[a]),
      );
      if (stuck.length > 0 && widenings++ < across) {
        for (const { newton } of stuck) newton.widen();
        iteration = 0;
        continue;
      }
      if (all.some((one, a) => errors[a] > one.control.accuracy || !one.balanced)) continue;
      if (iteration === 0 && all.some((one) => one.isDrivenByTails(dt))) continue;
      if (!all.every((one) => one.finish())) break;
      if (!this.setup.physics.dissipative || !this.energyRose()) return "solved";
      // One more iteration is cheaper than the safe step, and often enough.
      if (rose && !safe) return "energy rose";
      rose = true;
    }
    return "failed";
  }

  private energyRose(): boolean {
    const energy = this.freeEnergy.energy(joined(this.all.map(({ trial }) => trial)));
    const noise = Math.max(
      ENERGY_NOISE.ofEnergy * Math.abs(energy),
      ENERGY_NOISE.ofTerms * this.freeEnergy.magnitude,
    );
    const rose = !(energy - this.energy <= noise);
    if (!rose) this.trialEnergy = energy;
    return rose;
  }
}
