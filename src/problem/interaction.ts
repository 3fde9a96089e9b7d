import { brief, callOf, checkFunction, declared, guarded, refuse } from "./checks.js";
import { scatter, type Range } from "./domain.js";
import { checkKernel } from "./kernel.js";
import type { Direction, Interactions } from "./model.js";
import type { Problem } from "./types.js";

/** The share of ∫|W| that may lie where round-off has spoilt W's formula. */
const NEGLIGIBLE = 1e-5;
/** The share of the reach within which round-off can do that. */
const NEAR_ZERO = 1e-6;

export function checkInteractions(
  { W, kernel }: Pick<Problem, "W" | "kernel">,
  axes: readonly Direction[],
): Interactions {
  const reach = axes.map(({ domain: [a, b], periodic }) => (b - a) / (periodic ? 2 : 1));
  const planar = axes.length > 1;
  if (planar && kernel !== undefined) {
    refuse("kernel", kernel, "a general kernel works in one dimension only; in the plane use W");
  }
  return {
    W: W === undefined ? W : planar ? checkInPlane(W, reach) : checkInteraction(W, reach[0]),
    kernel: kernel === undefined ? kernel : checkKernel(kernel, axes[0].domain, axes[0].periodic),
  };
}

/** Refuses a W that is not even and integrable at distances up to `reach`. */
function checkInteraction(
  given: (x: number) => number,
  reach: number,
  dimension: number = 1,
): (x: number) => number {
  checkFunction("W", given, "(x) => x * x");
  const mend =
    dimension > 1
      ? "it must be finite except at 0"
      : "it must be finite on both sides of 0; use Math.abs(x) inside a logarithm or power";
  const W = guarded("W", given, mend);

  // Irrational spacing keeps the samples off a jump; the geometric ones see a narrow kernel.
  const spread = Array.from({ length: 200 }, (_, n) => (reach * (n + Math.SQRT1_2)) / 200);
  const near = Array.from({ length: 30 }, (_, n) => spread[0] / 1.7 ** (n + 1));
  const size = Math.max(...spread.map((x) => Math.abs(W(x))));

  // A formula such as ln(1 − cos x) is lost to round-off well before 0.
  const deepest = reach * 2 ** -70;
  let floor = spread[0];
  while (floor > deepest && Number.isFinite(given(floor / 4))) floor /= 2;
  const spoilt = floor > deepest;

  for (const x of [...spread, ...near.filter((x) => x >= floor)]) {
    if (Math.abs(W(x) - W(-x)) > 1e-10 * Math.max(size, Math.abs(W(x)))) {
      const even = "W must be even, or there is no free energy; write it in terms of Math.abs(x)";
      refuse(`W(${brief(-x)})`, W(-x), `W(${brief(x)}) is ${W(x)}: ${even}`);
    }
  }

  // |x|^-p is integrable for p below the dimension. The exponent is read off as near to 0 as W can be trusted.
  const x = spoilt ? Math.min(2 ** 12 * floor, spread[0]) : deepest;
  const exponent = Math.log2(Math.abs(given(x / 2) / given(x)));
  if (exponent > dimension - 0.001) {
    const growth = Number.isFinite(exponent) ? `like |x|^-${brief(exponent, 3)}` : "without bound";
    throw new RangeError(
      `W grows ${growth} at 0, so it is not integrable. Use a singularity weaker than ` +
        `1/|x|${dimension > 1 ? "²" : ""}, or soften it, as in 1 / Math.hypot(x, 0.1).`,
    );
  }
  if (!spoilt) return W;
  // A hard core is infinite too, but it is wider, or W does not grow towards it.
  const height = Math.abs(W(floor));
  const grows = height > 1.1 * Math.abs(W(x));
  const isRoundOff = floor < (grows ? NEAR_ZERO : NEAR_ZERO ** 2) * reach;
  if (!isRoundOff || floor * height > NEGLIGIBLE * reach * size) {
    const rewrite =
      "it must be finite except at 0: soften a hard core, or write W so that nothing cancels, " +
      "as 2 sin²(x/2) for 1 − cos x";
    refuse(`W(${brief(floor / 4)})`, given(floor / 4), rewrite);
  }
  return (x) => W(Math.max(Math.abs(x), floor));
}

/** The same in the plane, for a W of the distance or of the displacement. It gives one of the latter. */
function checkInPlane(
  given: (r: number, dy?: number) => number,
  reach: readonly number[],
): (dx: number, dy?: number) => number {
  checkFunction("W", given, "(r) => r * r");
  if (declared(given) < 2) {
    const radial = checkInteraction((x) => given(Math.abs(x)), Math.hypot(...reach), 2);
    return (dx, dy) => radial(Math.sqrt(dx * dx + dy! * dy!));
  }
  const W = guarded("W", given, "it must be finite except at (0, 0)", 2);
  const halfPlane = reach.map((r, d): Range => [-d * r, r]);
  const points = scatter(halfPlane, 200);
  const size = Math.max(...points.map(([dx, dy]) => Math.abs(W(dx, dy))));
  for (const [dx, dy] of [1, 0.1, 0.01].flatMap((s) => points.map(([x, y]) => [s * x, s * y]))) {
    if (Math.abs(W(dx, dy) - W(-dx, -dy)) <= 1e-10 * Math.max(size, Math.abs(W(dx, dy)))) continue;
    const even = `${callOf("W", [dx, dy])} is ${W(dx, dy)}: W must be even, or there is no free energy`;
    refuse(callOf("W", [-dx, -dy]), W(-dx, -dy), even);
  }
  for (const angle of [0.4, 2]) {
    const ray = (r: number): number => given(r * Math.cos(angle), r * Math.sin(angle));
    checkInteraction(ray, Math.min(...reach), 2);
  }
  return W;
}
