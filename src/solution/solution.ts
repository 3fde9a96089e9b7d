import { legendreSeries } from "../core/legendre.js";
import { checkWhole, refuse } from "../problem/checks.js";
import { energyNorm, integralBetween, moment, norms } from "../space/measures.js";
import { project } from "../space/projection.js";
import { commonEdges, inside, LazyState } from "./lazy-state.js";
import type { ErrorNorms, Snapshot } from "./snapshot.js";

/** A snapshot on an interval. */
export class Solution extends LazyState implements Snapshot {
  get edges(): readonly number[] {
    return this.space.x.edges;
  }

  get energyNorm(): number {
    return energyNorm(this.space, this.density, this.coefficients.q);
  }

  get mean(): number {
    return this.perMass(moment(this.space, this.density, 1, 0));
  }

  get variance(): number {
    return this.perMass(moment(this.space, this.density, 2, this.mean));
  }

  // Arrows, so that they can be passed on as functions of x.
  readonly rho = (x: number): number => this.#valueAt(this.density, x);
  readonly q = (x: number): number => this.#valueAt(this.coefficients.q, x);

  expectation(f: (x: number) => number): number {
    const { coefficients } = project(this.space, this.onDomain("expectation's f", f));
    return this.perMass(this.space.inner(coefficients, this.density));
  }

  massIn(from: number, to: number): number {
    if (!(from <= to)) refuse("massIn's range", [from, to], "it must be two numbers in order");
    const { edges, cells } = this.space.x;
    const clamp = (x: number): number => Math.max(edges[0], Math.min(edges[cells], x));
    return integralBetween(this.space, this.density, clamp(from), clamp(to));
  }

  error(exact: ((x: number) => number) | Snapshot): ErrorNorms {
    const { edges, degree } = this.space.x;
    if (typeof exact === "function" || !Array.isArray(exact?.edges)) {
      const f = this.onDomain("error's exact", exact as (x: number) => number);
      return norms((x) => this.rho(x) - f(x), edges, degree);
    }
    const breaks = commonEdges(this.space.x, exact.edges);
    return norms((x) => this.rho(x) - exact.rho(x), breaks, Math.max(degree, exact.degree));
  }

  sample(pointsPerCell: number = 2 * this.degree + 1): { x: number; rho: number; q: number }[] {
    const space = this.space;
    const { cells, modes, degree } = space;
    checkWhole("sample's pointsPerCell", pointsPerCell, 2, Math.floor(4e7 / cells));
    const { rho, q } = this.coefficients;
    return Array.from({ length: cells * pointsPerCell }, (_, n) => {
      const i = Math.floor(n / pointsPerCell);
      const s = (2 * (n % pointsPerCell)) / (pointsPerCell - 1) - 1;
      const value = (u: Float64Array): number => legendreSeries(u, i * modes, degree, s);
      return { x: space.x.point(i, s), rho: value(rho), q: value(q) };
    });
  }

  #valueAt(u: Float64Array, given: number): number {
    const x = inside(this.space.x, "x", given);
    return this.space.valueAt(u, x);
  }
}
