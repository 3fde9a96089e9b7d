import type { Physics } from "../../physics/physics.js";
import type { Cone } from "./bernstein.js";
import type { Energy } from "./energy.js";
import { Mobility } from "./mobility.js";
import { OpenEnds } from "./open-ends.js";
import type { Supply } from "./supply.js";
import { LinearSystem, type StepEquation } from "./system.js";

/** Where H' is steep, an iteration may shrink the point of linearisation by this factor at most. */
const SHRINK = 0.1;
/** And it starts within this factor of the old ρ: in a deep tail, a prediction magnifies noise. */
const TRUST = 1.5;
/** What `held` is for a coefficient at the capacity. At 0 it is 1. */
const FULL = 2;
/** The upwind cell's share of a flux exceeds ½ by this at most. At 1 the form would be only just semidefinite. */
const UPWIND = 0.4;

/** Solves a step's equation by Newton's method, with a primal-dual active set for c ≥ 0. */
export class Newton {
  /** The last iterate. It has the right mass, but may be a little outside the cone. */
  readonly solution: Float64Array;
  readonly mobility: Mobility;
  readonly system: LinearSystem;
  /** The terms of the pressure form, if the problem needs it. */
  readonly open?: OpenEnds;
  equation!: StepEquation;
  iterations: number = 0;
  /** The point of linearisation, and the last iterate's distance from it. */
  readonly c: Float64Array;
  private readonly change: Float64Array;
  /** Where the last accepted step ended. */
  private readonly kept: { mu: Float64Array; lambda: Float64Array; held: Uint8Array };

  constructor(
    private readonly physics: Physics,
    cone: Cone,
    energy: Energy,
    start: Float64Array,
    private readonly supply: Supply,
  ) {
    const { space } = physics;
    // An empty domain gives no scale for the δ of a logarithm.
    const pressureForm = physics.open || start.every((value) => value === 0);
    const steep = physics.shift > 0;
    this.mobility = new Mobility(physics, cone, steep);
    this.open = pressureForm ? new OpenEnds(physics, energy, this.mobility) : undefined;
    this.system = new LinearSystem(physics, cone, energy, this.mobility, this.open, supply);
    this.solution = new Float64Array(space.size);
    this.c = new Float64Array(space.size);
    this.change = new Float64Array(space.size);
    const mu = pressureForm
      ? physics.field.potential.slice()
      : energy.q(cone.toLegendre(start, this.c)).map((q, e) => q + physics.field.drive[e]);
    const held = Uint8Array.from(start, (value) => +(value === 0 && !steep && !pressureForm));
    this.kept = { mu, lambda: new Float64Array(space.size), held };
  }

  /** Makes the last iterate's μ and active set the start of later solves. */
  keep(rho: Float64Array): void {
    if (this.mobility.steep) this.open?.weigh(rho, this.system.mu, this.equation.floor);
    this.kept.mu.set(this.system.mu);
    this.kept.lambda.set(this.system.lambda);
    this.kept.held.set(this.system.held);
  }

  begin(equation: StepEquation, guess: Float64Array, old: Float64Array): void {
    const { c, kept, mobility } = this;
    const { steep } = mobility;
    const { mu, lambda, held } = this.system;
    const n = this.physics.space.modes;
    const { capacity } = this.physics;
    const foresee = !steep && !this.open;
    this.equation = equation;
    if (equation.free) {
      c.set(guess.subarray(0, c.length));
      mu.set(this.physics.field.potential);
      held.fill(0);
      lambda.fill(0);
      mobility.follow(c);
      return this.leanUpwind(c);
    }
    mu.set(kept.mu);
    lambda.set(kept.lambda);
    for (let e = 0; e < c.length; e++) {
      held[e] = kept.held[e] || +(foresee && guess[e] <= 0 && old[e] > 0);
      const start = steep ? Math.min(Math.max(guess[e], old[e] / TRUST), TRUST * old[e]) : guess[e];
      c[e] = Math.min(held[e] === 1 ? 0 : held[e] ? capacity : Math.max(start, 0), capacity);
    }
    mobility.predict(c, old, equation.base, steep ? this.physics.shift : equation.floor);
    // A front is moving wherever a coefficient is about to reach 0 or to leave it.
    for (let e = 0; e < c.length && !steep; e++) {
      if (held[e] ? !kept.held[e] : old[e] === 0) mobility.frozen[Math.floor(e / n)] = 1;
    }
    this.leanUpwind(old);
  }

  /** Goes on with a mobility that reaches as far as the last iterate does. */
  widen(): void {
    this.mobility.widen(this.c);
    this.leanUpwind(this.c);
  }

  /** The first half of an iteration. `Interaction` may then correct the unknowns. */
  linearise(): void {
    const { system, mobility } = this;
    this.freeOneInEachPiece();
    if (this.equation.safe) mobility.frozen.fill(1);
    if (!this.equation.free) mobility.update(this.c, system.held);
    system.solve(this.equation, this.c);
  }

  /** The second half. Returns an estimate in L¹ of the error that is left. */
  move(): number {
    let error = 0;
    this.system.complete();
    this.solution.fill(0);
    for (const i of this.mobility.chain.members) error += this.update(i);
    this.iterations++;
    return error;
  }

  /** What entered at each end and from the source in the last iterate. */
  entered(): Float64Array {
    const { tau } = this.equation;
    const entered = this.supply.rates(this.change).map((rate) => tau * rate);
    this.open?.addInflow(this.change, tau, entered);
    const round = this.physics.space.periodic ? tau * this.system.seamFlux : 0;
    return entered.map((mass, n) => mass + [-round, round, 0][n]);
  }

  /** Where drift outweighs diffusion, takes most of each flux from the cell that it leaves. */
  private leanUpwind(c: Float64Array): void {
    const { form, mu } = this.system;
    const { members, links } = this.mobility.chain;
    const { field, space, mobility: general } = this.physics;
    const n = form.n;
    for (const i of members) {
      const left = links[2 * i];
      if (left < 0) continue;
      let drop = mu[left * n] - mu[i * n] - (i === 0 ? field.tilt : 0);
      this.mobility.rightward[i] = +(drop > 0);
      // The share also weights the slope of μ, and for k = 1 a one-sided slope is too poor.
      if (n === 2 && !this.open) continue;
      // Where m falls with ρ, changes travel against the flow.
      if (general)
        drop *= Math.sign(
          general.slope(general.value, (c[i * n] + c[left * n + n - 1]) / 2, space.edges[i]),
        );
      form.leftShare[i] = (1 + Math.sign(drop)) / 2;
      if (this.equation.free) continue;
      const rho = Math.max(c[i * n], c[left * n + n - 1]) + this.equation.floor;
      const diffusion =
        n * n * (this.physics.diffusivity(rho) + (this.physics.shared?.diffusivity(rho) ?? 0));
      // Without this term the share would flip from step to step where μ has an extremum.
      let wobble = 0;
      for (let a = 1; a < n; a++)
        wobble += 0.5 * a * a * (Math.abs(mu[left * n + a]) + Math.abs(mu[i * n + a]));
      const balance = this.open?.balance;
      const lean = UPWIND * (balance ? 1 - Math.max(balance[left], balance[i]) : 1);
      form.leftShare[i] = 0.5 + ((lean * drop) / (Math.abs(drop) + diffusion + wobble) || 0);
    }
  }

  /** If all of a connected piece were held, nothing would fix the constant in its μ. */
  private freeOneInEachPiece(): void {
    const { members, links, cells } = this.mobility.chain;
    const { held, lambda } = this.system;
    const { base } = this.equation;
    const n = this.physics.space.modes;
    const ring = links[0] >= 0 && members.length === cells;
    for (const first of members) {
      if (links[2 * first] >= 0 && !(ring && first === 0)) continue;
      let fullest = first * n;
      let i = first;
      do {
        for (let e = i * n; e < (i + 1) * n && held[fullest]; e++) {
          if (!held[e] || base[e] > base[fullest]) fullest = e;
        }
        i = links[2 * i + 1];
      } while (i >= 0 && i !== first && held[fullest]);
      lambda[fullest] = held[fullest] = 0;
    }
  }

  /** Moves one cell to its next point and active set, and returns the mass that this puts in doubt. */
  private update(i: number): number {
    const { c, change, solution } = this;
    const { held, lambda, unknowns, compliance } = this.system;
    const { density: mobility, follows, frozen, steep } = this.mobility;
    const { modes: n, widths } = this.physics.space;
    const { floor } = this.equation;
    const { capacity } = this.physics;
    let doubt = 0;
    for (let e = i * n; e < (i + 1) * n; e++) {
      change[e] = held[e] ? 0 : unknowns[e];
      solution[e] = c[e] + change[e];
      // A free step is linear, so one iteration solves it.
      if (this.equation.free) continue;
      if (held[e]) {
        lambda[e] += unknowns[e];
        if (held[e] === FULL ? lambda[e] <= 0 : lambda[e] >= 0) continue;
        doubt += Math.abs(lambda[e]) * compliance[e];
        lambda[e] = held[e] = 0;
        frozen[i] ||= +!steep;
        continue;
      }
      // What linearisation leaves out is of second order in the relative change.
      const size = Math.abs(change[e]);
      const reach = c[e] + size + floor;
      const weight = steep ? Math.max(reach, mobility[e]) : follows[e] ? reach : 0.1 * reach;
      doubt += weight * (size / reach) ** 2 + Math.max(-solution[e], 0);
      const least = steep && c[e] > floor ? SHRINK * c[e] : 0;
      doubt += Math.max(solution[e] - capacity, 0);
      held[e] = solution[e] > capacity ? FULL : +(solution[e] < 0 && least === 0);
      if (held[e]) frozen[i] ||= +!steep;
      c[e] = Math.min(Math.max(solution[e], least), capacity);
    }
    return (doubt * widths[i]) / n;
  }
}
