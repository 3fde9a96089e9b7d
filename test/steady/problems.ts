import { entropy, semiDiscrete } from "../../src/index.js";
import { gaussian } from "../solver/problems.js";

const { PI, cos, sin, abs, min, exp } = Math;

export const absorbing = { left: { dirichlet: 0 }, right: { dirichlet: 0 } };

export const harmonic = {
  domain: [-8, 8],
  initial: gaussian(1, 0.5),
  V: (x) => (x * x) / 2,
  H: entropy(),
};

export const ring = {
  domain: [0, 2 * PI],
  boundary: "periodic",
  initial: () => 1 / (2 * PI),
  H: entropy(),
};

export const kuramoto = (K, initial = ring.initial) => ({
  ...ring,
  initial,
  W: (x) => -K * cos(x),
});
/** Of unit mass, since I₀(2) = 2.2795853023. */
export const peaked = (x) => exp(2 * cos(x - 1)) / (2 * PI * 2.279585302336067);
export const orderParameter = (state) => Math.hypot(state.expectation(cos), state.expectation(sin));

export const tiltedRing = { ...ring, H: entropy(0.5), force: (x) => sin(x) + 0.7 };

export const desaiZwanzig = (D, tilt = 0) => ({
  domain: [-3, 3],
  initial: (x) => gaussian(0, 0.2)(x),
  V: (x) => x ** 4 / 4 - (x * x) / 2 + tilt * x,
  W: (x) => (x * x) / 2,
  H: entropy(D),
});

export const hegselmannKrause = (D) => ({
  domain: [0, 1],
  boundary: "periodic",
  initial: () => 1,
  W: (x) => min(abs(x), 0.1) ** 2 / 2,
  H: entropy(D),
});

export const escape = (end) => ({
  domain: [0, end],
  initial: (x) => exp((-x * x) / 2),
  V: (x) => (x * x) / 2,
  H: entropy(),
  boundary: { left: "zero-flux", right: { dirichlet: 0 } },
});

export const bratu = (lambda, height = 0) => ({
  domain: [0, 1],
  initial: (x) => height * sin(PI * x),
  H: entropy(),
  source: (x, t, rho) => lambda * exp(rho),
  boundary: absorbing,
});

/** The largest entry of the rate of `semiDiscrete`. */
export function residual(problem, state) {
  const members = problem.species ? Object.values(state.species) : [state];
  const c = members.flatMap((one) => [...one.coefficients.rho]);
  const { rate } = semiDiscrete(problem, { edges: state.edges, degree: state.degree });
  return Math.max(...rate(c).map(abs));
}

export const relative = (value, exact) => abs(value / exact - 1);
