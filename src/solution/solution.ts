import { inspect } from "node:util";
import { legendreSeries } from "../numerics/legendre.js";
import { joined, pieces } from "../physics/mixture.js";
import type { EnergyFunctional } from "../physics/physics.js";
import {
  brief,
  checkFinite,
  checkFunction,
  checkWhole,
  guarded,
  refuse,
} from "../problem/checks.js";
import { energyNorm, integralBetween, moment, norms } from "../space/measures.js";
import { project } from "../space/projection.js";
import type { Space } from "../space/space.js";
import type { ErrorNorms, Snapshot } from "./snapshot.js";

const NONE = Object.freeze({});

/** A snapshot that computes each quantity when first asked, so a monitor pays only for its own. */
export class Solution implements Snapshot {
  readonly #space: Space;
  readonly #rho: Float64Array;
  #freeEnergy?: EnergyFunctional;
  #q?: Float64Array;
  #energy?: number;
  #averages?: number[];
  #species: Readonly<Record<string, Solution>> = NONE;

  /** Takes `rho` over. */
  constructor(
    readonly t: number,
    space: Space,
    rho: Float64Array,
    freeEnergy: EnergyFunctional,
  ) {
    this.#space = space;
    this.#rho = rho;
    this.#freeEnergy = freeEnergy;
  }

  /** The total of some species, whose states lie one after another. Its q_h is that of `shared`. */
  static ofSystem(
    t: number,
    space: Space,
    names: readonly string[],
    state: Float64Array,
    system: EnergyFunctional,
    shared: Pick<EnergyFunctional, "q">,
  ): Solution {
    const states = pieces(state, names.length);
    const sum = states[0].map((_, n) => states.reduce((total, rho) => total + rho[n], 0));
    const total = new Solution(t, space, sum, {
      energy: () => system.energy(state, t),
      q: (rho) => shared.q(rho),
    });
    let qs: Float64Array[] | undefined;
    const member = (a: number): Solution =>
      new Solution(t, space, states[a], {
        energy: () => total.energy,
        q: () => (qs ??= pieces(system.q(state, t), names.length))[a],
      });
    total.#species = Object.fromEntries(names.map((name, a) => [name, member(a)]));
    return total;
  }

  /** Its species, or else itself. */
  static members(snapshot: Snapshot): Snapshot[] {
    const members = Object.values(snapshot.species ?? NONE);
    return members.length > 0 ? members : [snapshot];
  }

  /** What a scheme steps: ρ_h, or that of one species after another. */
  static state(snapshot: Snapshot): Float64Array {
    return joined(Solution.members(snapshot).map(Solution.density));
  }

  /** ρ_h without the cost of q_h, which `coefficients` has. */
  static density(snapshot: Snapshot): Float64Array {
    return #rho in snapshot ? snapshot.#rho : snapshot.coefficients.rho;
  }

  /** Computes all that needs the problem, so that a saved snapshot no longer holds on to it. */
  settle(): this {
    this.#q = this.coefficients.q;
    this.#energy = this.energy;
    for (const one of Object.values(this.#species)) one.settle();
    this.#freeEnergy = undefined;
    return this;
  }

  get species(): Snapshot["species"] {
    return this.#species;
  }

  get edges(): readonly number[] {
    return this.#space.edges;
  }

  get degree(): number {
    return this.#space.degree;
  }

  get coefficients(): Snapshot["coefficients"] {
    return { rho: this.#rho, q: (this.#q ??= this.#freeEnergy!.q(this.#rho, this.t)) };
  }

  get averages(): readonly number[] {
    const { cells, modes } = this.#space;
    return (this.#averages ??= Array.from({ length: cells }, (_, i) => this.#rho[i * modes]));
  }

  get mass(): number {
    return this.#space.integral(this.#rho);
  }

  get energy(): number {
    return (this.#energy ??= this.#freeEnergy!.energy(this.#rho, this.t));
  }

  get energyNorm(): number {
    return energyNorm(this.#space, this.#rho, this.coefficients.q);
  }

  get minimum(): number {
    return this.#space.minimum(this.#rho);
  }

  get mean(): number {
    return this.#perMass(moment(this.#space, this.#rho, 1, 0));
  }

  get variance(): number {
    return this.#perMass(moment(this.#space, this.#rho, 2, this.mean));
  }

  // Arrows, so that they can be passed on as functions of x.
  readonly rho = (x: number): number => this.#valueAt(this.#rho, x);
  readonly q = (x: number): number => this.#valueAt(this.coefficients.q, x);

  expectation(f: (x: number) => number): number {
    const { coefficients } = project(this.#space, onDomain("expectation's f", f));
    return this.#perMass(this.#space.inner(coefficients, this.#rho));
  }

  massIn(from: number, to: number): number {
    if (!(from <= to)) refuse("massIn's range", [from, to], "it must be two numbers in order");
    const { edges, cells } = this.#space;
    const clamp = (x: number): number => Math.max(edges[0], Math.min(edges[cells], x));
    return integralBetween(this.#space, this.#rho, clamp(from), clamp(to));
  }

  error(exact: ((x: number) => number) | Snapshot): ErrorNorms {
    const { edges, degree, length } = this.#space;
    if (typeof exact === "function" || !Array.isArray(exact?.edges)) {
      const f = onDomain("error's exact", exact as (x: number) => number);
      return norms((x) => this.rho(x) - f(x), edges, degree);
    }
    const ends = [exact.edges[0], exact.edges.at(-1)!];
    if (Math.abs(ends[0] - edges[0]) + Math.abs(ends[1] - edges.at(-1)!) > 1e-12 * length) {
      refuse("The other snapshot's domain", ends, `this one's is [${edges[0]}, ${edges.at(-1)}]`);
    }
    const breaks = [...new Set([...edges, ...exact.edges])].sort((a, b) => a - b);
    return norms((x) => this.rho(x) - exact.rho(x), breaks, Math.max(degree, exact.degree));
  }

  sample(pointsPerCell: number = 2 * this.degree + 1): { x: number; rho: number; q: number }[] {
    const space = this.#space;
    const { cells, modes, degree } = space;
    checkWhole("sample's pointsPerCell", pointsPerCell, 2, Math.floor(4e7 / cells));
    const { rho, q } = this.coefficients;
    return Array.from({ length: cells * pointsPerCell }, (_, n) => {
      const i = Math.floor(n / pointsPerCell);
      const s = (2 * (n % pointsPerCell)) / (pointsPerCell - 1) - 1;
      const value = (u: Float64Array): number => legendreSeries(u, i * modes, degree, s);
      return { x: space.point(i, s), rho: value(rho), q: value(q) };
    });
  }

  [inspect.custom](): string {
    const { t, mass, energy, minimum, degree } = this;
    return (
      `Snapshot at t = ${brief(t, 8)} on ${this.#space.cells} cells of degree ${degree}: ` +
      `mass ${brief(mass, 10)}, energy ${brief(energy, 8)}, minimum ${brief(minimum, 3)}`
    );
  }

  #perMass(integral: number): number {
    const { mass } = this;
    if (mass === 0)
      throw new RangeError(`There is no mass at t = ${this.t}, so nothing has a mean.`);
    return integral / mass;
  }

  #valueAt(u: Float64Array, x: number): number {
    const { edges, cells, length, periodic } = this.#space;
    checkFinite("x", x);
    const [a, b] = [edges[0], edges[cells]];
    if (x < a - 1e-12 * length || x > b + 1e-12 * length) {
      if (!periodic) refuse("x", x, `the domain is [${a}, ${b}]`);
      x -= length * Math.floor((x - a) / length);
    }
    return this.#space.valueIn(u, this.#space.cellOf(x), x);
  }
}

function onDomain(name: string, f: (x: number) => number): (x: number) => number {
  checkFunction(name, f, "(x) => x * x");
  return guarded(name, f, "it must be finite on the whole domain");
}
