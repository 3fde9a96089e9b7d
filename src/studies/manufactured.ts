/** Makes a chosen function the exact solution, by adding its residual as a source. */
import { differentiateSeries } from "../numerics/legendre.js";
import { Physics } from "../physics/physics.js";
import { brief, checkFunction, refuse } from "../problem/checks.js";
import type { Model } from "../problem/model.js";
import { checkProblem } from "../problem/system.js";
import type { BoundarySide, Problem } from "../problem/types.js";
import { Elements } from "../space/elements.js";
import { Space, uniformEdges } from "../space/space.js";

type Field = (x: number, t: number) => number;

const DEGREE = 16;
/** Odd, and with no edge in common, so that a kink cannot hide on an edge of two of them. */
const MESHES = [3, 5, 11, 23, 47];
/** Two meshes must agree on the source to this share of the size of the equation's terms. */
const AGREEMENT = 1e-7;
/** The shares of tEnd at which the solution is checked. */
const MOMENTS = [0, 0.382, 0.691, 1];

/** ∂t ρ − ∂x J with J = m (∂x(V + W∗ρ) − f) + (m/ρ) ∂x P(ρ), from polynomials of a high degree. */
class Residual {
  private readonly physics: Physics;
  private t: number = NaN;
  private terms!: { current: Float64Array; change: Float64Array; divergence: Float64Array };
  private sum!: Float64Array;

  constructor(
    model: Model,
    cells: number,
    private readonly rho: Field,
    private readonly rate: Field,
  ) {
    const space = new Space(uniformEdges(model.domain, cells), DEGREE, model.periodic);
    this.physics = new Physics(model, new Elements(space));
  }

  readonly source: Field = (x, t) => {
    this.moveTo(t);
    return this.valueOf(this.sum, x);
  };

  term(name: keyof Residual["terms"], x: number, t: number): number {
    this.moveTo(t);
    return this.valueOf(this.terms[name], x);
  }

  private valueOf(u: Float64Array, x: number): number {
    const { space } = this.physics;
    return space.valueIn(u, space.cellOf(x), x);
  }

  private moveTo(t: number): void {
    if (t === this.t) return;
    const { physics } = this;
    const dg = physics.elements;
    const { mobility } = physics;
    physics.moveTo(t);
    const density = dg.x.map((x) => this.rho(x, t));
    const slope = dg.atNodes(
      physics.field.set(dg.project(density), physics.field.potential.slice()),
      1,
    );
    const pressure = dg.atNodes(dg.project(density.map((r) => physics.pressure(r))), 1);
    const current = dg.project(
      density.map((r, n) => (r * slope[n] + pressure[n]) * (mobility?.perDensity(r, dg.x[n]) ?? 1)),
    );
    const divergence = this.derivative(current);
    const change = dg.project(dg.x.map((x) => this.rate(x, t)));
    this.terms = { current, change, divergence };
    this.sum = change.map((value, n) => value - divergence[n]);
    this.t = t;
  }

  private derivative(u: Float64Array): Float64Array {
    const { modes, widths } = this.physics.space;
    const out = new Float64Array(u.length);
    for (let at = 0; at < u.length; at += modes)
      differentiateSeries(u, at, DEGREE, out.subarray(at));
    return out.map((value) => (2 * value) / widths[0]);
  }
}

/** The problem with the initial data, Dirichlet data and source under which `given` solves it. */
export function manufacture(
  problem: Omit<Problem, "initial">,
  given: Field,
  tEnd: number,
): Problem {
  checkFunction("manufactured", given, "(x, t) => 2 + Math.sin(x - t)");
  const initial = (x: number): number => given(x, 0);
  const model = checkProblem({ ...problem, initial });
  const reaction = model.terms.includes("reaction") ? model.source : undefined;
  if (model.source && !reaction) {
    refuse(
      "source",
      problem.source,
      "a manufactured solution brings its own, unless it depends on ρ",
    );
  }
  const [a, b] = model.domain;
  const xs = Array.from({ length: 200 }, (_, n) => a + ((b - a) * (n + Math.SQRT1_2)) / 200);
  const times = MOMENTS.map((share) => share * tEnd);
  const largest = (f: Field): number =>
    Math.max(...times.flatMap((t) => xs.map((x) => Math.abs(f(x, t)))));

  const rho = asDensity(given, largest(given) || 0);
  const rate = timeDerivative(given, tEnd, largest);
  let coarse = new Residual(model, MESHES[0], rho, rate);
  for (const cells of MESHES.slice(1)) {
    const fine = new Residual(model, cells, rho, rate);
    const size = largest((x, t) => Math.hypot(fine.term("divergence", x, t), rho(x, t) / tEnd));
    if (largest((x, t) => fine.source(x, t) - coarse.source(x, t)) <= AGREEMENT * size) {
      const boundary = boundaryFor(model, rho, fine, times, size * (b - a), largest(rho));
      const source: Problem["source"] = reaction
        ? (x, t, r) => fine.source(x, t) + reaction(x, t, r) - reaction(x, t, rho(x, t))
        : fine.source;
      return { ...problem, initial, boundary, source };
    }
    coarse = fine;
  }
  throw new RangeError(
    "The source for the manufactured solution cannot be computed accurately, because that " +
      "solution, V or W∗ρ is not smooth enough. Choose smoother ones, or give source and exact.",
  );
}

function asDensity(given: Field, highest: number): Field {
  return (x, t) => {
    const value = given(x, t);
    if (value >= -1e-12 * highest && value < Infinity) return Math.max(value, 0);
    refuse(`manufactured(${brief(x)}, ${brief(t)})`, value, "it must be finite and not negative");
  };
}

/** A fourth-order difference, with the step at which it best agrees with that of twice the step. */
function timeDerivative(rho: Field, tEnd: number, largest: (f: Field) => number): Field {
  const difference =
    (d: number): Field =>
    (x, t) =>
      (8 * (rho(x, t + d) - rho(x, t - d)) - (rho(x, t + 2 * d) - rho(x, t - 2 * d))) / (12 * d);
  const height = largest(rho);
  let best = { step: NaN, doubt: Infinity };
  for (let step = tEnd / 37; step > 1e-7 * tEnd; step /= 3) {
    const [fine, coarse] = [difference(step), difference(2 * step)];
    const doubt = largest((x, t) => fine(x, t) - coarse(x, t)) + (Number.EPSILON * height) / step;
    if (doubt < best.doubt) best = { step, doubt };
  }
  const rate = difference(best.step);
  if (best.doubt <= AGREEMENT * (largest(rate) + height / tEnd)) return rate;
  throw new RangeError(
    "manufactured must be finite and smooth in t, from just before 0 to just after tEnd.",
  );
}

/** Open sides take the solution's values or fluxes. It must meet any other condition by itself. */
function boundaryFor(
  { domain, periodic, dirichlet, inflow }: Model,
  rho: Field,
  residual: Residual,
  times: readonly number[],
  fluxSize: number,
  height: number,
): Problem["boundary"] {
  const [a, b] = domain;
  const flux = (x: number, t: number): number => residual.term("current", x, t);
  const demand = (what: string, misfit: (t: number) => number, size: number): void => {
    const t = times.find((time) => Math.abs(misfit(time)) > AGREEMENT * size);
    if (t === undefined) return;
    throw new RangeError(
      `The manufactured solution does not meet the boundary condition: at t = ${brief(t)} ${what} ` +
        `${brief(misfit(t))}. Choose one that does, or Dirichlet sides, whose values are set for you.`,
    );
  };
  if (periodic) {
    demand("its values at the two ends differ by", (t) => rho(b, t) - rho(a, t), height);
    demand("its fluxes at the two ends differ by", (t) => flux(b, t) - flux(a, t), fluxSize);
    return "periodic";
  }
  const [left, right] = domain.map((x, side): BoundarySide => {
    if (dirichlet[side]) return { dirichlet: (t) => rho(x, t) };
    const law = inflow[side];
    const entering = (t: number): number => (2 * side - 1) * flux(x, t);
    if (law) return { inflow: (t, r) => entering(t) + law(t, r) - law(t, rho(x, t)) };
    demand(`its flux through the wall at x = ${brief(x)} is`, (t) => -flux(x, t), fluxSize);
    return "zero-flux";
  });
  return { left, right };
}
