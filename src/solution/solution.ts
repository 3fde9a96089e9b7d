import type { Axis } from "../core/axis.js";
import { errorNorms, type ErrorNorms } from "../core/measures.js";
import type { Mesh } from "../core/mesh.js";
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
import { energyNormOn, integralOver, moment } from "../space/measures.js";
import { minimumOf } from "../space/minimum.js";
import { project } from "../space/projection.js";
import { edgesOf, type PlaneSnapshot, type Snapshot, type State } from "./snapshot.js";

/** One value on a line, and a pair in the plane. `Snapshot` and `PlaneSnapshot` say which. */
type PerAxis<T> = T & readonly [T, T];
type OfPlace = (x: number, y?: number) => number;
type Sample = { x: number; y: number; rho: number; q: number };

const NO_SPECIES = Object.freeze({});
/** Within this share of the domain's length, two places are one. */
const ROUND_OFF = 1e-12;
/** The most samples that fit in memory, on a line and in the plane. */
const MAX_SAMPLES = [4e7, 1e7];

/** A snapshot that computes each quantity when first asked, so a monitor pays only for its own. */
export class Solution implements Snapshot, PlaneSnapshot {
  // Not methods, so that they can be passed on as functions of the place.
  readonly rho: OfPlace;
  readonly q: OfPlace;
  readonly #mesh: Mesh;
  readonly #rho: Float64Array;
  #freeEnergy?: EnergyFunctional;
  #q?: Float64Array;
  #energy?: number;
  #averages?: number[];
  #species: Readonly<Record<string, Solution>> = NO_SPECIES;

  /** Takes `rho` over. */
  constructor(
    readonly t: number,
    mesh: Mesh,
    rho: Float64Array,
    freeEnergy: EnergyFunctional,
  ) {
    this.#mesh = mesh;
    this.#rho = rho;
    this.#freeEnergy = freeEnergy;
    this.rho = asFunction(mesh, () => rho);
    this.q = asFunction(mesh, () => this.coefficients.q);
  }

  /**
   * The total of some species, whose states lie one after another. Its q_h is that of `shared`.
   * With no names the state is one density.
   */
  static ofSystem(
    t: number,
    mesh: Mesh,
    names: readonly string[],
    state: Float64Array,
    system: EnergyFunctional,
    shared: Pick<EnergyFunctional, "q">,
  ): Solution {
    if (names.length === 0) return new Solution(t, mesh, state, system);
    const states = pieces(state, names.length);
    const sum = states[0].map((_, n) => states.reduce((total, rho) => total + rho[n], 0));
    const total = new Solution(t, mesh, sum, {
      energy: () => system.energy(state, t),
      q: (rho) => shared.q(rho),
    });
    let qs: Float64Array[] | undefined;
    const member = (a: number): Solution =>
      new Solution(t, mesh, states[a], {
        energy: () => total.energy,
        q: () => (qs ??= pieces(system.q(state, t), names.length))[a],
      });
    total.#species = Object.fromEntries(names.map((name, a) => [name, member(a)]));
    return total;
  }

  /** Its species, or else itself. */
  static members<S extends State>(snapshot: S): S[] {
    const members = Object.values(snapshot.species ?? NO_SPECIES) as S[];
    return members.length > 0 ? members : [snapshot];
  }

  /** What a scheme steps: ρ_h, or that of one species after another. */
  static state(snapshot: State): Float64Array {
    return joined(Solution.members(snapshot).map(Solution.density));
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

  get species(): Readonly<Record<string, Solution>> {
    return this.#species;
  }

  get degree(): number {
    return this.#mesh.degree;
  }

  get edges(): PerAxis<readonly number[]> {
    return perAxis(this.#mesh.axes.map(({ edges }) => edges));
  }

  get coefficients(): State["coefficients"] {
    return { rho: this.#rho, q: (this.#q ??= this.#freeEnergy!.q(this.#rho, this.t)) };
  }

  get averages(): readonly number[] {
    const { cells, modes } = this.#mesh;
    return (this.#averages ??= Array.from({ length: cells }, (_, i) => this.#rho[i * modes]));
  }

  get mass(): number {
    return this.#mesh.integral(this.#rho);
  }

  get energy(): number {
    return (this.#energy ??= this.#freeEnergy!.energy(this.#rho, this.t));
  }

  get energyNorm(): number {
    return energyNormOn(this.#mesh, this.#rho, this.coefficients.q);
  }

  get minimum(): number {
    return minimumOf(this.#mesh, this.#rho);
  }

  get mean(): PerAxis<number> {
    return perAxis(this.#moments(1, [0, 0]));
  }

  get variance(): PerAxis<number> {
    return perAxis(this.#moments(2, this.#moments(1, [0, 0])));
  }

  expectation(f: (x: number, y: number) => number): number {
    const { coefficients } = project(this.#mesh, this.#guarded("expectation's f", f));
    return this.#perMass(this.#mesh.inner(coefficients, this.#rho));
  }

  massIn(first: number | readonly number[], second: number | readonly number[]): number {
    const onLine = this.#mesh.dimension === 1;
    const ranges = (onLine ? [[first, second]] : [first, second]) as number[][];
    ranges.forEach((range, d) => {
      if (range?.length === 2 && range[0] <= range[1]) return;
      if (onLine) refuse("massIn's range", range, "it must be two numbers in order");
      const example = "in the plane it takes two ranges in order, as in massIn([0, 1], [-1, 1])";
      refuse(`massIn's range of ${"xy"[d]}`, range, example);
    });
    return integralOver(this.#mesh, this.#rho, ranges);
  }

  error(exact: ((x: number, y: number) => number) | Snapshot | PlaneSnapshot): ErrorNorms {
    const [mesh, rho] = [this.#mesh, this.#rho];
    const other = exact as Solution;
    if (!Array.isArray(other?.edges) || edgesOf(other).length !== mesh.dimension) {
      const f = this.#guarded("error's exact", exact as OfPlace);
      return errorNorms((x, y) => mesh.valueAt(rho, x, y) - f(x, y), edgesOf(this), mesh.degree);
    }
    const breaks = edgesOf(other).map((edges, d) => commonEdges(mesh.axes[d], edges));
    const degree = Math.max(mesh.degree, other.degree);
    return errorNorms((x, y) => mesh.valueAt(rho, x, y) - other.rho(x, y), breaks, degree);
  }

  sample(pointsPerCell?: number): Sample[] {
    const mesh = this.#mesh;
    const { cells, degree, dimension } = mesh;
    const count = pointsPerCell === undefined ? (2 * degree) / dimension + 1 : pointsPerCell;
    const most = Math.floor((MAX_SAMPLES[dimension - 1] / cells) ** (1 / dimension));
    checkWhole("sample's pointsPerCell", count, 2, most);
    const { coefficients } = this;
    const samples: Partial<Sample>[] = [];
    const reference = (n: number): number => (2 * (n % count)) / (count - 1) - 1;
    for (let row = 0; row < mesh.y.cells * count ** (dimension - 1); row++) {
      const [j, r] = [Math.floor(row / count), reference(row)];
      const y = mesh.y.point(j, r);
      for (let n = 0; n < mesh.x.cells * count; n++) {
        const i = Math.floor(n / count);
        const s = reference(n);
        const x = mesh.x.point(i, s);
        const rho = mesh.localValue(coefficients.rho, j * mesh.x.cells + i, s, r);
        const q = mesh.localValue(coefficients.q, j * mesh.x.cells + i, s, r);
        samples.push(dimension === 1 ? { x, rho, q } : { x, y, rho, q });
      }
    }
    return samples as Sample[];
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const { t, mass, energy, minimum, degree } = this;
    const cells = this.#mesh.axes.map((axis) => axis.cells);
    return (
      `Snapshot at t = ${brief(t, 8)} on ${cells.join(" × ")} cells of degree ${degree}: ` +
      `mass ${brief(mass, 10)}, energy ${brief(energy, 8)}, minimum ${brief(minimum, 3)}`
    );
  }

  #moments(order: 1 | 2, centre: readonly number[]): number[] {
    const mesh = this.#mesh;
    return mesh.axes.map((_, d) => this.#perMass(moment(mesh, this.#rho, order, centre[d], d)));
  }

  #perMass(integral: number): number {
    const { mass, t } = this;
    if (mass === 0) throw new RangeError(`There is no mass at t = ${t}, so nothing has a mean.`);
    return integral / mass;
  }

  /** A user's function of the place. */
  #guarded(name: string, f: (x: number, y: number) => number): OfPlace {
    const { dimension } = this.#mesh;
    checkFunction(name, f, dimension === 1 ? "(x) => x * x" : "(x, y) => x * y");
    return guarded(name, f, "it must be finite on the whole domain", dimension);
  }
}

function perAxis<T>(values: readonly T[]): PerAxis<T> {
  return (values.length === 1 ? values[0] : values) as PerAxis<T>;
}

/** It declares one argument for each axis, since a problem's second one would be the time. */
function asFunction(mesh: Mesh, u: () => Float64Array): OfPlace {
  return mesh.dimension === 1
    ? (x) => mesh.valueAt(u(), inside(mesh.x, "x", x))
    : (x, y) => mesh.valueAt(u(), inside(mesh.x, "x", x), inside(mesh.y, "y", y!));
}

/** A coordinate that a user gave, checked, and wrapped round a periodic axis. */
function inside({ edges, cells, length, periodic }: Axis, name: string, x: number): number {
  checkFinite(name, x);
  const [a, b] = [edges[0], edges[cells]];
  if (x >= a - ROUND_OFF * length && x <= b + ROUND_OFF * length) return x;
  if (!periodic) refuse(name, x, `the domain is [${a}, ${b}]`);
  return x - length * Math.floor((x - a) / length);
}

/** The edges of this mesh and of another of the same domain, in order. */
function commonEdges({ edges, length }: Axis, other: readonly number[]): number[] {
  const ends = [other[0], other.at(-1)!];
  if (!(Math.abs(ends[0] - edges[0]) + Math.abs(ends[1] - edges.at(-1)!) <= ROUND_OFF * length)) {
    refuse("The other snapshot's domain", ends, `this one's is [${edges[0]}, ${edges.at(-1)}]`);
  }
  return [...new Set([...edges, ...other])].sort((a, b) => a - b);
}
