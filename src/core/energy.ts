import type { Elements } from "./elements.js";

/**
 * E_h = ∫ Vρ_h + H(ρ_h) + ½ (W∗ρ_h) ρ_h of Section 2.2, and the sum of the sizes of its terms, which
 * sets its round-off. V and W∗ρ_h come as projections, and H(ρ_h) as its values at the nodes: with
 * the same rule for H and H', q_h is the exact gradient of E_h.
 */
export function freeEnergy(
  { space, points, shares }: Elements,
  rho: Float64Array,
  { V, interaction, H }: { V: Float64Array; interaction: Float64Array; H?: Float64Array },
): { energy: number; magnitude: number } {
  const { cells, modes, widths, norms } = space;
  let energy = 0;
  let magnitude = 0;
  for (let i = 0; i < cells; i++) {
    let mean = 0;
    for (let g = 0; H && g < points; g++) mean += shares[g] * H[i * points + g];
    let size = Math.abs(mean);
    for (let j = 0, n = i * modes; j < modes; j++, n++) {
      if (rho[n] === 0) continue;
      const weight = rho[n] / norms[j];
      mean += weight * (V[n] + interaction[n] / 2);
      size += Math.abs(weight) * (Math.abs(V[n]) + Math.abs(interaction[n]));
    }
    energy += widths[i] * mean;
    magnitude += widths[i] * size;
  }
  return { energy, magnitude };
}
