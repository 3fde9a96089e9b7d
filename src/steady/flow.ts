/** Steady states with a current, a source or an open side: the rate of `semiDiscrete` is 0. */
import { addMultiple, largest, times } from "../numerics/dense.js";
import type { Linearised } from "./equations.js";
import type { Setting } from "./setting.js";
import type { Structure } from "./structure.js";

/** The rate has a kink at ρ = 0. It is continued below by its tangent at this share of the height. */
const THIN = 1e-7;
/** A species below this share of its height has died out. */
const EXTINCT = 1e-11;

/** Whether the form with H' serves, which takes the logarithm of ρ_h. */
export function isPositive(setting: Setting, b: Float64Array): boolean {
  return setting.split(b).every((u, a) => {
    const least = 1e-13 * Math.max(largest(u), setting.heights[a]);
    return setting.model.species[a].hasDirichlet || u.every((value) => value > least);
  });
}

export function flowEquations(
  setting: Setting,
  structure: Structure,
  b: Float64Array,
  form: "dynamics" | "pressure",
): Linearised {
  const { weights, heights } = setting;
  const sizes = setting.bySpecies(b, (u, a) =>
    u.slice().fill(largest(u) > THIN * heights[a] ? largest(u) : heights[a]),
  );
  const within = (least: number): Float64Array =>
    b.map((value, e) => {
      const { hasDirichlet, capacity } = setting[form].model.species[setting.speciesOf(e)];
      return Math.min(hasDirichlet ? Math.max(value, least * sizes[e]) : value, capacity);
    });
  const jacobian = setting[form].jacobian(setting.toLegendre(within(THIN)), 0, true);
  const matrix = setting.byBernstein(jacobian, (rate) => setting.fromLegendre(rate));
  const c = setting.toLegendre(within(0));
  const beyond = times(matrix, addMultiple(b.slice(), -1, within(0)));
  const residualOf = (other: Setting): Float64Array =>
    addMultiple(setting.fromLegendre(other[form].rate(c, 0)), 1, beyond);
  const conserved = structure.conserved.map((shares) => {
    const column = b.map((_, e) => shares[setting.speciesOf(e)]);
    return { row: column.map((share, e) => share * weights[e]), column, shares };
  });
  const advance: Linearised["advance"] = (step) => {
    const next = addMultiple(b.slice(), 1, step);
    setting.split(next).forEach((u, a) => largest(u) < EXTINCT * heights[a] && u.fill(0));
    const change = largest(next.map((value, e) => (value - b[e]) / sizes[e]));
    return { b: next, change, settled: true };
  };
  const free = [...b.keys()];
  return { residualOf, residual: residualOf(setting), matrix, free, sizes, conserved, advance };
}
