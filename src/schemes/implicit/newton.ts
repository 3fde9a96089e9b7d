import type { StepEquation } from "./equation.js";
import type { StepSystem } from "./system.js";

/** Where H' is steep, an iteration starts within this factor of the old ρ: in a deep tail, a prediction magnifies noise. */
const TRUST = 1.5;
/** The weight of a wrong active set. Its errors are at the scale of the mesh, and do not add up. */
const ACTIVE_SET_WEIGHT = 0.2;
/** What `held` is for a coefficient at each bound. It is 0 for a free one. */
const AT_ZERO = 1;
const AT_CAPACITY = 2;

/** Solves a step's equation by Newton's method, with a primal-dual active set for c ≥ 0. */
export class Newton {
  /** The last iterate. It has the right mass, but may be a little outside the cone. */
  readonly solution: Float64Array;
  /** The point of linearisation. */
  readonly c: Float64Array;
  equation!: StepEquation;
  iterations: number = 0;
  private readonly seen: Uint8Array;
  private readonly piece: Int32Array;
  /** Where the last accepted step ended. μ is at the nodes. */
  private readonly kept: { mu: Float64Array; lambda: Float64Array; held: Uint8Array };
  private readonly mu: Float64Array;

  /** It starts from the coefficients `start`, whose μ has the Legendre coefficients `mu`. */
  constructor(
    readonly system: StepSystem,
    start: Float64Array,
    mu: Float64Array,
  ) {
    const { space, elements } = system.physics;
    const blank = (): Float64Array => new Float64Array(space.size);
    [this.solution, this.c, this.mu] = [blank(), blank(), blank()];
    this.seen = new Uint8Array(space.cells);
    this.piece = new Int32Array(space.cells);
    const held = Uint8Array.from(start, (value) => +(value === 0 && this.hasFronts));
    this.kept = { mu: elements.atNodes(mu), lambda: blank(), held };
  }

  /** Whether coefficients at 0 are the rule, and so worth foreseeing. */
  private get hasFronts(): boolean {
    return !this.system.mobility.steep && !this.system.transport.pressureForm;
  }

  /** Makes the last iterate's μ and active set the start of later solves. */
  keep(): void {
    this.system.driving(this.kept.mu);
    this.kept.lambda.set(this.system.lambda);
    this.kept.held.set(this.system.held);
  }

  begin(equation: StepEquation, guess: Float64Array, old: Float64Array): void {
    const { c, kept, hasFronts } = this;
    const { u, lambda, held, mobility, transport, physics } = this.system;
    const { steep, frozen } = mobility;
    const { capacity, space } = physics;
    this.equation = equation;
    if (equation.kind === "upwind") {
      c.set(guess.subarray(0, c.length));
      held.fill(0);
      mobility.follow(c);
      return transport.leanUpwind(equation, physics.elements.atNodes(physics.field.potential), c);
    }
    u.set(kept.mu);
    lambda.set(kept.lambda);
    for (let e = 0; e < c.length; e++) {
      held[e] = kept.held[e] || (hasFronts && guess[e] <= 0 && old[e] > 0 ? AT_ZERO : 0);
      const start = steep ? Math.min(Math.max(guess[e], old[e] / TRUST), TRUST * old[e]) : guess[e];
      c[e] = held[e] === AT_ZERO || start < 0 ? 0 : held[e] || start > capacity ? capacity : start;
    }
    mobility.predict(c, old, equation);
    // A front is moving wherever a coefficient is about to reach 0 or to leave it.
    for (const i of steep ? [] : mobility.region.members) {
      for (let e = i * space.modes; e < (i + 1) * space.modes; e++)
        if (held[e] ? !kept.held[e] : old[e] === 0) frozen[i] = 1;
    }
    transport.leanUpwind(equation, kept.mu, old);
  }

  /** Goes on with a mobility that reaches as far as the last iterate does. */
  widen(): void {
    const { system, mu } = this;
    system.driving(mu);
    system.u.set(mu);
    system.mobility.widen(this.c);
    system.transport.leanUpwind(this.equation, mu, this.c);
  }

  /** The first half of an iteration. A `Coupling` may then correct the unknowns. */
  linearise(): void {
    const { system, equation } = this;
    this.freeOneInEachPiece();
    if (equation.kind === "safe") system.mobility.frozen.fill(1);
    if (equation.kind !== "upwind") system.mobility.update(this.c, system.held);
    system.solve(equation, this.c);
  }

  /** The second half: moves to the next point and active set. Returns an estimate in L¹ of the error that is left. */
  move(): number {
    const { c, solution, equation, system } = this;
    const { held, lambda, unknowns, compliance, change, mobility } = system;
    const { frozen, steep } = mobility;
    const { space, capacity } = system.physics;
    const { modes, widths } = space;
    const remainder = system.complete(equation);
    this.iterations++;
    solution.set(equation.base.subarray(0, solution.length));
    let doubt = 0;
    for (const i of mobility.region.members) {
      for (let e = i * modes; e < (i + 1) * modes; e++) {
        const value = (solution[e] = c[e] + change[e]);
        if (equation.kind === "upwind") continue;
        if (held[e]) {
          lambda[e] += unknowns[e];
          if (held[e] === AT_CAPACITY ? lambda[e] <= 0 : lambda[e] >= 0) continue;
          doubt += Math.abs(lambda[e]) * compliance[e] * widths[i];
          lambda[e] = held[e] = 0;
        } else {
          c[e] = value < 0 ? 0 : value > capacity ? capacity : value;
          if (c[e] === value) continue;
          doubt += Math.abs(value - c[e]) * widths[i];
          held[e] = value < 0 ? AT_ZERO : AT_CAPACITY;
        }
        if (!steep) frozen[i] = 1;
      }
    }
    return remainder + (ACTIVE_SET_WEIGHT * doubt) / modes;
  }

  /** If all of a connected piece were held, nothing would fix the constant in its μ. */
  private freeOneInEachPiece(): void {
    const { held, lambda, mobility, physics } = this.system;
    const { members, links, sides } = mobility.region;
    const { base } = this.equation;
    const { modes } = physics.space;
    const { piece, seen } = this;
    seen.fill(0);
    for (const first of members) {
      if (seen[first]) continue;
      seen[first] = 1;
      piece[0] = first;
      let fullest = first * modes;
      for (let done = 0, found = 1; done < found; done++) {
        const i = piece[done];
        for (let e = i * modes; e < (i + 1) * modes && held[fullest]; e++) {
          if (!held[e] || base[e] > base[fullest]) fullest = e;
        }
        for (let side = 0; side < sides; side++) {
          const other = links[sides * i + side];
          if (other < 0 || seen[other]) continue;
          seen[other] = 1;
          piece[found++] = other;
        }
      }
      lambda[fullest] = held[fullest] = 0;
    }
  }
}
