import { lowRank, scattered, type LowRank } from "../numerics/low-rank.js";
import { callOf, checkFunction, guarded, refuse } from "./checks.js";

export interface CheckedKernel {
  readonly value: (x: number, y: number) => number;
  /** About the largest |K|. */
  readonly size: number;
  /** Without this, its matrix is dense on every mesh. */
  readonly lowRank?: LowRank;
}

/** Refuses a kernel that is not finite and symmetric, or not periodic on a ring. */
export function checkKernel(
  given: (x: number, y: number) => number,
  [a, b]: readonly [number, number],
  periodic: boolean,
): CheckedKernel {
  checkFunction("kernel", given, "(x, y) => x * y");
  if (given.length === 1) refuse("kernel", given, "it must take (x, y); a function of x − y is W");
  const K = guarded("kernel", given, "it must be finite; put a singularity at x = y into W", 2);
  // Round-off may put a node a hair outside the domain.
  const inside = (x: number): number => Math.min(Math.max(x, a), b);
  const value = (x: number, y: number): number => K(inside(x), inside(y));
  const xs = Array.from(scattered([a, b], 64));
  const pairs = xs.flatMap((x, i) => [...xs.slice(i), x + 1e-3 * (b - x)].map((y) => [x, y]));
  const size = Math.max(...pairs.map(([x, y]) => Math.abs(K(x, y))));
  const same = (one: number[], other: number[], share: number, rule: string): void => {
    const [first, second] = [one, other].map(([x, y]) => K(x, y));
    if (Math.abs(first - second) <= share * size) return;
    refuse(callOf("kernel", one), first, `${callOf("kernel", other)} is ${second}: ${rule}`);
  };
  for (const [x, y] of pairs) {
    same([x, y], [y, x], 1e-10, "the kernel must be symmetric, or there is no free energy");
  }
  for (const y of periodic ? xs : []) {
    same([a, y], [b, y], 1e-2, "the kernel must be periodic like the domain; only W wraps round");
  }
  return { value, size, lowRank: lowRank(value, [a, b]) };
}
