import { withScope } from "../core/passes.js";
import { brief, checkFunction, declared, guarded, refuse } from "./checks.js";
import { scatter, type Range } from "./domain.js";
import type { Problem } from "./types.js";

/** m(ρ, x, t). It is 0 outside (0, capacity), and throws rather than go negative. */
export type MobilityFunction = (rho: number, x: number, t: number, y?: number) => number;

/** Tries the mobility along the domain, at t = 0 and at densities up to the capacity, or else the highest of `initial`. */
export function checkMobility(
  given: Problem["mobility"],
  ranges: readonly Range[],
  capacity: number,
  initial: (x: number, y?: number) => number,
): MobilityFunction | undefined {
  if (given === undefined) {
    const remedy =
      "it needs a mobility that is 0 there, such as (rho) => rho * (1 - rho / capacity)";
    return capacity < Infinity ? refuse("capacity", capacity, remedy) : undefined;
  }
  checkFunction("mobility", given, "(rho) => rho * (1 - rho)");
  const count = Math.min(Math.max(declared(given), 1), 2 + ranges.length);
  const f = guarded("mobility", given, "it must be finite from ρ = 0 on", count);
  const raw: MobilityFunction =
    ranges.length > 1
      ? withScope(
          { f },
          ({ f }) =>
            (rho, x, t, y) =>
              f(rho, x, y, t),
        )
      : f;
  const call = (rho: number, x: number, y?: number): string => {
    const values = [rho, x, y!].slice(0, 1 + ranges.length).map((value) => brief(value));
    return `mobility(${[...values, "t"].slice(0, count).join(", ")})`;
  };
  const places = scatter(ranges, 40);
  const top = (): number => Math.max(...places.map(([x, y]) => initial(x, y))) || 1;
  const highest = capacity < Infinity ? capacity : top();
  const densities = Array.from({ length: 16 }, (_, n) => (highest * (n + 0.5)) / 16);
  const size = Math.max(
    ...places.flatMap(([x, y]) => densities.map((rho) => Math.abs(raw(rho, x, 0, y)))),
  );

  const m: MobilityFunction = withScope(
    { raw, capacity },
    ({ raw, capacity }) =>
      (rho, x, t, y) => {
        if (!(rho > 0 && rho < capacity)) return 0;
        const value = raw(rho, x, t, y);
        return value >= 0 ? value : negative(value, rho, x, y);
      },
  );
  const negative = (value: number, rho: number, x: number, y?: number): number => {
    if (value >= -1e-12 * size) return 0;
    const bound = capacity < Infinity ? "" : ". If ρ has an upper bound, give it as capacity";
    return refuse(call(rho, x, y), value, `a mobility cannot be negative${bound}`);
  };
  for (const [x, y] of places) {
    for (const rho of densities) m(rho, x, 0, y);
    for (const rho of capacity < Infinity ? [0, capacity] : [0]) {
      if (Math.abs(raw(rho, x, 0, y)) <= 1e-12 * size) continue;
      const remedy =
        rho === 0 ? "an empty place gives nothing; multiply it by rho" : "ρ would pass it";
      const where = rho === 0 ? "ρ = 0, since" : "the capacity, or";
      refuse(call(rho, x, y), raw(rho, x, 0, y), `it must be 0 at ${where} ${remedy}`);
    }
  }
  return m;
}
