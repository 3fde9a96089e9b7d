import type { EnergyFunctional, Physics } from "../../physics/physics.js";
import { Solution } from "../../solution/solution.js";
import { minimumIn } from "../../space/minimum.js";
import { cellsAround } from "../../space/neighbours.js";

/** A diffusivity below this share of a neighbour's, at a comparable density, is none. */
const FLAT = 1e-3;
const COMPARABLE = 100;

/**
 * Where H' is flat, ρ can jump as in a Stefan problem, and nothing damps the ripples of ρ_h there.
 * This scales the cells round such a jump to lie between the averages beside them. It is for saved
 * states only: done at every stage, it would feed the front and make it run ahead.
 */
export function withSmoothPlateaus(
  state: Solution,
  physics: Physics,
  freeEnergy: EnergyFunctional,
): Solution {
  if (physics.model.H?.form.kind !== "custom") return state;
  const { space } = physics;
  const { modes } = space;
  const { averages } = state;
  const rho = Solution.density(state);
  const least = (1e-3 * state.mass) / space.length;
  const diffusivities = averages.map((average) => (average > 0 ? physics.diffusivity(average) : 0));
  const differ = (i: number, m: number): boolean => {
    const [high, low] = averages[i] > averages[m] ? [i, m] : [m, i];
    if (!(averages[high] < COMPARABLE * averages[low])) return false;
    const [dense, thin] = [diffusivities[high], diffusivities[low]];
    return dense < FLAT * thin || (thin === 0 && dense > 0 && averages[high] > least);
  };
  const [smoothed, negated] = [rho.slice(), rho.map((c) => -c)];
  averages.forEach((average, i) => {
    if (!cellsAround(space, i, 2).some((m) => differ(i, m))) return;
    const around = cellsAround(space, i, 1).map((m) => averages[m] - average);
    const dip = minimumIn(space, rho, i, Infinity) - average;
    const rise = -minimumIn(space, negated, i, Infinity) - average;
    const scale = Math.min(1, Math.min(...around) / dip || 0, Math.max(...around) / rise || 0);
    for (let j = 1; j < modes; j++) smoothed[i * modes + j] *= Math.max(scale, 0);
  });
  if (smoothed.every((c, n) => c === rho[n])) return state;
  return new Solution(state.t, space, smoothed, freeEnergy).settle();
}
