import type { EnergyFunctional, Physics } from "./physics.js";

/**
 * Several species. Each has a `Physics` as if it were alone, to which the others are given data,
 * and `set` brings those up to date. A state of the system is theirs, one after another.
 */
export class Mixture implements EnergyFunctional {
  /** The sum of the states that were last set. */
  readonly total: Float64Array;
  /** The shared H' of that. */
  readonly sharedQ: Float64Array;
  /** The sum of the sizes of the terms of the last energy. */
  magnitude: number = 0;
  private readonly densities: Float64Array[];
  private readonly reacts: boolean;

  constructor(
    readonly members: readonly Physics[],
    /** That of the total density, whose only term is the shared H. */
    readonly shared: Physics,
  ) {
    this.total = new Float64Array(shared.space.size);
    this.sharedQ = this.total.slice();
    this.densities = members.map(({ density }) => density.slice());
    this.reacts = members.some(({ model }) => model.reactants);
    members.forEach((member, own) => {
      if (shared.hasLocal) member.shared = shared;
      if (!member.model.reactants) return;
      const slopes = members.map(() => member.gain.slopes.slice());
      member.gain.reactants = { own, densities: this.densities, slopes };
    });
  }

  set(states: readonly Float64Array[]): void {
    const { members, shared, total, sharedQ } = this;
    total.fill(0);
    for (const rho of states) for (let n = 0; n < total.length; n++) total[n] += rho[n];
    if (shared.hasLocal) {
      shared.scaleTo(total);
      shared.addLocal(total, sharedQ.fill(0));
    }
    members.forEach(({ field, elements }, a) => {
      if (this.reacts) elements.atNodes(states[a], 0, this.densities[a]);
      field.external.set(sharedQ);
      for (const { index, convolution } of field.crossTerms)
        convolution.addTo(states[index], field.external);
      field.sum();
    });
  }

  /** Each cross term counts half, so that with reciprocal ones q is the gradient. */
  energy(state: Float64Array, t?: number): number {
    const { members, shared, sharedQ } = this;
    const states = pieces(state, members.length);
    this.set(states);
    let energy = shared.energy(this.total);
    this.magnitude = shared.magnitude;
    members.forEach((member, a) => {
      const others = member.field.external.map((value, n) => value - sharedQ[n]);
      energy += member.energy(states[a], t) + member.space.inner(others, states[a]) / 2;
      this.magnitude +=
        member.magnitude + member.space.inner(others.map(Math.abs), states[a].map(Math.abs));
    });
    return energy;
  }

  q(state: Float64Array, t?: number): Float64Array {
    const states = pieces(state, this.members.length);
    this.set(states);
    return joined(this.members.map((member, a) => member.q(states[a], t)));
  }
}

/** Views of equal parts of an array. */
export function pieces(whole: Float64Array, count: number): Float64Array[] {
  const size = whole.length / count;
  return Array.from({ length: count }, (_, a) => whole.subarray(a * size, (a + 1) * size));
}

/** The parts, one after another. A single one is not copied. */
export function joined(parts: readonly Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(parts.length * parts[0].length);
  parts.forEach((part, a) => whole.set(part, a * part.length));
  return whole;
}
