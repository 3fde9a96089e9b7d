import type { Mesh } from "../core/mesh.js";
import { absoluteDot, type Rows } from "../numerics/dense.js";
import { joined } from "../physics/mixture.js";
import { refuse } from "../problem/checks.js";
import { checkOneDimension } from "../problem/domain.js";
import { amended, type Model, type SystemModel } from "../problem/model.js";
import { checkProblem } from "../problem/system.js";
import type { Problem, System } from "../problem/types.js";
import { Dynamics, largest } from "../run/dynamics.js";
import { initialState } from "../run/loop/initial.js";
import { planSolve, type Plan, type SolveOptions } from "../run/options.js";
import { ddg } from "../schemes/ddg/ddg.js";
import { Cone } from "../schemes/implicit/bernstein.js";
import type { Solution } from "../solution/solution.js";

export const MESH_FIELDS = ["cells", "edges", "degree", "onWarning"] as const;
/** The mesh, as for `solve`. Give `cells` or `edges`. */
export type MeshOptions = Pick<SolveOptions, "cells" | "edges" | "degree" | "onWarning">;

/** The matrices are dense. */
const MAX_UNKNOWNS = 2100;
/** The paper's floor under the logarithm would hide a barrier above 27 D. */
const SCHEME = ddg({ delta: 0 });

/**
 * A problem on a mesh, with its states b in the Bernstein basis, where b ≥ 0 makes ρ_h ≥ 0.
 * A system's are those of one species after another.
 */
export class Setting {
  readonly model: SystemModel;
  readonly plan: Plan;
  readonly space: Mesh;
  readonly cone: Cone;
  /** The mass of each basis function. */
  readonly weights: Float64Array;
  readonly guess: Float64Array;
  /** For each species: the mass of the guess, and its height, or 1 if it is 0. */
  readonly masses: number[];
  readonly heights: number[];
  #dynamics?: Dynamics;
  #pressure?: Dynamics;

  constructor(
    readonly call: string,
    readonly problem: Problem | System,
    mesh: MeshOptions,
    /** Lends its guess, if `initial` is the same. */
    like?: Setting,
  ) {
    checkOneDimension(call, problem);
    if (mesh.cells === undefined && mesh.edges === undefined) {
      throw new TypeError(`${call} needs a mesh: give cells, as in { cells: 32 }, or edges.`);
    }
    const model = (this.model = checkProblem(problem));
    this.plan = planSolve(model, { ...mesh, tEnd: 0 });
    const space = (this.space = this.plan.mesh);
    const { size, modes, widths } = space;
    const members = model.species;
    if (size * members.length > MAX_UNKNOWNS) {
      const limit = `${call} takes up to ${MAX_UNKNOWNS}: use fewer cells, or edges that follow the state`;
      refuse(
        "The count of unknowns, cells × (degree + 1) × species,",
        size * members.length,
        limit,
      );
    }
    this.cone = new Cone(space);
    this.weights = new Float64Array(size * members.length).map(
      (_, e) => widths[Math.floor((e % size) / modes)] / modes,
    );
    const initial =
      like && startAlike(this, like) ? undefined : initialState(this.plan, this.plan.onWarning);
    this.guess = initial ? this.enter(initial) : like!.guess;
    this.masses = initial ? this.split(initial).map((rho) => space.integral(rho)) : like!.masses;
    this.heights = this.split(this.guess).map((b) => largest(b) || 1);
  }

  /** The operator of `semiDiscrete`. */
  get dynamics(): Dynamics {
    return (this.#dynamics ??= new Dynamics(this.model, this.space, SCHEME));
  }

  /** The same with diffusion as ∂xx P(ρ), as `ddg()` has it at a Dirichlet side. It needs no ln ρ. */
  get pressure(): Dynamics {
    const model = amended(this.model, () => ({ hasDirichlet: true }));
    return (this.#pressure ??= new Dynamics(model, this.space, SCHEME));
  }

  split(b: Float64Array): Rows {
    const { size } = this.space;
    return Array.from({ length: b.length / size }, (_, a) => b.subarray(a * size, (a + 1) * size));
  }

  toLegendre(b: Float64Array): Float64Array {
    return joined(this.split(b).map((one) => this.cone.toLegendre(one, one.slice())));
  }

  fromLegendre(c: Float64Array): Float64Array {
    return joined(this.split(c).map((one) => this.cone.fromLegendre(one, one.slice())));
  }

  /** A state within the bounds, near these Legendre coefficients and with their mass. */
  enter(c: Float64Array): Float64Array {
    const members = this.model.species;
    return joined(
      this.split(c).map((rho, a) => new Cone(this.space, members[a].capacity).enter(rho)),
    );
  }

  /** Whether a species diffuses into a vacuum at once, as with the entropy. */
  spreads(a: number): boolean {
    const [physics, height] = [this.dynamics.members[a], this.heights[a]];
    return physics.diffusivity(1e-40 * height) > 1e-2 * physics.diffusivity(height / 2);
  }

  /** Whether a cell holds no mass to speak of. The cells of all species are counted through. */
  isEmpty(b: Float64Array, cell: number): boolean {
    const { modes, cells } = this.space;
    const height = largest(this.split(b)[Math.floor(cell / cells)]);
    return largest(b.subarray(cell * modes, (cell + 1) * modes)) <= 1e-9 * height;
  }

  /** Whether a species has a vacuum into which it does not diffuse, or is at its capacity. */
  hasFront(b: Float64Array): boolean {
    const { cells } = this.space;
    return this.split(b).some(
      (u, a) =>
        largest(u) >= this.dynamics.members[a].capacity ||
        (!this.spreads(a) && this.space.widths.some((_, i) => this.isEmpty(b, a * cells + i))),
    );
  }

  /** A bound on the L¹ norm. */
  norm(b: Float64Array): number {
    return absoluteDot(b, this.weights);
  }

  /** In that norm, and relative to the second state unless that is 0. */
  distance(b: Float64Array, from: Float64Array): number {
    return this.norm(b.map((value, e) => value - from[e])) / (this.norm(from) || this.space.length);
  }

  /** The Legendre coefficients, limited in the cells where ρ_h dips below 0. */
  density(b: Float64Array): Float64Array {
    const { modes } = this.space;
    if (b.every((value) => value >= 0))
      return joined(this.split(b).map((one) => this.cone.toDensity(one, one.slice())));
    const c = this.toLegendre(b);
    for (let n = 0; n < c.length; n += modes) if (c[n] <= 0) c.fill(0, n, n + modes);
    this.dynamics.moveTo(c, 0);
    return this.dynamics.limit(c);
  }

  snapshot(b: Float64Array): Solution {
    return this.dynamics.snapshot(this.density(b), 0).settle();
  }
}

function startAlike({ model, space }: Setting, other: Setting): boolean {
  const [ours, theirs] = [model.species, other.model.species];
  const { x } = other.dynamics.members[0].elements;
  const same = (one: Model, a: number): boolean =>
    !one.point &&
    (other.masses[a] === 0 || x.some((at) => one.initial(at) > 0)) &&
    x.every((at) => one.initial(at) === theirs[a]?.initial(at));
  return space.x.edges.every((edge, e) => edge === other.space.x.edges[e]) && ours.every(same);
}
