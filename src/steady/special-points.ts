/** Where a branch turns or changes its stability, and where other branches leave it. */
import { addMultiple, combine, dot, largest, orthonormal, total } from "../numerics/dense.js";
import { between, type Family, type BranchState } from "./family.js";
import type { Point } from "./newton.js";
import { EMPTY } from "./setting.js";
import { isConstant } from "./structure.js";

export type SpecialKind = "fold" | "branch" | "hopf";

export interface Special {
  readonly kind: SpecialKind;
  readonly state: BranchState;
  /** How far along the step it is. */
  readonly s: number;
  /** The directions in which other branches leave. */
  readonly directions: Point[];
  /** Whether the branch has nothing new beyond it. */
  readonly last?: boolean;
}

/** At a bifurcation Newton's method is singular, so it keeps this far away on either side. */
const MARGIN = 3e-5;
/** Special points that are this near are one. */
export const SAME = 2e-3;
const SECANT_STEPS = 16;

/** The place between two states where a test changes sign, by the secant method. */
function locate(
  family: Family,
  [a, b]: BranchState[],
  length: number,
  test: (state: BranchState) => number,
): Pick<Special, "state" | "s"> {
  let low = { state: a, s: 0, f: test(a) };
  let high = { state: b, s: length, f: test(b) };
  let [older, newer] = [low, high];
  // The mesh makes a front move by jerks, so a closer look would show only those.
  const most = a.front || b.front ? 0 : SECANT_STEPS;
  for (let tries = 0; tries < most && low.f * high.f < 0 && high.s - low.s > 3 * MARGIN; tries++) {
    const secant = (older.s * newer.f - newer.s * older.f) / (newer.f - older.f);
    const estimate = secant > low.s && secant < high.s ? secant : (low.s + high.s) / 2;
    const near = estimate - low.s < high.s - estimate ? low : high;
    const s = estimate + (near === low ? MARGIN : -MARGIN);
    const state = family.slide(near.state, near.state.tangent, s - near.s);
    if (typeof state === "string") break;
    [older, newer] = [newer, { state, s, f: test(state) }];
    [low, high] = newer.f * low.f > 0 ? [newer, high] : [low, newer];
  }
  const share = Math.max(0, Math.min(low.f / (low.f - high.f), 1));
  const chord = between(low.state, high.state);
  const p = low.state.p + share * chord.p;
  const { state } = share < 0.5 ? low : high;
  const point = { b: addMultiple(low.state.b.slice(), share, chord.b), p };
  const setting = family.at(p) ?? state.setting;
  return { state: { ...state, ...point, setting }, s: low.s + share * (high.s - low.s) };
}

/** The special points within a step of this length from a to b, in order. */
export function specialsBetween(
  family: Family,
  a: BranchState,
  b: BranchState,
  length: number,
): Special[] {
  const front = a.front || b.front;
  // On a family of states at one parameter, the sign of the tangent is round-off.
  const turns = !front && a.tangent.p * b.tangent.p < -((1e-7 * family.range) ** 2);
  const found: Special[] = [];
  for (let j = Math.min(a.unstable, b.unstable); j < Math.max(a.unstable, b.unstable);) {
    const rate = ({ pairs }: BranchState): number => pairs[Math.min(j, pairs.length - 1)].re;
    if (!turns && [a, b].every((end) => Math.abs(rate(end)) < 2 * end.pinning)) {
      j++;
      continue;
    }
    const { state, s } = locate(family, [a, b], length, rate);
    const zero = (1e-3 + MARGIN / length) * Math.abs(rate(a) - rate(b));
    const together = state.pairs
      .slice(j, Math.max(a.unstable, b.unstable))
      .filter(({ re }) => Math.abs(re - rate(state)) <= zero);
    const real = together.filter(({ im }) => im === 0).map(({ vector }) => vector[0]);
    const folds = real.length === 1 && (front ? moveAlike(a, real[0], between(a, b).b) : turns);
    const kind = real.length === 0 ? "hopf" : folds ? "fold" : "branch";
    const directions = kind === "branch" ? directionsOut(family, state, a.tangent, real) : [];
    const twin = found.find((one) => one.kind === kind && Math.abs(one.s - s) < SAME);
    if (twin) twin.directions.push(...directions);
    else found.push({ kind, state, s, directions });
    j += Math.max(together.length, 1);
  }
  if (turns && found.length === 0) {
    // The tip of a pitchfork, from the side. An eigenvalue touches 0 and goes back.
    const { state, s } = locate(family, [a, b], length, ({ tangent }) => tangent.p);
    const directions = alongParameter(family, state);
    found.push({ kind: "branch", state, s, directions, last: isUniform(family, state) });
  }
  return found.sort((u, v) => u.s - v.s);
}

/** Whether two disturbances carry mass past the same places. At a front they themselves are too rough to compare. */
function moveAlike({ setting: { weights } }: BranchState, ...both: Float64Array[]): boolean {
  const [u, v] = both.map((one) => {
    let sum = 0;
    const passed = one.map((value, e) => (sum += value * weights[e]));
    const mean = total(passed) / passed.length;
    return passed.map((value) => value - mean);
  });
  return dot(u, v) ** 2 > 0.25 * dot(u, u) * dot(v, v);
}

/** Where a species that is about to die out does, which is on a branch without it. */
export function extinction(
  family: Family,
  at: BranchState,
): { reach: number; special(): Special | undefined } {
  const { setting, tangent, b, p } = at;
  const reaches = setting.split(b).map((u, a) => {
    const reach = -setting.cone.mass(u) / setting.cone.mass(setting.split(tangent.b)[a]);
    return reach > 0 && !family.structure.level ? reach : Infinity;
  });
  const reach = Math.min(...reaches);
  const special = (): Special | undefined => {
    const rest = addMultiple(b.slice(), reach, tangent.b);
    setting.split(rest)[reaches.indexOf(reach)].fill(0);
    const end = p + reach * tangent.p;
    const state = family.at(end) && family.fixed(rest, end, 1);
    if (typeof state !== "object") return undefined;
    return {
      kind: "branch",
      state,
      s: reach,
      directions: alongParameter(family, state),
      last: true,
    };
  };
  return { reach, special };
}

function alongParameter({ range }: Family, { b }: Point): Point[] {
  return [range, -range].map((p) => ({ b: b.map(() => 0), p }));
}

/** Whether every shift of a ring leaves the state as it is. A branch and its mirror image are then shifts of each other. */
function isUniform({ structure }: Family, { setting, b }: BranchState): boolean {
  const flat = setting.split(b).every((u) => isConstant(u, 1e-3));
  return structure.homogeneous && setting.mesh.x.periodic && flat;
}

function directionsOut(
  family: Family,
  state: BranchState,
  tangent: Point,
  modes: Float64Array[],
): Point[] {
  const { setting } = state;
  const { weights, mesh, heights } = setting;
  let mode = modes[0];
  if (modes.length > 1) {
    // The combination that peaks in the middle of the domain is even about it, as the mesh is.
    const roots = weights.map(Math.sqrt);
    const weighed = modes.map((v) => v.map((value, e) => value * roots[e]));
    const basis = orthonormal(weighed, 0);
    const middle = (u: Float64Array): number => u[(mesh.size - 1) >> 1] + u[mesh.size >> 1];
    const places = heights.map((_, a) =>
      Float64Array.from(basis, (v) => middle(setting.split(v)[a])),
    );
    const place = places.reduce((best, one) => (dot(one, one) > dot(best, best) ? one : best));
    mode = combine(basis, place).map((value, e) => value / roots[e]);
  }
  const part = family.inner({ b: mode, p: 0 }, tangent, state);
  const across = { b: addMultiple(mode.slice(), -part, tangent.b), p: -part * tangent.p };
  const way = family.unit(across, state);
  if (modes.length > 1 && isUniform(family, state)) return [way];
  // From a species that is absent, only one way leads to a density.
  const absent = setting.split(state.b).map((u, a) => largest(u) < EMPTY * heights[a]);
  const allowed = ({ b }: Point): boolean =>
    b.every((value, e) => !absent[setting.speciesOf(e)] || value > -1e-2 * largest(b));
  const upper = (u: Point): number => u.b.reduce((sum, value, e) => sum + value * (e + 1), 0);
  const directions = [way, { b: way.b.map((value) => -value), p: -way.p }];
  return directions.filter(allowed).sort((u, v) => upper(v) - upper(u));
}
