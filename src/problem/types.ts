/** The density of internal energy H(ρ), which must be convex. */
export interface InternalEnergy {
  /** H(ρ). */
  value(rho: number): number;
  /** H'(ρ). */
  derivative(rho: number): number;
  /** H''(ρ). Default: a difference quotient of `derivative`. */
  secondDerivative?(rho: number): number;
}

/**
 * One of some names. Any string passes the compiler, which widens "periodic" to string in
 * `const problem = { … }`; a wrong one is refused when it is used.
 */
export type OneOf<Names extends string> = Names | (string & {});

/**
 * No mass crosses this end, or ρ is given there, or the mass that enters in unit time is, which may
 * depend on ρ at that end. `{ dirichlet: 0 }` is an absorbing end.
 */
export type BoundarySide =
  | OneOf<"zero-flux">
  | { dirichlet: number | ((t: number) => number) }
  | { inflow: number | ((t: number, rho: number) => number); dirichlet?: undefined };

/**
 * The arguments that a function is given only if it declares them. They are numbers, but one with
 * a default is never given, and may be of any type.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Later = any[];

/** One condition for both ends, or one for each: `{ left: "zero-flux", right: { dirichlet: 0 } }`. */
export type Boundary =
  OneOf<"zero-flux" | "periodic"> | { left: BoundarySide; right: BoundarySide };

/** ∂t ρ = ∂x[m (∂x(V + H'(ρ) + W∗ρ) − force)] + source, where the paper has m = ρ and no force. */
export interface Problem {
  /** The interval [a, b]. */
  domain: readonly number[];
  /** ρ at t = 0: non-negative, with jumps and kinks allowed. Or `pointMass(x0)`. */
  initial: (x: number) => number;
  /** The confining potential, `(x)` or `(x, t)`. Default: none. */
  V?: (x: number, ...t: Later) => number;
  /** The even interaction potential, with kinks or an integrable singularity at 0 allowed. */
  W?: (x: number) => number;
  /** A finite, symmetric K(x, y), which adds ∫K(x, y) ρ(y) dy to the potential. Default: none. */
  kernel?: (x: number, y: number) => number;
  /** `entropy()`, `powerLaw({ m })` or your own. Default: none. */
  H?: InternalEnergy;
  /** What holds at the two ends. Default: "zero-flux". */
  boundary?: Boundary;
  /** Added to ∂t ρ: `(x, t)`, or `(x, t, rho)` for a reaction. Default: none. */
  source?: (x: number, t: number, ...rho: Later) => number;
  /** A drift velocity that need not be a gradient, `(x)` or `(x, t)`. Default: none. */
  force?: (x: number, ...t: Later) => number;
  /** m, as `(rho)`, `(rho, x)` or `(rho, x, t)`. It must be 0 at ρ = 0. Default: ρ. */
  mobility?: (rho: number, ...xt: Later) => number;
  /** An upper bound on ρ, at which the mobility must be 0. Default: none. */
  capacity?: number;
}

/** One of several densities. Its `W` and `kernel` are keyed by the species that it feels. */
export interface Species extends Omit<Problem, "domain" | "W" | "kernel" | "source"> {
  /** W[b] is convolved with the density of b. It need not be the same as b's for this one. Default: none. */
  W?: Readonly<Record<string, (x: number) => number>>;
  /** Likewise. Default: none. */
  kernel?: Readonly<Record<string, (x: number, y: number) => number>>;
  /** Added to ∂t ρ. `all` has the density of every species at x, by name. Default: none. */
  source?: (x: number, t: number, rho: number, all: Readonly<Record<string, number>>) => number;
}

/** Several species on one domain. */
export interface System extends Pick<Problem, "domain"> {
  /** By name. */
  species: Readonly<Record<string, Species>>;
  /** An internal energy of the total density, which every species feels. Default: none. */
  H?: InternalEnergy;
  /** For each species that has none of its own. Default: "zero-flux". */
  boundary?: Boundary;
}
