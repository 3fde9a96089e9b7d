import type { EnergyFunctional, Physics } from "../physics/physics.js";
import { CellLimiter, type Cell } from "../schemes/paper/limiters.js";
import { Solution } from "../solution/solution.js";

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
  if (physics.model.H?.form.kind !== "custom" || physics.model.species) return state;
  const rho = Solution.density(state);
  const differ = (a: number, b: number): boolean => {
    if (!(a < COMPARABLE * b && b < COMPARABLE * a)) return false;
    const [dense, thin] = [Math.max(a, b), Math.min(a, b)].map((r) => physics.diffusivity(r));
    return dense < FLAT * thin || (thin === 0 && dense > 0 && Math.max(a, b) > least);
  };
  const least = (1e-3 * physics.space.integral(rho)) / physics.space.length;
  const limit = (cell: Cell): void => {
    const { average, coefficients: c, index, mesh } = cell;
    const inside = (i: number): number =>
      mesh.periodic ? i : Math.max(0, Math.min(i, mesh.edges.length - 2));
    if (![-2, -1, 1, 2].some((d) => differ(average, mesh.average(inside(index + d))))) return;
    const around = [-1, 0, 1].map((d) => mesh.average(inside(index + d)) - average);
    const [dip, rise] = [cell.minimum - average, cell.maximum - average];
    const scale = Math.min(1, Math.min(...around) / dip || 0, Math.max(...around) / rise || 0);
    for (let j = 1; j < c.length; j++) c[j] *= Math.max(scale, 0);
  };
  const smoothed = rho.slice();
  new CellLimiter(physics.space, { name: "plateau", limit }).apply(smoothed);
  if (smoothed.every((c, n) => c === rho[n])) return state;
  return new Solution(state.t, physics.space, smoothed, freeEnergy).settle();
}
