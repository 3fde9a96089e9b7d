/** A checked problem. A line is a domain with one axis, and a density is a system with one species. */
import type { Side } from "./boundary.js";
import { messageOf } from "./checks.js";
import type { Range } from "./domain.js";
import type { CheckedEnergy } from "./internal-energy.js";
import type { CheckedKernel } from "./kernel.js";
import type { MobilityFunction } from "./mobility.js";
import type { PointMass } from "./point-mass.js";
import type { Problem } from "./types.js";

/** What a problem has along one axis. */
export interface Direction {
  readonly domain: Range;
  readonly periodic: boolean;
  readonly sides: readonly Side[];
  /** The force's component. */
  readonly force?: (x: number, t: number, y?: number) => number;
}

/** The terms of q that are linear in a density. */
export interface Interactions {
  readonly W?: (dx: number, dy?: number) => number;
  readonly kernel?: CheckedKernel;
}

/**
 * The equation of one density. Its functions throw a clear error rather than return NaN. They take y
 * last, so that one call serves a line and the plane.
 */
export interface Model extends Interactions {
  /** As the user wrote it. */
  readonly problem: Problem;
  /** Only a species of a system has one. */
  readonly name?: string;
  readonly axes: readonly Direction[];
  /** The names of the terms that it has. Also "dirichlet", "inflow" and "reaction". */
  readonly terms: readonly string[];
  readonly hasDirichlet: boolean;
  /** Whether nothing enters or leaves, so that mass is kept. */
  readonly closed: boolean;
  /** Whether nothing does work either, so that the energy must fall. */
  readonly dissipative: boolean;
  /** Whether any data may depend on time, and whether the source or an inflow depends on ρ. */
  readonly forced: boolean;
  readonly reacts: boolean;
  readonly initial: (x: number, y?: number) => number;
  /** It stands in for `initial`. */
  readonly point?: PointMass;
  /** V at t = 0, and at any time if it moves. */
  readonly V?: (x: number, y?: number) => number;
  readonly movingV?: (x: number, t: number, y?: number) => number;
  readonly forceMoves: boolean;
  readonly mobility?: MobilityFunction;
  readonly capacity: number;
  readonly H?: CheckedEnergy;
  readonly source?: (x: number, t: number, rho: number, y?: number) => number;
  /** Its interactions with the other species, each with the index of that one. */
  readonly crossTerms: readonly (Interactions & { readonly index: number })[];
  /** If the source takes `all`: the names of the species, and where to put their densities first. */
  readonly reactants?: { readonly names: readonly string[]; readonly all: Record<string, number> };
}

/** A whole problem. As a `Model` it is the total density, which in a system has only the shared H. */
export interface SystemModel extends Model {
  readonly species: readonly Model[];
  /** Those of the species. There are none unless the problem was given as a system. */
  readonly names: readonly string[];
}

/** The problem with some fields replaced, in the total and in each species. */
export function amended(model: SystemModel, change: (one: Model) => Partial<Model>): SystemModel {
  const species = model.species.map((one) => ({ ...one, ...change(one) }));
  return { ...model, ...change(model), species };
}

/** A message about one species. */
export function about({ name }: Pick<Model, "name">, text: string): string {
  return name === undefined ? text : `In the species ${JSON.stringify(name)}: ${text}`;
}

/** Does some work for each species, and names the species in any error. */
export function eachSpecies<S extends Pick<Model, "name">, T>(
  species: readonly S[],
  work: (one: S, index: number) => T,
): T[] {
  return species.map((one, index) => {
    try {
      return work(one, index);
    } catch (cause) {
      if (one.name !== undefined && cause instanceof Error)
        cause.message = about(one, messageOf(cause));
      throw cause;
    }
  });
}

/** What a line keeps of the plane's terms. The others reach it as a given field, or not at all. */
const ALONG_LINES = ["H", "force", "mobility", "dirichlet", "inflow"];

/** The problem on the row (axis 0) or the column (axis 1) whose other coordinate is `at`. */
export function lineOf(plane: Model, axis: number, at: number): Model {
  const { mobility, axes, terms } = plane;
  const { force: f } = axes[axis];
  const sides = axes[axis].sides.map(({ dirichlet: g, inflow, ...side }): Side => ({
    ...side,
    dirichlet: g && ((t) => g(t, at)),
    inflow: inflow && ((t, rho) => inflow(t, rho, at)),
  }));
  const force: Direction["force"] = f && (axis ? (y, t) => f(at, t, y) : (x, t) => f(x, t, at));
  return {
    ...plane,
    ...{ V: undefined, movingV: undefined, W: undefined, source: undefined, reactants: undefined },
    crossTerms: [],
    axes: [{ ...axes[axis], sides, force }],
    terms: terms.filter((term) => ALONG_LINES.includes(term)),
    reacts: sides.some((side) => side.reacts),
    mobility:
      mobility &&
      (axis ? (rho, y, t) => mobility(rho, at, t, y) : (rho, x, t) => mobility(rho, x, t, at)),
  };
}
