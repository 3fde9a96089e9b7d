import { TINY } from "../problem/internal-energy.js";
import type { MobilityFunction } from "../problem/mobility.js";

/** A mobility m(ρ, x, t) other than the paper's ρ, at the time `t`. */
export class GeneralMobility {
  t: number = 0;

  constructor(
    readonly m: MobilityFunction,
    readonly capacity: number,
  ) {}

  readonly value = (rho: number, x: number, y?: number): number => this.m(rho, x, this.t, y);

  /** m/ρ, which multiplies ∂x P(ρ). */
  readonly perDensity = (rho: number, x: number, y?: number): number => {
    const r = rho > TINY ? rho : TINY;
    return this.m(r, x, this.t, y) / r;
  };

  /** The derivative by ρ of `value` or `perDensity`. */
  slope(f: GeneralMobility["value"], rho: number, x: number, y?: number): number {
    const r = Math.min(Math.max(rho, TINY), this.capacity);
    const step = (r < this.capacity / 2 ? 1e-7 : -1e-7) * r;
    return (f(r + step, x, y) - f(r, x, y)) / step;
  }

  /**
   * Godunov's choice, for mass that goes from one density to another: the least m between them if
   * it climbs, and else about the largest. So nothing leaves an empty cell or enters a full one.
   * For m = ρ it is the upwind density of (21).
   */
  upwind(from: number, to: number, x: number, y?: number): number {
    const { value } = this;
    const [one, other] = [value(from, x, y), value(to, x, y)];
    return from <= to ? Math.min(one, other) : Math.max(one, other, value((from + to) / 2, x, y));
  }
}
