import { brief, checkFunction, declared, guarded, refuse } from "./checks.js";
import type { Problem } from "./types.js";

/** m(ρ, x, t). It is 0 outside (0, capacity), and throws rather than go negative. */
export type MobilityFunction = (rho: number, x: number, t: number) => number;

/** Tries the mobility along the domain, at t = 0 and at densities up to about `highest`. */
export function checkMobility(
  { mobility: given }: Problem,
  [a, b]: readonly [number, number],
  capacity: number,
  initial: (x: number) => number,
): MobilityFunction | undefined {
  if (given === undefined) {
    const remedy =
      "it needs a mobility that is 0 there, such as (rho) => rho * (1 - rho / capacity)";
    return capacity < Infinity ? refuse("capacity", capacity, remedy) : undefined;
  }
  checkFunction("mobility", given, "(rho) => rho * (1 - rho)");
  const count = Math.min(Math.max(declared(given), 1), 3);
  const raw = guarded("mobility", given, "it must be finite from ρ = 0 on", count);
  const call = (rho: number, x: number): string =>
    `mobility(${brief(rho)}${count > 1 ? `, ${brief(x)}` : ""}${count > 2 ? ", t" : ""})`;
  const xs = Array.from({ length: 40 }, (_, n) => a + ((b - a) * (n + Math.SQRT1_2)) / 40);
  const highest = capacity < Infinity ? capacity : Math.max(...xs.map(initial)) || 1;
  const densities = Array.from({ length: 16 }, (_, n) => (highest * (n + 0.5)) / 16);
  const size = Math.max(...xs.flatMap((x) => densities.map((rho) => Math.abs(raw(rho, x, 0)))));

  const m: MobilityFunction = (rho, x, t) => {
    if (!(rho > 0 && rho < capacity)) return 0;
    const value = raw(rho, x, t);
    return value >= 0 ? value : negative(value, rho, x);
  };
  const negative = (value: number, rho: number, x: number): number => {
    if (value >= -1e-12 * size) return 0;
    const bound = capacity < Infinity ? "" : ". If ρ has an upper bound, give it as capacity";
    return refuse(call(rho, x), value, `a mobility cannot be negative${bound}`);
  };
  for (const x of xs) {
    for (const rho of densities) m(rho, x, 0);
    for (const rho of capacity < Infinity ? [0, capacity] : [0]) {
      if (Math.abs(raw(rho, x, 0)) <= 1e-12 * size) continue;
      const remedy =
        rho === 0 ? "an empty place gives nothing; multiply it by rho" : "ρ would pass it";
      const where = rho === 0 ? "ρ = 0, since" : "the capacity, or";
      refuse(call(rho, x), raw(rho, x, 0), `it must be 0 at ${where} ${remedy}`);
    }
  }
  return m;
}
