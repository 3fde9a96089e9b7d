/** What a problem conserves, and what leaves it unchanged. */
import { dot, orthonormal, type Rows } from "../numerics/dense.js";
import { joined } from "../physics/mixture.js";
import { brief } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import { largest } from "../run/dynamics.js";
import type { Border } from "./equations.js";
import { irregular } from "./eigenvalues.js";
import type { Setting } from "./setting.js";

export interface Structure {
  /** Whether a steady state has no current, so that q is level. */
  readonly level: boolean;
  /** The combinations of the species' masses whose rate of change does not depend on the state. */
  readonly conserved: Rows;
  /** Whether no term depends on x. */
  readonly homogeneous: boolean;
}

export function structureOf(setting: Setting): Structure {
  const { model, space, dynamics } = setting;
  const turns = dynamics.members.some(
    ({ field }) => space.x.periodic && Math.abs(field.tilt) > 1e-12 * largest(field.drive),
  );
  const { x } = dynamics.members[0].elements;
  return {
    level: model.closed && !turns,
    conserved: conservedBy(setting),
    homogeneous: model.species.every((one) => isHomogeneous(one, x)),
  };
}

/** A positive state with no symmetry, in the Legendre basis. */
function trialState({ space, heights, dynamics }: Setting, seed: number): Float64Array {
  return irregular(dynamics.size, seed).map((value, n) => {
    const a = Math.floor(n / space.size);
    const height = Math.min(heights[a], dynamics.members[a].capacity / 2);
    return n % space.modes === 0 ? height * (1 + value) : 0;
  });
}

/** A reaction that turns one species into another conserves their sum, so this is found by trial. */
function conservedBy(setting: Setting): Rows {
  const { space, dynamics, masses } = setting;
  let size = 0;
  const [first, ...others] = Array.from({ length: masses.length + 3 }, (_, seed) => {
    const rates = setting.split(dynamics.rate(trialState(setting, seed), 0));
    size = Math.max(size, ...rates.map((rate) => space.integral(rate.map(Math.abs))));
    return Float64Array.from(rates, (rate) => space.integral(rate));
  });
  const changes = others.map((rates) => rates.map((rate, a) => (rate - first[a]) / size));
  const changing = orthonormal(changes, 1e-14);
  const units = masses.map((_, a) => Float64Array.from(masses, (_, b) => +(a === b)));
  return orthonormal([...changing, ...units], 1e-3).slice(changing.length);
}

function isHomogeneous(model: Model, x: Float64Array): boolean {
  const { V, source, mobility, capacity, crossTerms } = model;
  const [{ force }] = model.axes;
  const rho = Math.min(Math.SQRT1_2, capacity / 3);
  const apart = (n: number): number => x[n] + (x.at(-1)! - x[0]) / Math.PI;
  const terms = [
    V && x.map((at) => V(at)),
    force && x.map((at) => force(at, 0)),
    source && x.map((at) => source(at, 0, rho)),
    mobility && x.map((at) => mobility(rho, at, 0)),
    ...[model, ...crossTerms].map(
      ({ kernel }) =>
        kernel &&
        x.filter((_, n) => apart(n) < x.at(-1)!).map((at, n) => kernel.value(at, apart(n))),
    ),
  ];
  return terms.every((u) => !u || largest(u.map((value) => value - u[0])) <= 1e-12 * largest(u));
}

/** ∂x u with central traces. The trace at a wall is `wall` times that from inside. */
export function derivative(setting: Setting, u: Float64Array, wall: number = 1): Float64Array {
  const { modes, widths, cells, periodic } = setting.space.x;
  const { left, right } = setting.dynamics.members[0].elements.traces(u);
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
  faint: number = 1e-9,
): Float64Array | undefined {
  const { modes, periodic } = setting.space.x;
  const clear = (u: Float64Array): boolean =>
    Math.max(largest(u.subarray(0, modes)), largest(u.subarray(-modes))) <= faint * largest(u);
  if (!homogeneous || !(periodic || setting.split(b).every(clear))) return undefined;
  if (isFlat(setting, b, 1e-6)) return undefined;
  const slopes = setting.split(setting.toLegendre(b)).map((c) => derivative(setting, c));
  return setting.fromLegendre(joined(slopes));
}

export function isFlat(setting: Setting, b: Float64Array, tolerance: number): boolean {
  return setting
    .split(b)
    .every((u) => largest(u.map((value) => value - u[0])) <= tolerance * largest(u));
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
  const c = trialState(setting, 0);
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

/** Forbids a shift. Between walls the centre of mass stays, and on a ring the phase of the strongest wave. */
export function pin({ space, weights }: Setting, start: Float64Array, b: Float64Array): Border {
  const { size, modes, cells, length } = space;
  const x = b.map((_, e) =>
    space.x.point(Math.floor((e % size) / modes), (2 * ((e % modes) + 1)) / (modes + 1) - 1),
  );
  const moment = (f: Float64Array, u: Float64Array): number =>
    dot(
      f.map((value, e) => value * weights[e]),
      u,
    );
  let column = x.map(() => 0);
  if (space.x.periodic) {
    let strongest = 0;
    // Species may have opposite phases, so each wave is that of one.
    for (let wave = 0; wave < (Math.ceil(cells / 2) * b.length) / size; wave++) {
      const [a, m] = [wave % (b.length / size), 1 + Math.floor(wave / (b.length / size))];
      const [cos, sin] = [Math.cos, Math.sin].map((f) =>
        x.map((at, e) => (Math.floor(e / size) === a ? f((2 * Math.PI * m * at) / length) : 0)),
      );
      const [even, odd] = [moment(cos, b), moment(sin, b)];
      const amplitude = Math.hypot(even, odd);
      if (amplitude <= 1.1 * strongest) continue;
      [strongest, column] = [
        amplitude,
        sin.map((value, e) => (even * value - odd * cos[e]) / amplitude),
      ];
    }
  } else {
    const centre = moment(x, start) / dot(weights, start);
    column = x.map((at) => (at - centre) / length);
  }
  return { row: column.map((value, e) => value * weights[e]), column, miss: -moment(column, b) };
}
