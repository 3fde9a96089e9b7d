import { checkWhole, refuse } from "../problem/checks.js";
import { moment } from "../space/measures.js";
import { integralOver, marginal, planeEnergyNorm, planeNorms } from "../space/plane/measures.js";
import { projectOnPlane } from "../space/plane/projection.js";
import { commonEdges, inside, LazyState } from "./lazy-state.js";
import { isPlanar, type ErrorNorms, type PlaneSnapshot } from "./snapshot.js";

type Pair = [number, number];

/** A snapshot on a rectangle. */
export class PlaneSolution extends LazyState implements PlaneSnapshot {
  get edges(): PlaneSnapshot["edges"] {
    return [this.space.x.edges, this.space.y.edges];
  }

  get energyNorm(): number {
    return planeEnergyNorm(this.space, this.density, this.coefficients.q);
  }

  get mean(): Pair {
    return this.#moments(1, [0, 0]);
  }

  get variance(): Pair {
    return this.#moments(2, this.mean);
  }

  // Arrows, so that they can be passed on as functions of x and y.
  readonly rho = (x: number, y: number): number => this.#valueAt(this.density, x, y);
  readonly q = (x: number, y: number): number => this.#valueAt(this.coefficients.q, x, y);

  expectation(f: (x: number, y: number) => number): number {
    const { coefficients } = projectOnPlane(this.space, this.onDomain("expectation's f", f));
    return this.perMass(this.space.inner(coefficients, this.density));
  }

  massIn(x: readonly number[], y: readonly number[]): number {
    const breaks = [x, y].map((range, axis) => {
      if (range?.length !== 2 || !(range[0] <= range[1])) {
        const example = "in the plane it takes two ranges in order, as in massIn([0, 1], [-1, 1])";
        refuse(`massIn's range of ${"xy"[axis]}`, range, example);
      }
      return this.edges[axis].map((edge) => Math.min(Math.max(edge, range[0]), range[1]));
    });
    return integralOver(this.space, this.density, breaks);
  }

  error(exact: ((x: number, y: number) => number) | PlaneSnapshot): ErrorNorms {
    const { space, density, degree } = this;
    const distance = (f: (x: number, y: number) => number) => (x: number, y: number) =>
      space.valueAt(density, x, y) - f(x, y);
    if (typeof exact === "function" || !isPlanar(Object(exact))) {
      const f = this.onDomain("error's exact", exact as (x: number, y: number) => number);
      return planeNorms(distance(f), this.edges, degree);
    }
    const breaks = space.axes.map((axis, d) => commonEdges(axis, exact.edges[d]));
    return planeNorms(
      distance((x, y) => exact.rho(x, y)),
      breaks,
      Math.max(degree, exact.degree),
    );
  }

  sample(pointsPerCell: number = this.degree + 1): ReturnType<PlaneSnapshot["sample"]> {
    const { space } = this;
    const most = Math.floor(Math.sqrt(1e7 / space.cells));
    checkWhole("sample's pointsPerCell", pointsPerCell, 2, most);
    const { rho, q } = this.coefficients;
    const [xs, ys] = space.axes.map((axis) =>
      Array.from({ length: axis.cells * pointsPerCell }, (_, n) => {
        const cell = Math.floor(n / pointsPerCell);
        const s = (2 * (n % pointsPerCell)) / (pointsPerCell - 1) - 1;
        return { cell, s, at: axis.point(cell, s) };
      }),
    );
    return ys.flatMap((y) =>
      xs.map((x) => {
        const value = (u: Float64Array): number =>
          space.localValue(u, y.cell * space.x.cells + x.cell, x.s, y.s);
        return { x: x.at, y: y.at, rho: value(rho), q: value(q) };
      }),
    );
  }

  #moments(order: 1 | 2, centre: Pair): Pair {
    const { space, density } = this;
    return space.axes.map((_, d) =>
      this.perMass(moment(space.along(d), marginal(space, density, d), order, centre[d])),
    ) as Pair;
  }

  #valueAt(u: Float64Array, x: number, y: number): number {
    const { space } = this;
    return space.valueAt(u, inside(space.x, "x", x), inside(space.y, "y", y));
  }
}
