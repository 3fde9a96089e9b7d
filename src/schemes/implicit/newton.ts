import type { Physics } from "../../physics/physics.js";
import type { Cone } from "./bernstein.js";
import type { Energy } from "./energy.js";
import { SHRINK, type StepEquation, type StepSystem } from "./equation.js";
import type { Mobility } from "./mobility.js";

/** Where H' is steep, an iteration starts within this factor of the old ρ: in a deep tail, a prediction magnifies noise. */
const TRUST = 1.5;
/** In the plane, the weight of a wrong active set. Its errors are at the scale of the mesh, and do not add up. */
const ROUGH = 0.2;
/** What `held` is for a coefficient at the capacity. At 0 it is 1. */
const FULL = 2;

/** Solves a step's equation by Newton's method, with a primal-dual active set for c ≥ 0. */
export class Newton {
  /** The last iterate. It has the right mass, but may be a little outside the cone. */
  readonly solution: Float64Array;
  readonly mobility: Mobility;
  equation!: StepEquation;
  iterations: number = 0;
  /** The point of linearisation, and the last iterate's distance from it. */
  readonly c: Float64Array;
  private readonly change: Float64Array;
  private readonly seen: Uint8Array;
  /** Where the last accepted step ended. */
  private readonly kept: { mu: Float64Array; lambda: Float64Array; held: Uint8Array };

  constructor(
    private readonly physics: Physics,
    cone: Cone,
    energy: Energy,
    start: Float64Array,
    readonly system: StepSystem,
  ) {
    const { space } = physics;
    const { pressureForm, mobility } = system;
    const { steep } = (this.mobility = mobility);
    this.seen = new Uint8Array(space.cells);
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
    this.system.keep?.(this.equation, rho);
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
    const foresee = !steep && !this.system.pressureForm;
    this.equation = equation;
    if (equation.free) {
      c.set(guess.subarray(0, c.length));
      mu.set(this.physics.field.potential);
      held.fill(0);
      lambda.fill(0);
      mobility.follow(c);
      return this.system.leanUpwind(equation, c);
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
    this.system.leanUpwind(equation, old);
  }

  /** Goes on with a mobility that reaches as far as the last iterate does. */
  widen(): void {
    this.mobility.widen(this.c);
    this.system.leanUpwind(this.equation, this.c);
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
    this.system.complete();
    let error = this.system.remainder?.(this.equation) ?? 0;
    this.solution.set(this.equation.base.subarray(0, this.solution.length));
    const weight = this.physics.axes ? ROUGH : 1;
    for (const i of this.mobility.chain.members) error += weight * this.update(i);
    this.iterations++;
    return error;
  }

  /** What entered through the sides and from the source in the last iterate. */
  entered(): Float64Array {
    return this.system.entered(this.equation, this.change);
  }

  /** If all of a connected piece were held, nothing would fix the constant in its μ. */
  private freeOneInEachPiece(): void {
    const { members, links, sides } = this.mobility.chain;
    const { held, lambda } = this.system;
    const { base } = this.equation;
    const n = this.physics.space.modes;
    const seen = this.seen.fill(0);
    for (const first of members) {
      if (seen[first]) continue;
      seen[first] = 1;
      let fullest = first * n;
      const piece = [first];
      for (const i of piece) {
        for (let e = i * n; e < (i + 1) * n && held[fullest]; e++) {
          if (!held[e] || base[e] > base[fullest]) fullest = e;
        }
        for (let side = 0; side < sides; side++) {
          const other = links[sides * i + side];
          if (other < 0 || seen[other]) continue;
          seen[other] = 1;
          piece.push(other);
        }
      }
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
    const byCoefficients = !this.system.remainder;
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
      doubt += (byCoefficients ? weight * (size / reach) ** 2 : 0) + Math.max(-solution[e], 0);
      const least = steep && byCoefficients && c[e] > floor ? SHRINK * c[e] : 0;
      doubt += Math.max(solution[e] - capacity, 0);
      held[e] = solution[e] > capacity ? FULL : +(solution[e] < 0 && least === 0);
      if (held[e]) frozen[i] ||= +!steep;
      c[e] = Math.min(Math.max(solution[e], least), capacity);
    }
    return (doubt * widths[i]) / n;
  }
}
