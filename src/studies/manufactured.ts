/** Makes a chosen function the exact solution, by adding its residual as a source. */
import { SIDES } from "../problem/boundary.js";
import { brief, checkFunction, refuse } from "../problem/checks.js";
import { isRectangle, rangesOf, scatter } from "../problem/domain.js";
import type { Model } from "../problem/model.js";
import type { PlaneSide } from "../problem/plane-types.js";
import { checkProblem } from "../problem/system.js";
import type { Problem } from "../problem/types.js";
import { Residual, type OfPlaceAndTime, type Terms } from "./residual.js";

/** On an interval, and in the plane. The meshes share no edge, so that a kink cannot hide on one. */
const RESOLUTIONS = [
  { degree: 16, meshes: [3, 5, 11, 23, 47] },
  { degree: 14, meshes: [2, 3, 5, 11] },
];
/** Two meshes must agree on the source to this share of the size of the equation's terms. */
const AGREEMENT = 1e-7;
/** The shares of tEnd at which the solution is checked. */
const MOMENTS = [0, 0.382, 0.691, 1];
/** The degrees in t that may stand in for the source. */
const TIMES = [6, 12, 24, 48];

/** The problem with the initial data, Dirichlet data and source under which `formula` solves it. */
export function manufacture(
  problem: Omit<Problem, "initial">,
  formula: (...placeAndTime: number[]) => number,
  tEnd: number,
): Problem {
  const planar = isRectangle(problem?.domain);
  checkFunction("manufactured", formula, `(${planar ? "x, y" : "x"}, t) => 2 + Math.sin(x - t)`);
  const given: OfPlaceAndTime = planar ? (x, t, y) => formula(x, y!, t) : (x, t) => formula(x, t);
  const initial = planar ? (x: number, y?: number) => given(x, 0, y) : (x: number) => given(x, 0);
  const model = checkProblem({ ...problem, initial });
  const reaction = model.terms.includes("reaction") ? model.source : undefined;
  if (model.source && !reaction) {
    refuse(
      "source",
      problem.source,
      "a manufactured solution brings its own, unless it depends on ρ",
    );
  }
  const places = scatter(rangesOf(model), 200);
  const times = MOMENTS.map((share) => share * tEnd);
  const largest = (f: OfPlaceAndTime): number =>
    Math.max(...times.flatMap((t) => places.map(([x, y]) => Math.abs(f(x, t, y)))));

  const rho = asDensity(given, largest(given) || 0, planar);
  const rate = timeDerivative(given, tEnd, largest);
  const { degree, meshes } = RESOLUTIONS[Number(planar)];
  let coarse = new Residual(model, meshes[0], degree, rho, rate);
  for (const cells of meshes.slice(1)) {
    const fine = new Residual(model, cells, degree, rho, rate);
    const size = largest((x, t, y) => Math.hypot(fine.divergence(x, t, y), rho(x, t, y) / tEnd));
    if (largest((x, t, y) => fine.source(x, t, y) - coarse.source(x, t, y)) <= AGREEMENT * size) {
      const misfit = (other: Terms): number =>
        largest((x, t, y) => fine.source(x, t, y) - other.source(x, t, y));
      // In the plane a new residual at each stage would cost far more than the run.
      const count = TIMES.find((n) => planar && misfit(fine.between(n, tEnd)) <= AGREEMENT * size);
      const terms = count ? fine.between(2 * count, tEnd) : fine;
      const boundary = boundaryFor(model, rho, terms, times, size, largest(rho));
      const gain = (x: number, t: number, r: number, y?: number): number =>
        terms.source(x, t, y) + reaction!(x, t, r, y) - reaction!(x, t, rho(x, t, y), y);
      // What a source declares tells whether it is a reaction.
      const sources: ((...values: number[]) => number)[] = planar
        ? [(x, y, t) => terms.source(x, t, y), (x, y, t, r) => gain(x, t, r, y)]
        : [(x, t) => terms.source(x, t), (x, t, r) => gain(x, t, r)];
      return { ...problem, initial, boundary, source: sources[reaction ? 1 : 0] };
    }
    coarse = fine;
  }
  throw new RangeError(
    "The source for the manufactured solution cannot be computed accurately, because that " +
      "solution, V or W∗ρ is not smooth enough. Choose smoother ones, or give source and exact.",
  );
}

function asDensity(given: OfPlaceAndTime, highest: number, planar: boolean): OfPlaceAndTime {
  return (x, t, y) => {
    const value = given(x, t, y);
    if (value >= -1e-12 * highest && value < Infinity) return Math.max(value, 0);
    const values = (planar ? [x, y!, t] : [x, t]).map((one) => brief(one));
    refuse(`manufactured(${values.join(", ")})`, value, "it must be finite and not negative");
  };
}

/** A fourth-order difference, with the step at which it best agrees with that of twice the step. */
function timeDerivative(
  rho: OfPlaceAndTime,
  tEnd: number,
  largest: (f: OfPlaceAndTime) => number,
): OfPlaceAndTime {
  const difference =
    (d: number): OfPlaceAndTime =>
    (x, t, y) =>
      (8 * (rho(x, t + d, y) - rho(x, t - d, y)) - (rho(x, t + 2 * d, y) - rho(x, t - 2 * d, y))) /
      (12 * d);
  const height = largest(rho);
  let best = { step: NaN, error: Infinity };
  for (let step = tEnd / 37; step > 1e-7 * tEnd; step /= 3) {
    const [fine, coarse] = [difference(step), difference(2 * step)];
    const error =
      largest((x, t, y) => fine(x, t, y) - coarse(x, t, y)) + (Number.EPSILON * height) / step;
    if (error < best.error) best = { step, error };
  }
  const rate = difference(best.step);
  if (best.error <= AGREEMENT * (largest(rate) + height / tEnd)) return rate;
  throw new RangeError(
    "manufactured must be finite and smooth in t, from just before 0 to just after tEnd.",
  );
}

/** Open sides take the solution's values or fluxes. It must meet any other condition by itself. */
function boundaryFor(
  model: Model,
  rho: OfPlaceAndTime,
  residual: Terms,
  times: readonly number[],
  size: number,
  height: number,
): Problem["boundary"] {
  const ranges = rangesOf(model);
  const planar = ranges.length > 1;
  const sides = ranges.flatMap(([a, b], axis): PlaneSide[] => {
    const fluxSize = size * (b - a);
    const along = planar ? scatter([ranges[1 - axis]], 12).flat() : [NaN];
    /** A field on a side, as a function of t and of the place along it. */
    const on = (f: OfPlaceAndTime, at: number) => (t: number, s: number) =>
      axis ? f(s, t, at) : f(at, t, s);
    const [values, fluxes] = [rho, residual.current(axis)].map((f) => [on(f, a), on(f, b)]);
    const demand = (
      what: string,
      misfit: (t: number, s: number) => number,
      scale: number,
    ): void => {
      for (const t of times) {
        const s = along.find((place) => Math.abs(misfit(t, place)) > AGREEMENT * scale);
        if (s === undefined) continue;
        throw new RangeError(
          `The manufactured solution does not meet the boundary condition: at t = ${brief(t)} ${what} ` +
            `${brief(misfit(t, s))}. Choose one that does, or Dirichlet sides, whose values are set for you.`,
        );
      }
    };
    if (model.axes[axis].periodic) {
      const ends = planar ? `the ${SIDES[axis].join(" and the ")}` : "the two ends";
      demand(
        `its values at ${ends} differ by`,
        (t, s) => values[1](t, s) - values[0](t, s),
        height,
      );
      demand(
        `its fluxes at ${ends} differ by`,
        (t, s) => fluxes[1](t, s) - fluxes[0](t, s),
        fluxSize,
      );
      return ["periodic", "periodic"];
    }
    return [a, b].map((at, side): PlaneSide => {
      const own = model.axes[axis].sides[side];
      const [value, flux] = [values[side], fluxes[side]];
      if (own.dirichlet)
        return { dirichlet: planar ? (x, y, t) => rho(x, t, y) : (t) => rho(at, t) };
      const law = own.inflow;
      if (law) {
        const entering = (t: number, r: number, s: number): number =>
          (2 * side - 1) * flux(t, s) + law(t, r, s) - law(t, value(t, s), s);
        return {
          inflow: planar
            ? (x, y, t, r) => entering(t, r, axis ? x : y)
            : (t, r) => entering(t, r, NaN),
        };
      }
      demand(
        `its flux through the wall at ${"xy"[axis]} = ${brief(at)} is`,
        (t, s) => -flux(t, s),
        fluxSize,
      );
      return "zero-flux";
    });
  });
  if (sides.every((side) => side === "periodic")) return "periodic";
  return Object.fromEntries(sides.map((side, n) => [SIDES.flat()[n], side])) as Problem["boundary"];
}
