import { dot, largest, total } from "../numerics/dense.js";
import { checkKeys, messageOf, placeOf } from "../problem/checks.js";
import { slipsIn } from "../problem/slips.js";
import type { Problem, System } from "../problem/types.js";
import { collapsingPeak } from "../run/loop/blow-up.js";
import { execute } from "../run/loop/execute.js";
import type { Snapshot } from "../run/types.js";
import { implicitDg } from "../schemes/implicit/implicit.js";
import { Solution } from "../solution/solution.js";
import { findSteady, type Failure } from "./newton.js";
import { EMPTY, MESH_FIELDS, Setting, type MeshOptions } from "./setting.js";
import { refuseTimeDependence, structureOf, type Structure } from "./structure.js";

/** A state this near in L¹, relative to the mass, ends the search for a nearer one. */
const NEAR = 0.1;
/** Newton's method may pass mass between separate wells, where only a run can tell the shares. It may move so much. */
const SETTLED = 1e-3;
/** A run from the guess offers its state after so many steps, and each time twice as many, up to the last. */
const OFFERS = { first: 40, last: 640 };
/** Newton's iterations, and fewer from a state on the way, since a better one follows. */
const ITERATIONS = { full: 20, offered: 15 };
/** A state whose jumps and clipped cells hold this share of the mass is too narrow for its mesh. */
const COARSE = 0.05;

export const REASONS: Record<Failure, string> = {
  diverges: "Newton's method did not converge",
  negative: "Newton's method led to a density that is negative",
  travels: "Newton's method led to a wave that travels, and does not rest",
  unbalanced: "the mass changes at a rate that no state can balance",
};

/**
 * The steady state nearest to the problem's `initial`, stable or not. Where mass is conserved it
 * has that of `initial`. It throws if there is none, or if none is found.
 */
export function steadyState(problem: Problem | System, options: MeshOptions): Snapshot {
  checkKeys("steadyState's second argument", options, MESH_FIELDS);
  const setting = new Setting("steadyState", problem, options);
  const { model, plan } = setting;
  slipsIn(model).forEach((warning) => plan.onWarning(warning));
  refuseTimeDependence(setting);
  const b = nearestState(setting, structureOf(setting));
  const coarse = coarseness(setting, b);
  if (coarse)
    plan.onWarning(`The steady state is ${coarse}. Use more cells, or edges that are finer there.`);
  return setting.snapshot(b);
}

/** Newton's method from the guess. If that ends far away or fails, a run from the guess gives it other starts. */
export function nearestState(setting: Setting, structure: Structure): Float64Array {
  const { guess, model, dynamics, spreads } = setting;
  const empty = guess.map(() => 0);
  const emptyRests = !model.closed && restsEmpty(setting);
  const drains = model.species.every((one) => one.hasDirichlet && !one.source && !one.reacts);
  if (emptyRests && drains && !spreads.includes(false)) return empty;

  const local = dynamics.coupling.length === 0;
  const reacts = model.species.some((one) => one.reacts);
  /** A state at the scale of the mesh may be a blow-up that the mesh has halted. */
  const [found, narrow]: Float64Array[][] = [[], []];
  let [failure, collapse]: (string | undefined)[] = [];
  const keep = (b: Float64Array): boolean => {
    const peak = blowUp(setting, b);
    collapse ??= peak;
    if (peak) return false;
    const list = !local && coarseness(setting, b) ? narrow : found;
    list.push(emptyRests && setting.norm(b) < 1e-6 * setting.norm(guess) ? empty : b);
    return list === found;
  };
  const hasPieces = (b: Float64Array): boolean =>
    setting.split(b).some((u, a) => !spreads[a] && setting.supportOf(u).length > 1);
  const tryFrom = (start: Float64Array, iterations: number): boolean => {
    const result = findSteady(setting, structure, { b: start, p: 0 }, iterations);
    if (result === "unbalanced" && !reacts)
      throw new Error(`There is no steady state: ${REASONS[result]}.`);
    if (typeof result === "string")
      return !(failure ??= REASONS[result === "unbalanced" ? "diverges" : result]);
    const moved = setting.distance(result.b, start);
    if (local && model.dissipative && hasPieces(result.b) && moved > SETTLED) return false;
    return keep(result.b) && (largest(start) === 0 || moved < NEAR);
  };
  // A front moves one cell in an iteration. With W those are dear, and a run brings it nearer for less.
  if (tryFrom(guess, ITERATIONS.full + (local ? setting.mesh.cells / 2 : 0))) return found[0];
  // A convex energy has no other.
  if (!spreads.includes(false) && local && !reacts && found.length > 0) return found[0];

  const { ending, b } = relax(setting, found, (start) => tryFrom(start, ITERATIONS.offered));
  // Where a current meets a bound, only the implicit scheme has a steady state that is not negative.
  if (ending === "rests" && !tryFrom(b, ITERATIONS.full) && (b.includes(0) || setting.hasFront(b)))
    keep(b);
  if (ending === "drains" && emptyRests) found.push(empty);
  if (ending === "collapses") collapse ??= blowUp(setting, b) ?? "in a point";
  const [nearest] = [...found, ...(collapse ? [] : narrow)].sort(
    (u, v) => setting.distance(u, guess) - setting.distance(v, guess),
  );
  if (nearest) return nearest;
  if (collapse)
    throw new Error(
      `There is no steady state near the guess: the mass concentrates ${collapse}, as in a blow-up.`,
    );
  if (ending === "grows")
    throw new Error("There is no steady state near the guess: the density grows without bound.");
  throw new Error(
    `No steady state was found: ${failure}, and a run from the guess did not come to rest. ` +
      "There may be none. Try an initial that is nearer to one, or more cells.",
  );
}

function restsEmpty({ pressure, guess, mesh }: Setting): boolean {
  // Not quite 0, where a source such as −ρ ln ρ is NaN.
  const faint = guess.map((_, n) => (n % mesh.modes === 0 ? 1e-140 : 0));
  return largest(pressure.rate(faint, 0)) < 1e-60;
}

type Ending = "found" | "rests" | "drains" | "grows" | "collapses" | "goes on";

/** Runs the implicit scheme, and offers its state now and then. */
function relax(
  setting: Setting,
  found: readonly Float64Array[],
  offer: (b: Float64Array) => boolean,
): { ending: Ending; b: Float64Array } {
  const { plan, guess, weights } = setting;
  const stateOf = (snapshot: Snapshot): Float64Array => setting.enter(Solution.state(snapshot));
  const mass = dot(guess, weights) || setting.mesh.length;
  const rate = largest(setting.pressure.rate(setting.toLegendre(guess), 0));
  const tEnd = 1e18 * (Math.max(...setting.heights) / rate || 1);
  let [steps, next, last] = [0, OFFERS.first, guess];
  let ending: Ending | undefined;
  let latest = 0;
  const stop = (state: Snapshot): boolean => {
    latest = state.mass;
    if (state.mass < EMPTY * mass && state.mass < dot(last, weights)) ending = "drains";
    else if (state.mass > 1e12 * mass) ending = "grows";
    else if (found.some((b) => setting.distance(stateOf(state), b) < NEAR)) ending = "found";
    else if (++steps === next) {
      const b = stateOf(state);
      if (setting.distance(b, last) < 1e-10 && steps > OFFERS.first) ending = "rests";
      else if (offer(b)) ending = "found";
      else if (steps === OFFERS.last) ending = "goes on";
      [next, last] = [2 * next, b];
    }
    return ending !== undefined;
  };
  const quiet = { ...plan, onWarning: () => {}, monitors: [{ name: "search", stop }] };
  const scheme = implicitDg({ tolerance: 1e-3 });
  try {
    const { outcome, final } = execute({ ...quiet, scheme, tEnd, times: [tEnd] }, { hidden: true });
    if (outcome.reason === "concentrated") ending = "collapses";
    if (outcome.reason === "not-converged" && latest > 10 * mass) ending = "grows";
    if (outcome.reason === "finished") ending = "rests";
    return { ending: ending ?? "goes on", b: stateOf(final) };
  } catch (error) {
    // A source that feeds itself overflows in a finite time.
    if (!/ is Infinity, /.test(messageOf(error))) throw error;
    return { ending: latest > mass ? "grows" : "goes on", b: last };
  }
}

/** Where a state is as narrow as the mesh allows, with nothing that would stop it on a finer one. */
export function blowUp(setting: Setting, b: Float64Array): string | undefined {
  const { mesh, model } = setting;
  for (const [a, rho] of setting.split(setting.toLegendre(b)).entries()) {
    const one = { ...model.species[a], H: model.species[a].H ?? model.H };
    const averages = rho.filter((_, n) => n % mesh.modes === 0);
    const top = averages.indexOf(largest(averages));
    const bare = !one.H && one.capacity === Infinity && mesh.cells > 4 && averages[top] > 0;
    const point = bare && [top - 2, top + 2].every((i) => !(averages[i] > 1e-3 * averages[top]));
    const place = collapsingPeak(one, mesh, rho)?.place ?? (point && mesh.centre(top));
    if (place) return `near ${placeOf(place, 3)}`;
  }
  return undefined;
}

/** Says where the mesh is too coarse for a state: by its jumps, or by the mass in cells where it meets 0. */
export function coarseness({ mesh, weights }: Setting, b: Float64Array): string | undefined {
  const { size, modes, periodic, edges } = mesh.x;
  const flaws = b.map((value, e) => {
    if (e % modes !== 0) return 0;
    const seam = e % size === 0;
    const jump = seam && !periodic ? 0 : value - b[seam ? e + size - 1 : e - 1];
    const cell = b.subarray(e, e + modes);
    return (Math.abs(jump) + (cell.includes(0) ? total(cell) / 10 : 0)) * weights[e];
  });
  if (!(total(flaws) > COARSE * dot(b, weights))) return undefined;
  const edge = edges[(flaws.indexOf(largest(flaws)) % size) / modes];
  return `too narrow for the mesh near ${placeOf(edge, 3)}`;
}
