/** Steady states with a current, a source or an open side: the rate of `semiDiscrete` is 0. */
import { addMultiple, dot, times, zeros } from "../numerics/dense.js";
import { largest } from "../run/dynamics.js";
import type { Linearised } from "./equations.js";
import type { Setting } from "./setting.js";
import type { Structure } from "./structure.js";

/** The rate has a kink at ρ = 0. It is continued below by its tangent at this share of the height. */
const THIN = 1e-7;

/** Whether the form with H' serves, which takes the logarithm of ρ_h. */
export function isPositive(setting: Setting, b: Float64Array): boolean {
  return setting.split(b).every((u, a) => {
    const least = 1e-13 * Math.max(largest(u), setting.heights[a]);
    return setting.dynamics.members[a].open || u.every((value) => value > least);
  });
}

export function flowEquations(
  setting: Setting,
  { conserved }: Structure,
  b: Float64Array,
  form: "dynamics" | "pressure",
): Linearised {
  const { space, weights, cone } = setting;
  const { size, modes: n } = space;
  const species = (e: number): number => Math.floor(e / size);
  const heights = setting.split(b).map((u, a) => {
    const height = largest(u);
    return height > THIN * setting.heights[a] ? height : setting.heights[a];
  });
  const within = (least: number): Float64Array =>
    b.map((value, e) => {
      const { open, capacity } = setting[form].members[species(e)];
      return Math.min(open ? Math.max(value, least * heights[species(e)]) : value, capacity);
    });
  const inside = within(0);
  const c = setting.toLegendre(inside);

  const matrix = zeros(b.length);
  const columns = zeros(b.length);
  setting[form].jacobian(setting.toLegendre(within(THIN)), 0, true).forEach((row, r) =>
    row.forEach((slope, e) => {
      for (let j = 0, a = e % n; slope !== 0 && j < n; j++)
        columns[e - a + j][r] += slope * cone.basis[a * n + j];
    }),
  );
  columns.forEach((column, e) =>
    setting.fromLegendre(column).forEach((slope, r) => (matrix[r][e] = slope)),
  );

  const beyond = times(matrix, addMultiple(b.slice(), -1, inside));
  const rows = conserved.map((mix) => weights.map((weight, e) => mix[species(e)] * weight));
  const values: Linearised["values"] = (other) => ({
    residual: addMultiple(setting.fromLegendre(other[form].rate(c, 0)), 1, beyond),
    misses: conserved.map(
      (mix, k) =>
        dot(mix, Float64Array.from(other.masses)) -
        (dot(rows[k], b) * other.space.length) / space.length,
    ),
  });
  const { residual, misses } = values(setting);
  const borders = conserved.map((mix, k) => ({
    row: rows[k],
    column: b.map((_, e) => mix[species(e)]),
    miss: misses[k],
  }));
  const advance: Linearised["advance"] = (step) => {
    const next = addMultiple(b.slice(), 1, step);
    setting.split(next).forEach((u, a) => largest(u) < 1e-11 * setting.heights[a] && u.fill(0));
    const change = largest(next.map((value, e) => (value - b[e]) / heights[species(e)]));
    return { b: next, change, settled: true };
  };
  return {
    residual,
    matrix,
    free: [...b.keys()],
    sizes: b.map((_, e) => heights[species(e)]),
    borders,
    values,
    advance,
  };
}
