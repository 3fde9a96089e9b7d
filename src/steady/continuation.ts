/** Pseudo-arclength continuation of one branch, and of those that leave it. */
import { largest } from "../numerics/dense.js";
import { brief } from "../problem/checks.js";
import { between, type Family, type BranchState } from "./family.js";
import type { Point } from "./newton.js";
import {
  extinction,
  SAME,
  specialsBetween,
  type SpecialKind,
  type Special,
} from "./special-points.js";
import { blowUp, coarseness, nearestState, REASONS } from "./steady-state.js";
import { structureOf } from "./structure.js";

/** Steps, relative to the state and to the range. */
const [LONGEST, FIRST, SHORTEST] = [0.08, 0.02, 1e-5];
/** The cosine of the sharpest bend in a step. */
const BEND = 0.98;
const MOST_STEPS = 500;
/** At a bifurcation the tangent is round-off, but a rate is below this share of its size just beside it. */
const NEUTRAL = 0.01;

export interface Listener {
  /** Starts a branch. False refuses it, and ends the search. */
  begin(): boolean;
  /** Adds a point to it. `fresh` is false for a special point that another branch has. False ends the search. */
  add(state: BranchState, kind?: SpecialKind, fresh?: boolean): boolean;
  warn(message: string): void;
}

/** Follows the branch through the state nearest to the guess, and then the others in the order found. */
export function followBranches(family: Family, listener: Listener): void {
  const { from, to } = family;
  const setting = family.at(from)!;
  const guess = nearestState(setting, structureOf(setting));
  family.scaleTo(guess);
  const [exact, inside] = [0, 1e-3].map((share) =>
    family.fixed(guess, from + share * (to - from), Math.sign(to - from)),
  );
  const agree =
    typeof exact !== "string" &&
    (typeof inside === "string" ||
      exact.front ||
      (family.inner(exact.tangent, inside.tangent, exact) > 0.9 &&
        slowest(exact) >= NEUTRAL * slowest(inside)));
  const start = agree ? exact : inside;
  if (typeof start === "string") {
    throw new Error(
      `The steady state at ${from} cannot be followed: ${REASONS[start]}. A front beside a current, a source ` +
        "or an open side does that; add a little entropy to H.",
    );
  }
  if (!agree)
    listener.warn(
      `The range starts at a bifurcation, or next to one. To find the other branches there, start further from it than ${from}.`,
    );
  const known: Special[] = [];
  if (!(listener.begin() && listener.add(start) && follow(family, listener, known, start))) return;
  for (const { state, directions } of known) {
    for (let way = directions.shift(); way; way = directions.shift()) {
      const next = leave(family, state, way);
      if (typeof next === "string") {
        listener.warn(`A branch from the point at ${brief(state.p, 6)} was not followed: ${next}.`);
        continue;
      }
      const begun = listener.begin() && listener.add(state, "branch", false) && listener.add(next);
      if (!(begun && follow(family, listener, known, next))) return;
    }
  }
}

function slowest({ pairs }: BranchState): number {
  return Math.min(...pairs.map(({ re }) => Math.abs(re)));
}

/** The first point of a new branch. */
function leave(family: Family, state: BranchState, way: Point): BranchState | string {
  let reason = REASONS.diverges;
  // A front must get well away from where the mesh holds it.
  const lengths = state.front ? [12, 15, 10, 8, 4] : [1, 1 / 4, 1 / 16, 1 / 64];
  for (const length of lengths.map((share) => share * FIRST)) {
    const next = family.step(state, way, length);
    if (typeof next === "string") reason = REASONS[next];
    else if (family.distance(next, state) < Math.max(LONGEST, 4 * length))
      return next.front ? withChord(family, state, next) : next;
  }
  return reason;
}

function withChord(family: Family, last: BranchState, next: BranchState): BranchState {
  return { ...next, tangent: family.unit(between(last, next), next) };
}

/** Goes on to the end of the range, or to a point that is known. False if the listener ends the search. */
function follow(family: Family, listener: Listener, known: Special[], start: BranchState): boolean {
  let [here, length] = [start, FIRST];
  const end = (why: string): boolean => {
    listener.warn(`A branch ends at ${brief(here.p, 6)}: ${why}.`);
    return true;
  };
  for (let steps = 0; steps < MOST_STEPS;) {
    const { p, tangent } = here;
    const goal = (tangent.p > 0 ? Math.max : Math.min)(family.from, family.to);
    if (p === goal) return true;
    if (Math.abs(p - goal) < 1e-6 * family.range && Math.abs(tangent.p) < 1e-4 * family.range)
      return end("it nears the end of the range, and does not reach it");
    const { reach, special } = extinction(family, here);
    const last = reach < 1e-4 ? special() : undefined;
    length = Math.min(length, 0.95 * reach);
    let next = last?.state ?? family.step(here, tangent, length);
    let specials = last ? [last] : [];
    if (!last) {
      // Nor is a tangent to be trusted at the end of the range, which may be a bifurcation.
      if (typeof next !== "string" && (next.front || (next.p === goal && length < FIRST)))
        next = withChord(family, here, next);
      const bend = typeof next === "string" ? -1 : family.inner(next.tangent, tangent, here);
      if (typeof next === "string" || !isShort(family, here, next, length, bend)) {
        if ((length /= 2) > SHORTEST) continue;
        return end(REASONS[typeof next === "string" ? next : "diverges"]);
      }
      const [peak, coarse] = [blowUp(next.setting, next.b), coarseness(next.setting, next.b)];
      if (peak) return end(`the mass concentrates ${peak}, as in a blow-up`);
      if (coarse) return end(`the state is ${coarse}. Use more cells`);
      const along = family.inner(between(here, next), tangent, here);
      // Near its birth a branch is all but neutral, and the jerks of a front would decide.
      const young =
        next.front && known.some(({ state }) => family.distance(here, state) < 3 * LONGEST);
      specials = young ? [] : specialsBetween(family, here, next, along);
      if (bend > (1 + BEND) / 2 || length <= FIRST / 4 || next.front)
        length = Math.min(1.5 * length, LONGEST);
    }
    for (const one of specials) {
      const same = known.find(
        ({ kind, state }) => kind === one.kind && family.distance(state, one.state) < SAME,
      );
      if (!listener.add(same?.state ?? one.state, one.kind, !same)) return false;
      if (!same) known.push(one);
      if (same) cancel(family, same, between(same.state, here));
      if (same || one.last) return true;
    }
    here = next as BranchState;
    if (!listener.add(here)) return false;
    if (family.structure.conserved.length === 0 && largest(here.b) > 0) family.scaleTo(here.b);
    steps++;
  }
  return end(`it has taken ${MOST_STEPS} steps, and may go on without bound`);
}

/** Whether a step is short enough to stay on its branch, and to separate its special points. */
function isShort(
  family: Family,
  here: BranchState,
  next: BranchState,
  length: number,
  bend: number,
): boolean {
  if (family.distance(next, here) > 2 * length) return false;
  // A coefficient that meets a bound puts a kink into the branch, which no step is short enough for.
  if (!(bend > (length > FIRST / 4 && !next.front ? BEND : 0))) return false;
  const crowded =
    here.tangent.p * next.tangent.p < 0 && Math.abs(next.unstable - here.unstable) > 1;
  return !crowded || length <= FIRST / 16;
}

/** A branch has come to a known point from this side, so that way out is known too. */
function cancel(family: Family, { directions, state }: Special, side: Point): void {
  const alike = directions.map((way) => family.inner(way, family.unit(side, state), state));
  const best = Math.max(...alike);
  const { homogeneous } = family.structure;
  if (best > 0.1 || (homogeneous && state.setting.mesh.x.periodic && directions.length === 1))
    directions.splice(alike.indexOf(best), 1);
}
