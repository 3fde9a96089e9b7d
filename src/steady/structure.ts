/** What a problem conserves, and what leaves it unchanged. */
import { brief } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import { membersOf } from "../problem/system.js";
import { largest } from "../run/dynamics.js";
import type { Border } from "./equations.js";
import { dot, irregular, orthonormal, type Rows } from "./linear.js";
import type { Setting } from "./setting.js";

export interface Structure {
  /** Whether a steady state has no current, so that q is level. */
  readonly level: boolean;
  /** The combinations of the species' masses whose rate of change does not depend on the state. */
  readonly conserved: Rows;
  /** Whether no term depends on x. */
  readonly homogeneous: boolean;
}

/** A density at a wall below this share of the largest does not hold a state in place. */
const CLEAR = 1e-9;

export function structureOf(setting: Setting): Structure {
  const { model, space, dynamics } = setting;
  const turns = dynamics.members.some(
    ({ field }) => space.periodic && Math.abs(field.tilt) > 1e-12 * largest(field.drive),
  );
  const { x } = dynamics.members[0].elements;
  const models = membersOf(model).flatMap((one) => [one, ...(one.felt ?? []).map((f) => f.model)]);
  return {
    level: model.closed && !turns,
    conserved: conservedBy(setting),
    homogeneous: models.every((one) => isHomogeneous(one, x)),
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

function isHomogeneous(
  { V, force, source, mobility, kernel, capacity }: Model,
  x: Float64Array,
): boolean {
  const rho = Math.min(Math.SQRT1_2, capacity / 3);
  const apart = (n: number): number => x[n] + (x.at(-1)! - x[0]) / Math.PI;
  const terms = [
    V && x.map((at) => V(at)),
    force && x.map((at) => force(at, 0)),
    source && x.map((at) => source(at, 0, rho)),
    mobility && x.map((at) => mobility(rho, at, 0)),
    kernel && x.filter((_, n) => apart(n) < x.at(-1)!).map((at, n) => kernel.value(at, apart(n))),
  ];
  return terms.every((u) => !u || largest(u.map((value) => value - u[0])) <= 1e-12 * largest(u));
}

/** ∂x ρ_h with central traces, if a shift of this state is a steady state too and is not the same. */
export function translation(
  setting: Setting,
  { homogeneous }: Structure,
  b: Float64Array,
): Float64Array | undefined {
  const { modes, size, periodic, length, widths } = setting.space;
  const clear = (u: Float64Array): boolean =>
    Math.max(largest(u.subarray(0, modes)), largest(u.subarray(-modes))) <= CLEAR * largest(u);
  if (!homogeneous || !(periodic || setting.split(b).every(clear))) return undefined;
  const c = setting.toLegendre(b);
  const slope = c.map((_, n) => {
    const [j, start] = [n % modes, n - (n % size)];
    const trace = (e: number): number =>
      (b[start + ((e - start + size - 1) % size)] + b[start + ((e - start) % size)]) / 2;
    let sum = trace(n - j + modes) - (-1) ** j * trace(n - j);
    for (let l = j - 1; l >= 0; l -= 2) sum -= 2 * c[n - j + l];
    return (sum * (2 * j + 1)) / widths[Math.floor((n % size) / modes)];
  });
  const shift = setting.fromLegendre(slope);
  const variation = dot(shift.map(Math.abs), setting.weights);
  return variation > (1e-8 * dot(b, setting.weights)) / length ? shift : undefined;
}

/** A reaction must declare t to be given ρ, so this too is found by trial. */
export function refuseTimeDependence(setting: Setting): void {
  const { model, dynamics, call } = setting;
  if (!model.forced) return;
  const c = trialState(setting, 0);
  const first = dynamics.rate(c, 0);
  for (let t = 1e-9; t < 1e12; t *= t > 1e-2 && t < 1e3 ? 1.05 : 2) {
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
    space.point(Math.floor((e % size) / modes), (2 * ((e % modes) + 1)) / (modes + 1) - 1),
  );
  const moment = (f: Float64Array, u: Float64Array): number =>
    dot(
      f.map((value, e) => value * weights[e]),
      u,
    );
  let column = x.map(() => 0);
  if (space.periodic) {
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
