import { entropy, powerLaw, solve } from "../../src/index.js";

export const gaussian = (mean, variance) => (x) =>
  Math.exp(-((x - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

export const quadratic = powerLaw({ m: 2, nu: 2 });

/** Example 1, and its exact solution. */
export const heat = {
  domain: [-Math.PI, Math.PI],
  boundary: "periodic",
  initial: (x) => 2 + Math.sin(x),
  H: entropy(),
};
export const heatAt = (t) => (x) => 2 + Math.exp(-t) * Math.sin(x);

/** Example 2. */
export const porousMedium = {
  domain: [-2, 2],
  boundary: "periodic",
  initial: (x) => Math.max(1 - Math.abs(x), 0),
  V: (x) => (x * x) / 2,
  H: quadratic,
};

/** `solve`, with warnings left in `run.warnings` alone. */
export const quietly = (problem, options) => solve(problem, { onWarning: () => {}, ...options });

/** Runs with this scheme, unchecked. Finite volumes get as many unknowns as DG of degree 2. */
export const runWith =
  (scheme) =>
  (problem, cells, tEnd, more = {}) =>
    quietly(problem, {
      cells: scheme.degree ? 3 * cells : cells,
      tEnd,
      scheme,
      checkError: false,
      ...more,
    });

/** The order of accuracy between a mesh and one twice as fine. */
export const order = (errorOn, cells) => Math.log2(errorOn(cells) / errorOn(2 * cells));

export const drift = ({ history }) =>
  Math.max(...history.map(({ mass }) => Math.abs(mass / history[0].mass - 1)));

export const lowest = ({ history }) => Math.min(...history.map(({ minimum }) => minimum));

/** What a call throws. */
export function failure(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  throw new Error("The call did not throw.");
}

/** Pairs of a mass and a length. */
export const scales = [
  [1e-9, 1],
  [1e9, 1],
  [1, 1e-6],
  [1, 1e6],
  [1e9, 1e-6],
];

/** Solves one problem at the mass M and the length L, and gives its shape in unit scales. */
export function rescaled(solver, kind, M, L) {
  const open = { left: { dirichlet: 0 }, right: { dirichlet: (0.1 * M) / L } };
  const problem = {
    domain: [-3 * L, 3 * L],
    boundary: kind === "absorbing" ? open : "zero-flux",
    initial: (x) => (M / L) * Math.max(1 - Math.abs(x / L - 0.3), 0),
    V: (x) => (x / L) ** 2 / 2,
    W: (x) => Math.log(Math.abs(x / L)) / (2 * M),
    H: kind === "power" ? powerLaw({ m: 3, nu: (L / M) ** 2 }) : entropy(),
  };
  const { final, stats } = solver(problem, { cells: 24, tEnd: 0.2 * L * L });
  return { steps: stats.steps, shape: (x) => (L / M) * final.rho(L * x) };
}
