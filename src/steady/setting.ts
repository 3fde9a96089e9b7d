import type { Elements } from "../core/elements.js";
import { kronecker, transposed } from "../core/kronecker.js";
import type { Mesh } from "../core/mesh.js";
import { absoluteDot, addMultiple, largest, zeros, type DenseMatrix } from "../numerics/dense.js";
import { joined, pieces } from "../physics/mixture.js";
import { refuse } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { amended, type Model, type SystemModel } from "../problem/model.js";
import { checkProblem } from "../problem/system.js";
import type { Problem, System } from "../problem/types.js";
import { Dynamics } from "../run/dynamics.js";
import { initialState } from "../run/loop/initial.js";
import { planSolve, type Plan, type SolveOptions } from "../run/options.js";
import { ddg } from "../schemes/ddg/ddg.js";
import { Cone } from "../schemes/implicit/cone.js";
import type { Solution } from "../solution/solution.js";

export const MESH_FIELDS = ["cells", "edges", "degree", "onWarning"] as const;
/** The mesh, as for `solve`. Give `cells` or `edges`. */
export type MeshOptions = Pick<SolveOptions, "cells" | "edges" | "degree" | "onWarning">;

/** The matrices are dense. */
const MAX_UNKNOWNS = 2100;
/** The paper's floor under the logarithm would hide a barrier above 27 D. */
const SCHEME = ddg({ delta: 0 });
/** A density below this share of its height holds no mass to speak of. */
export const EMPTY = 1e-9;

/**
 * A problem on a mesh, with its states b in the Bernstein basis, where b ≥ 0 makes ρ_h ≥ 0.
 * They hold one species after another.
 */
export class Setting {
  readonly model: SystemModel;
  readonly plan: Plan;
  readonly mesh: Mesh;
  readonly cone: Cone;
  /** The mass of each basis function. */
  readonly weights: Float64Array;
  readonly guess: Float64Array;
  /** For each species: the mass of the guess, and its height, or 1 if it is 0. */
  readonly masses: Float64Array;
  readonly heights: number[];
  #dynamics?: Dynamics;
  #pressure?: Dynamics;
  #spreads?: boolean[];

  constructor(
    readonly call: string,
    problem: Problem | System,
    options: MeshOptions,
    /** Lends its guess, if `initial` is the same. */
    like?: Setting,
  ) {
    checkOneDimension(call, problem);
    if (options.cells === undefined && options.edges === undefined) {
      throw new TypeError(`${call} needs a mesh: give cells, as in { cells: 32 }, or edges.`);
    }
    const model = (this.model = checkProblem(problem));
    const plan = (this.plan = planSolve(model, { ...options, tEnd: 0 }));
    const mesh = (this.mesh = plan.mesh);
    const { size, modes, widths } = mesh;
    const count = size * model.species.length;
    if (count > MAX_UNKNOWNS) {
      const limit = `${call} takes up to ${MAX_UNKNOWNS}: use fewer cells, or edges that follow the state`;
      refuse("The count of unknowns, cells × (degree + 1) × species,", count, limit);
    }
    this.cone = new Cone(mesh);
    this.weights = new Float64Array(count).map(
      (_, e) => widths[Math.floor((e % size) / modes)] / modes,
    );
    const initial = like && startAlike(this, like) ? undefined : initialState(plan, plan.onWarning);
    this.guess = initial ? this.enter(initial) : like!.guess;
    this.masses = initial
      ? Float64Array.from(this.split(initial), (rho) => mesh.integral(rho))
      : like!.masses;
    this.heights = this.split(this.guess).map((b) => largest(b) || 1);
  }

  /** The operator of `semiDiscrete`. */
  get dynamics(): Dynamics {
    return (this.#dynamics ??= new Dynamics(this.model, this.mesh, SCHEME));
  }

  /** The same with diffusion as ∂xx P(ρ), as `ddg()` has it at a Dirichlet side. It needs no ln ρ. */
  get pressure(): Dynamics {
    const open = (): Partial<Model> => ({ hasDirichlet: true });
    return (this.#pressure ??= new Dynamics(amended(this.model, open), this.mesh, SCHEME));
  }

  get elements(): Elements {
    return this.dynamics.members[0].elements;
  }

  /** For each species, whether it diffuses into a vacuum at once, as with the entropy. */
  get spreads(): boolean[] {
    return (this.#spreads ??= this.dynamics.members.map((physics, a) => {
      const [thin, dense] = [1e-40, 0.5].map((share) =>
        physics.diffusivity(share * this.heights[a]),
      );
      return thin > 1e-2 * dense;
    }));
  }

  split(b: Float64Array): DenseMatrix {
    return pieces(b, this.model.species.length);
  }

  bySpecies(b: Float64Array, change: (u: Float64Array, a: number) => Float64Array): Float64Array {
    return joined(this.split(b).map(change));
  }

  /** Whose a coefficient is. */
  speciesOf(e: number): number {
    return Math.floor(e / this.mesh.size);
  }

  /** The coefficients of species a in cell i. */
  cellOf(b: Float64Array, a: number, i: number): Float64Array {
    const { size, modes } = this.mesh;
    return b.subarray(a * size + i * modes, a * size + (i + 1) * modes);
  }

  toLegendre(b: Float64Array): Float64Array {
    return this.bySpecies(b, (one) => this.cone.toLegendre(one, one.slice()));
  }

  fromLegendre(c: Float64Array): Float64Array {
    return this.bySpecies(c, (one) => this.cone.fromLegendre(one, one.slice()));
  }

  /** A derivative by the Legendre coefficients as one by b. `after` maps its values, cell by cell. */
  byBernstein(rows: DenseMatrix, after: (u: Float64Array) => Float64Array): DenseMatrix {
    const [n, size, { basis }] = [this.mesh.modes, this.guess.length, this.cone];
    const left = zeros(n, size).map((unit, a) => after(unit.fill(1, a, a + 1)));
    const toColumns = kronecker(transposed(basis, n), n, 1);
    const [out, changed] = [zeros(size), new Float64Array(size)];
    rows.forEach((row, e) => {
      changed.fill(0);
      for (let at = 0; at < size; at += n) toColumns(row, at, changed, at);
      for (let j = 0; j < n; j++) addMultiple(out[e - (e % n) + j], left[e % n][j], changed);
    });
    return out;
  }

  /** A state within the bounds, near these Legendre coefficients and with their mass. */
  enter(c: Float64Array): Float64Array {
    const { mesh, model } = this;
    return this.bySpecies(c, (rho, a) => new Cone(mesh, model.species[a].capacity).enter(rho));
  }

  /** The cells in which a species has mass, in runs. */
  supportOf(u: Float64Array): number[][] {
    const least = EMPTY * largest(u);
    return this.runsOf((i) => largest(this.cellOf(u, 0, i)) > least);
  }

  /** The runs of cells that have a property. On a ring, one may go round the seam. */
  runsOf(has: (cell: number) => boolean): number[][] {
    const { cells, periodic } = this.mesh.x;
    const runs: number[][] = [];
    for (let i = 0; i < cells; i++) {
      if (!has(i)) continue;
      if (runs.at(-1)?.at(-1) === i - 1) runs.at(-1)!.push(i);
      else runs.push([i]);
    }
    if (periodic && runs.length > 1 && has(0) && has(cells - 1)) runs[0].unshift(...runs.pop()!);
    return runs;
  }

  /** Whether a species has a vacuum into which it does not diffuse, or is at its capacity. */
  hasFront(b: Float64Array): boolean {
    return this.split(b).some(
      (u, a) =>
        largest(u) >= this.model.species[a].capacity ||
        (!this.spreads[a] && this.supportOf(u).flat().length < this.mesh.cells),
    );
  }

  /** A bound on the L¹ norm. */
  norm(b: Float64Array): number {
    return absoluteDot(b, this.weights);
  }

  /** In that norm, and relative to the second state unless that is 0. */
  distance(b: Float64Array, from: Float64Array): number {
    return this.norm(b.map((value, e) => value - from[e])) / (this.norm(from) || this.mesh.length);
  }

  /** The Legendre coefficients, limited in the cells where ρ_h dips below 0. */
  density(b: Float64Array): Float64Array {
    const { modes } = this.mesh;
    if (b.every((value) => value >= 0))
      return this.bySpecies(b, (one) => this.cone.toDensity(one, one.slice()));
    const c = this.toLegendre(b);
    for (let n = 0; n < c.length; n += modes) if (c[n] <= 0) c.fill(0, n, n + modes);
    this.dynamics.moveTo(c, 0);
    return this.dynamics.limit(c);
  }

  snapshot(b: Float64Array): Solution {
    return this.dynamics.snapshot(this.density(b), 0).settle();
  }
}

function startAlike({ model, mesh }: Setting, other: Setting): boolean {
  const { x } = other.elements;
  const same = (one: Model, a: number): boolean =>
    !one.point &&
    (other.masses[a] === 0 || x.some((at) => one.initial(at) > 0)) &&
    x.every((at) => one.initial(at) === other.model.species[a]?.initial(at));
  return (
    mesh.x.edges.every((edge, e) => edge === other.mesh.x.edges[e]) && model.species.every(same)
  );
}
