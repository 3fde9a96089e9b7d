/** What a chosen function leaves over in the equation. */
import { uniformEdges } from "../core/axis.js";
import { Elements } from "../core/elements.js";
import { differentiateSeries } from "../core/legendre.js";
import { Mesh } from "../core/mesh.js";
import { Physics } from "../physics/physics.js";
import { lineOf, type Model } from "../problem/model.js";
import { sectionsOf, type Section } from "../space/section.js";

/** y comes last, as in a model. */
export type OfPlaceAndTime = (x: number, t: number, y?: number) => number;

export interface Terms {
  readonly source: OfPlaceAndTime;
  current(axis: number): OfPlaceAndTime;
}

/** J = m (∂x(V + W∗ρ) − f) + (m/ρ) ∂x P(ρ) along a line, and ∂x J. */
function currentOn(physics: Physics, field: Float64Array, density: Float64Array): Float64Array[] {
  const { elements: dg, mobility } = physics;
  const slope = dg.atNodes(field, 1);
  const pressure = dg.atNodes(dg.project(density.map((r) => physics.pressure(r))), 1);
  const current = dg.project(
    density.map((r, n) => (r * slope[n] + pressure[n]) * (mobility?.perDensity(r, dg.x[n]) ?? 1)),
  );
  const { modes, degree, widths } = physics.space;
  const derivative = new Float64Array(current.length);
  for (let at = 0; at < current.length; at += modes) {
    differentiateSeries(current, at, degree, derivative.subarray(at));
  }
  return [current, derivative.map((value) => (2 * value) / widths[0])];
}

/** ∂t ρ − ∇·J, from polynomials of a high degree. */
export class Residual implements Terms {
  private readonly physics: Physics;
  /** In the plane: each row and column, as a problem in one dimension. */
  private readonly lines?: { line: Section; own: Physics }[];
  private t: number = NaN;
  private terms!: { currents: Float64Array[]; divergence: Float64Array; sum: Float64Array };

  constructor(
    model: Model,
    cells: number,
    degree: number,
    private readonly rho: OfPlaceAndTime,
    private readonly rate: OfPlaceAndTime,
  ) {
    const axes = model.axes.map(({ domain, periodic }) => ({
      edges: uniformEdges(domain, cells),
      periodic,
    }));
    const physics = (this.physics = new Physics(model, new Elements(new Mesh(axes, degree))));
    if (physics.space.dimension === 2)
      this.lines = sectionsOf(physics.space, degree + 1).map((line) => ({
        line,
        own: new Physics(lineOf(model, line.axis, line.at), physics.elements.axes[line.axis]),
      }));
  }

  readonly source: OfPlaceAndTime = (x, t, y) => this.valueOf(this.at(t).sum, x, y);
  readonly divergence: OfPlaceAndTime = (x, t, y) => this.valueOf(this.at(t).divergence, x, y);

  current(axis: number): OfPlaceAndTime {
    return (x, t, y) => this.valueOf(this.at(t).currents[axis], x, y);
  }

  /** The same on [0, tEnd], from a polynomial in t through Chebyshev's points at each place. */
  between(degree: number, tEnd: number): Terms {
    const times = Float64Array.from(
      { length: degree + 1 },
      (_, n) => tEnd * Math.sin((Math.PI * n) / (2 * degree)) ** 2,
    );
    const frames = Array.from(times, (t) => this.at(t));
    const weightsAt = (t: number): Float64Array => {
      if (times.includes(t)) return times.map((one) => Number(one === t));
      const weights = times.map((one, n) => ((-1) ** n * (n % degree ? 2 : 1)) / (t - one));
      const sum = weights.reduce((a, b) => a + b);
      return weights.map((weight) => weight / sum);
    };
    let [now, weights] = [0, weightsAt(0)];
    const field = (pick: (frame: Residual["terms"]) => Float64Array): OfPlaceAndTime => {
      const columns = new Map<number, Map<number | undefined, number[]>>();
      return (x, t, y) => {
        if (t !== now) [now, weights] = [t, weightsAt(t)];
        const column = columns.get(x) ?? columns.set(x, new Map()).get(x)!;
        const values = column.get(y) ?? frames.map((frame) => this.valueOf(pick(frame), x, y));
        column.set(y, values);
        return values.reduce((sum, value, n) => sum + value * weights[n], 0);
      };
    };
    return {
      source: field(({ sum }) => sum),
      current: (axis) => field(({ currents }) => currents[axis]),
    };
  }

  private valueOf(u: Float64Array, x: number, y?: number): number {
    return this.physics.space.valueAt(u, x, y);
  }

  private at(t: number): Residual["terms"] {
    if (t === this.t) return this.terms;
    const { physics, lines, rho } = this;
    const dg = physics.elements;
    physics.moveTo(t);
    const density = dg.x.map((x, n) => rho(x, t, dg.y[n]));
    const field = physics.field.set(dg.project(density), physics.field.potential.slice());
    const [divergence, ...currents] = lines
      ? [0, 1, 2].map(() => new Float64Array(field.length))
      : currentOn(physics, field, density).reverse();
    for (const { line, own } of lines ?? []) {
      line.restrict(field, own.field.external);
      own.field.sum();
      own.moveTo(t);
      const values = own.elements.x.map((s) =>
        line.axis ? rho(line.at, t, s) : rho(s, t, line.at),
      );
      const [current, derivative] = currentOn(own, own.field.potential, values);
      line.extend(current, currents[line.axis]);
      line.extend(derivative, divergence);
    }
    const change = dg.project(dg.x.map((x, n) => this.rate(x, t, dg.y[n])));
    this.t = t;
    return (this.terms = {
      currents,
      divergence,
      sum: change.map((value, n) => value - divergence[n]),
    });
  }
}
