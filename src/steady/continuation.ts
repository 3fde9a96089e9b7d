/** Pseudo-arclength continuation of one branch, and of those that leave it. */
import { brief } from "../problem/checks.js";
import { between, type Family, type Station } from "./family.js";
import type { Point } from "./newton.js";
import { extinction, specialsBetween, type Kind, type Special } from "./special-points.js";
import { blowUp, coarseness, nearestState, REASONS } from "./steady-state.js";
import { structureOf } from "./structure.js";

/** Steps, relative to the state and to the range. */
const [LONGEST, FIRST, SHORTEST] = [0.08, 0.02, 1e-5];
/** The cosine of the sharpest bend in a step. */
const BEND = 0.98;
const MOST_STEPS = 500;

export interface Observer {
  /** Starts a branch. False refuses it, and ends the search. */
  begin(): boolean;
  /** Adds a point to it. `fresh` is false for a special point that another branch has. False ends the search. */
  add(station: Station, kind?: Kind, fresh?: boolean): boolean;
  warn(message: string): void;
}

/** Follows the branch through the state nearest to the guess, and then the others in the order found. */
export function followBranches(family: Family, observer: Observer): void {
  const { from, to } = family;
  const setting = family.at(from)!;
  const start = family.fixed(
    nearestState(setting, structureOf(setting)),
    from,
    Math.sign(to - from),
  );
  if (typeof start === "string") {
    throw new Error(
      `The steady state at ${from} cannot be followed: ${REASONS[start]}. A front beside a current, a source ` +
        "or an open side does that; add a little entropy to H. So does a range that starts at a bifurcation.",
    );
  }
  const known: Special[] = [];
  if (!(observer.begin() && observer.add(start) && follow(family, observer, known, start))) return;
  for (const { station, ways } of known) {
    for (let way = ways.shift(); way; way = ways.shift()) {
      const next = leave(family, station, way);
      if (typeof next === "string") {
        observer.warn(
          `A branch from the point at ${brief(station.p, 6)} was not followed: ${next}.`,
        );
        continue;
      }
      const begun =
        observer.begin() && observer.add(station, "branch", false) && observer.add(next);
      if (!(begun && follow(family, observer, known, next))) return;
    }
  }
}

/** The first point of a new branch. */
function leave(family: Family, station: Station, way: Point): Station | string {
  let reason = REASONS.diverges;
  for (let length = FIRST; length > FIRST / 100; length /= 4) {
    const next = family.step(station, way, length);
    if (typeof next === "string") reason = REASONS[next];
    else if (family.distance(next, station) < LONGEST) return next;
  }
  return reason;
}

/** Goes on to the end of the range, or to a point that is known. False if the observer ends the search. */
function follow(family: Family, observer: Observer, known: Special[], start: Station): boolean {
  let [here, length] = [start, FIRST];
  const end = (why: string): boolean => {
    observer.warn(`A branch ends at ${brief(here.p, 6)}: ${why}.`);
    return true;
  };
  for (let steps = 0; steps < MOST_STEPS;) {
    const { p, tangent } = here;
    if (p === (tangent.p > 0 ? Math.max : Math.min)(family.from, family.to)) return true;
    const { reach, special } = extinction(family, here);
    const last = reach < 1e-4 ? special() : undefined;
    length = Math.min(length, 0.95 * reach);
    const next = last?.station ?? family.step(here, tangent, length);
    let specials = last ? [last] : [];
    if (!last) {
      const failed = typeof next === "string";
      const bend = failed ? -1 : family.inner(next.tangent, tangent, here);
      // A front that passes a coefficient puts a kink into the branch, which no step is short enough for.
      const smooth = bend > (length > FIRST / 4 ? BEND : 0);
      const crowded =
        !failed && tangent.p * next.tangent.p < 0 && Math.abs(next.unstable - here.unstable) > 1;
      if (
        failed ||
        !smooth ||
        family.distance(next, here) > 2 * length ||
        (crowded && length > FIRST / 16)
      ) {
        if ((length /= 2) > SHORTEST) continue;
        return end(REASONS[failed ? next : "diverges"]);
      }
      const [peak, coarse] = [blowUp(next.setting, next.b), coarseness(next.setting, next.b)];
      if (peak) return end(`the mass concentrates ${peak}, as in a blow-up`);
      if (coarse) return end(`the state is ${coarse}. Use more cells`);
      specials = specialsBetween(
        family,
        here,
        next,
        family.inner(between(here, next), tangent, here),
      );
      if (bend > (1 + BEND) / 2 || length <= FIRST / 4) length = Math.min(1.5 * length, LONGEST);
    }
    for (const one of specials) {
      const same = known.find(
        ({ kind, station }) => kind === one.kind && family.distance(station, one.station) < 2e-3,
      );
      if (!observer.add(same?.station ?? one.station, one.kind, !same)) return false;
      if (!same) known.push(one);
      if (same) cancel(family, same, between(same.station, here));
      if (same || one.last) return true;
    }
    here = next as Station;
    if (!observer.add(here)) return false;
    steps++;
  }
  return end(`it has taken ${MOST_STEPS} steps, and may go on without bound`);
}

/** A branch has come to a known point from this side, so that way out is known too. */
function cancel(family: Family, { ways, station }: Special, side: Point): void {
  const alike = ways.map((way) => family.inner(way, family.unit(side, station), station));
  const best = Math.max(...alike);
  const { homogeneous } = family.structure;
  if (best > 0.1 || (homogeneous && station.setting.space.periodic && ways.length === 1))
    ways.splice(alike.indexOf(best), 1);
}
