/** What a problem conserves, and what leaves it unchanged. */
import { dot, largest, orthonormal, type DenseMatrix } from "../numerics/dense.js";
import { brief } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import { irregular } from "./eigenvalues.js";
import type { Border } from "./equations.js";
import { EMPTY, type Setting } from "./setting.js";

export interface Structure {
  /** Whether a steady state has no current, so that q is level. */
  readonly level: boolean;
  /** The combinations of the species' masses whose rate of change does not depend on the state. */
  readonly conserved: DenseMatrix;
  /** Whether no term depends on x. */
  readonly homogeneous: boolean;
}

export function structureOf(setting: Setting): Structure {
  const { model, mesh, dynamics, elements } = setting;
  const turns = dynamics.members.some(
    ({ field }) => mesh.x.periodic && Math.abs(field.tilt) > 1e-12 * largest(field.drive),
  );
  return {
    level: model.closed && !turns,
    conserved: conservedBy(setting),
    homogeneous: model.species.every((one) => isHomogeneous(one, elements.x)),
  };
}

/** A positive state with no symmetry, in the Legendre basis. */
function genericState(setting: Setting, seed: number): Float64Array {
  const { mesh, heights, model, guess } = setting;
  return setting.bySpecies(irregular(guess.length, seed), (u, a) => {
    const height = Math.min(heights[a], model.species[a].capacity / 2);
    return u.map((value, n) => (n % mesh.modes === 0 ? height * (1 + value) : 0));
  });
}

/** A reaction that turns one species into another conserves their sum, so this is found by trial. */
function conservedBy(setting: Setting): DenseMatrix {
  const { mesh, dynamics, masses } = setting;
  let size = 0;
  const [first, ...others] = Array.from({ length: masses.length + 3 }, (_, seed) => {
    const rates = setting.split(dynamics.rate(genericState(setting, seed), 0));
    size = Math.max(size, ...rates.map((rate) => mesh.integral(rate.map(Math.abs))));
    return Float64Array.from(rates, (rate) => mesh.integral(rate));
  });
  const changes = others.map((rates) => rates.map((rate, a) => (rate - first[a]) / size));
  const changing = orthonormal(changes, 1e-14);
  const units = Array.from(masses, (_, a) => masses.map((_, b) => Number(a === b)));
  return orthonormal([...changing, ...units], 1e-3).slice(changing.length);
}

function isHomogeneous(model: Model, x: Float64Array): boolean {
  const { V, source, mobility, capacity, crossTerms, axes } = model;
  const [{ force }, rho] = [axes[0], Math.min(Math.SQRT1_2, capacity / 3)];
  const offset = (x.at(-1)! - x[0]) / Math.PI;
  const firsts = x.filter((at) => at + offset < x.at(-1)!);
  const terms = [
    V && x.map((at) => V(at)),
    force && x.map((at) => force(at, 0)),
    source && x.map((at) => source(at, 0, rho)),
    mobility && x.map((at) => mobility(rho, at, 0)),
    ...[model, ...crossTerms].map(
      ({ kernel: K }) => K && firsts.map((at) => K.value(at, at + offset)),
    ),
  ];
  return terms.every((u) => !u || isConstant(u, 1e-12));
}

export function isConstant(u: Float64Array, tolerance: number): boolean {
  return largest(u.map((value) => value - u[0])) <= tolerance * largest(u);
}

/** ∂x u with central traces. The trace at a wall is `wall` times that from inside. */
export function derivative(
  { mesh, elements }: Setting,
  u: Float64Array,
  wall: number = 1,
): Float64Array {
  const { modes, widths, cells, periodic } = mesh.x;
  const { left, right } = elements.traces(u);
  const traces = left.map((value, e) => (value + right[e]) / 2);
  if (!periodic) for (const e of [0, cells]) traces[e] *= wall;
  return u.map((_, n) => {
    const [i, j] = [Math.floor(n / modes), n % modes];
    let sum = traces[i + 1] - (-1) ** j * traces[i];
    for (let l = j - 1; l >= 0; l -= 2) sum -= 2 * u[n - j + l];
    return (sum * (2 * j + 1)) / widths[i];
  });
}

/**
 * ∂x ρ_h, if a shift of this state is a steady state too and is not the same. A density at a wall
 * below the share `faint` of the largest does not hold a state in place.
 */
export function translation(
  setting: Setting,
  { homogeneous }: Structure,
  b: Float64Array,
  faint: number = EMPTY,
): Float64Array | undefined {
  const [{ modes, periodic }, all] = [setting.mesh.x, setting.split(b)];
  const clear = (u: Float64Array): boolean =>
    Math.max(largest(u.subarray(0, modes)), largest(u.subarray(-modes))) <= faint * largest(u);
  if (!homogeneous || !(periodic || all.every(clear))) return undefined;
  if (all.every((u) => isConstant(u, 1e-6))) return undefined;
  const slopes = setting.bySpecies(setting.toLegendre(b), (c) => derivative(setting, c));
  return setting.fromLegendre(slopes);
}

/** Just after the round numbers at which a pulse would start: 1, 1.1, … 9.9 in the usual decades. */
const TIMES = Array.from({ length: 21 }, (_, n) => 10 ** (n - 9)).flatMap((decade) => {
  const gap = decade > 1e-3 && decade < 1e3 ? 0.1 : 3;
  return Array.from({ length: Math.round(9 / gap) }, (_, n) => decade * (1.0001 + n * gap));
});

/** A reaction must declare t to be given ρ, so this too is found by trial. */
export function refuseTimeDependence(setting: Setting): void {
  const { model, dynamics, call } = setting;
  if (!model.forced) return;
  const c = genericState(setting, 0);
  const first = dynamics.rate(c, 0);
  for (const t of TIMES) {
    dynamics.moveTo(c, t);
    if (dynamics.rate(c, t).every((rate, n) => rate === first[n])) continue;
    throw new RangeError(
      `The problem depends on t: it differs between t = 0 and t = ${brief(t, 2)}. ` +
        `${call} needs one that does not, so put a fixed time into its formulas.`,
    );
  }
  dynamics.moveTo(c, 0);
}

/** A shorter wave takes over only if it is this much stronger, so that the choice does not flicker. */
const STRONGER = 1.1;

/** Forbids a shift. Between walls the centre of mass stays, and on a ring the phase of the strongest wave. */
export function phaseCondition(setting: Setting, start: Float64Array, b: Float64Array): Border {
  const { mesh, weights, masses } = setting;
  const { size, modes, cells, length, periodic } = mesh.x;
  const x = b.map((_, e) =>
    mesh.x.point(Math.floor((e % size) / modes), (2 * ((e % modes) + 1)) / (modes + 1) - 1),
  );
  const weighed = (f: Float64Array): Float64Array => f.map((value, e) => value * weights[e]);
  const centre = dot(weighed(x), start) / dot(weights, start);
  let [column, strongest] = [x.map((at) => (periodic ? 0 : (at - centre) / length)), 0];
  for (let m = 1; periodic && m <= Math.ceil(cells / 2); m++) {
    // Species may have opposite phases, so each wave is that of one.
    for (const a of masses.keys()) {
      const [cos, sin] = [Math.cos, Math.sin].map((f) =>
        x.map((at, e) => (setting.speciesOf(e) === a ? f((2 * Math.PI * m * at) / length) : 0)),
      );
      const [even, odd] = [dot(weighed(cos), b), dot(weighed(sin), b)];
      if (Math.hypot(even, odd) <= STRONGER * strongest) continue;
      strongest = Math.hypot(even, odd);
      column = sin.map((value, e) => (even * value - odd * cos[e]) / strongest);
    }
  }
  return { row: weighed(column), column, miss: -dot(weighed(column), b) };
}
