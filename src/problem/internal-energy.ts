import { withScope } from "../core/passes.js";
import {
  brief,
  checkFunction,
  checkKeys,
  checkMethodNames,
  checkPositive,
  guarded,
  methodOf,
  refuse,
} from "./checks.js";
import type { InternalEnergy } from "./types.js";

/** What is known of an H beyond its three functions, so that loops can be written out for it. */
export type Form =
  | { readonly kind: "entropy"; readonly D: number }
  | { readonly kind: "power"; readonly m: number; readonly nu: number }
  | { readonly kind: "custom" };

/** An H that has been checked and completed. */
export interface CheckedEnergy extends Required<InternalEnergy> {
  readonly form: Form;
}

/** The smallest density at which a user's H is called, since ρ ln ρ is NaN at 0. */
export const TINY = 1e-150;

const builtIn = new WeakMap<InternalEnergy, Form>();

function withForm(form: Form, H: Required<InternalEnergy>): InternalEnergy {
  builtIn.set(H, form);
  return Object.freeze(H);
}

/** H = D(ρ ln ρ − ρ), which gives the linear diffusion D ∂xx ρ. */
export function entropy(D: number = 1): InternalEnergy {
  checkPositive("entropy's D", D);
  return withForm(
    { kind: "entropy", D },
    {
      value: (rho) => (rho === 0 ? 0 : D * rho * (Math.log(rho) - 1)),
      derivative: withScope(
        { D },
        ({ D }) =>
          (rho: number) =>
            D * Math.log(rho),
      ),
      secondDerivative: (rho) => D / rho,
    },
  );
}

/**
 * H = νρ^m/m, which gives porous-medium diffusion for m > 1. `nu` defaults to 1. Fast diffusion,
 * 0 < m < 1, needs a negative `nu` for H to be convex.
 */
export function powerLaw(options: { m: number; nu?: number }): InternalEnergy {
  checkKeys("powerLaw's argument", options, ["m", "nu"]);
  const { m, nu = 1 } = options;
  checkPositive("powerLaw's m", m);
  if (m === 1)
    refuse("powerLaw's m", m, "that gives no diffusion; for linear diffusion use entropy()");
  if (m < 1) return fastDiffusion(m, nu);
  checkPositive("powerLaw's nu", nu);
  return withForm(
    { kind: "power", m, nu },
    {
      value: (rho) => (nu / m) * rho * power(rho, m - 1),
      derivative: withScope(
        { nu, m, power },
        ({ nu, m, power }) =>
          (rho: number) =>
            nu * power(rho, m - 1),
      ),
      secondDerivative: (rho) => nu * (m - 1) * power(rho, m - 2),
    },
  );
}

/** Unbounded at ρ = 0, so it is treated as a user's own H. */
function fastDiffusion(m: number, nu: number): InternalEnergy {
  if (!(nu < 0 && nu > -Infinity)) {
    const mend = `νρ^m/m with m = ${m} is convex only for ν < 0; nu: ${brief(m / (m - 1))} gives ∂xx ρ^m`;
    refuse("powerLaw's nu", nu, mend);
  }
  const term = (factor: number, p: number): ((rho: number) => number) =>
    withScope(
      { factor, p },
      ({ factor, p }) =>
        (rho: number) =>
          factor * rho ** p,
    );
  return {
    value: term(nu / m, m),
    derivative: term(nu, m - 1),
    secondDerivative: term(nu * (m - 1), m - 2),
  };
}

/** Math.pow is many times slower than a product. */
export function power(x: number, exponent: number): number {
  return exponent === 1 ? x : exponent === 2 ? x * x : exponent === 0 ? 1 : x ** exponent;
}

export function checkEnergy(H: InternalEnergy, capacity: number): CheckedEnergy {
  const form = builtIn.get(H);
  if (form) return { ...(H as Required<InternalEnergy>), form };
  if (typeof H !== "object" || H === null) {
    refuse("H", H, "it must be entropy(), powerLaw({ m }) or an object { value, derivative }");
  }
  checkMethodNames("H", H, ["value", "derivative", "secondDerivative"]);
  const member = (name: keyof InternalEnergy): ((rho: number) => number) => {
    checkFunction(`H.${name}`, H[name], "(rho) => rho * rho");
    const mend = "it must be finite at every positive density that the solution reaches";
    const f = guarded(`H.${name}`, methodOf(H, H[name]!), mend);
    // (1 − ρ) ln(1 − ρ) is NaN at its capacity too.
    const most = (1 - 1e-12) * capacity;
    return withScope(
      { f, most, TINY },
      ({ f, most, TINY }) =>
        (rho) =>
          f(rho < TINY ? TINY : rho > most ? most : rho),
    );
  };
  const derivative = member("derivative");
  const secondDerivative =
    H.secondDerivative === undefined
      ? withScope(
          { slope, derivative, TINY },
          ({ slope, derivative, TINY }) =>
            (rho: number) =>
              Math.max(slope(derivative, Math.max(rho, 2 * TINY)), 0),
        )
      : member("secondDerivative");
  return { value: member("value"), derivative, secondDerivative, form: { kind: "custom" } };
}

const RELATIVE_STEP = 1e-6;

const slope = withScope(
  { RELATIVE_STEP },
  ({ RELATIVE_STEP }) =>
    (f: (rho: number) => number, rho: number): number => {
      const step = RELATIVE_STEP * rho;
      return (f(rho + step) - f(rho - step)) / (2 * step);
    },
);

/** Whether ∫ df = Δf over [ρ/2, ρ]: a test that survives the round-off of, say, ln(1 + ρ) at small ρ. */
function matchesOverall(
  f: (rho: number) => number,
  df: (rho: number) => number,
  rho: number,
): boolean {
  const points = 64;
  const step = rho / 2 / points;
  let integral = 0;
  for (let n = 0; n < points; n++) integral += step * df(rho - (n + 0.5) * step);
  return Math.abs(f(rho) - f(rho / 2) - integral) <= 2e-4 * Math.abs(integral);
}

/** Refuses an H that is not convex, or whose derivatives do not match, at densities up to `highest`. */
export function checkConvexity(H: CheckedEnergy | undefined, highest: number): void {
  if (H?.form.kind !== "custom") return;
  highest ||= 1;
  const { value, derivative, secondDerivative } = H;
  const densities = Array.from({ length: 80 }, (_, n) => highest * 0.9 ** (n + 0.5));
  // The one-sided slopes, with their round-off, bracket the derivative even at a kink.
  const slopeRange = (f: (rho: number) => number, rho: number): [number, number] => {
    const step = RELATIVE_STEP * rho;
    const slopes = [(f(rho) - f(rho - step)) / step, (f(rho + step) - f(rho)) / step];
    const size = Math.max(Math.abs(f(rho)), Math.abs(f(highest)));
    const slack = 1e-4 * Math.abs(slopes[0]) + (1e-14 * size) / step;
    return [Math.min(...slopes) - slack, Math.max(...slopes) + slack];
  };
  const match = (name: string, claimed: number, f: (rho: number) => number, rho: number): void => {
    const [low, high] = slopeRange(f, rho);
    if (claimed >= low && claimed <= high) return;
    if (matchesOverall(f, f === value ? derivative : secondDerivative, rho)) return;
    const of = f === value ? "H.value" : "H.derivative";
    const mend = `the slope of ${of} there is ${brief(slope(f, rho))}; make the two match`;
    refuse(`H.${name}(${brief(rho)})`, claimed, mend);
  };
  for (const rho of densities) match("derivative", derivative(rho), value, rho);
  for (const rho of densities) {
    if (slopeRange(derivative, rho)[1] < 0) {
      const mend = "H must be convex, or the diffusion runs backwards; check the sign of H";
      refuse(`H''(${brief(rho)})`, Number(brief(slope(derivative, rho))), mend);
    }
    match("secondDerivative", secondDerivative(rho), derivative, rho);
  }
}
