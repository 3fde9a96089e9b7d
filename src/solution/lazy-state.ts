import type { Axis } from "../core/axis.js";
import type { Mesh } from "../core/mesh.js";
import { INSPECT } from "../platform.js";
import { joined, pieces } from "../physics/mixture.js";
import type { EnergyFunctional } from "../physics/physics.js";
import { brief, checkFinite, checkFunction, guarded, refuse } from "../problem/checks.js";
import { minimumOf } from "../space/minimum.js";
import type { State } from "./snapshot.js";

const NONE = Object.freeze({});

/** A state that computes each quantity when first asked, so a monitor pays only for its own. */
export abstract class LazyState implements State {
  readonly #space: Mesh;
  readonly #rho: Float64Array;
  #freeEnergy?: EnergyFunctional;
  #q?: Float64Array;
  #energy?: number;
  #averages?: number[];
  #species: Readonly<Record<string, this>> = NONE;

  /** Takes `rho` over. */
  constructor(
    readonly t: number,
    space: Mesh,
    rho: Float64Array,
    freeEnergy: EnergyFunctional,
  ) {
    this.#space = space;
    this.#rho = rho;
    this.#freeEnergy = freeEnergy;
  }

  /** The total of some species, whose states lie one after another. Its q_h is that of `shared`. */
  static ofSystem<S extends LazyState>(
    this: new (t: number, space: Mesh, rho: Float64Array, freeEnergy: EnergyFunctional) => S,
    t: number,
    space: Mesh,
    names: readonly string[],
    state: Float64Array,
    system: EnergyFunctional,
    shared: Pick<EnergyFunctional, "q">,
  ): S {
    const states = pieces(state, names.length);
    const sum = states[0].map((_, n) => states.reduce((total, rho) => total + rho[n], 0));
    const total = new this(t, space, sum, {
      energy: () => system.energy(state, t),
      q: (rho) => shared.q(rho),
    });
    let qs: Float64Array[] | undefined;
    const member = (a: number): S =>
      new this(t, space, states[a], {
        energy: () => total.energy,
        q: () => (qs ??= pieces(system.q(state, t), names.length))[a],
      });
    total.#species = Object.fromEntries(names.map((name, a) => [name, member(a)]));
    return total;
  }

  /** Its species, or else itself. */
  static members<S extends State>(snapshot: S): S[] {
    const members = Object.values(snapshot.species ?? NONE) as S[];
    return members.length > 0 ? members : [snapshot];
  }

  /** What a scheme steps: ρ_h, or that of one species after another. */
  static state(snapshot: State): Float64Array {
    return joined(LazyState.members(snapshot).map(LazyState.density));
  }

  /** ρ_h without the cost of q_h, which `coefficients` has. */
  static density(snapshot: State): Float64Array {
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

  get species(): Readonly<Record<string, this>> {
    return this.#species;
  }

  get degree(): number {
    return this.#space.degree;
  }

  get coefficients(): State["coefficients"] {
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

  get minimum(): number {
    return minimumOf(this.#space, this.#rho);
  }

  [INSPECT](): string {
    const { t, mass, energy, minimum, degree } = this;
    const cells = this.#space.axes.map((axis) => axis.cells);
    return (
      `Snapshot at t = ${brief(t, 8)} on ${cells.join(" × ")} cells of degree ${degree}: ` +
      `mass ${brief(mass, 10)}, energy ${brief(energy, 8)}, minimum ${brief(minimum, 3)}`
    );
  }

  protected perMass(integral: number): number {
    const { mass } = this;
    if (mass === 0)
      throw new RangeError(`There is no mass at t = ${this.t}, so nothing has a mean.`);
    return integral / mass;
  }

  abstract get energyNorm(): number;

  protected get space(): Mesh {
    return this.#space;
  }

  protected get density(): Float64Array {
    return this.#rho;
  }

  /** A user's function of the place, guarded. */
  protected onDomain(
    name: string,
    f: (x: number, y: number) => number,
  ): (x: number, y?: number) => number {
    const d = this.#space.axes.length;
    checkFunction(name, f, d === 1 ? "(x) => x * x" : "(x, y) => x * y");
    return guarded(name, f, "it must be finite on the whole domain", d);
  }
}

/** A coordinate that a user gave, checked, and wrapped round a periodic axis. */
export function inside({ edges, cells, length, periodic }: Axis, name: string, x: number): number {
  checkFinite(name, x);
  const [a, b] = [edges[0], edges[cells]];
  if (x >= a - 1e-12 * length && x <= b + 1e-12 * length) return x;
  if (!periodic) refuse(name, x, `the domain is [${a}, ${b}]`);
  return x - length * Math.floor((x - a) / length);
}

/** The edges of this mesh and of another of the same domain, in order. */
export function commonEdges({ edges, length }: Axis, other: readonly number[]): number[] {
  const ends = [other[0], other.at(-1)!];
  if (!(Math.abs(ends[0] - edges[0]) + Math.abs(ends[1] - edges.at(-1)!) <= 1e-12 * length)) {
    refuse("The other snapshot's domain", ends, `this one's is [${edges[0]}, ${edges.at(-1)}]`);
  }
  return [...new Set([...edges, ...other])].sort((a, b) => a - b);
}
